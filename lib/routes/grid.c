#include "lib/routes/grid.h"

enum {
    GRID_CELLS = 1 << 19,
    LONGEST_SIDE = 1 << 13,
    FAR = 2 * LONGEST_SIDE, /* further than any two cells are apart */
};

struct grid grid_over(const int *plane, const struct state_box *box)
{
    double width = interval_width(box->at[plane[0]]), height = interval_width(box->at[plane[1]]);
    struct grid grid = {{plane[0], plane[1]},
                        .cell = greater(sqrt(width * height / GRID_CELLS), greater(width, height) / LONGEST_SIDE)};
    for (int k = 0; k < 2; k++) {
        grid.origin[k] = box->at[plane[k]].low;
        grid.size[k] = (int)greater(1, ceil(interval_width(box->at[plane[k]]) / grid.cell));
    }
    return grid;
}

struct region_painter {
    struct scratch *scratch;
    const struct frame *frame;
    const struct grid *grid;
    const struct region *region;
    struct state_box box;
    enum side side;
    bool *flags;
};

/* A rectangle of cells. Its `end` is not in it. */
struct cell_block {
    int start[2], end[2];
};

/* Only blocks on the region's edge are halved, so the work follows the length of that edge. */
static void block_paint(struct region_painter *painter, struct cell_block block)
{
    const struct grid *grid = painter->grid;
    for (int k = 0; k < 2; k++)
        painter->box.at[grid->plane[k]] = (struct interval){grid->origin[k] + block.start[k] * grid->cell,
                                                            grid->origin[k] + block.end[k] * grid->cell};
    enum membership membership = box_membership(painter->scratch, painter->frame, painter->region, &painter->box,
                                                painter->side == SIDE_OUTER ? SAMPLE_SLACK : 0);
    int longer = block.end[1] - block.start[1] > block.end[0] - block.start[0];
    if (membership == MEMBERSHIP_EITHER && block.end[longer] - block.start[longer] > 1) {
        struct cell_block first = block, second = block;
        first.end[longer] = second.start[longer] = (block.start[longer] + block.end[longer]) / 2;
        block_paint(painter, first);
        block_paint(painter, second);
    } else if (membership == MEMBERSHIP_OUT || (membership == MEMBERSHIP_EITHER && painter->side == SIDE_INNER)) {
        for (int row = block.start[1]; row < block.end[1]; row++)
            memset(painter->flags + (size_t)row * grid->size[0] + block.start[0], 0,
                   sizeof(bool) * (block.end[0] - block.start[0]));
    }
}

void grid_keep_region(struct scratch *scratch, const struct frame *frame, const struct grid *grid,
                      const struct region *region, const struct state_box *box, enum side side, bool *flags)
{
    struct region_painter painter = {scratch, frame, grid, region, *box, side, NULL};
    painter.flags = flags;
    block_paint(&painter, (struct cell_block){{0, 0}, {grid->size[0], grid->size[1]}});
}

/*
 * Each cell of the row holds its distance along its column, and so gives a parabola of squared distances over the row.
 * The result is their lower envelope (Felzenszwalb and Huttenlocher).
 */
static void row_find_distances(struct scratch *scratch, float *row, int length)
{
    struct scratch_mark mark = scratch_mark(scratch);
    struct parabola {
        double at, height, from; /* it is the lowest one from `from` on */
    } *envelope = SCRATCH_ARRAY(scratch, struct parabola, length);
    int count = 0;
    for (int x = 0; x < length; x++) {
        struct parabola next = {x, (double)row[x] * row[x], -INFINITY};
        for (; count > 0; count--) {
            const struct parabola *last = &envelope[count - 1];
            next.from = (next.height - last->height + next.at * next.at - last->at * last->at) / (2 * (x - last->at));
            if (next.from > last->from)
                break;
        }
        envelope[count++] = next;
    }
    for (int x = 0, p = 0; x < length; x++) {
        while (p + 1 < count && envelope[p + 1].from < x)
            p++;
        row[x] = (float)sqrt((x - envelope[p].at) * (x - envelope[p].at) + envelope[p].height);
    }
    scratch_release(scratch, mark);
}

void grid_find_distances(struct scratch *scratch, const struct grid *grid, const bool *flags, bool wanted,
                         float *distances)
{
    int width = grid->size[0], count = grid_cell_count(grid);
    for (int c = 0; c < count; c++)
        distances[c] = flags[c] == wanted ? 0 : c < width ? FAR : distances[c - width] + 1;
    for (int c = count - width - 1; c >= 0; c--)
        distances[c] = (float)lesser(distances[c], distances[c + width] + 1);
    for (int row = 0; row < grid->size[1]; row++)
        row_find_distances(scratch, distances + (size_t)row * width, width);
}
