/*
 * What it takes to use a reply that comes after its tick was decided: the monitor as it was before the first
 * unanswered poll, and the samples since. Ticks with no sample need no entry.
 */
#pragma once

#include "lib/monitor/monitor.h"

enum {
    BACKLOG_SAMPLES = 8,
    BACKLOG_TICKS = 32, /* how long after the last unanswered poll a backlog is worth keeping */
};

struct step {
    int64_t tick;
    bool fresh;       /* the monitor has not been given this sample before */
    uint32_t replied; /* the variables that came in a reply, rather than unasked */
    struct observation observation;
};

/* A poll whose reply may still come. */
struct question {
    int64_t tick;
    int64_t slip_ns; /* how far from its tick the reply may have been measured */
};

struct backlog {
    struct monitor *base;
    int64_t base_tick;                        /* the last that `base` was given */
    int64_t missed_tick;                      /* of the last poll that was not answered in full */
    bool dirty;                               /* holds a sample that the run's monitor has not seen */
    struct question questions[BACKLOG_TICKS]; /* by tick, in a ring */
    int count;
    struct step steps[BACKLOG_SAMPLES]; /* by tick */
};

/* Clones `monitor`, which was last given `tick`. NULL if memory runs out. */
struct backlog *backlog_new(const struct monitor *monitor, int64_t tick);
void backlog_free(struct backlog *backlog);

void backlog_ask(struct backlog *backlog, struct question question);
/* NULL if the tick was not polled, was answered in full, or is too old. */
const struct question *backlog_question(const struct backlog *backlog, int64_t tick);

/* The entry for `tick`, added empty if need be. NULL if the tick is too old or there is no room. */
struct step *backlog_entry(struct backlog *backlog, int64_t tick);

/* Makes room by moving the base past the oldest samples, as far as that is quick. */
void backlog_trim(struct backlog *backlog, struct workspace *workspace);
