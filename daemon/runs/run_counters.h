/* Running totals of the fleet's work since the daemon started. Counting allocates nothing. */
#pragma once

#include <stdint.h>

#include "lib/monitor/verdict.h"

enum {
    HISTOGRAM_BOUNDS = 15
};

struct histogram {
    int64_t counts[HISTOGRAM_BOUNDS + 1]; /* not cumulative; the last is above every bound */
    double sum_ns;
};

struct run_counters {
    int64_t runs_started;
    int64_t verdicts[VERDICT_COUNT];                               /* changes of verdict, by the new one */
    int64_t polls_sent, polls_repeated, polls_missed, polls_saved; /* `polls_saved` counts ticks that needed no poll */
    int64_t off_model;                                             /* samples that the model does not allow */
    int64_t reasons_skipped; /* verdicts whose full explanation was not worked out */
    struct histogram poll_lateness, decision_time;
};

/* Returns a bucket's inclusive upper bound: 1 µs, 3 µs, 10 µs and so on, up to 10 s. */
static inline int64_t histogram_bound_ns(int bucket)
{
    static const int64_t bounds[HISTOGRAM_BOUNDS] = {1000,      3000,      10000,      30000,      100000,
                                                     300000,    1000000,   3000000,    10000000,   30000000,
                                                     100000000, 300000000, 1000000000, 3000000000, 10000000000};
    return bounds[bucket];
}

static inline void histogram_add(struct histogram *histogram, int64_t duration_ns)
{
    int bucket = 0;
    while (bucket < HISTOGRAM_BOUNDS && duration_ns > histogram_bound_ns(bucket))
        bucket++;
    histogram->counts[bucket]++;
    histogram->sum_ns += (double)duration_ns;
}
