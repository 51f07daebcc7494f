/*
 * Each convex piece of a goal offers one target: the point of the plane that lies deepest in both the piece and the
 * free space, with ranges for the other states. The deepest few are kept, so that either of two pads will do.
 */
#include "lib/time_to_go/targets.h"

/* In tolerances: how far inside a piece's range a target's ends, so that rounding cannot take a state out of it. */
#define RANGE_INSET 20

enum {
    POINTS_PER_SIDE = 15,
    MOST_TARGETS = 4, /* of one demand */
    USUAL_TOTAL = 32, /* with more demands, each gets fewer */
    MOST_PIECES_TRIED = 200,
};

struct offer {
    struct target target;
    double point[2], depth; /* the depth is 0 or less if the piece has no target */
};

struct target_search {
    struct scratch *scratch;
    const struct mission *mission;
    const struct strategy *strategy;
    const struct clearance *clearance;
    int demand;
};

/* `share` narrows the range of each position round its middle, for a piece that is not a box in those states. */
static bool ranges_find(const struct target_search *search, const struct shape *piece, double share,
                        struct state_box *box)
{
    const struct mission *mission = search->mission;
    const struct strategy *strategy = search->strategy;
    const struct model_spec *spec = mission->spec->model;
    struct state_box own = box_of_shape(mission->frame, piece);
    *box = strategy->limits;
    for (int i = 0; i < spec->state_count; i++) {
        const struct axis *axis = motion_axis_of(&strategy->motion, i);
        struct interval range = interval_common(own.at[i], box->at[i]);
        if (!axis && !mission_plane_has(mission, i) && !((spec->signals | strategy->motion.drifting) >> i & 1))
            continue;
        if (axis && !mission_plane_has(mission, i)) {
            double inset =
                greater(RANGE_INSET * TOLERANCE * mission->frame->radius[i], (1 - share) * interval_width(range) / 2);
            range = (struct interval){range.low + (range.low > box->at[i].low || share < 1 ? inset : 0),
                                      range.high - (range.high < box->at[i].high || share < 1 ? inset : 0)};
        }
        box->at[i] = model_is_signal(spec, i) ? signal_values(range) : range;
        if (box->at[i].low > box->at[i].high)
            return false;
    }
    const struct axis *axes[MAX_STATES + 2];
    for (int a = 0, count = motion_list_axes(&strategy->motion, axes); a < count; a++)
        if (axes[a]->velocity >= 0 && strategy->routes.travel.stops_at_goals)
            box->at[axes[a]->velocity] = interval_of(axes[a]->still);
    const struct travel *travel = &strategy->routes.travel;
    const struct axis *path = &strategy->motion.heading.path;
    if (travel->kind == TRAVEL_STEERING && !travel->stops_at_goals && path->velocity >= 0)
        box->at[path->velocity] =
            axis_velocities(path, (struct interval){greater(0, path->speeds.low),
                                                    travel->goal_speed > 0 ? travel->goal_speed : travel->cruise});
    return true;
}

/* The distance in the plane from the middle of the box to the piece's nearest slanted face. */
static double piece_depth(const struct mission *mission, const struct shape *piece, const struct state_box *box)
{
    const struct frame *frame = mission->frame;
    double middle[MAX_DIM] = {0}, depth = INFINITY;
    for (int i = 0; i < frame->spec->state_count; i++)
        middle[frame->axis[i]] = frame_scale(frame, i, interval_middle(box->at[i]));
    for (int r = 0; r < piece->count; r++) {
        const double *row = shape_row(piece, r);
        double slope[2];
        for (int k = 0; k < 2; k++)
            slope[k] = row[frame->axis[mission->plane[k]]] / frame->radius[mission->plane[k]];
        depth = lesser(depth, (row[frame->dim] - dot(row, middle, frame->dim)) / sqrt(dot(slope, slope, 2)));
    }
    return depth;
}

