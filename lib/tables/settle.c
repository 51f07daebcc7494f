#include "lib/tables/settle.h"

/* Settling is given up if the parts that last hold less than this share of the volume. */
#define LASTING_SHARE 0.75
#define NOTICEABLE_GIRTH 1e-4

enum {
    PATIENCE = 5, /* steps without growth */
    PROBES = 2048,
};

/* How many points of a fixed, evenly spread sequence the set of general shapes holds. */
static int set_volume(struct scratch *scratch, struct set set)
{
    static const int primes[MAX_DIM] = {2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37};
    if (set.count == 0)
        return 0;
    int dim = set.parts[0]->dim;
    int volume = 0;
    for (int n = 1; n <= PROBES; n++) {
        double point[MAX_DIM];
        for (int a = 0; a < dim; a++) {
            double turns = n * sqrt(primes[a]);
            point[a] = 2 * (turns - floor(turns)) - 1;
        }
        volume += set_holds(set, point, 0);
    }
    scratch_spend(scratch, (uint64_t)PROBES * (4 + set.count) * 3 * dim);
    return volume;
}

static double set_girth(struct set set)
{
    double girth = 0;
    for (int a = 0; set.count > 0 && a < set.parts[0]->dim; a++) {
        double low = 1;
        double high = -1;
        for (int i = 0; i < set.count; i++) {
            low = lesser(low, shape_low(set.parts[i])[a]);
            high = greater(high, shape_high(set.parts[i])[a]);
        }
        girth += high - low;
    }
    return girth;
}

/* Both boxes must be tight. */
static bool lies_in_one(struct scratch *scratch, const struct shape *part, struct set set)
{
    for (int i = 0; i < set.count; i++)
        if (shape_box_is_within(part, set.parts[i]) &&
            shape_is_within(scratch, part, shape_as_general(scratch, set.parts[i]), SEAM_WIDTH))
            return true;
    return false;
}

static bool part_is_allowed(struct scratch *scratch, const struct shape *part, const struct assembly *assembly)
{
    for (const struct way *way = assembly->ways; way < assembly->ways + assembly->way_count; way++)
        if (lies_in_one(scratch, part, way->pieces) && lies_in_one(scratch, part, way->sources))
            return true;
    return false;
}

static bool part_lasts(struct scratch *scratch, const struct model *model, const struct shape *part,
                       const struct assembly *assembly)
{
    struct set sources = {0};
    bool exact = true;
    model_backward(scratch, model, part, assembly->most_rows, &sources, &exact);
    return lies_in_one(scratch, part, sources);
}

void trend_before_step(struct scratch *scratch, const struct model *model, struct set last, struct trend *trend,
                       struct assembly *assembly)
{
    if (!trend->is_settling && trend->idle_steps < PATIENCE)
        return;
    struct set kept = {0};
    for (int i = 0; i < last.count; i++)
        if (part_is_allowed(scratch, last.parts[i], assembly) &&
            (trend->is_settling || part_lasts(scratch, model, last.parts[i], assembly)))
            set_add(scratch, &kept, last.parts[i]);
    trend->idle_steps = 0;
    trend->is_settling = set_volume(scratch, kept) > LASTING_SHARE * set_volume(scratch, last);
    if (trend->is_settling)
        assembly->kept = kept;
}

void trend_after_step(struct scratch *scratch, struct set table, struct trend *trend)
{
    int volume = set_volume(scratch, table);
    double girth = set_girth(table);
    bool has_grown = volume > trend->volume || girth > trend->girth + NOTICEABLE_GIRTH;
    trend->idle_steps = has_grown ? 0 : trend->idle_steps + 1;
    trend->volume = volume > trend->volume ? volume : trend->volume;
    trend->girth = greater(girth, trend->girth);
}
