/*
 * Decides which MAVLink field feeds each state of a model, and in what unit. The daemon and the replay of a log share
 * these rules.
 *
 * A model does not state its units. So a field feeds the state of its own name only if that state leaves no doubt about
 * what it means: a state that nothing feeds can only make a verdict uncertain, but a wrong unit can make it wrong.
 */
#pragma once

#include "lib/base/mavlink_field.h"
#include "lib/spec/spec.h"

extern const char *const mavlink_field_names[MAVLINK_FIELDS];
#define MAVLINK_FIELD_LIST "x, y, z, vx, vy, vz, speed, heading, yaw, battery, armed and mode"

/* MAVLINK_NO_FIELD if no field has that name. */
enum mavlink_field mavlink_field_find(const char *name);

struct mavlink_feed {
    enum mavlink_field field; /* MAVLINK_NO_FIELD if nothing feeds the state */
    double factor;            /* from the field's unit to the state's */
    double turn;              /* for a direction, a full turn in the state's unit; otherwise 0 */
};

/* Returns the feed of a state for which the user has chosen `field`. It has no field if the bounds show no unit. */
struct mavlink_feed mavlink_feed_choose(const struct model_spec *model, int state, enum mavlink_field field);
/* Says what mavlink_feed_choose() needs of a state for this field, as a phrase that follows "it needs". */
const char *mavlink_field_describe_needs(enum mavlink_field field);

/* Returns the feed of a state. `chosen` has, for each field, the name of the state that the user gave it or NULL. */
struct mavlink_feed mavlink_feed_find(const struct model_spec *model, int state,
                                      const char *const chosen[MAVLINK_FIELDS]);
/* Says what the field of the state's name means, if the state may mean something else. Otherwise NULL. */
const char *mavlink_feed_describe_doubt(const struct model_spec *model, int state);

/* Converts a field's value for the state. A direction is moved by whole turns to lie within the state's bounds. */
double mavlink_feed_convert(struct mavlink_feed feed, const struct variable *state, double value);