static void point_choose(const struct target_search *search, const struct shape *piece, struct offer *offer)
{
    const int *plane = search->mission->plane;
    const struct state_box *area = &offer->target.box;
    struct state_box box = *area;
    for (int n = 0; n < POINTS_PER_SIDE * POINTS_PER_SIDE; n++) {
        int lines[2] = {n % POINTS_PER_SIDE, n / POINTS_PER_SIDE};
        double point[2], depth = INFINITY;
        for (int k = 0; k < 2; k++) {
            struct interval range = area->at[plane[k]];
            point[k] = range.low + interval_width(range) * (lines[k] + 0.5) / POINTS_PER_SIDE;
            box.at[plane[k]] = interval_of(point[k]);
            depth = lesser(depth, lesser(point[k] - range.low, range.high - point[k]));
        }
        /* Free space counts for less, as the vehicle needs more of it to turn in. Of equal depths, it decides. */
        double room = clearance_at(search->clearance, point) - search->clearance->grid.cell / 2;
        depth = lesser(lesser(depth, room / 2), piece_depth(search->mission, piece, &box)) + room * TOLERANCE;
        if (depth > offer->depth) {
            offer->depth = depth;
            memcpy(offer->point, point, sizeof point);
        }
    }
}

static bool goal_holds(const struct target_search *search, const struct state_box *box)
{
    return mission_membership(search->scratch, search->mission, search->mission->demands.items[search->demand].goal,
                              box, 0) == MEMBERSHIP_IN;
}

static struct offer piece_offer(const struct target_search *search, const struct shape *piece)
{
    static const double shares[] = {1, 0.5, 0.1};
    const struct mission *mission = search->mission;
    const struct travel *travel = &search->strategy->routes.travel;
    for (size_t s = 0; s < sizeof shares / sizeof *shares; s++) {
        struct offer offer = {.target = {search->demand, TARGET_ANYWHERE, .box = {{{0}}}}};
        if (!ranges_find(search, piece, shares[s], &offer.target.box))
            break;
        struct state_box box = offer.target.box;
        for (int k = 0; k < 2 && mission->has_plane; k++)
            box.at[mission->plane[k]] = search->strategy->limits.at[mission->plane[k]];
        if (travel->stops_at_goals && goal_holds(search, &box))
            return (struct offer){offer.target, {0, 0}, INFINITY};
        if (!mission->has_plane)
            continue;
        point_choose(search, piece, &offer);
        for (int k = 0; k < 2; k++)
            box.at[mission->plane[k]] =
                interval_widened(interval_of(offer.point[k]), travel_waypoint_radius(travel, true));
        offer.target.goal = 0;
        if (offer.depth > 0 && goal_holds(search, &box))
            return offer;
    }
    return (struct offer){.depth = 0};
}

static void demand_add_targets(const struct target_search *search, struct strategy *strategy, int most,
                               struct goal_points *points)
{
    const struct mission *mission = search->mission;
    struct set pieces = mission->progress->regions[mission->demands.items[search->demand].goal].inner;
    int count = pieces.count < MOST_PIECES_TRIED ? pieces.count : MOST_PIECES_TRIED;
    struct offer *offers = SCRATCH_ARRAY(search->scratch, struct offer, count);
    for (int p = 0; p < count; p++)
        offers[p] = piece_offer(search, pieces.parts[p]);
    for (int n = 0; n < most && n < count; n++) {
        struct offer *deepest = offers;
        for (int p = 1; p < count; p++)
            deepest = offers[p].depth > deepest->depth ? &offers[p] : deepest;
        if (deepest->depth <= 0)
            return;
        deepest->depth = 0;
        if (deepest->target.goal != TARGET_ANYWHERE) {
            deepest->target.goal = points->count;
            memcpy(points->at[points->count++], deepest->point, sizeof deepest->point);
        }
        strategy->targets[strategy->target_count++] = deepest->target;
    }
}

struct goal_points targets_find(const struct mission_job *job, struct strategy *strategy,
                                const struct clearance *clearance)
{
    const struct demands *demands = &job->mission->demands;
    int most = (int)clamp(floor(USUAL_TOTAL / greater(1, demands->count)), 1, MOST_TARGETS);
    struct goal_points points = {0, scratch_take(job->scratch, sizeof *points.at * most * demands->count)};
    strategy->targets = SCRATCH_ARRAY(job->keep, struct target, most * demands->count);
    for (int d = 0; d < demands->count; d++) {
        const struct demand *demand = &demands->items[d];
        if ((demand->is_entry ? strategy->phase.entries >> d & 1 : demand_end(demand) >= strategy->phase.first - 1) &&
            (strategy->routes.travel.stops_at_goals || !demand->stay))
            demand_add_targets(&(struct target_search){job->scratch, job->mission, strategy, clearance, d}, strategy,
                               most, &points);
    }
    return points;
}
