#include "lib/progress/clocks.h"

static int64_t earlier(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static int64_t later(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

/* Appends a run that starts no earlier than the last one. If there is no room, an upper bound fills the gap to it. */
static void windows_add(struct owed_windows *owed, struct window_run run, bool is_upper_bound)
{
    struct window_run *last = &owed->runs[owed->count ? owed->count - 1 : 0];
    if (run.first > run.last)
        return;
    if (owed->count > 0 && (run.first <= last->last + 1 || (owed->count == MAX_WINDOW_RUNS && is_upper_bound)))
        last->last = later(last->last, run.last);
    else if (owed->count < MAX_WINDOW_RUNS)
        owed->runs[owed->count++] = run;
}

/* Removes the windows that open at `tick` or before it. */
static void windows_remove(struct owed_windows *owed, int64_t tick)
{
    int kept = 0;
    for (int r = 0; r < owed->count; r++)
        if (owed->runs[r].last > tick)
            owed->runs[kept++] = (struct window_run){later(owed->runs[r].first, tick + 1), owed->runs[r].last};
    owed->count = kept;
}

/* The windows that the ticks from `first` to `last` open, unless they are excused. */
static struct window_run windows_opened(const struct demand *demand, int64_t first, int64_t last)
{
    return (struct window_run){later(first, demand->first) + demand->delay,
                               earlier(last, demand->last) + demand->delay};
}

struct clock clock_start(const struct demand *demand)
{
    struct clock clock = {0};
    if (demand->excuse < 0)
        windows_add(&clock.best, windows_opened(demand, 0, TICK_NEVER), false);
    clock.worst = clock.best;
    return clock;
}

/* Returns whether a window has closed with no visit. Such a window is removed. */
static bool windows_advance(struct owed_windows *owed, const struct demand *demand, int64_t first, int64_t last,
                            bool is_inside)
{
    int64_t first_visit = is_inside ? first + later(0, demand->stay - owed->ticks_inside) : TICK_NEVER;
    int64_t last_missed = earlier(first_visit - 1, last) - demand->width;
    bool has_missed = owed->count > 0 && owed->runs[0].first <= last_missed;
    windows_remove(owed, first_visit <= last ? last : last_missed);
    owed->ticks_inside = is_inside ? (int32_t)earlier(owed->ticks_inside + last - first + 1, demand->stay + 1) : 0;
    return has_missed;
}

enum failure clock_advance(struct clock *clock, const struct demand *demand, int64_t first, int64_t last,
                           enum membership in_goal, enum membership in_excuse)
{
    if (demand->excuse >= 0 && in_excuse == MEMBERSHIP_OUT)
        windows_add(&clock->best, windows_opened(demand, first, last), false);
    if (demand->excuse >= 0 && in_excuse != MEMBERSHIP_IN)
        windows_add(&clock->worst, windows_opened(demand, first, last), true);
    bool may_have_missed = windows_advance(&clock->worst, demand, first, last, in_goal == MEMBERSHIP_IN);
    struct owed_windows *best = &clock->best;
    if (windows_advance(best, demand, first, last, in_goal != MEMBERSHIP_OUT) ||
        (best->count > 0 && last + demand->stay + 1 - best->ticks_inside > best->runs[0].first + demand->width))
        return FAILURE_CERTAIN;
    return may_have_missed ? FAILURE_POSSIBLE : FAILURE_NONE;
}

void clock_include(struct clock *clock, const struct clock *other)
{
    struct clock both = {.best.ticks_inside = (int32_t)later(clock->best.ticks_inside, other->best.ticks_inside),
                         .worst.ticks_inside = (int32_t)earlier(clock->worst.ticks_inside, other->worst.ticks_inside)};
    for (const struct window_run *a = clock->best.runs; a < clock->best.runs + clock->best.count; a++)
        for (const struct window_run *b = other->best.runs; b < other->best.runs + other->best.count; b++)
            windows_add(&both.best, (struct window_run){later(a->first, b->first), earlier(a->last, b->last)}, false);
    const struct owed_windows *own = &clock->worst, *given = &other->worst;
    for (int a = 0, b = 0; a < own->count || b < given->count;) {
        bool takes_own = b == given->count || (a < own->count && own->runs[a].first < given->runs[b].first);
        windows_add(&both.worst, takes_own ? own->runs[a++] : given->runs[b++], true);
    }
    *clock = both;
}

struct clock clock_of_any_history(const struct demand *demand, int64_t tick)
{
    struct clock clock = clock_start(demand);
    clock_advance(&clock, demand, 0, tick, MEMBERSHIP_EITHER, MEMBERSHIP_EITHER);
    return clock;
}

bool clock_heeds_goal(const struct clock *clock, const struct demand *demand, int64_t tick)
{
    /* A window that this very tick opens can need a stay that begins now. */
    return (clock->worst.count > 0 && tick >= clock->worst.runs[0].first - demand->stay) ||
           (demand_heeds_excuse(demand, tick) && demand->delay == demand->stay);
}
