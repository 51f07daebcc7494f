/*
 * Only the first window that each demand is owed is looked at. Leaving goals out makes a task no harder, so it is lost
 * if any set of them cannot be visited in any order. Each pair is tried, every set of the most urgent goals, and for
 * larger sets a bound on the length of any tour.
 */
#include "lib/time_to_go/loss.h"

enum {
    MOST_ORDERED = 8 /* goals whose every order is tried */
};

struct errand {
    int demand;
    double soonest, deadline; /* the first and the last tick at which its visit can count */
    int limiting_state;       /* a drifting state that has brought the deadline forward, or -1 */
};

struct loss_search {
    const struct mission *mission;
    int count;
    struct errand errands[MAX_REGIONS]; /* by rising deadline */
};

/* The most ticks for which a drifting state can stay short of the far end of the range. */
static double drift_most_ticks(struct interval value, struct interval rate, struct interval range)
{
    return rate.high < 0  ? floor((value.high - range.low) / -rate.high + TOLERANCE)
           : rate.low > 0 ? floor((range.high - value.low) / rate.low + TOLERANCE)
                          : INFINITY;
}

static double state_most_ticks(const struct mission *mission, const struct state_box *box, int state,
                               const struct state_box *ranges)
{
    struct interval rate =
        interval_widened(mission->motion.possible_drift[state], mission->spec->model->disturbance[state]);
    return drift_most_ticks(box->at[state], rate,
                            interval_widened(ranges->at[state], SAMPLE_SLACK * mission->frame->radius[state]));
}

/* The vehicle must keep its state bounds for as long as the task is surely not done. */
static int64_t task_open_until(const struct mission *mission, const struct clock *clocks, int64_t now)
{
    const struct demands *demands = &mission->demands;
    double until = 0;
    for (int v = 0; v < demands->invariant_count; v++)
        until = greater(until, mission_drift_end(mission, (double)now, (double)demands->invariants[v].last));
    for (int d = 0; d < demands->count; d++) {
        const struct owed_windows *best = &clocks[d].best;
        double last = greater(best->count ? (double)best->runs[best->count - 1].last : 0,
                              demands->items[d].excuse >= 0 ? (double)demands->items[d].last : 0);
        until = greater(until, mission_drift_end(mission, (double)now, last));
    }
    return (int64_t)until;
}

static struct loss drift_breach_find(const struct mission *mission, const struct state_box *box, int64_t now,
                                     int64_t until)
{
    for (uint32_t rest = mission->motion.drifting; rest; rest &= rest - 1) {
        int i = __builtin_ctz(rest);
        double leaves_limits = (double)now + 1 + state_most_ticks(mission, box, i, &mission->least.limits);
        double leaves_bounds = (double)now + 1 + state_most_ticks(mission, box, i, &mission->bounds);
        if (leaves_limits <= lesser((double)until, (double)mission->least.lasting_until))
            return (struct loss){
                LOSS_BREACH,
                least_ticks_limiting_clauses(mission, i, copysign(INFINITY, mission->motion.possible_drift[i].high)),
                (int64_t)leaves_limits, i, .demands = 0};
        if (leaves_bounds <= (double)until)
            return (struct loss){LOSS_BREACH, 0, (int64_t)leaves_bounds, i, .demands = 0};
    }
    return (struct loss){.kind = LOSS_NONE};
}

static void errand_add(struct loss_search *search, const struct state_box *box, const struct owed_windows *best,
                       int demand, double now, double ticks)
{
    const struct mission *mission = search->mission;
    const struct demand *own = &mission->demands.items[demand];
    double to_stay = best->ticks_inside > 0 && ticks == 1 ? greater(0, own->stay - best->ticks_inside) : own->stay;
    struct errand errand = {demand, greater((double)best->runs[0].first, now + ticks + to_stay),
                            (double)(best->runs[0].first + own->width), -1};
    for (uint32_t rest = mission->motion.drifting; rest; rest &= rest - 1) {
        double last = now + state_most_ticks(mission, box, __builtin_ctz(rest), &mission->least.goals[demand].box);
        errand.limiting_state = last < errand.deadline ? __builtin_ctz(rest) : errand.limiting_state;
        errand.deadline = lesser(errand.deadline, last);
    }
    int place = search->count++;
    for (; place > 0 && search->errands[place - 1].deadline > errand.deadline; place--)
        search->errands[place] = search->errands[place - 1];
    search->errands[place] = errand;
}

/* The least ticks from one visit counting to another. Stays in goals that do not meet cannot overlap. */
static double errand_ticks(const struct loss_search *search, int from, int to)
{
    const struct demands *demands = &search->mission->demands;
    int demand = search->errands[to].demand;
    double ticks = search->mission->least.between[search->errands[from].demand * demands->count + demand];
    return ticks > 0 ? ticks + demands->items[demand].stay : 0;
}

/* `errands` is a mask of places in the search's list. */
static struct loss loss_of(const struct loss_search *search, uint64_t errands, int late, double arrival)
{
    const struct errand *errand = &search->errands[late];
    struct loss loss = {errand->limiting_state < 0 ? LOSS_LATE : LOSS_RUN_OUT,
                        0,
                        (int64_t)errand->deadline,
                        errand->limiting_state,
                        0,
                        errand->demand,
                        arrival};
    for (; errands; errands &= errands - 1) {
        int demand = search->errands[__builtin_ctzll(errands)].demand;
        loss.demands |= UINT64_C(1) << demand;
        loss.clauses |= UINT64_C(1) << search->mission->demands.items[demand].clause;
    }
    return loss;
}

