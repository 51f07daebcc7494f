/* The regions that a task speaks of, each with its role and the ticks at which it may matter. */
#pragma once

#include "lib/plot/filled_shape.h"

enum {
    MOST_TASK_REGIONS = 2 * MAX_CLAUSES
};

struct task_region {
    const struct formula *formula; /* without time */
    const char *name;
    uint32_t variables;
    enum plot_element role;
    struct range window; /* in ticks; its end may be infinite */
    struct filled_shape shape;
    bool shows;
};

struct task_regions {
    int count;
    bool is_incomplete;
    struct task_region all[MOST_TASK_REGIONS];
};

void task_regions_find(struct task_regions *regions, const struct task_spec *spec);

/* The plane that most regions span, if any does, and else the state that most speak of. Returns how many it chose. */
int task_regions_choose(const struct task_regions *regions, int variables[2]);

/* Works out the shadows on the plane `over` of those that speak of a `shown` state, and of goals if `all_goals`. */
void task_regions_outline(struct task_regions *regions, const struct task *task, struct workspace *workspace,
                          const int over[2], uint32_t shown, bool all_goals);
void task_regions_draw(struct task_regions *regions, struct canvas *canvas);
void task_regions_label(const struct task_regions *regions, struct canvas *canvas, uint32_t shown);
void task_regions_free(struct task_regions *regions);
