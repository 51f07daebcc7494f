/* Chooses the grid, and encloses the model over each cell. The choice is a heuristic that affects only tightness. */
#include "lib/model/cell_enclosure.h"

enum {
    MAX_CELLS = 1024,
    MAX_ROUGH_CELLS = 64,
    PROBES = 7,
};

static void cell_box(const struct frame *frame, const struct cells *cells, int cell, struct interval *box)
{
    dynamics_bounds(frame->spec, box);
    for (int k = 0; k < cells->curved_count; k++) {
        struct interval *range = &box[cells->variable[k]];
        double width = (range->high - range->low) / cells->divisions[k];
        double low = range->low + width * (cell % cells->divisions[k]);
        *range = (struct interval){low, low + width};
        cell /= cells->divisions[k];
    }
}

/* Sums the scaled errors of a few cells. Steps of the golden ratio scatter those evenly over the grid. */
static double grid_error_estimate(const struct frame *frame, const struct cells *cells, int count)
{
    double sum = 0;
    for (int probe = 0; probe < PROBES; probe++) {
        struct interval box[MAX_VARIABLES];
        struct taylor_form next[MAX_STATES];
        cell_box(frame, cells, (int)(fmod(probe * 0.618034, 1) * count), box);
        if (!dynamics_enclose(frame->spec, box, next))
            return INFINITY;
        for (int i = 0; i < frame->dim; i++)
            sum += next[i].error / frame->radius[i];
    }
    return sum;
}

/* Doubles the grid repeatedly, along the variable that lowers the error most. Near ties go to the least divided. */
static void grid_choose(const struct frame *frame, struct cells *cells)
{
    for (cells->count = 1; cells->count < MAX_CELLS; cells->count *= 2) {
        int best = 0;
        double least = INFINITY;
        for (int k = 0; k < cells->curved_count; k++) {
            cells->divisions[k] *= 2;
            double estimate = lesser(1e6, grid_error_estimate(frame, cells, 2 * cells->count)) + ROUNDING;
            estimate *= 1 + 0.1 * log2(cells->divisions[k]);
            cells->divisions[k] /= 2;
            best = estimate < least ? k : best;
            least = lesser(least, estimate);
        }
        cells->divisions[best] *= 2;
    }
}

/* Takes the shared part from one cell's map, by clearing the shift, the error and the curved variables' terms. */
static void shared_part_take(struct cells *cells, const struct affine_map *map)
{
    cells->shared = *map;
    for (int a = 0; a < cells->dim; a++) {
        cells->shared.shift[a] = cells->shared.error[a] = 0;
        for (int k = 0; k < cells->curved_states; k++)
            cells->shared.a.at[a][cells->variable[k]] = 0;
        for (int k = cells->curved_states; k < cells->curved_count; k++)
            cells->shared.generator[cells->variable[k] - MAX_STATES][a] = 0;
    }
}

/* Moves the shift and the curved variables' terms from a cell's map into its record. This spoils `map`. */
static void record_fill(const struct frame *frame, struct cells *cells, const struct interval *box,
                        struct affine_map *map, double *record)
{
    int dim = cells->dim;
    for (int a = 0; a < dim; a++) {
        record[a] = map->shift[a];
        for (int k = 0; k < cells->curved_count; k++) {
            int v = cells->variable[k];
            double *slope = v < MAX_STATES ? &map->a.at[a][v] : &map->generator[v - MAX_STATES][a];
            record[(2 + k) * dim + a] = *slope;
            if (v < MAX_STATES)
                record[a] += *slope * frame_scale(frame, v, (box[v].low + box[v].high) / 2);
            *slope = 0;
        }
        /* Whatever else differs from the shared part is error. */
        double error = map->error[a];
        for (int b = 0; b < dim; b++)
            error += fabs(map->a.at[a][b] - cells->shared.a.at[a][b]);
        for (int k = 0; k < map->generator_count; k++)
            error += fabs(map->generator[k][a] - cells->shared.generator[k][a]);
        record[dim + a] = error;
        cells->error[a] = greater(cells->error[a], error);
    }
}

/*
 * Adds a fan of directions in the plane of each pair of the axes in the mask, and returns how many. A fan skips its
 * four directions that follow an axis.
 */
