/*
 * The plan of one random trial: a vehicle's true course along x, the kind of its link, and the faults that strike the
 * vehicle, the link and the daemon. Times are true times, as opposed to readings of the vehicle's or the daemon's
 * clocks.
 */
#pragma once

#include "daemon/base/timing_constants.h"
#include "lib/base/random.h"

#define STEP_NS (500 * MILLISECOND)
#define BEGIN_NS (1000 * SECOND) /* when every trial begins */
#define NOISE 0.05               /* of every reading, in metres */

enum {
    HORIZON = 40, /* of the bounded task, in ticks */
    COURSE_POINTS = 256,
    MAX_FAULTS = 12,
};

enum link_kind {
    LINK_POLLED_TEXT,
    LINK_STREAMED_UDP,
    LINK_STREAMED_TCP,
    LINK_POLLED_MAVLINK,
    LINK_STREAMED_MAVLINK,
    LINK_KINDS,
};

enum fault_kind {
    FAULT_VEHICLE_PAUSE,  /* its software and its clock stand still, while it moves on */
    FAULT_UPLINK_QUEUE,   /* all that the daemon sends is held up until the fault ends */
    FAULT_DOWNLINK_QUEUE, /* all that the vehicle sends is held up until the fault ends */
    FAULT_SLOW_LINK,      /* every packet takes `amount` longer, each way */
    FAULT_LOSS,           /* most packets are lost, each way */
    FAULT_CLOCK_STEP,     /* the vehicle's clock jumps forward or back by `amount`, for good */
    FAULT_GPS_LOSS,       /* only a MAVLink vehicle is affected */
    FAULT_DAEMON_STALL,   /* its loop does not turn */
    FAULT_DAEMON_DOWN,    /* it is killed; if `amount` is not 0, the machine reboots */
    FAULT_WALL_STEP,      /* the daemon's wall clock is out by `amount` while the fault lasts */
    FAULT_SLOW_WORKERS,   /* every decision is long, and takes `amount` */
    FAULT_SLOW_DISK,      /* every transaction takes `amount` */
    FAULT_KINDS,
};

struct fault {
    enum fault_kind kind;
    int64_t from_ns, until_ns, amount_ns;
};

struct fault_scenario {
    struct random random;
    enum link_kind link;
    bool is_standing, is_mute, splits_lines; /* which task; polls get no answer; x and y come on separate lines */
    int64_t period_ns;                       /* between unasked readings; NEVER if there are none */
    int64_t latency_ns;                      /* each way, at most */
    int64_t sensor_age_ns;                   /* of the text vehicle's readings, which it states */
    double clock_rate, duplication;          /* of the vehicle's clock; the chance of each further copy of a packet */
    int64_t glitch_ns;                       /* the first reading from then on is wrong; NEVER if none is */
    double glitch;                           /* the error of that reading, in metres */
    int fault_count;
    struct fault faults[MAX_FAULTS];
    int64_t faults_end_ns;        /* by when all faults and their after-effects are over */
    double course[COURSE_POINTS]; /* x at even intervals from BEGIN_NS */
};

/*
 * The config has the tasks `bounded` and `standing`, and the vehicles `text` and `mavlink`, which are started by hand.
 */
extern const char scenario_config[];

void scenario_draw(struct fault_scenario *scenario, uint64_t seed);
bool scenario_is_mavlink(const struct fault_scenario *scenario);

/* Returns a fault of that kind that is under way at `time_ns`, or NULL. */
const struct fault *scenario_fault(const struct fault_scenario *scenario, enum fault_kind kind, int64_t time_ns);
/* Returns the first time from `time_ns` on at which no fault of that kind is under way. */
int64_t scenario_fault_end(const struct fault_scenario *scenario, enum fault_kind kind, int64_t time_ns);
/* The first time after `time_ns` at which a fault begins or ends, or NEVER. */
int64_t scenario_next_change(const struct fault_scenario *scenario, int64_t time_ns);

/*
 * Returns the true x. For the standing task, the vehicle leaves the fence (x <= 50) for good once the faults are over.
 */
double scenario_position(const struct fault_scenario *scenario, int64_t time_ns);
/* Returns the time by which the vehicle of a standing task is 2 m outside the fence. */
int64_t scenario_exit_time(const struct fault_scenario *scenario);
/* The first tick at which the task can truly no longer be met, if tick 0 falls at `origin_ns`; or NEVER. */
int64_t scenario_violation_tick(const struct fault_scenario *scenario, int64_t origin_ns);
