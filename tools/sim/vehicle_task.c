#include "tools/sim/vehicle_task.h"

#include <sys/param.h>

/* Replaces `*slot` by a formula without clock signals. False if memory runs out. */
static bool formula_drop_times(struct arena *arena, const struct model_spec *model, const struct formula **slot)
{
    static const struct formula always = {.kind = FORMULA_TRUE, .text = "true"};
    if (!*slot || !model->clock_signals)
        return true;
    struct formula changed = **slot;
    if (region_clock_name(model, *slot))
        changed.right = &always;
    else if (!formula_drop_times(arena, model, &changed.left) || !formula_drop_times(arena, model, &changed.right))
        return false;
    if (changed.left == (*slot)->left && changed.right == (*slot)->right)
        return true;
    struct formula *copy = arena_alloc(arena, 1, sizeof *copy);
    if (copy)
        *copy = changed;
    *slot = copy;
    return copy != NULL;
}

static bool task_join(struct task_spec *whole, const struct task_spec *task, const struct vehicle_spec *vehicle,
                      struct arena *arena, struct error *error)
{
    if (strcmp(task->model->name, whole->model->name) != 0)
        return error_at(error, vehicle->place,
                        "cannot play '%s': its tasks have different models ('%s' and '%s'), and a flight has only one",
                        vehicle->name, whole->model->name, task->model->name);
    if (whole->clause_count + task->clause_count > MAX_CLAUSES)
        return error_at(error, vehicle->place, "cannot play '%s': its tasks have more than %d clauses together",
                        vehicle->name, MAX_CLAUSES);
    whole->max_sleep = MIN(whole->max_sleep, task->max_sleep);
    whole->continuous |= task->continuous;
    whole->origin = whole->origin.given ? whole->origin : task->origin;
    whole->zones = whole->zones ? whole->zones : task->zones;
    for (int c = 0; c < task->clause_count; c++) {
        whole->clauses[whole->clause_count] = task->clauses[c];
        if (!formula_drop_times(arena, task->model, &whole->clauses[whole->clause_count++]))
            return error_set(error, "out of memory");
    }
    return true;
}

const struct task_spec *vehicle_task_make(const struct config *config, const struct vehicle_spec *vehicle,
                                          struct arena *arena, struct error *error)
{
    enum {
        NAME_BYTES = MAX_VEHICLE_TASKS * (MAX_NAME_BYTES + 1)
    };
    struct task_spec *whole = arena_alloc(arena, 1, sizeof *whole);
    struct model_spec *model = arena_alloc(arena, 1, sizeof *model);
    char *name = arena_alloc(arena, NAME_BYTES, 1);
    if (!whole || !model || !name) {
        error_set(error, "out of memory");
        return NULL;
    }
    *whole = config->tasks[vehicle->task];
    *model = model_as_reported(whole->model);
    whole->model = model;
    whole->name = name;
    whole->clause_count = 0;
    for (size_t i = 0; i < vehicle_spec_task_count(vehicle); i++) {
        const struct task_spec *task = &config->tasks[vehicle_spec_task(vehicle, i)];
        snprintf(name + strlen(name), NAME_BYTES - strlen(name), "%s%s", i ? "+" : "", task->name);
        if (!task_join(whole, task, vehicle, arena, error))
            return NULL;
    }
    return whole;
}
