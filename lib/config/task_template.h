/*
 * A task with parameters keeps a template: what is needed to read its regions and its formula again with other values.
 * The result is an instance of the task. Functions return false or NULL once the error is set.
 */
#pragma once

#include "lib/config/config_internal.h"

enum {
    PARAMETER_TEXT_BYTES = 32
};

/* Equal values have equal texts, and the text gives back the value exactly. */
struct parameter_value {
    bool is_duration;
    double amount; /* nanoseconds for a duration */
    char text[PARAMETER_TEXT_BYTES];
};

/* A value for each of a task's parameters, in their order. */
struct parameter_values {
    struct parameter_value items[MAX_PARAMETERS];
    uint32_t assigned; /* bit i: an assignment has set parameter i */
};

struct region_template {
    const char *name;
    const struct formula *shape; /* if the region is a shape that no parameter changes */
    struct key_value pair;       /* otherwise */
};

struct task_template {
    const struct name_map *variables; /* of the model */
    int64_t window_unit_ns;
    size_t region_count;
    struct region_template *regions;
    const struct value *formula;
};

/* parameters.c. parameters_read() reads the declarations into the task, and parameters_declare() makes them names. */
bool parameters_read(struct loader *loader, const struct scope *scope, const struct value *map, struct task_spec *task);
bool parameters_declare(struct loader *loader, struct name_map *names, const struct task_spec *task);
bool parameters_warn_of_unused(struct loader *loader, const struct name_map *names, const struct value *map);
/* Returns the index of the parameter with that name, or -1. It sets no error. */
int parameter_find(const struct task_spec *task, const char *name);
/* Sets the error for a name that none of the tasks declares. */
bool parameter_unknown(const struct task_spec *const *tasks, size_t count, const char *name, struct place place,
                       struct error *error);
/* Gives the values that are in force in the task. */
void parameter_values_get(const struct task_spec *task, struct parameter_values *values);
bool parameter_assign(const struct task_spec *task, int index, const char *text, struct place place,
                      struct parameter_values *values, struct error *error);
/* Whether the task has just these values. */
bool parameter_values_match(const struct task_spec *task, const struct parameter_values *values);
/* Puts the values in force in the task's list of parameters, but not yet in its formula. */
bool parameter_values_put(struct loader *loader, const struct parameter_values *values, struct task_spec *task);

/* task_template.c. `scope` is as reading the task has left it. `regions` may be NULL. */
const struct task_template *template_keep(struct loader *loader, struct entry *model, const struct scope *scope,
                                          const struct value *regions, const struct value *formula);

/* read_task.c. Reads the clauses of `task` again, with the values that its list of parameters has now. */
bool task_read_again(struct loader *loader, const struct task_template *template, struct task_spec *task);

/*
 * instances.c. Replaces each of `count` indices of declared tasks by that of its instance for the mapping `with`, and
 * adds to the config those instances that it lacks.
 */
bool instances_choose(struct loader *loader, const struct value *with, size_t *indices, size_t count);
