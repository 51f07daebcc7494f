#include "tests/oracle/set_sampling.h"

#include <stdlib.h>

static void centre_find(const struct shape *part, double *centre)
{
    static jmp_buf escape;
    if (setjmp(escape))
        abort();
    struct scratch scratch;
    scratch_init(&scratch, SIZE_MAX, &escape);
    shape_centre(&scratch, part, centre);
    scratch_destroy(&scratch);
}

struct state_vector set_draw_state(const struct frame *frame, struct set set, double depth, struct random *random)
{
    const struct shape *part = set.parts[random_int(random, 0, set.count - 1)];
    double point[MAX_DIM], step[MAX_DIM];
    centre_find(part, point);
    /* The step aims at a point of the part's bounding box. Each coordinate lies on a face of the box half the time. */
    for (int a = 0; a < part->dim; a++) {
        double share = clamp(random_real(random, -0.5, 1.5), 0, 1);
        step[a] = (1 - share) * shape_low(part)[a] + share * shape_high(part)[a] - point[a];
    }
    /* The step is cut short at the first row that it would cross. */
    double reach = 1;
    for (int r = 0; r < part->count; r++) {
        const double *row = shape_row(part, r);
        double rate = dot(row, step, part->dim);
        if (rate > 0)
            reach = clamp((row[part->dim] - dot(row, point, part->dim)) / rate, 0, reach);
    }
    for (int a = 0; a < part->dim; a++)
        point[a] = clamp(point[a] + depth * reach * step[a], -1, 1);
    struct state_vector state = {{0}};
    frame_to_state(frame, point, state.values);
    return state;
}
