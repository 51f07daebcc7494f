#include "lib/region/box_membership.h"

enum {
    COVER_EFFORT = 200000
};

/* A box on the axes of the geometry. */
struct scaled_box {
    int dim;
    double low[MAX_DIM], high[MAX_DIM];
};

static struct scaled_box box_scale(const struct frame *frame, const struct state_box *box)
{
    struct scaled_box scaled = {.dim = frame->dim};
    for (int i = 0; i < frame->spec->state_count; i++) {
        double low = frame_scale(frame, i, box->at[i].low), high = frame_scale(frame, i, box->at[i].high);
        bool straddles = frame->spec->wraps[i] && (low < -1 || high > 1);
        scaled.low[frame->axis[i]] = straddles ? -1 : low;
        scaled.high[frame->axis[i]] = straddles ? 1 : high;
    }
    return scaled;
}

/* The box is outside if one face has it all on the far side. In a plane, that finds every box that is outside. */
static enum membership piece_membership(const struct shape *piece, const struct scaled_box *box, double slack)
{
    bool is_within = true;
    slack += ROUNDING;
    for (int a = 0; a < box->dim; a++) {
        if (box->low[a] > shape_high(piece)[a] + slack || box->high[a] < shape_low(piece)[a] - slack)
            return MEMBERSHIP_OUT;
        is_within &= box->low[a] >= shape_low(piece)[a] - slack && box->high[a] <= shape_high(piece)[a] + slack;
    }
    for (int r = 0; r < piece->count; r++) {
        const double *row = shape_row(piece, r);
        double least = 0, most = 0;
        for (int a = 0; a < box->dim; a++) {
            least += lesser(row[a] * box->low[a], row[a] * box->high[a]);
            most += greater(row[a] * box->low[a], row[a] * box->high[a]);
        }
        if (least > row[box->dim] + slack)
            return MEMBERSHIP_OUT;
        is_within &= most <= row[box->dim] + slack;
    }
    return is_within ? MEMBERSHIP_IN : MEMBERSHIP_EITHER;
}

/* Collects in `near` the pieces that the box may meet, unless one of them holds it. */
static enum membership pieces_membership(struct scratch *scratch, struct set pieces, const struct scaled_box *box,
                                         double slack, struct set *near)
{
    scratch_spend(scratch, (uint64_t)pieces.count * 2 * box->dim);
    for (int p = 0; p < pieces.count; p++) {
        enum membership membership = piece_membership(pieces.parts[p], box, slack);
        if (membership == MEMBERSHIP_IN)
            return MEMBERSHIP_IN;
        set_add(scratch, near, membership == MEMBERSHIP_EITHER ? pieces.parts[p] : NULL);
    }
    return near->count ? MEMBERSHIP_EITHER : MEMBERSHIP_OUT;
}

enum membership box_membership(struct scratch *scratch, const struct frame *frame, const struct region *region,
                               const struct state_box *box, double slack)
{
    struct scratch_mark mark = scratch_mark(scratch);
    struct scaled_box scaled = box_scale(frame, box);
    struct set near = {0};
    enum membership membership = pieces_membership(scratch, region->inner, &scaled, slack, &near);
    if (membership == MEMBERSHIP_OUT && !region->exact &&
        pieces_membership(scratch, region->outer, &scaled, slack, &near) != MEMBERSHIP_OUT)
        membership = MEMBERSHIP_EITHER;
    else if (membership == MEMBERSHIP_EITHER && near.count > 1 && set_holds(near, scaled.low, slack) &&
             set_holds(near, scaled.high, slack) &&
             set_covers(scratch, near, shape_box(scratch, frame->dim, frame->planar, scaled.low, scaled.high), slack,
                        COVER_EFFORT))
        membership = MEMBERSHIP_IN;
    scratch_release(scratch, mark);
    return membership;
}

struct state_box pieces_bounding_box(const struct frame *frame, struct set pieces)
{
    struct state_box box;
    for (int i = 0; i < MAX_STATES; i++)
        box.at[i] = (struct interval){INFINITY, -INFINITY};
    for (int p = 0; p < pieces.count; p++) {
        struct state_box own = box_of_shape(frame, pieces.parts[p]);
        for (int i = 0; i < MAX_STATES; i++)
            box.at[i] = interval_hull(box.at[i], own.at[i]);
    }
    return box;
}

/* A path within the region passes through a chain of its pieces, of which each meets the next within the area. */
bool region_separates(struct scratch *scratch, const struct frame *frame, const struct region *region,
                      const struct state_box *from, const struct state_box *to, const struct state_box *area)
{
    struct scratch_mark mark = scratch_mark(scratch);
    struct scaled_box start = box_scale(frame, from), end = box_scale(frame, to), within = box_scale(frame, area);
    struct set unvisited = {0}, reached = {0};
    bool connects = pieces_membership(scratch, region->outer, &within, SAMPLE_SLACK, &unvisited) == MEMBERSHIP_IN;
    const struct shape *whole = shape_box(scratch, frame->dim, false, within.low, within.high);
    set_add(scratch, &reached, shape_box(scratch, frame->dim, false, start.low, start.high));
    for (int r = 0; r < reached.count && !connects; r++) {
        for (int p = unvisited.count - 1; p >= 0 && !connects; p--) {
            const struct shape *piece = unvisited.parts[p];
            if (!shape_intersect(scratch, reached.parts[r], piece, SAMPLE_SLACK))
                continue;
            connects = piece_membership(piece, &end, SAMPLE_SLACK) != MEMBERSHIP_OUT;
            set_add(scratch, &reached, shape_intersect(scratch, whole, piece, SAMPLE_SLACK));
            unvisited.parts[p] = unvisited.parts[--unvisited.count];
        }
    }
    scratch_release(scratch, mark);
    return !connects;
}
