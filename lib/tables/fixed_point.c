/* A rest set starts from the model's equilibria, and grows by backward steps until its estimated volume levels off. */
#include "lib/tables/fixed_point.h"

#include "lib/tables/sources.h"

#define NOTICEABLE_WIDTH 1e-4

enum {
    MAX_IDLE_STEPS = 4, /* a set has stopped growing after this many steps without growth */
    VOLUME_PROBES = 2048,
    MAX_REST_SET_TICKS = 400,
};

/*
 * A quasi-Monte Carlo estimate of volume: how many points of a fixed Kronecker sequence (the fractional parts of
 * multiples of the roots of primes) the set holds. Its parts must be general.
 */
static int set_volume(struct scratch *scratch, struct set set)
{
    static const int primes[MAX_DIM] = {2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37};
    if (set.count == 0)
        return 0;
    int dim = set.parts[0]->dim;
    int volume = 0;
    for (int n = 1; n <= VOLUME_PROBES; n++) {
        double point[MAX_DIM];
        for (int a = 0; a < dim; a++) {
            double turns = n * sqrt(primes[a]);
            point[a] = 2 * (turns - floor(turns)) - 1;
        }
        volume += set_holds(set, point, 0);
    }
    scratch_spend(scratch, (uint64_t)VOLUME_PROBES * (4 + set.count) * 3 * dim);
    return volume;
}

/* Sums the widths of the set's bounding box. This shows growth in a set that is too thin to catch a probe point. */
static double set_total_width(struct set set)
{
    double total_width = 0;
    for (int a = 0; set.count > 0 && a < set.parts[0]->dim; a++) {
        double low = 1;
        double high = -1;
        for (int i = 0; i < set.count; i++) {
            low = lesser(low, shape_low(set.parts[i])[a]);
            high = greater(high, shape_high(set.parts[i])[a]);
        }
        total_width += high - low;
    }
    return total_width;
}

bool growth_note(struct scratch *scratch, struct growth *growth, struct set set)
{
    int volume = set_volume(scratch, set);
    double total_width = set_total_width(set);
    bool is_largest = volume >= growth->volume;
    bool has_grown = volume > growth->volume || total_width > growth->total_width + NOTICEABLE_WIDTH;
    *growth = (struct growth){greater(total_width, growth->total_width), is_largest ? volume : growth->volume,
                              has_grown ? 0 : growth->idle_steps + 1};
    return is_largest;
}

bool growth_has_stopped(const struct growth *growth)
{
    return growth->idle_steps >= MAX_IDLE_STEPS;
}

/*
 * Returns the equilibria: the states x with (a - 1) x + shift + generators w = 0 for some inputs w. They are found as
 * one backward step from the origin under the map of the change in state. A map with an error has no sure equilibria.
 */
static struct set rest_states(struct scratch *scratch, const struct model *model, int most_rows)
{
    static const double origin[MAX_DIM];
    const struct frame *frame = &model->frame;
    const struct shape *target = shape_box(scratch, frame->dim, false, origin, origin);
    struct set rest = {0};
    for (const struct mode *mode = model->modes; mode < model->modes + model->mode_count; mode++) {
        struct affine_map change = frame->planar ? model->compensated : mode->map;
        for (int a = 0; a < frame->dim; a++)
            change.a.at[a][a] -= 1;
        bool exact = true;
        const struct shape *domain = frame->planar ? shape_whole(scratch, frame->dim, true) : mode->domain;
        set_add(scratch, &rest, map_backward(scratch, &change, domain, target, most_rows, &exact));
    }
    return rest;
}

static struct set rest_set_seed(struct scratch *scratch, const struct model *model, struct set within,
                                struct set pieces, struct assembly limits)
{
    struct set rest = rest_states(scratch, model, limits.most_rows);
    struct set feasible = {0};
    for (int n = 0; n < rest.count * within.count; n++)
        set_add(scratch, &feasible,
                shape_intersect(scratch, rest.parts[n / within.count], within.parts[n % within.count], 0));
    limits.transitions = &(struct table_transition){pieces, feasible};
    return table_assemble(scratch, &limits).set;
}

struct rest_set rest_set_find(struct scratch *scratch, const struct model *model, struct set within, struct set pieces,
                              struct assembly limits, uint64_t last_work)
{
    limits.transition_count = 1;
    limits.exact = false;
    struct set set = set_keep(scratch, scratch, rest_set_seed(scratch, model, within, pieces, limits));
    struct rest_set best = {.set = set};
    struct growth growth = {0};
    for (int ticks = 1; ticks <= MAX_REST_SET_TICKS && set.count > 0; ticks++) {
        bool exact = false;
        struct table_transition transition = {pieces, sources_find(scratch, model, set, limits.most_rows, &exact)};
        limits.transitions = &transition;
        set = set_keep(scratch, scratch, table_assemble(scratch, &limits).set);
        if (growth_note(scratch, &growth, set))
            best = (struct rest_set){set, ticks, growth.volume};
        if (growth_has_stopped(&growth) || scratch->work > last_work || scratch->bytes > scratch->max_bytes / 2)
            break;
    }
    return best;
}
