/*
 * A mission is a task compiled for time to go. In place of tables it has two bounds on the ticks that its goals take:
 * strategies, which surely work, and least ticks, which no inputs can beat. Neither depends on the horizon.
 */
#pragma once

#include "lib/base/shared_results.h"
#include "lib/progress/clocks.h"
#include "lib/routes/path_lengths.h"
#include "lib/routes/routes.h"

enum {
    TARGET_ANYWHERE = -1
};

/* A place in a goal that a strategy can go to. */
struct target {
    int demand;
    int goal; /* in the strategy's routes, or TARGET_ANYWHERE if the position in the plane is of no matter */
    struct state_box box; /* the ranges that the states off the plane must be in */
};

/* The ticks between two at which an invariant begins or ends. */
struct phase {
    int64_t first, last;
    uint64_t present;  /* bit i: invariant i holds throughout */
    uint64_t upcoming; /* bit i: invariant i begins right after the phase, and is kept to already */
    uint64_t entries;  /* bit i: demand i is the entry of one that begins then, and is not kept to yet */
    bool is_final;     /* no other invariant begins later, so what works in this phase works to the end */
};

/* One way of getting about during a phase. */
struct strategy {
    struct phase phase;
    struct state_box limits, present_limits; /* round the regions of both kinds of invariant, and of the present ones */
    struct motion motion;                    /* within `limits` */
    struct routes routes;                    /* with no plane, only `travel.stops_at_goals` is set */
    int target_count;
    struct target *targets;           /* ordered by demand */
    uint8_t tour_places[MAX_REGIONS]; /* of each demand, on a short round trip */
};

struct least_ticks {
    uint64_t lasting;        /* the invariants that hold from the start, and for as long as any demand */
    int64_t lasting_until;   /* the last tick at which they all hold */
    struct state_box limits; /* round their regions */
    struct goal_bounds {
        struct state_box box;
        const struct path_lengths *lengths; /* NULL if nothing is in the way */
    } * goals;                              /* for each demand */
    float *between;                         /* [from * count + to], from anywhere in one goal to anywhere in another */
};

struct mission {
    const struct task_spec *spec;
    const struct frame *frame;
    const struct progress *progress;
    struct demands demands;
    struct motion motion;
    struct state_box bounds;
    bool has_plane;
    int plane[2];   /* the two states in which the vehicle finds its way round obstacles */
    uint32_t sides; /* bit i: state i is a signal, or the position of an axis off the plane */
    int strategy_count;
    struct strategy *strategies;
    uint32_t trigger_signals;         /* bit i: signal i is in an excuse */
    double quiet_signals[MAX_STATES]; /* their values that raise fewest demands */
    int look_ahead; /* if not 0, what has no end need only be kept for this many ticks, as some state runs out */
    struct least_ticks least;
    int doubt_ticks; /* the median gap between the two bounds, from rest to one goal */
};

/* What mission_build() and its steps work with. */
struct mission_job {
    struct scratch *keep, *scratch;
    struct shared_holdings *holdings;
    void (*report)(void *context, double share); /* gets the share done; may cancel by leaving through the scratch */
    void *context;
    struct mission *mission;
    struct error *obstacle; /* why the task cannot be a mission, with no place */
};

/*
 * Builds `job->mission`, whose `spec`, `frame`, `progress`, `demands` and `motion` must be set. Returns false, and sets
 * the obstacle, if no strategy fits the task.
 */
bool mission_build(const struct mission_job *job);

/* The last tick for which drifting states must last, if the task needs them until `last`. */
static inline double mission_drift_end(const struct mission *mission, double now, double last)
{
    return last >= (double)TICK_NEVER && mission->look_ahead ? now + mission->look_ahead : last;
}

static inline bool mission_plane_has(const struct mission *mission, int state)
{
    return mission->has_plane && (state == mission->plane[0] || state == mission->plane[1]);
}

static inline enum membership mission_membership(struct scratch *scratch, const struct mission *mission, int region,
                                                 const struct state_box *box, double slack)
{
    return box_membership(scratch, mission->frame, &mission->progress->regions[region], box, slack);
}

/* The box round the inner or outer pieces of every invariant of the mask, within the state bounds. */
struct state_box mission_limits(const struct mission *mission, uint64_t invariants, enum side side);
