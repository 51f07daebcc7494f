/*
 * Simplifies shapes to both sides. A shape's rings are thinned to lines that stay within a tolerance of them, and those
 * are widened to a strip that holds every true edge. The shape without the strip is then the inner shape, and the shape
 * with it is the outer one. Both have only corners of the strip. Holes, islands and narrow necks need no special care,
 * and it does no harm if the thinned lines cross.
 */
#include <math.h>

#include "lib/config/zone_geos.h"

/*
 * In tolerances, the strip reaches WIDTH to each side of the lines, and further at their corners. GEOS confirms that
 * each of its points is within SIDE_REACH of a line, and so within one more of a true edge, or else within CORNER_REACH
 * of a corner, which is a true point. The error leaves some room for the rounding in that check.
 */
static const double WIDTH = 1.05, MITRE = 1.5, SIDE_REACH = 1.1, CORNER_REACH = 2.1, ERROR_IN_TOLERANCES = 2.15;

enum {
    LONG_RUN = 1000, /* points */
    MAX_RINGS_MERGED = 5000,
};

struct thinning {
    const struct ring *ring;
    double tolerance;
    struct buffer points; /* those that are kept, of all rings */
    size_t max_bytes;     /* of those; past it the attempt is given up */
};

static double squared_distance(const double *from, const double *to, const double *point)
{
    double dx = to[0] - from[0], dy = to[1] - from[1], x = point[0] - from[0], y = point[1] - from[1];
    double along = x * dx + y * dy, length = dx * dx + dy * dy;
    double share = along <= 0 ? 0 : along >= length ? 1 : along / length;
    return (x - share * dx) * (x - share * dx) + (y - share * dy) * (y - share * dy);
}

/*
 * Keeps point `first`, and what is needed of those before `last`, by the method of Douglas and Peucker. GEOS has it
 * too, but a long sawtooth costs that quadratic time and overflows its stack. Here a long run is never split near an
 * end.
 */
static void run_thin(struct thinning *thinning, int first, int last)
{
    const struct ring *ring = thinning->ring;
    if (thinning->points.length > thinning->max_bytes)
        return;
    double most = thinning->tolerance * thinning->tolerance;
    int split = 0, length = last - first;
    for (int i = first + 1; i < last; i++) {
        double distance = squared_distance(ring->points[first], ring->points[last % ring->count], ring->points[i]);
        split = distance > most ? i : split;
        most = distance > most ? distance : most;
    }
    if (split == 0) {
        buffer_add(&thinning->points, ring->points[first], sizeof *ring->points);
        return;
    }
    if (length > LONG_RUN && (split - first < length / 32 || last - split < length / 32))
        split = first + length / 2;
    run_thin(thinning, first, split);
    run_thin(thinning, split, last);
}

/* Gives the thinned rings as lines, or NULL if they have more than `max_points`. */
static const GEOSGeometry *rings_thin(struct geos *geos, const struct buffer *rings, double tolerance, int max_points)
{
    const struct ring *list = (const void *)rings->data;
    size_t count = rings->length / sizeof *list;
    struct thinning thinning = {.tolerance = tolerance, .max_bytes = max_points * sizeof *list->points};
    struct buffer thinned = {0};
    for (size_t i = 0; i < count; i++) {
        size_t start = thinning.points.length;
        thinning.ring = &list[i];
        run_thin(&thinning, 0, list[i].count);
        struct ring ring = {.count = (int)((thinning.points.length - start) / sizeof *list->points)};
        buffer_add(&thinned, &ring, sizeof ring);
    }
    const GEOSGeometry *lines = NULL;
    if (thinning.points.length <= thinning.max_bytes && !thinning.points.failed && !thinned.failed) {
        struct ring *kept = (void *)thinned.data;
        for (size_t i = 0; i < count; i++)
            kept[i].points = i ? kept[i - 1].points + kept[i - 1].count : (const double(*)[2])thinning.points.data;
        lines = geos_lines(geos, kept, (int)count);
    }
    buffer_free(&thinning.points);
    buffer_free(&thinned);
    return lines;
}