static int fans_add(double (*directions)[MAX_DIM], int dim, uint32_t axes, int fan)
{
    int count = 0;
    for (int a = 0; a < dim; a++) {
        for (int b = a + 1; b < dim; b++) {
            for (int k = 0; k < fan && axes >> a & axes >> b & 1; k++) {
                if (k % (fan / 4) == 0)
                    continue;
                directions[count][a] = cos(2 * M_PI * k / fan);
                directions[count++][b] = sin(2 * M_PI * k / fan);
            }
        }
    }
    return count;
}

/* Chooses the template of a prediction: both ways along each axis, and then the fans. */
static void directions_choose(struct scratch *keep, struct cells *cells)
{
    int dim = cells->dim;
    int fan = dim == 2 ? 32 : dim == 3 ? 16 : 8;
    cells->directions = scratch_zeroed(keep, sizeof *cells->directions * (2 * dim + dim * dim * fan / 2));
    for (int a = 0; a < 2 * dim; a++)
        cells->directions[cells->direction_count++][a / 2] = a % 2 ? -1 : 1;
    cells->direction_count += fans_add(cells->directions + cells->direction_count, dim, UINT32_MAX, fan);
}

struct cells cells_made_rough(struct scratch *keep, const struct cells *cells)
{
    uint32_t axes = UINT32_MAX;
    for (int k = 0; k < cells->curved_states; k++)
        axes &= ~(1U << cells->variable[k]);
    int straight = cells->dim - cells->curved_states, fan = 8;
    double(*directions)[MAX_DIM] = scratch_zeroed(keep, sizeof *directions * straight * straight * fan / 2);
    int count = fans_add(directions, cells->dim, axes, fan);
    struct cells rough = cells_with_directions(keep, cells, (const double(*)[MAX_DIM])directions, count);
    while (rough.state_cells > MAX_ROUGH_CELLS) {
        int finest = 0;
        for (int k = 1; k < rough.curved_states; k++)
            finest = rough.divisions[k] > rough.divisions[finest] ? k : finest;
        cells_merge_pairs(&rough, finest);
    }
    return rough;
}

void cells_step_point(const struct cells *cells, const double *point, const double *amounts, double *next)
{
    double offset[MAX_VARIABLES]; /* from the middle of the cell, in the units of the record's slopes */
    int cell = 0;
    for (int k = cells->curved_count - 1; k >= 0; k--) {
        int v = cells->variable[k], divisions = cells->divisions[k];
        double place = ((v < MAX_STATES ? point[v] : amounts[v - MAX_STATES]) + 1) / 2 * divisions;
        int division = (int)clamp(place, 0, divisions - 1);
        offset[k] = 2 * (place - division - 0.5) / (v < MAX_STATES ? divisions : 1);
        cell = cell * divisions + division;
    }
    const double *record = cells_record(cells, cell);
    map_apply(&cells->shared, point, amounts, next);
    for (int a = 0; a < cells->dim; a++) {
        next[a] += record[a];
        for (int k = 0; k < cells->curved_count; k++)
            next[a] += offset[k] * record[(2 + k) * cells->dim + a];
    }
}

bool cells_build(struct scratch *keep, const struct frame *frame, struct cells *cells)
{
    *cells = (struct cells){.dim = frame->dim};
    uint32_t curved = dynamics_curved_variables(frame->spec);
    for (int v = 0; v < MAX_VARIABLES; v++) {
        if (!(curved >> v & 1))
            continue;
        cells->divisions[cells->curved_count] = 1;
        cells->variable[cells->curved_count++] = v;
        cells->curved_states += v < MAX_STATES;
    }
    grid_choose(frame, cells);
    directions_choose(keep, cells);
    cells->records = SCRATCH_ARRAY(keep, double, (size_t)cells->count *(2 + cells->curved_count) * cells->dim);
    for (int cell = 0; cell < cells->count; cell++) {
        struct interval box[MAX_VARIABLES];
        struct taylor_form next[MAX_STATES];
        struct affine_map map;
        cell_box(frame, cells, cell, box);
        if (!dynamics_enclose(frame->spec, box, next))
            return false;
        dynamics_bound_speeds(frame->spec, box, next, cells->speed);
        frame_map(frame, next, box, &map);
        if (cell == 0)
            shared_part_take(cells, &map);
        record_fill(frame, cells, box, &map, cells_record(cells, cell));
    }
    return true;
}
