#include "tools/stmonctl/task_users.h"

#include <stdlib.h>

#include "lib/spec/task_spec.h"
#include "tools/stmonctl/output.h"

static size_t declared_index(const struct config *config, size_t spec)
{
    return (size_t)(config_find_task(config, config->tasks[spec].name) - config->tasks);
}

struct task_users *task_users_find(const struct config *config)
{
    struct task_users *users = calloc(config->spec_count + 1, sizeof *users);
    if (!users)
        return NULL;
    for (size_t v = config->vehicle_count; v-- > 0;) {
        const struct vehicle_spec *vehicle = &config->vehicles[v];
        for (size_t i = 0; i < vehicle_spec_task_count(vehicle); i++) {
            users[vehicle_spec_task(vehicle, i)].first = vehicle;
            users[vehicle_spec_task(vehicle, i)].count++;
        }
    }
    for (size_t spec = config->spec_count; spec-- > config->task_count;) {
        struct task_users *task = &users[declared_index(config, spec)];
        users[spec].next_instance = task->next_instance;
        task->next_instance = spec;
    }
    return users;
}

/* Some vehicles that deserve one warning together. */
struct group {
    const struct vehicle_spec *first;
    size_t count;
};

static void group_add(struct group *group, const struct vehicle_spec *vehicle)
{
    group->first = group->count++ ? group->first : vehicle;
}

static void group_warn(const struct group *group, const char *text)
{
    if (!group->first)
        return;
    char others[64] = "";
    if (group->count > 1)
        snprintf(others, sizeof others, " (like %zu more vehicle%s)", group->count - 1, plural(group->count - 1));
    output_line(stderr, "%s:%d:%d: warning: %s%s %s", group->first->place.file, group->first->place.line,
                group->first->place.column, group->first->name, others, text);
}

bool repeats_warn(const struct config *config, struct error *error)
{
    struct group *single_runs = calloc(config->task_count + 1, sizeof *single_runs), no_recovery = {0};
    if (!single_runs)
        return error_set(error, "out of memory");
    for (size_t v = 0; v < config->vehicle_count; v++) {
        const struct vehicle_spec *vehicle = &config->vehicles[v];
        for (size_t i = 0; !vehicle->repeat && i < vehicle_spec_task_count(vehicle); i++)
            group_add(&single_runs[declared_index(config, vehicle_spec_task(vehicle, i))], vehicle);
        if (vehicle->recover_given && !vehicle->repeat)
            group_add(&no_recovery, vehicle);
    }
    for (size_t t = 0; t < config->task_count; t++) {
        if (!single_runs[t].first || task_spec_horizon(&config->tasks[t]) >= 0)
            continue;
        struct error text;
        error_set(&text,
                  "has the standing task '%s' without 'repeat: true', so after an alarm that task is not watched "
                  "until it is started again, and a second breach goes unseen",
                  config->tasks[t].name);
        group_warn(&single_runs[t], text.message);
    }
    group_warn(&no_recovery, "has 'recover_after', which does nothing without 'repeat: true'");
    free(single_runs);
    return true;
}