static bool strip_is_within_error(struct geos *geos, const GEOSGeometry *strip, const GEOSGeometry *lines,
                                  double tolerance)
{
    const GEOSGeometry *sides = geos_widen(geos, lines, SIDE_REACH * tolerance, 0);
    const GEOSGeometry *corners = geos_widen(geos, geos_corners(geos, lines), CORNER_REACH * tolerance, 0);
    return geos_covers(geos, geos_combine(geos, GEOSUnion_r, sides, corners), strip);
}

/* False if the result has too many points, or if GEOS does not confirm both its sides and its error. */
static bool shape_bracket(struct geos *geos, const GEOSGeometry *shape, const struct buffer *rings, double tolerance,
                          int max_points, struct geos_bracket *bracket)
{
    *bracket = (struct geos_bracket){shape, shape};
    /* Widening is slow on many points, and saves few, except that small rings which lie close together merge. */
    int ring_count = (int)fmin((double)rings->length / sizeof(struct ring), MAX_RINGS_MERGED);
    const GEOSGeometry *lines = rings_thin(geos, rings, tolerance, max_points + 2 * ring_count);
    if (!lines)
        return false;
    const GEOSGeometry *strip = geos_widen(geos, lines, WIDTH * tolerance, MITRE);
    int strip_points = geos_count_points(geos, strip), own_points = geos_count_points(geos, shape);
    if (strip_points >= 2 * own_points && own_points <= max_points)
        return true; /* it is simple already */
    if (strip_points > 2 * max_points || !strip_is_within_error(geos, strip, lines, tolerance))
        return false;
    bracket->inner = geos_combine(geos, GEOSDifference_r, shape, strip);
    bracket->outer = geos_combine(geos, GEOSUnion_r, shape, strip);
    return geos_count_points(geos, bracket->inner) <= max_points &&
           geos_count_points(geos, bracket->outer) <= max_points && geos_covers(geos, shape, bracket->inner) &&
           geos_covers(geos, bracket->outer, shape);
}

static bool shapes_bracket(struct geos *geos, const GEOSGeometry *const *shapes, const struct buffer *rings, int count,
                           double error, int max_points, struct geos_bracket *brackets)
{
    size_t mark = geos->pool.length;
    int inner_points = 0, outer_points = 0;
    bool ok = true;
    for (int i = 0; ok && i < count; i++) {
        brackets[i] = (struct geos_bracket){shapes[i], shapes[i]};
        ok = error == 0 ||
             shape_bracket(geos, shapes[i], &rings[i], error / ERROR_IN_TOLERANCES, max_points, &brackets[i]);
        inner_points += geos_count_points(geos, brackets[i].inner);
        outer_points += geos_count_points(geos, brackets[i].outer);
        ok = ok && inner_points <= max_points && outer_points <= max_points;
    }
    if (!ok)
        geos_release(geos, mark);
    return ok;
}

/* The least of the round numbers 1, 1.5, 2, 3, 5, 7, 10, 15 and so on, or their tenths, that is well above `value`. */
static double round_number_after(double value)
{
    static const double steps[] = {1, 1.5, 2, 3, 5, 7, 10, 15};
    double power = floor(log10(value)), scale = pow(10, fabs(power)), number = 0;
    for (size_t i = 0; i < sizeof steps / sizeof *steps && number <= 1.01 * value; i++)
        number = power < 0 ? steps[i] / scale : steps[i] * scale;
    return number;
}

bool geos_simplify(struct geos *geos, const GEOSGeometry *const *shapes, int count, struct simplify_limits limits,
                   struct geos_bracket *brackets, double *error)
{
    struct arena arena = {0};
    struct buffer *rings = arena_alloc(&arena, count + 1, sizeof *rings);
    for (int i = 0; rings && i < count; i++)
        geos_rings(geos, shapes[i], &arena, &rings[i]);
    bool ok = false;
    *error = 0;
    while (rings && !geos->failed && *error <= limits.most_error) {
        ok = shapes_bracket(geos, shapes, rings, count, *error, limits.max_points, brackets);
        if (ok)
            break;
        *error = round_number_after(fmax(*error, limits.least_error));
    }
    for (int i = 0; rings && i < count; i++)
        buffer_free(&rings[i]);
    arena_free(&arena);
    return ok && !geos->failed;
}