/*
 * Held and Karp's recursion, on the soonest tick at which each set of the errands can be done with each of them last.
 * Sets are taken in rising order of their masks, so the first that has no order has no smaller one inside it.
 */
static struct loss orders_try(struct scratch *scratch, const struct loss_search *search, const int *errands, int count)
{
    double(*ends)[MOST_ORDERED] = scratch_take(scratch, sizeof *ends << count);
    scratch_spend(scratch, (uint64_t)(count * count) << count);
    for (unsigned set = 1; set < 1U << count; set++) {
        int closest = -1;
        double least_excess = INFINITY, closest_end = INFINITY;
        uint64_t members = 0;
        for (unsigned rest = set; rest; rest &= rest - 1) {
            int last = __builtin_ctz(rest);
            const struct errand *errand = &search->errands[errands[last]];
            unsigned others = set & ~(1U << last);
            double end = others ? INFINITY : 0;
            for (unsigned before = others; before; before &= before - 1)
                end = lesser(end, ends[others][__builtin_ctz(before)] +
                                      errand_ticks(search, errands[__builtin_ctz(before)], errands[last]));
            end = greater(end, errand->soonest);
            ends[set][last] = end <= errand->deadline ? end : INFINITY;
            members |= UINT64_C(1) << errands[last];
            if (closest < 0 || end - errand->deadline < least_excess) {
                closest = errands[last];
                closest_end = end;
                least_excess = end - errand->deadline;
            }
        }
        if (least_excess > 0)
            return loss_of(search, members, closest, closest_end);
    }
    return (struct loss){.kind = LOSS_NONE};
}

/* A tour of the errands up to each deadline is a tree, so it is no shorter than their least spanning tree (Prim). */
static struct loss tours_try(struct scratch *scratch, const struct loss_search *search)
{
    for (int count = MOST_ORDERED + 1; count <= search->count; count++) {
        if (count < search->count && search->errands[count].deadline == search->errands[count - 1].deadline)
            continue;
        scratch_spend(scratch, (uint64_t)4 * count * count);
        double nearest[MAX_REGIONS], end = INFINITY;
        uint64_t all = UINT64_MAX >> (MAX_REGIONS - count);
        for (int e = 0; e < count; e++) {
            end = lesser(end, search->errands[e].soonest);
            nearest[e] = INFINITY;
        }
        int joined = 0;
        for (uint64_t left = all & ~UINT64_C(1); left; left &= ~(UINT64_C(1) << joined)) {
            int next = __builtin_ctzll(left);
            for (uint64_t rest = left; rest; rest &= rest - 1) {
                int e = __builtin_ctzll(rest);
                nearest[e] =
                    lesser(nearest[e], lesser(errand_ticks(search, joined, e), errand_ticks(search, e, joined)));
                next = nearest[e] < nearest[next] ? e : next;
            }
            end += nearest[joined = next];
        }
        if (end > search->errands[count - 1].deadline)
            return loss_of(search, all, count - 1, end);
    }
    return (struct loss){.kind = LOSS_NONE};
}

static struct loss errands_try(struct scratch *scratch, const struct loss_search *search)
{
    static const int most_urgent[MOST_ORDERED] = {0, 1, 2, 3, 4, 5, 6, 7};
    for (int e = 0; e < search->count; e++)
        if (search->errands[e].soonest > search->errands[e].deadline)
            return loss_of(search, UINT64_C(1) << e, e, search->errands[e].soonest);
    struct scratch_mark mark = scratch_mark(scratch);
    struct loss loss =
        orders_try(scratch, search, most_urgent, search->count < MOST_ORDERED ? search->count : MOST_ORDERED);
    for (int second = MOST_ORDERED; second < search->count && !loss.kind; second++)
        for (int first = 0; first < second && !loss.kind; first++)
            loss = orders_try(scratch, search, (int[]){first, second}, 2);
    scratch_release(scratch, mark);
    return loss.kind ? loss : tours_try(scratch, search);
}

struct loss loss_find(struct scratch *scratch, const struct mission *mission, const struct state_box *box,
                      const struct clock *clocks, int64_t now)
{
    uint64_t open = 0;
    for (int d = 0; d < mission->demands.count; d++)
        open |= (uint64_t)(clocks[d].best.count > 0) << d;
    double ticks[MAX_REGIONS];
    int64_t until = task_open_until(mission, clocks, now);
    struct breach_ahead breach = least_ticks_from_box(scratch, mission, box, now, open, until, ticks);
    if (breach.tick >= 0)
        return (struct loss){LOSS_BREACH, breach.clauses, breach.tick, breach.state, .demands = 0};
    struct loss_search search = {mission, .count = 0};
    for (; open; open &= open - 1)
        errand_add(&search, box, &clocks[__builtin_ctzll(open)].best, __builtin_ctzll(open), (double)now,
                   ticks[__builtin_ctzll(open)]);
    struct loss loss = errands_try(scratch, &search);
    return loss.kind ? loss : drift_breach_find(mission, box, now, until);
}
