#include "daemon/links/autopilot_readings.h"

#include <sys/param.h>

#include "lib/config/mavlink_feeds.h"

const enum mavlink_message carrier_messages[CARRIERS] = {MAVLINK_LOCAL_POSITION, MAVLINK_GLOBAL_POSITION,
                                                         MAVLINK_HEARTBEAT, MAVLINK_SYS_STATUS};

/* How the autopilot feeds one watch. */
struct watch_plan {
    struct watch *watch;
    uint64_t bit; /* the watch's, in a mask of watches */
    const struct task_spec *task;
    enum carrier position;
    struct carrier_needs needs;
    struct mavlink_feed feeds[MAX_STATES];
};

static enum carrier field_carrier(const struct watch_plan *plan, enum mavlink_field field)
{
    if (field < MAVLINK_POSITION_FIELDS)
        return plan->position;
    enum mavlink_message message = mavlink_field_message(field);
    if (message == MAVLINK_GLOBAL_POSITION)
        return CARRIER_GLOBAL;
    return message == MAVLINK_HEARTBEAT ? CARRIER_HEARTBEAT : CARRIER_BATTERY;
}

/* Unless the config chooses a kind of position, it is the global one if the task has an origin. */
static void plan_fill(struct watch_plan *plan, const struct mavlink_spec *spec)
{
    const struct model_spec *model = plan->task->model;
    bool global = spec->source == SOURCE_BY_TASK ? plan->task->origin.given : spec->source == SOURCE_GLOBAL;
    plan->position = global ? CARRIER_GLOBAL : CARRIER_LOCAL;
    plan->needs = (struct carrier_needs){.positions = 1U << plan->position};
    for (int i = 0; i < model->state_count; i++) {
        plan->feeds[i] = mavlink_feed_find(model, i, spec->states);
        enum mavlink_field field = plan->feeds[i].field;
        if (field != MAVLINK_NO_FIELD)
            *(field < MAVLINK_POSITION_FIELDS ? &plan->needs.used : &plan->needs.extras) |=
                1U << field_carrier(plan, field);
    }
    /* A global position brings its heading with it. */
    plan->needs.extras &= ~plan->needs.used;
    plan->needs.extra_gap_ns = plan->needs.extras ? model->step_ns / 2 : NEVER;
}

/* Moves a plan, which starts zeroed, on to the next watch that takes readings. False if there is none. */
static bool plan_next(struct watch_plan *plan, const struct vehicle *vehicle)
{
    do {
        plan->watch = plan->watch ? watch_next(plan->watch) : vehicle_first_watch(vehicle);
        plan->bit = plan->bit << 1 ? plan->bit << 1 : 1;
        plan->task = plan->watch ? watch_polled_task(plan->watch) : NULL;
    } while (plan->watch && !plan->task);
    if (plan->task)
        plan_fill(plan, vehicle_get_spec(vehicle)->mavlink);
    return plan->task != NULL;
}

struct carrier_needs autopilot_needs(const struct vehicle *vehicle)
{
    struct carrier_needs all = {.extra_gap_ns = NEVER};
    for (struct watch_plan plan = {0}; plan_next(&plan, vehicle);) {
        all.positions |= plan.needs.positions;
        all.used |= plan.needs.used;
        all.extras |= plan.needs.extras;
        all.extra_gap_ns = MIN(all.extra_gap_ns, plan.needs.extra_gap_ns);
    }
    all.positions = all.used ? all.used : all.positions;
    return all;
}

static struct link_fault doubt_to_fault(enum mavlink_estimate_fault doubt)
{
    return (struct link_fault){doubt ? LINK_FAULT_ESTIMATE : LINK_FAULT_NONE, (uint8_t)doubt};
}

static void fault_publish(const struct autopilot_readings *readings, struct vehicle *vehicle)
{
    struct carrier_needs needs = autopilot_needs(vehicle);
    struct link_fault fault = {0};
    for (int i = 0; i < POSITION_CARRIERS && !fault.kind; i++)
        if (needs.used >> i & 1)
            fault = readings->positions[i].fault;
    for (int i = 0; i < CARRIERS && !fault.kind; i++)
        if ((needs.extras | needs.used) >> i & 1)
            fault = doubt_to_fault(readings->extras[i].fault);
    vehicle_set_link_fault(vehicle, fault);
}

void autopilot_readings_note_fault(struct autopilot_readings *readings, struct vehicle *vehicle, enum carrier carrier,
                                   struct link_fault fault)
{
    readings->positions[carrier].fault = fault;
    fault_publish(readings, vehicle);
}

