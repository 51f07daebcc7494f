/* A model made ready for sets: one tick forwards from a shape, and one tick backwards. */
#pragma once

#include "lib/geometry/set.h"
#include "lib/model/frame.h"

struct model {
    struct frame frame;
    struct map whole;
    struct matrix_inverse inverse; /* of the whole map */
    struct map apart;              /* planar frames: without the ties between planes, which join the error */
    bool tied;                     /* `apart` has an error */
    double speed[MAX_STATES];      /* the most that a state changes in one tick, in its own units */
};

/* `wished` is as for frame_arrange(), or NULL to use no planes. */
bool model_init(struct model *model, const struct model_spec *spec, const uint32_t *wished, struct error *error);

/* Adds shapes that hold all successors within the state bounds. Clears `*exact` if they may hold more. */
void model_forward(struct scratch *scratch, const struct model *model, const struct shape *shape, struct set *next,
                   bool *exact);

/* Adds shapes of states that can be steered into the general shape `target`. Clears `*exact` if there may be more. */
void model_backward(struct scratch *scratch, const struct model *model, const struct shape *target, int most_rows,
                    struct set *sources, bool *exact);

/* One tick from one state, in the user's units, without disturbance. `next` may be `state`. */
void model_advance(const struct model *model, const double *state, const double *input, double *next);
