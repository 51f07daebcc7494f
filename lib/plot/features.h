/* The regions that a task speaks of, each with its role and the ticks at which it may matter. */
#pragma once

#include "lib/plot/outline.h"

enum {
    MOST_FEATURES = 2 * MAX_CLAUSES
};

struct feature {
    const struct formula *region; /* without time */
    const char *name;
    uint32_t variables;
    enum ink role;
    struct range window; /* in ticks; its end may be infinite */
    struct outline outline;
    bool shows;
};

struct features {
    int count;
    bool is_incomplete;
    struct feature all[MOST_FEATURES];
};

void features_find(struct features *features, const struct task_spec *spec);

/* The plane that most regions span, if any does, and else the state that most speak of. Returns how many it chose. */
int features_choose(const struct features *features, int variables[2]);

/* Works out the shadows on the plane `over` of those that speak of a `shown` state, and of goals if `all_goals`. */
void features_outline(struct features *features, const struct task *task, struct workspace *workspace,
                      const int over[2], uint32_t shown, bool all_goals);
void features_draw(struct features *features, struct sheet *sheet);
void features_label(const struct features *features, struct sheet *sheet, uint32_t shown);
void features_free(struct features *features);