static void reading_set(struct dated_reading *reading, const struct watch_plan *plan, int state, double value)
{
    reading->values[state] = mavlink_feed_convert(plan->feeds[state], &plan->task->model->states[state], value);
    reading->reported |= 1U << state;
}

/* Adds what the frame gives besides a position. Returns the first reason for leaving out a value. */
static enum mavlink_estimate_fault reading_fill_extras(struct dated_reading *reading, const struct watch_plan *plan,
                                                       const struct mavlink_estimate *estimate,
                                                       const struct mavlink_frame *frame)
{
    enum mavlink_estimate_fault first = MAVLINK_FAULT_NONE;
    for (int i = 0; i < plan->task->model->state_count; i++) {
        enum mavlink_field field = plan->feeds[i].field;
        if (field < MAVLINK_POSITION_FIELDS || mavlink_field_message(field) != frame->message)
            continue;
        double value;
        enum mavlink_estimate_fault doubt = mavlink_estimate_read_field(estimate, frame, field, &value);
        first = first ? first : doubt;
        if (!doubt)
            reading_set(reading, plan, i, value);
    }
    return first;
}

/* Adds the values that can be trusted. Returns the first reason for withholding one. */
static enum mavlink_estimate_fault reading_fill_position(struct dated_reading *reading, const struct watch_plan *plan,
                                                         const struct mavlink_estimate *estimate,
                                                         const struct mavlink_position *position)
{
    enum mavlink_estimate_fault first = MAVLINK_FAULT_NONE;
    for (int i = 0; i < plan->task->model->state_count; i++) {
        enum mavlink_field field = plan->feeds[i].field;
        if (field == MAVLINK_NO_FIELD || field >= MAVLINK_POSITION_FIELDS)
            continue;
        enum mavlink_estimate_fault doubt = mavlink_estimate_check_field(estimate, position, field);
        first = first ? first : doubt;
        if (!doubt && !isnan(position->values[field]))
            reading_set(reading, plan, i, position->values[field]);
    }
    return first;
}

/* A reading may end a run or move it to another task, after which the plan is out of date. */
static bool reading_give(const struct watch_plan *plan, const struct dated_reading *reading,
                         struct reading_context context)
{
    return reading->reported && watch_polled_task(plan->watch) == plan->task &&
           fleet_take_reading(context.incoming->fleet, plan->watch, reading);
}

/* Offers the extra to a watch that has not had it. A run that waits for its first position refuses it. */
static void extra_offer(struct autopilot_readings *readings, enum carrier carrier, const struct watch_plan *plan,
                        struct reading_context context)
{
    const struct dated_frame *extra = &readings->extras[carrier].newest;
    int64_t now = context.incoming->arrival.latest_ns;
    if (!(plan->needs.extras >> carrier & 1) || !(readings->extras[carrier].owed & plan->bit) ||
        now - extra->taken.latest_ns > MAVLINK_HOLD_POSITION_NS || watch_polled_task(plan->watch) != plan->task)
        return;
    struct dated_reading reading = {.taken = extra->taken, .is_partial = plan->needs.used != 0};
    /* A heading is as much the estimator's work as the position is. */
    enum mavlink_estimate_fault doubt =
        carrier == CARRIER_GLOBAL
            ? autopilot_health_check(context.health, carrier_messages[plan->position], extra->taken.earliest_ns, now)
            : MAVLINK_FAULT_NONE;
    if (!doubt)
        doubt = reading_fill_extras(&reading, plan, &context.health->estimate, &extra->frame);
    if (doubt || readings->extras[carrier].fault || !plan->needs.used) {
        readings->extras[carrier].fault = doubt;
        fault_publish(readings, context.vehicle);
    }
    if (reading_give(plan, &reading, context))
        readings->extras[carrier].owed &= ~plan->bit;
}

void autopilot_readings_take_extra(struct autopilot_readings *readings, enum carrier carrier, struct dated_frame extra,
                                   bool was_requested, struct reading_context context)
{
    readings->extras[carrier].newest = extra;
    readings->extras[carrier].owed = UINT64_MAX;
    /* A model with no position has none to wait for, and takes any extra whose time is known well enough. */
    bool is_well_dated = extra.taken.latest_ns - extra.taken.earliest_ns <= MAVLINK_HOLD_POSITION_NS;
    for (struct watch_plan plan = {0}; plan_next(&plan, context.vehicle);)
        if (was_requested || (!plan.needs.used && is_well_dated))
            extra_offer(readings, carrier, &plan, context);
}

static void extras_offer(struct autopilot_readings *readings, const struct watch_plan *plan,
                         struct reading_context context)
{
    for (int i = 0; i < CARRIERS; i++)
        extra_offer(readings, i, plan, context);
}

