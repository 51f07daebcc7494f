#include "lib/config/mavlink_feeds.h"

enum {
    MAX_PLAIN_SPEED = 50, /* a greater bound is as likely to be in km/h or cm/s as in m/s */
    MIN_TOP_MODE = 15,    /* an autopilot has at least this many modes, so fewer are a numbering of the user's own */
};

const char *const mavlink_field_names[MAVLINK_FIELDS] = {"x",     "y",       "z",   "vx",      "vy",    "vz",
                                                         "speed", "heading", "yaw", "battery", "armed", "mode"};

static const struct mavlink_feed no_feed = {.field = MAVLINK_NO_FIELD};

enum mavlink_field mavlink_field_find(const char *name)
{
    for (int i = 0; i < MAVLINK_FIELDS; i++)
        if (strcmp(name, mavlink_field_names[i]) == 0)
            return i;
    return MAVLINK_NO_FIELD;
}

/* The tolerance is the same as for a model's `angles`. */
static bool bounds_span(const struct variable *state, double turn)
{
    return fabs(state->high - state->low - turn) <= turn / 100;
}

/* A model may leave a little room above a full battery. */
static bool bounds_end_at(const struct variable *state, double full)
{
    return state->high >= full && state->high <= 1.1 * full;
}

struct mavlink_feed mavlink_feed_choose(const struct model_spec *model, int state, enum mavlink_field field)
{
    const struct variable *bounds = &model->states[state];
    bool is_signal = model_is_signal(model, state);
    if (field == MAVLINK_HEADING || field == MAVLINK_YAW) {
        double turn = bounds_span(bounds, 360) ? 360 : 2 * M_PI;
        return bounds_span(bounds, turn) ? (struct mavlink_feed){field, turn / 360, turn} : no_feed;
    }
    if (field == MAVLINK_BATTERY && !bounds_end_at(bounds, 100))
        return bounds_end_at(bounds, 1) && !is_signal ? (struct mavlink_feed){field, 0.01, 0} : no_feed;
    return (struct mavlink_feed){field, 1, 0};
}

const char *mavlink_field_describe_needs(enum mavlink_field field)
{
    return field == MAVLINK_BATTERY ? "an upper bound of 100 for per cent, or of 1 for a fraction"
                                    : "bounds that are a full turn apart, 360 for degrees or 2*pi for radians";
}

static bool expr_uses_state(const struct expr *expr, int state)
{
    return expr &&
           (expr->kind == EXPR_STATE ? expr->index == state
                                     : expr_uses_state(expr->left, state) || expr_uses_state(expr->right, state));
}

/* An angle that steers the model has the convention of those equations, which is seldom that of a compass. */
static bool state_drives_others(const struct model_spec *model, int state)
{
    for (int i = 0; i < model_count_modelled(model); i++)
        if (i != state && expr_uses_state(model->dynamics[i], state))
            return true;
    return false;
}

static bool state_drives(const struct model_spec *model, int state, const char *other)
{
    int index = model_find_state(model, other);
    return index >= 0 && expr_uses_state(model->dynamics[index], state);
}

/* The equations can show that a speed is a rate of climb, or that it may be a distance for each tick. */
static bool equations_fit_ground_speed(const struct model_spec *model, int state)
{
    double units_per_tick = model->continuous ? model->step_in_units : 1;
    bool counts_seconds = fabs(units_per_tick * 1e9 / (double)model->step_ns - 1) < 1e-6;
    if (!state_drives_others(model, state))
        return counts_seconds || !model->continuous;
    return counts_seconds && (state_drives(model, state, "x") || state_drives(model, state, "y")) &&
           !state_drives(model, state, "z");
}

const char *mavlink_feed_describe_doubt(const struct model_spec *model, int state)
{
    const struct variable *bounds = &model->states[state];
    enum mavlink_field field = mavlink_field_find(bounds->name);
    bool has_unit = mavlink_feed_choose(model, state, field).field != MAVLINK_NO_FIELD;
    switch (field) {
    case MAVLINK_SPEED:
        return bounds->low >= 0 && bounds->high <= MAX_PLAIN_SPEED && equations_fit_ground_speed(model, state) &&
                       !model_is_signal(model, state)
                   ? NULL
                   : "the horizontal speed over the ground in m/s, which is never negative";
    case MAVLINK_HEADING:
        return has_unit && bounds->low == 0 && bounds_span(bounds, 360) && !state_drives_others(model, state)
                   ? NULL
                   : "measured clockwise from north (the field 'yaw' is anticlockwise from east)";
    case MAVLINK_YAW:
        return "measured anticlockwise from east (the field 'heading' is clockwise from north)";
    case MAVLINK_BATTERY:
        return has_unit ? NULL : "the charge that is left";
    case MAVLINK_ARMED:
        return bounds->low == 0 && bounds->high == 1 ? NULL : "1 while the vehicle is armed and 0 otherwise";
    case MAVLINK_MODE:
        return model_is_signal(model, state) && bounds->low <= 1 && bounds->high >= MIN_TOP_MODE
                   ? NULL
                   : "the autopilot's own number for its flight mode";
    default:
        return NULL;
    }
}

struct mavlink_feed mavlink_feed_find(const struct model_spec *model, int state,
                                      const char *const chosen[MAVLINK_FIELDS])
{
    const char *name = model->states[state].name;
    for (int i = 0; i < MAVLINK_FIELDS; i++)
        if (chosen[i] && strcmp(chosen[i], name) == 0)
            return mavlink_feed_choose(model, state, i);
    enum mavlink_field field = mavlink_field_find(name);
    /* A field that is given to a state which this model lacks was meant for another of the vehicle's tasks. */
    if (field == MAVLINK_NO_FIELD || (chosen[field] && model_find_state(model, chosen[field]) >= 0) ||
        mavlink_feed_describe_doubt(model, state))
        return no_feed;
    return mavlink_feed_choose(model, state, field);
}

double mavlink_feed_convert(struct mavlink_feed feed, const struct variable *state, double value)
{
    value *= feed.factor;
    if (feed.turn > 0)
        value -= feed.turn * floor((value - state->low) / feed.turn);
    return value + 0.0; /* the sum is never -0 */
}
