/*
 * Each cell stands for its low corner. A shortest path through closed cells bends only at corners, and each of its
 * straight parts can be followed from corner to corner, along the sides and diagonals of the cells that it crosses.
 * With a diagonal counted as 7/5 of a side, that is longer by a factor of at most sqrt(1 + 0.4^2).
 */
#include "lib/routes/path_lengths.h"

#define MOST_STRETCH 1.0771
/* In cells: a point is up to a diagonal from its cell's low corner, and so is a corner from the cells round it. */
#define TWO_DIAGONALS 2.83

enum {
    SIDE_LENGTH = 5,
    DIAGONAL_LENGTH = 7,
    BUCKETS = DIAGONAL_LENGTH + 1,
    UNREACHED = UINT16_MAX,
    LONGEST = UNREACHED - 1, /* stands for every greater length too */
    MOST_CELLS_SCANNED = 10000,
};

void open_cells_widen(struct scratch *scratch, const struct grid *grid, double reach, bool *is_open)
{
    struct scratch_mark mark = scratch_mark(scratch);
    float *distances = SCRATCH_ARRAY(scratch, float, grid_cell_count(grid));
    grid_find_distances(scratch, grid, is_open, true, distances);
    for (int c = 0; c < grid_cell_count(grid); c++)
        is_open[c] = distances[c] <= reach / grid->cell + TWO_DIAGONALS;
    scratch_release(scratch, mark);
}

/* Dial's queue: the cells that wait, by their length modulo the number of buckets. */
struct cell_queue {
    int *cells[BUCKETS], count[BUCKETS];
    int waiting;
};

static void queue_add(struct cell_queue *queue, int length, int cell)
{
    queue->cells[length % BUCKETS][queue->count[length % BUCKETS]++] = cell;
    queue->waiting++;
}

struct path_lengths path_lengths_find(struct scratch *keep, struct scratch *scratch, const struct grid *grid,
                                      const bool *is_open, const bool *is_goal, bool is_euclidean)
{
    struct scratch_mark mark = scratch_mark(scratch);
    int count = grid_cell_count(grid), width = grid->size[0];
    int *lengths = SCRATCH_ARRAY(scratch, int, count);
    struct cell_queue queue = {0};
    for (int b = 0; b < BUCKETS; b++)
        queue.cells[b] = SCRATCH_ARRAY(scratch, int, count);
    for (int c = 0; c < count; c++) {
        lengths[c] = is_goal[c] ? 0 : is_open[c] ? INT32_MAX : -1;
        if (is_goal[c])
            queue_add(&queue, 0, c);
    }
    for (int length = 0; queue.waiting > 0; length++) {
        for (int *left = &queue.count[length % BUCKETS]; *left > 0; queue.waiting--) {
            int cell = queue.cells[length % BUCKETS][--*left], column = cell % width;
            for (int dy = -(cell >= width); dy <= (cell < count - width) && lengths[cell] == length; dy++) {
                for (int dx = -(column > 0); dx <= (column < width - 1); dx++) {
                    int next = cell + dy * width + dx;
                    int by_cell = length + (dx && dy && is_euclidean ? DIAGONAL_LENGTH : SIDE_LENGTH);
                    if (by_cell < lengths[next]) {
                        lengths[next] = by_cell;
                        queue_add(&queue, by_cell, next);
                    }
                }
            }
        }
    }
    uint16_t *of_cell = SCRATCH_ARRAY(keep, uint16_t, count);
    for (int c = 0; c < count; c++)
        of_cell[c] = lengths[c] < 0 || lengths[c] == INT32_MAX ? UNREACHED : (uint16_t)lesser(lengths[c], LONGEST);
    scratch_release(scratch, mark);
    return (struct path_lengths){*grid, is_euclidean, of_cell};
}

static double length_in_units(const struct path_lengths *lengths, int least)
{
    double cells = (double)least / SIDE_LENGTH / (lengths->is_euclidean ? MOST_STRETCH : 1);
    return least == UNREACHED ? INFINITY : greater(0, cells - TWO_DIAGONALS) * lengths->grid.cell;
}

double path_length_from_box(struct scratch *scratch, const struct path_lengths *lengths, const struct state_box *box)
{
    const struct grid *grid = &lengths->grid;
    int first[2], last[2], least = UNREACHED;
    for (int k = 0; k < 2; k++) {
        first[k] = grid_line(grid, k, box->at[grid->plane[k]].low);
        last[k] = grid_line(grid, k, box->at[grid->plane[k]].high);
    }
    int count = (last[0] - first[0] + 1) * (last[1] - first[1] + 1);
    if (count > MOST_CELLS_SCANNED)
        return 0;
    scratch_spend(scratch, (uint64_t)count);
    for (int y = first[1]; y <= last[1]; y++)
        for (int cell = y * grid->size[0] + first[0]; cell <= y * grid->size[0] + last[0]; cell++)
            least = lengths->of_cell[cell] < least ? lengths->of_cell[cell] : least;
    return length_in_units(lengths, least);
}

double path_length_from_cells(const struct path_lengths *lengths, const int *cells, int count)
{
    int least = UNREACHED;
    for (int c = 0; c < count; c++)
        least = lengths->of_cell[cells[c]] < least ? lengths->of_cell[cells[c]] : least;
    return length_in_units(lengths, least);
}
