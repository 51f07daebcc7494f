/*
 * From its top, a word has: a set bit; a bit each for whether it is of the best bound and of the worst; a bit for
 * whether it gives the ticks inside the goal, and not a run of windows; the demand in 12 bits; and two numbers of 24
 * bits. Those are the run's first and last tick, counted from the checkpoint's, or else the ticks inside.
 *
 * A demand with no excuse owes one run that ends with its last window. Its word is of neither bound, and has the first
 * tick of each.
 */
#include "lib/monitor/clock_checkpoint.h"

enum {
    OF_BEST = 62,
    OF_WORST = 61,
    IS_STAY = 60,
    DEMAND_SHIFT = 48,
    DEMAND_MASK = 0xfff,
    NUMBER_BITS = 24,
    NUMBER_MASK = (1 << NUMBER_BITS) - 1, /* as a last tick, it stands for a run with no end */
    NUMBER_ZERO = 1 << (NUMBER_BITS - 1),
};

/* Only a window with no end can have opened longer ago than fits, and then it is of no matter when. */
static uint64_t number_of_tick(int64_t tick, int64_t now)
{
    return (uint64_t)clamp((double)(tick - now + NUMBER_ZERO), 0, NUMBER_MASK);
}

static int64_t tick_of_number(uint64_t number, int64_t now)
{
    return number == NUMBER_MASK ? TICK_NEVER : now + (int64_t)number - NUMBER_ZERO;
}

static uint64_t first_number(const struct owed_windows *owed, int64_t now)
{
    return owed->count ? number_of_tick(owed->runs[0].first, now) : NUMBER_MASK;
}

static bool windows_are_equal(const struct owed_windows *a, const struct owed_windows *b)
{
    return a->count == b->count && a->ticks_inside == b->ticks_inside &&
           memcmp(a->runs, b->runs, sizeof *a->runs * a->count) == 0;
}

int clocks_encode(const struct mission *mission, const struct clock *clocks, int64_t tick, uint64_t *words, int room)
{
    int count = 0;
    for (int d = 0; d < mission->demands.count; d++) {
        bool has_one_run = mission->demands.items[d].excuse < 0;
        if (has_one_run && clocks[d].worst.count > 0) {
            if (count == room)
                return -1;
            words[count++] = UINT64_C(1) << 63 | (uint64_t)d << DEMAND_SHIFT |
                             first_number(&clocks[d].best, tick) << NUMBER_BITS | first_number(&clocks[d].worst, tick);
        }
        bool are_equal = windows_are_equal(&clocks[d].best, &clocks[d].worst);
        for (int is_worst = are_equal; is_worst <= 1; is_worst++) {
            const struct owed_windows *owed = is_worst ? &clocks[d].worst : &clocks[d].best;
            uint64_t head = UINT64_C(1) << 63 | (uint64_t)(are_equal || !is_worst) << OF_BEST |
                            (uint64_t)is_worst << OF_WORST | (uint64_t)d << DEMAND_SHIFT;
            bool has_stay = mission->demands.items[d].stay > 0 && owed->ticks_inside > 0;
            int runs = has_one_run ? 0 : owed->count;
            if (count + runs + has_stay > room)
                return -1;
            for (const struct window_run *run = owed->runs; run < owed->runs + runs; run++)
                words[count++] =
                    head | number_of_tick(run->first, tick) << NUMBER_BITS | number_of_tick(run->last, tick);
            if (has_stay)
                words[count++] = head | UINT64_C(1) << IS_STAY | (uint64_t)owed->ticks_inside;
        }
    }
    return count;
}

bool clocks_decode(const struct mission *mission, struct clock *clocks, int64_t tick, uint64_t word)
{
    int d = (int)(word >> DEMAND_SHIFT & DEMAND_MASK);
    if (!(word >> 63) || d >= mission->demands.count)
        return false;
    struct window_run run = {tick_of_number(word >> NUMBER_BITS & NUMBER_MASK, tick),
                             tick_of_number(word & NUMBER_MASK, tick)};
    if (!(word >> OF_BEST & 1) && !(word >> OF_WORST & 1)) {
        int64_t last = mission->demands.items[d].last + mission->demands.items[d].delay;
        clocks[d].best =
            (struct owed_windows){run.first != TICK_NEVER, 0, {{run.first < last ? run.first : last, last}}};
        clocks[d].worst = (struct owed_windows){1, 0, {{run.last < last ? run.last : last, last}}};
    }
    for (int bound = OF_WORST; bound <= OF_BEST; bound++) {
        struct owed_windows *owed = bound == OF_BEST ? &clocks[d].best : &clocks[d].worst;
        if (!(word >> bound & 1))
            continue;
        if (word >> IS_STAY & 1)
            owed->ticks_inside = (int32_t)(word & NUMBER_MASK);
        else if (owed->count < MAX_WINDOW_RUNS && run.first <= run.last)
            owed->runs[owed->count++] = run;
        else
            return false;
    }
    return true;
}
