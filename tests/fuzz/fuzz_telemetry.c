/*
 * The input is what vehicles send to a running fleet. A form feed ends a packet and lets half a step pass, and '$'
 * stands for v0's run token. An input of even length comes as datagrams, and any other as a stream.
 */
#include <math.h>
#include <string.h>

#include "daemon/links/text_protocol.h"
#include "proto/line_seal.h"
#include "proto/telemetry.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/simulated_fleet.h"

static void message_round_trip(const struct telemetry_message *message)
{
    char line[TELEMETRY_MAX_LINE + 1];
    struct telemetry_message again;
    size_t length = message->verb == TELEMETRY_OTHER ? 0 : telemetry_format(message, line, sizeof line);
    if (length == 0)
        return;
    REQUIRE(telemetry_parse(line, length - 1, &again));
    REQUIRE(again.verb == message->verb && strcmp(again.vehicle, message->vehicle) == 0);
    if (message->verb != TELEMETRY_STATE)
        return;
    REQUIRE(again.tick == message->tick && again.reading_count == message->reading_count);
    for (size_t i = 0; i < again.reading_count; i++) {
        double value = message->readings[i].value;
        REQUIRE(isnan(value) ? isnan(again.readings[i].value) : isfinite(value) && again.readings[i].value == value);
    }
}

/* No seal that the input brings is good under this key, and one that we add is good once. */
static void line_check_seal(const char *line, size_t length)
{
    static const unsigned char key[SEAL_KEY_BYTES] = {7};
    struct seal_end vehicle = {.nonce = 1, .side = SEAL_VEHICLE}, daemon = {.nonce = 2, .side = SEAL_DAEMON};
    struct seal seal;
    REQUIRE(!seal_read(line, length, &seal) || seal_check(&daemon, key, &seal) == SEAL_FORGED);
    char sealed[TELEMETRY_MAX_LINE + 1];
    memcpy(sealed, line, length);
    sealed[length] = '\n';
    size_t total = length ? seal_append(&vehicle, key, daemon.nonce, sealed, length + 1, sizeof sealed) : 0;
    if (total == 0)
        return;
    REQUIRE(seal_read(sealed, total - 1, &seal) && seal.text_length == length);
    REQUIRE(seal_check(&daemon, key, &seal) == SEAL_FRESH);
    REQUIRE(seal_check(&daemon, key, &seal) == SEAL_REPLAYED);
}

static void line_check(void *first, char *line, size_t length)
{
    if (!line)
        return;
    REQUIRE(length < LINES_MAX_LENGTH);
    char *copy = fuzz_copy(line, length);
    if (line == first) /* hashing every line would take most of the time */
        line_check_seal(copy, length);
    struct telemetry_message message;
    if (telemetry_parse(copy, length, &message))
        message_round_trip(&message);
    free(copy);
}

static void hello_note(void *sim, struct vehicle *vehicle)
{
    fleet_note_hello(((struct simulated_fleet *)sim)->fleet, vehicle, false);
}

/* `framing` is NULL for a datagram. */
static void packet_deliver(struct simulated_fleet *sim, struct line_reader *framing, const struct buffer *packet)
{
    struct incoming incoming = {.fleet = sim->fleet,
                                .drops = &sim->drops,
                                .arrival = {sim->now, sim->now},
                                .sender = sim,
                                .on_hello = hello_note};
    char *bytes = fuzz_copy(buffer_text(packet), packet->length);
    if (framing)
        text_read_stream(&incoming, framing, bytes, packet->length);
    else
        text_read_datagram(&incoming, bytes, packet->length);
    free(bytes);
    simulated_fleet_run(sim, sim->now - START + STEP / 2);
}

static void packets_deliver(const uint8_t *data, size_t size, struct line_reader *framing)
{
    struct simulated_fleet *sim = simulated_fleet_new(2, "");
    for (int tick = 0; tick < SIMULATED_FLEET_TICKS; tick++)
        sim->reply_delay[tick] = NEVER;
    simulated_fleet_run(sim, 0);
    struct buffer packet = {0};
    enum verdict before = VERDICT_PENDING;
    for (size_t i = 0; i <= size; i++) {
        if (i == size || data[i] == '\f') {
            packet_deliver(sim, framing, &packet);
            buffer_truncate(&packet, 0);
            enum verdict verdict = simulated_fleet_report(sim, 0).summary.verdict;
            REQUIRE(!verdict_is_final(before) || verdict == before);
            before = verdict;
        } else if (data[i] == '$') {
            buffer_format(&packet, "%s", simulated_fleet_report(sim, 0).summary.run);
        } else {
            buffer_add(&packet, data + i, 1);
        }
    }
    buffer_free(&packet);
    simulated_fleet_free(sim);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *bytes = fuzz_copy(data, size);
    lines_split(bytes, size, line_check, bytes);
    free(bytes);

    struct line_reader framing = {0};
    packets_deliver(data, size, size % 2 ? &framing : NULL);
    text_end_stream(&framing);
    return 0;
}
