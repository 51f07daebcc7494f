#include "lib/fit/linearisation.h"

#include <string.h>

#include "lib/fit/fit.h"

static const double DIFFERENCE_STEP = 1e-6; /* as a share of the variable's unit */

bool tangent_of_affine(const struct model_spec *spec, struct tangent *tangent)
{
    struct interval box[MAX_VARIABLES];
    struct taylor_form next[MAX_STATES];
    for (int v = 0; v < MAX_VARIABLES; v++)
        box[v] = (struct interval){-1, 1};
    /* Over the box [-1, 1], a form's centre and slopes are the map's own coefficients. */
    if (!dynamics_enclose(spec, box, next))
        return false;
    for (int i = 0; i < spec->state_count; i++) {
        tangent->next[i] = next[i].centre;
        memcpy(tangent->slope[i], next[i].slope, sizeof next[i].slope);
    }
    return true;
}

void tangent_shift(const struct model_spec *spec, const double *point, struct tangent *tangent)
{
    for (int i = 0; i < spec->state_count; i++)
        for (int v = 0; v < MAX_VARIABLES; v++)
            tangent->next[i] += tangent->slope[i][v] * point[v];
}

bool tangent_at(const struct model_spec *spec, const double *point, const double *unit, struct tangent *tangent)
{
    *tangent = (struct tangent){0};
    dynamics_simulate(spec, point, point + MAX_STATES, tangent->next);
    for (int v = 0; v < MAX_VARIABLES; v++) {
        if (!quantity_exists(spec, v))
            continue;
        double stepped[MAX_VARIABLES], next[MAX_STATES];
        memcpy(stepped, point, sizeof stepped);
        stepped[v] += DIFFERENCE_STEP * unit[v];
        dynamics_simulate(spec, stepped, stepped + MAX_STATES, next);
        for (int i = 0; i < spec->state_count; i++) {
            tangent->slope[i][v] = (next[i] - tangent->next[i]) / (DIFFERENCE_STEP * unit[v]);
            if (!isfinite(tangent->slope[i][v]))
                return false;
        }
    }
    return true;
}
