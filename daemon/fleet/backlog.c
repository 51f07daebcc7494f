#include "daemon/fleet/backlog.h"

#include <stdlib.h>
#include <string.h>

struct backlog *backlog_new(const struct monitor *monitor, int64_t tick)
{
    struct backlog *backlog = calloc(1, sizeof *backlog);
    if (!backlog)
        return NULL;
    backlog->base = monitor_clone(monitor);
    backlog->base_tick = tick;
    for (int i = 0; i < BACKLOG_TICKS; i++)
        backlog->questions[i].tick = -1;
    if (backlog->base)
        return backlog;
    free(backlog);
    return NULL;
}

void backlog_free(struct backlog *backlog)
{
    if (!backlog)
        return;
    monitor_free(backlog->base);
    free(backlog);
}

void backlog_ask(struct backlog *backlog, struct question question)
{
    backlog->missed_tick = question.tick;
    backlog->questions[question.tick % BACKLOG_TICKS] = question;
}

const struct question *backlog_question(const struct backlog *backlog, int64_t tick)
{
    const struct question *question = &backlog->questions[tick % BACKLOG_TICKS];
    return question->tick == tick ? question : NULL;
}

struct step *backlog_entry(struct backlog *backlog, int64_t tick)
{
    if (tick <= backlog->base_tick)
        return NULL;
    int at = 0;
    while (at < backlog->count && backlog->steps[at].tick < tick)
        at++;
    struct step *step = &backlog->steps[at];
    if (at < backlog->count && step->tick == tick)
        return step;
    if (backlog->count == BACKLOG_SAMPLES)
        return NULL;
    memmove(step + 1, step, (size_t)(backlog->count - at) * sizeof *step);
    backlog->count++;
    *step = (struct step){.tick = tick};
    return step;
}

void backlog_trim(struct backlog *backlog, struct workspace *workspace)
{
    struct step *oldest = backlog->steps;
    struct decision decision;
    while (backlog->count == BACKLOG_SAMPLES && !oldest->fresh &&
           monitor_try_step(backlog->base, workspace, oldest->tick, &oldest->observation, &decision)) {
        backlog->base_tick = oldest->tick;
        backlog->count--;
        memmove(oldest, oldest + 1, (size_t)backlog->count * sizeof *oldest);
    }
}
