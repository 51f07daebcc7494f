#include "tools/stmonctl/unfed_states.h"

#include "lib/config/mavlink_feeds.h"
#include "tools/stmonctl/output.h"

/* An instance with other parameters has the name and the model of its task. */
static bool vehicle_has_task(const struct config *config, const struct vehicle_spec *vehicle, size_t task)
{
    for (size_t i = 0; i < vehicle_spec_task_count(vehicle); i++)
        if (strcmp(config->tasks[vehicle_spec_task(vehicle, i)].name, config->tasks[task].name) == 0)
            return true;
    return false;
}

static void unfed_warn(const struct vehicle_spec *vehicle, const struct model_spec *model, int state)
{
    const char *name = model->states[state].name, *doubt = mavlink_feed_describe_doubt(model, state);
    enum mavlink_field field = mavlink_field_find(name);
    char advice[384] = "see mavlink.fields";
    if (doubt && mavlink_feed_choose(model, state, field).field == MAVLINK_NO_FIELD)
        snprintf(advice, sizeof advice, "if it is %s, it needs %s", doubt, mavlink_field_describe_needs(field));
    else if (doubt)
        snprintf(advice, sizeof advice, "if it is %s, write `mavlink: {fields: {%s: %s}}`", doubt, name, name);
    output_line(stderr,
                "%s:%d:%d: warning: the MAVLink link of %s never feeds %s '%s' of model '%s', which counts as never "
                "reported; %s",
                vehicle->place.file, vehicle->place.line, vehicle->place.column, vehicle->name,
                model_is_signal(model, state) ? "signal" : "state", name, model->name, advice);
}

/* Returns whether it has warned. */
static bool state_check(const struct vehicle_spec *vehicle, const struct model_spec *model, int state)
{
    struct mavlink_feed feed = mavlink_feed_find(model, state, vehicle->mavlink->states);
    if (feed.field == MAVLINK_NO_FIELD) {
        unfed_warn(vehicle, model, state);
        return true;
    }
    if (feed.turn > 0 && !model->wraps[state] && !model_is_signal(model, state)) {
        output_line(stderr,
                    "%s:%d:%d: warning: the direction that %s reports jumps from one bound of '%s' to the other, so "
                    "list that state under 'angles' in model '%s'",
                    vehicle->place.file, vehicle->place.line, vehicle->place.column, vehicle->name,
                    model->states[state].name, model->name);
        return true;
    }
    /* A step of one per cent fits a true value that stands still only if the noise is at least half of it. */
    if (feed.field != MAVLINK_BATTERY || model_is_signal(model, state) || model->noise[state] >= feed.factor / 2)
        return false;
    output_line(stderr,
                "%s:%d:%d: warning: %s reports its battery in whole per cent, so give '%s' a noise of at least %g in "
                "model '%s'",
                vehicle->place.file, vehicle->place.line, vehicle->place.column, vehicle->name,
                model->states[state].name, feed.factor, model->name);
    return true;
}

void unfed_states_warn(const struct config *config, size_t task)
{
    const struct model_spec *model = config->tasks[task].model;
    for (int i = 0; i < model_count_reported(model); i++) {
        for (size_t j = 0; j < config->vehicle_count; j++) {
            const struct vehicle_spec *vehicle = &config->vehicles[j];
            if (vehicle->mavlink && vehicle_has_task(config, vehicle, task) && state_check(vehicle, model, i))
                break;
        }
    }
}
