/*
 * A model prepared for reachability: one tick forwards from a shape, and one tick backwards. Forward steps may hold too
 * many states and backward steps too few, never the other way round. Shapes and points are in the model's frame.
 */
#pragma once

#include "lib/geometry/set.h"
#include "lib/model/affine_modes.h"
#include "lib/model/cell_enclosure.h"

enum {
    MAX_ANGLES = 3,
    MAX_WRAPS = 27, /* 3 to the power of MAX_ANGLES */
};

enum model_kind {
    MODEL_AFFINE,
    MODEL_NEARLY_AFFINE, /* one affine map with a small error encloses it */
    MODEL_CURVED,        /* needs cells to step forwards and modes to step backwards */
};

struct model {
    struct frame frame;
    enum model_kind kind;
    struct affine_map whole;       /* one map for all states and inputs; not used for a curved model */
    struct matrix_inverse inverse; /* of the matrix of `whole` */
    struct affine_map decoupled;   /* planar frames: `whole`, with the coupling between planes moved into the error */
    /* For backward steps: as `decoupled`, but each plane spends part of an input on cancelling most of the coupling. */
    struct affine_map compensated;
    bool coupled; /* `decoupled` has an error */
    /* If this is set, model_forward() of a planar shape is just planar_image() with `planes`. */
    bool has_separate_planes;
    struct plane_map planes[MAX_PLANES];
    struct cells cells; /* curved models only */
    /*
     * For model_forward_roughly(). They exist, with a count above 0, only for a curved model whose other states are
     * positions. In others, such as a pendulum, rough predictions would grow far faster than the states can.
     */
    struct cells rough_cells;
    int mode_count;
    struct mode *modes; /* a model that is not curved has one */
    /*
     * A turn is an offset that wrapping the angles can add to a next state: 0, 2 or -2 on each angle's axis. All
     * combinations are listed, and the first is zero.
     */
    int wrap_count;
    double wrap_offsets[MAX_WRAPS][MAX_DIM];
    double speed[MAX_STATES]; /* the most that a state changes in one tick, in its own units */
};

/*
 * Builds the model in `keep`. `joint_with` is as for frame_arrange(), or NULL to use no planes. Returns false, with
 * `error` set, if the model has no finite enclosure or its angles cannot be handled.
 */
bool model_init(struct scratch *keep, struct scratch *scratch, struct model *model, const struct model_spec *spec,
                const uint32_t *joint_with, struct error *error);

/* Gives just the MAX_STATES speeds that model_init() would find. Leaves `speed` alone if the model would be refused. */
void model_find_speeds(const struct model_spec *spec, double *speed);

/* Adds shapes that hold all successors within the state bounds. Clears `*exact` if they may hold more. */
void model_forward(struct scratch *scratch, const struct model *model, const struct shape *shape, struct set *next,
                   bool *exact);

/*
 * For a curved model: shapes that hold all successors of the general shapes within the state bounds. It is much faster
 * than model_forward() and looser, and gives few shapes. `cells` are the model's, with any template.
 */
struct set model_forward_roughly(struct scratch *scratch, const struct model *model, const struct cells *cells,
                                 struct set shapes);

/* Adds shapes of states that can be steered into the general shape `target`. Clears `*exact` if there may be more. */
void model_backward(struct scratch *scratch, const struct model *model, const struct shape *target, int most_rows,
                    struct set *sources, bool *exact);

/* One tick of the model itself from one point. `amounts` are the inputs and then the disturbances, from -1 to 1. */
void model_step_point(const struct model *model, const double *point, const double *amounts, double *next);

/* For a curved model: as model_step_point(), but quick, and it may be out by the error of the cells. */
void model_step_point_roughly(const struct model *model, const double *point, const double *amounts, double *next);

/* As model_step_point(), but in the user's units and without disturbance. `next` may be `state`. */
void model_step_state(const struct model *model, const double *state, const double *input, double *next);
