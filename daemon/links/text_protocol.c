#include <math.h>
#include <string.h>
#include <sys/param.h>

#include "daemon/base/timing_constants.h"
#include "daemon/links/text_protocol.h"
#include "proto/telemetry.h"

size_t text_encode(const struct notice *notice, char *buffer, size_t size)
{
    static const enum telemetry_verb verbs[] = {
        [NOTICE_POLL] = TELEMETRY_POLL, [NOTICE_SLEEP] = TELEMETRY_SLEEP, [NOTICE_DONE] = TELEMETRY_DONE};
    struct telemetry_message message = {
        .verb = verbs[notice->kind],
        .vehicle = notice->vehicle,
        .run = notice->run,
        .tick = notice->tick,
        .sleep_ms = notice->sleep_ms,
        .verdict = verdict_name(notice->verdict),
    };
    return telemetry_format(&message, buffer, size);
}

/* False if a state variable is garbled or given twice: then nothing on the line can be trusted. */
static bool values_read(struct dated_reading *reading, const struct model_spec *model,
                        const struct telemetry_message *message)
{
    for (const struct telemetry_reading *at = message->readings; at < message->readings + message->reading_count;
         at++) {
        int variable = model_find_state(model, at->name);
        if (variable < 0)
            continue;
        if (at->garbled || reading->reported & (1U << variable))
            return false;
        if (isnan(at->value))
            continue;
        reading->reported |= 1U << variable;
        reading->values[variable] = at->value;
    }
    return true;
}

/* `@age` moves the span back from when the line was sent. False if it is given twice, or is no plausible number. */
static bool age_apply(struct time_span *taken, const struct telemetry_message *message)
{
    bool is_given = false;
    for (const struct telemetry_reading *at = message->readings; at < message->readings + message->reading_count;
         at++) {
        if (strcmp(at->name, "@age") != 0)
            continue;
        if (is_given || !(at->value >= 0 && at->value <= TEXT_MAX_AGE_MS))
            return false;
        is_given = true;
        int64_t age = (int64_t)(at->value * (double)MILLISECOND);
        taken->earliest_ns -= age + TEXT_AGE_ROUNDING_NS;
        taken->latest_ns -= MAX(age - TEXT_AGE_ROUNDING_NS, 0);
    }
    return true;
}

/*
 * Returns the fault of the link that the line shows. It is garbled if any task finds it so, and lacks states only if it
 * has none for any task.
 */
static enum link_fault_kind state_check(const struct vehicle *vehicle, const struct telemetry_message *message)
{
    enum link_fault_kind fault = LINK_FAULT_NO_STATES;
    for (const struct watch *watch = vehicle_first_watch(vehicle); watch; watch = watch_next(watch)) {
        struct dated_reading reading = {0};
        if (watch_polled_task(watch) && !values_read(&reading, watch_polled_task(watch)->model, message))
            return LINK_FAULT_GARBLED;
        fault = reading.reported ? LINK_FAULT_NONE : fault;
    }
    return fault;
}

static bool state_deliver(struct fleet *fleet, struct watch *watch, const struct telemetry_message *message,
                          struct dated_reading reading)
{
    const struct task_spec *task = watch_polled_task(watch);
    return task && values_read(&reading, task->model, message) && fleet_take_reading(fleet, watch, &reading);
}

static bool vehicle_takes_readings(const struct vehicle *vehicle)
{
    const struct watch *watch = vehicle_first_watch(vehicle);
    while (watch && !watch_polled_task(watch))
        watch = watch_next(watch);
    return watch != NULL;
}

/* The reply to one run's poll is an unasked reading, of the same age, to the vehicle's other runs. */
static void text_take_state(struct incoming *incoming, struct vehicle *vehicle, const struct telemetry_message *message)
{
    incoming->saw_unasked |= !message->run;
    struct watch *polled = message->run ? vehicle_find_run(vehicle, message->run) : NULL;
    if (message->run && !polled) {
        incoming->drops->counts[DROP_OTHER_RUN]++;
        return;
    }
    /* A reply was sent between its poll and its arrival, and an unasked line just before its arrival. */
    int64_t earliest =
        polled ? watch_poll_time(polled, message->tick) : incoming->arrival.earliest_ns - TEXT_TRANSIT_NS;
    struct dated_reading reading = {.taken = {earliest, incoming->arrival.latest_ns}, .poll = message->tick};
    enum link_fault_kind fault =
        age_apply(&reading.taken, message) ? state_check(vehicle, message) : LINK_FAULT_GARBLED;
    if (vehicle_takes_readings(vehicle))
        vehicle_set_link_fault(vehicle, (struct link_fault){.kind = (uint8_t)fault});
    /* For a poll that was never sent, `earliest` is NEVER. */
    bool is_usable = fault == LINK_FAULT_NONE && earliest <= incoming->arrival.latest_ns, is_used = false;
    for (struct watch *watch = vehicle_first_watch(vehicle); watch && is_usable; watch = watch_next(watch))
        is_used |= watch != polled && state_deliver(incoming->fleet, watch, message, reading);
    reading.is_reply = true;
    is_used |= polled && is_usable && state_deliver(incoming->fleet, polled, message, reading);
    if (!is_used)
        incoming->drops->counts[fault == LINK_FAULT_GARBLED ? DROP_MALFORMED : DROP_UNUSED_SAMPLE]++;
}

static void text_take_message(struct incoming *incoming, struct parsed_line parsed)
{
    const struct telemetry_message *message = parsed.message;
    if (message->verb != TELEMETRY_HELLO && message->verb != TELEMETRY_STATE && message->verb != TELEMETRY_SYNC)
        return;
    struct vehicle *vehicle = fleet_find(incoming->fleet, message->vehicle);
    if (!vehicle) {
        incoming->drops->counts[DROP_UNKNOWN_VEHICLE]++;
        return;
    }
    if (incoming->admit && !incoming->admit(incoming->sender, vehicle, parsed))
        return;
    if (message->verb == TELEMETRY_HELLO)
        incoming->on_hello(incoming->sender, vehicle);
    /* The vehicle has refused our last line, so that is repeated. Anyone can provoke a SYNC, so the route stays. */
    else if (message->verb == TELEMETRY_SYNC)
        fleet_note_hello(incoming->fleet, vehicle, true);
    else
        text_take_state(incoming, vehicle, message);
}

static void text_take_line(void *context, char *line, size_t length)
{
    struct incoming *incoming = context;
    struct telemetry_message message;
    struct seal seal;
    char text[LINES_MAX_LENGTH];
    bool sealed = line && seal_read(line, length, &seal);
    if (sealed) { /* parse a copy, because parsing changes the bytes and the MAC is checked later */
        length = seal.text_length;
        line = memcpy(text, line, length);
    }
    if (line && telemetry_parse(line, length, &message))
        text_take_message(incoming, (struct parsed_line){&message, sealed ? &seal : NULL});
    else
        incoming->drops->counts[line ? DROP_MALFORMED : DROP_LONG_LINE]++;
}

void text_read_datagram(struct incoming *incoming, char *bytes, size_t count)
{
    lines_split(bytes, count, text_take_line, incoming);
}

void text_read_stream(struct incoming *incoming, struct line_reader *lines, char *bytes, size_t count)
{
    line_reader_push(lines, bytes, count, text_take_line, incoming);
}

/* A line with no LF is dropped: "z=4" may be what is left of "z=40.6". */
void text_end_stream(struct line_reader *lines)
{
    line_reader_finish(lines, NULL, NULL);
}
