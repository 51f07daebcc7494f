/* The regions in a task's formula, each with its role and the ticks at which it may matter. For drawing only. */
#pragma once

#include "lib/plot/filled_shape.h"

enum {
    MAX_TASK_REGIONS = 2 * MAX_CLAUSES
};

struct task_region {
    const struct formula *formula; /* has no temporal operator */
    const char *name;
    uint32_t variables;     /* bit i: it depends on state i */
    enum plot_element role; /* goal, obstacle, keep or condition */
    struct range window;    /* in ticks; its end may be infinite */
    struct filled_shape shape;
    bool shows; /* once drawn: some of it is in view */
};

struct task_regions {
    int count;
    bool is_incomplete; /* some regions were too many, or could not be outlined */
    struct task_region all[MAX_TASK_REGIONS];
};

/* `regions` must start zeroed. */
void task_regions_find(struct task_regions *regions, const struct task_spec *spec);

/*
 * Chooses what to plot: the two states that most regions span, or the one state that most depend on. Returns how many
 * states it chose.
 */
int task_regions_choose(const struct task_regions *regions, int variables[2]);

/*
 * Sets each region's shape to its projection onto the plane of the states `over`. Only regions that depend on a state
 * in the mask `shown` get one, and also all goals if `all_goals` is set.
 */
void task_regions_outline(struct task_regions *regions, const struct task *task, struct workspace *workspace,
                          const int over[2], uint32_t shown, bool all_goals);
void task_regions_draw(struct task_regions *regions, struct canvas *canvas);
/* Labels the regions in view. One that also depends on a state outside the mask `shown` gets a star. */
void task_regions_label(const struct task_regions *regions, struct canvas *canvas, uint32_t shown);
void task_regions_free(struct task_regions *regions);
