/* Goals are inserted where they add least, and then stretches of the tour are reversed while that helps (2-opt). */
#include "lib/time_to_go/tour.h"

#include "lib/time_to_go/departure.h"

#define NO_WAY 1e9

struct tour {
    int count, demands[MAX_REGIONS];
    double (*ticks)[MAX_REGIONS]; /* between the first targets of two demands, the same both ways */
};

static double targets_ticks(const struct mission *mission, const struct strategy *strategy, const struct target *from,
                            const struct target *to)
{
    const struct routes *routes = &strategy->routes;
    bool travels = from->goal != TARGET_ANYWHERE && to->goal != TARGET_ANYWHERE;
    return lesser(NO_WAY, greater(travels ? routes->between[from->goal * routes->goal_count + to->goal] : 0,
                                  sides_ticks(mission, strategy, &from->box, &to->box)));
}

/* The demand at a place of the tour, which wraps round. */
static int tour_at(const struct tour *tour, int place)
{
    return tour->demands[place % tour->count];
}

static void tour_insert(struct tour *tour, int demand)
{
    int best = 0;
    double least = INFINITY;
    for (int place = 1; place <= tour->count; place++) {
        int before = tour_at(tour, place - 1), after = tour_at(tour, place);
        double added = tour->ticks[before][demand] + tour->ticks[demand][after] - tour->ticks[before][after];
        best = added < least ? place : best;
        least = lesser(least, added);
    }
    memmove(&tour->demands[best + 1], &tour->demands[best], sizeof demand * (tour->count++ - best));
    tour->demands[best] = demand;
}

static bool tour_shorten(struct tour *tour)
{
    bool has_shortened = false;
    for (int first = 1; first < tour->count; first++) {
        for (int last = first + 1; last < tour->count; last++) {
            int a = tour_at(tour, first - 1), b = tour_at(tour, first), c = tour_at(tour, last),
                d = tour_at(tour, last + 1);
            if (tour->ticks[a][c] + tour->ticks[b][d] >= tour->ticks[a][b] + tour->ticks[c][d])
                continue;
            for (int low = first, high = last; low < high; low++, high--) {
                int swapped = tour->demands[low];
                tour->demands[low] = tour->demands[high];
                tour->demands[high] = swapped;
            }
            has_shortened = true;
        }
    }
    return has_shortened;
}

void tour_find(struct scratch *scratch, const struct mission *mission, struct strategy *strategy)
{
    struct tour tour = {.ticks = scratch_zeroed(scratch, sizeof(double[MAX_REGIONS][MAX_REGIONS]))};
    const struct target *firsts[MAX_REGIONS];
    for (int t = 0; t < strategy->target_count; t++) {
        const struct target *target = &strategy->targets[t];
        if (t > 0 && target[-1].demand == target->demand)
            continue;
        firsts[tour.count] = target;
        for (int other = 0; other < tour.count; other++)
            tour.ticks[target->demand][firsts[other]->demand] = tour.ticks[firsts[other]->demand][target->demand] =
                targets_ticks(mission, strategy, target, firsts[other]) +
                targets_ticks(mission, strategy, firsts[other], target);
        tour_insert(&tour, target->demand);
    }
    while (tour_shorten(&tour))
        continue;
    for (int place = 0; place < tour.count; place++)
        strategy->tour_places[tour.demands[place]] = (uint8_t)place;
}