/* Gives one watch the held position, which has passed the health check. False if the watch had no use for it. */
static bool position_give(struct autopilot_readings *readings, const struct watch_plan *plan,
                          struct reading_context context)
{
    const struct dated_frame *held = &readings->positions[plan->position].newest;
    const struct mavlink_estimate *estimate = &context.health->estimate;
    struct mavlink_position position;
    if (!mavlink_read_position(&held->frame, &plan->task->origin, &position)) {
        autopilot_readings_note_fault(readings, context.vehicle, plan->position,
                                      (struct link_fault){.kind = LINK_FAULT_UNPLACED});
        return false;
    }
    struct dated_reading reading = {.taken = held->taken};
    enum mavlink_estimate_fault doubt = reading_fill_position(&reading, plan, estimate, &position);
    context.health->wants_home |= doubt == MAVLINK_FAULT_NO_HOME;
    /*
     * While a position has waited for reports, the extras of its time may have gone, and tick 0 would lack them. The
     * next position begins the run in any case, as on some links every one has to wait.
     */
    int64_t most_wait = plan->needs.extra_gap_ns / 4;
    bool is_late = context.incoming->arrival.latest_ns - held->taken.latest_ns > most_wait &&
                   readings->positions[plan->position].last_wait_ns <= most_wait;
    reading.is_partial = doubt != MAVLINK_FAULT_NONE || is_late;
    /* Some vehicles never know their heading, so a run does not wait for that. */
    enum mavlink_estimate_fault heading_doubt = reading_fill_extras(&reading, plan, estimate, &held->frame);
    if (doubt || heading_doubt)
        autopilot_readings_note_fault(readings, context.vehicle, plan->position,
                                      doubt_to_fault(doubt ? doubt : heading_doubt));
    /* The extras go first, as the position may close the tick. They go again in case it has begun the run. */
    extras_offer(readings, plan, context);
    bool is_used = reading_give(plan, &reading, context);
    if (is_used)
        extras_offer(readings, plan, context);
    return is_used;
}

/* False if no watch had a use for it. */
static bool position_deliver(struct autopilot_readings *readings, enum carrier carrier, struct reading_context context)
{
    bool is_used = false;
    autopilot_readings_note_fault(readings, context.vehicle, carrier, (struct link_fault){0});
    if (carrier == CARRIER_GLOBAL)
        context.health->wants_home = false;
    for (struct watch_plan plan = {0}; plan_next(&plan, context.vehicle);)
        if (plan.needs.used >> carrier & 1)
            is_used |= position_give(readings, &plan, context);
    readings->positions[carrier].last_wait_ns =
        context.incoming->arrival.latest_ns - readings->positions[carrier].newest.taken.latest_ns;
    return is_used;
}

static void position_drop(struct autopilot_readings *readings, enum carrier carrier, struct drops *drops)
{
    drops->counts[DROP_UNUSED_SAMPLE] += readings->positions[carrier].is_held;
    readings->positions[carrier].is_held = false;
}

void autopilot_readings_hold(struct autopilot_readings *readings, enum carrier carrier, struct dated_frame position,
                             struct drops *drops)
{
    position_drop(readings, carrier, drops);
    readings->positions[carrier].newest = position;
    readings->positions[carrier].is_held = true;
}

static void position_release(struct autopilot_readings *readings, enum carrier carrier, struct reading_context context)
{
    int64_t now = context.incoming->arrival.latest_ns;
    struct time_span taken = readings->positions[carrier].newest.taken;
    if (now - taken.latest_ns <= MAVLINK_HOLD_POSITION_NS && vehicle_is_active(context.vehicle)) {
        enum mavlink_estimate_fault doubt =
            autopilot_health_check(context.health, carrier_messages[carrier], taken.earliest_ns, now);
        if (doubt)
            autopilot_readings_note_fault(readings, context.vehicle, carrier, doubt_to_fault(doubt));
        if (autopilot_health_awaits_reports(doubt))
            return;
        if (!doubt && position_deliver(readings, carrier, context))
            readings->positions[carrier].is_held = false;
    }
    position_drop(readings, carrier, context.incoming->drops);
}

void autopilot_readings_release(struct autopilot_readings *readings, struct reading_context context)
{
    for (int i = 0; i < POSITION_CARRIERS; i++)
        if (readings->positions[i].is_held)
            position_release(readings, i, context);
}

void autopilot_readings_forget(struct autopilot_readings *readings, struct drops *drops)
{
    for (int i = 0; i < POSITION_CARRIERS; i++)
        position_drop(readings, i, drops);
    for (int i = 0; i < CARRIERS; i++)
        readings->extras[i].owed = 0;
}
