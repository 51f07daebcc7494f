#include <math.h>
#include <string.h>

#include "daemon/links/dialect.h"
#include "proto/telemetry.h"

static size_t text_encode(const struct notice *notice, char *buffer, size_t size)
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
static bool sample_read(struct sample *sample, const struct model_spec *model, const struct telemetry_message *message)
{
    for (size_t i = 0; i < message->reading_count; i++) {
        const struct telemetry_reading *reading = &message->readings[i];
        int variable = model_find_state(model, reading->name);
        if (variable < 0)
            continue;
        if (reading->garbled || sample->reported & (1U << variable))
            return false;
        if (isnan(reading->value))
            continue;
        sample->reported |= 1U << variable;
        sample->values[variable] = reading->value;
    }
    return true;
}

static void text_take_state(struct inbox *inbox, struct vehicle *vehicle, const struct telemetry_message *message)
{
    const struct model_spec *model = vehicle_model(vehicle, message->run);
    struct sample sample = {.tick = message->run ? message->tick : NO_TICK, .arrival = inbox->arrival};
    inbox->saw_unasked |= !message->run;
    if (!model)
        inbox->drops->counts[message->run ? DROP_OTHER_RUN : DROP_UNUSED_SAMPLE]++;
    else if (!sample_read(&sample, model, message))
        inbox->drops->counts[DROP_MALFORMED]++;
    else if (!fleet_take_sample(inbox->fleet, vehicle, &sample))
        inbox->drops->counts[DROP_UNUSED_SAMPLE]++;
}

static void text_take_message(struct inbox *inbox, struct claim claim)
{
    const struct telemetry_message *message = claim.message;
    if (message->verb != TELEMETRY_HELLO && message->verb != TELEMETRY_STATE && message->verb != TELEMETRY_SYNC)
        return;
    struct vehicle *vehicle = fleet_find(inbox->fleet, message->vehicle);
    if (!vehicle) {
        inbox->drops->counts[DROP_UNKNOWN_VEHICLE]++;
        return;
    }
    if (inbox->admit && !inbox->admit(inbox->sender, vehicle, claim))
        return;
    if (message->verb == TELEMETRY_HELLO)
        inbox->on_hello(inbox->sender, vehicle);
    else if (message->verb ==
             TELEMETRY_SYNC) /* it has refused our last line; anyone can provoke that, so no route moves */
        fleet_note_hello(inbox->fleet, vehicle, true);
    else
        text_take_state(inbox, vehicle, message);
}

static void text_take_line(void *context, char *line, size_t length)
{
    struct inbox *inbox = context;
    struct telemetry_message message;
    struct seal seal;
    char text[LINES_MAX_LENGTH];
    bool sealed = line && seal_read(line, length, &seal);
    if (sealed) { /* parsing cuts up what the MAC covers */
        length = seal.text_length;
        line = memcpy(text, line, length);
    }
    if (line && telemetry_parse(line, length, &message))
        text_take_message(inbox, (struct claim){&message, sealed ? &seal : NULL});
    else
        inbox->drops->counts[line ? DROP_MALFORMED : DROP_LONG_LINE]++;
}

static void text_read_datagram(struct inbox *inbox, char *bytes, size_t count)
{
    lines_split(bytes, count, text_take_line, inbox);
}

static void text_read_stream(struct inbox *inbox, union framing *framing, char *bytes, size_t count)
{
    line_reader_feed(&framing->lines, bytes, count, text_take_line, inbox);
}

/* A line with no LF is dropped: "z=4" may be what is left of "z=40.6". */
static void text_end_stream(union framing *framing)
{
    line_reader_finish(&framing->lines, NULL, NULL);
}

const struct dialect text_dialect = {
    .encode = text_encode,
    .read_datagram = text_read_datagram,
    .read_stream = text_read_stream,
    .end_stream = text_end_stream,
};
