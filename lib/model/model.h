/* A model made ready for sets: one tick forwards from a shape, and one tick backwards. */
#pragma once

#include "lib/geometry/set.h"
#include "lib/model/affine_modes.h"
#include "lib/model/cell_enclosure.h"

enum {
    MAX_ANGLES = 3,
    MAX_TURNS = 27,
};

enum model_kind {
    MODEL_AFFINE,
    MODEL_NEARLY_AFFINE, /* one affine map with a small error encloses it */
    MODEL_CURVED,
};

struct model {
    struct frame frame;
    enum model_kind kind;
    struct affine_map whole;       /* not for a curved model */
    struct matrix_inverse inverse; /* of the whole map */
    struct affine_map apart;       /* planar frames: without the ties between planes, which join the error */
    struct affine_map
        countered;      /* for stepping back: as `apart`, but a share of each plane's push cancels most of its ties */
    bool tied;          /* `apart` has an error */
    struct cells cells; /* curved models */
    int mode_count;
    struct mode *modes; /* a model that is not curved has one */
    int turn_count;
    double turns[MAX_TURNS][MAX_DIM]; /* what wrapping the angles can add to a next state; the first is zero */
    double speed[MAX_STATES];         /* the most that a state changes in one tick, in its own units */
};

/* `slanted_with` is as for frame_arrange(), or NULL to use no planes. */
bool model_init(struct scratch *keep, struct scratch *scratch, struct model *model, const struct model_spec *spec,
                const uint32_t *slanted_with, struct error *error);

/* Just the speeds of that model. Leaves them alone if it would be refused. */
void model_find_speeds(const struct model_spec *spec, double *speed);

/* Adds shapes that hold all successors within the state bounds. Clears `*exact` if they may hold more. */
void model_forward(struct scratch *scratch, const struct model *model, const struct shape *shape, struct set *next,
                   bool *exact);

/* Adds shapes of states that can be steered into the general shape `target`. Clears `*exact` if there may be more. */
void model_backward(struct scratch *scratch, const struct model *model, const struct shape *target, int most_rows,
                    struct set *sources, bool *exact);

/* One tick of the model itself from one point. `amounts` are the inputs and then the disturbances, from -1 to 1. */
void model_move(const struct model *model, const double *point, const double *amounts, double *next);

/* The same in the user's units, without disturbance. `next` may be `state`. */
void model_advance(const struct model *model, const double *state, const double *input, double *next);
