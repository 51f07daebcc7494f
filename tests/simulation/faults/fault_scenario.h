/* One random trial: a vehicle's true course, its link, and the faults that befall them and the daemon. */
#pragma once

#include "daemon/base/timing.h"
#include "lib/base/random.h"

#define STEP_NS (500 * MILLISECOND)
#define BEGIN_NS (1000 * SECOND) /* all times here are true ones */
#define NOISE 0.05

enum {
    HORIZON = 40,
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
    FAULT_UPLINK_QUEUE,   /* all that is sent meanwhile comes at the end */
    FAULT_DOWNLINK_QUEUE, /* the same for what the vehicle sends */
    FAULT_SLOW_LINK,      /* every packet takes `amount` longer, each way */
    FAULT_LOSS,
    FAULT_CLOCK_STEP, /* the vehicle's clock goes forward or back by `amount`, at the start */
    FAULT_GPS_LOSS,
    FAULT_DAEMON_STALL,
    FAULT_DAEMON_DOWN, /* it is killed; if `amount` is not 0, the machine reboots */
    FAULT_WALL_STEP,
    FAULT_SLOW_WORKERS, /* every decision is long, and takes `amount` */
    FAULT_SLOW_DISK,    /* every transaction takes `amount` */
    FAULT_KINDS,
};

struct fault {
    enum fault_kind kind;
    int64_t from_ns, until_ns, amount_ns;
};

struct fault_scenario {
    struct random random;
    enum link_kind link;
    bool is_standing, is_mute, splits_lines;
    int64_t period_ns;     /* of a stream */
    int64_t latency_ns;    /* each way, at most */
    int64_t sensor_age_ns; /* of the text vehicle's readings, which it states */
    double clock_rate, duplication;
    int64_t glitch_ns; /* the first reading from then on is wrong; NEVER if none is */
    double glitch;     /* by this much */
    int fault_count;
    struct fault faults[MAX_FAULTS];
    int64_t faults_end_ns; /* when all faults are over */
    double course[COURSE_POINTS];
};

/* Has the tasks `bounded` and `standing`, and the vehicles `text` and `mavlink`, which are started by hand. */
extern const char scenario_config[];

void scenario_draw(struct fault_scenario *scenario, uint64_t seed);
bool scenario_is_mavlink(const struct fault_scenario *scenario);

/* NULL if none of that kind is under way. */
const struct fault *scenario_fault(const struct fault_scenario *scenario, enum fault_kind kind, int64_t time_ns);
/* The first time from `time_ns` on at which none of that kind is under way. */
int64_t scenario_fault_end(const struct fault_scenario *scenario, enum fault_kind kind, int64_t time_ns);
/* The first time after `time_ns` at which a fault begins or ends, or NEVER. */
int64_t scenario_next_change(const struct fault_scenario *scenario, int64_t time_ns);

/* The true position. For the standing task it leaves the fence for good once all is calm. */
double scenario_position(const struct fault_scenario *scenario, int64_t time_ns);
/* By when it has done so, and is 2 m outside. */
int64_t scenario_exit_time(const struct fault_scenario *scenario);
/* The first tick at which the task can truly no longer be met, if tick 0 falls at `origin_ns`; or NEVER. */
int64_t scenario_violation_tick(const struct fault_scenario *scenario, int64_t origin_ns);
