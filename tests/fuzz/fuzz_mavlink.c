/* The input is read as a datagram, as a stream in pieces, and as a .tlog file. */
#include <math.h>
#include <string.h>
#include <sys/param.h>

#include "proto/mavlink.h"
#include "tests/fuzz/fuzz.h"
#include "tools/stmonctl/tlog.h"

static const uint8_t key[MAVLINK_KEY_BYTES] = {1}, other_key[MAVLINK_KEY_BYTES] = {2};
static const struct geo_origin origin = {.given = true, .point = {47, 8, 0}};

static void round_trip_check(const struct mavlink_frame *frame)
{
    uint8_t bytes[MAVLINK_MAX_FRAME];
    struct mavlink_frame again;
    size_t length = mavlink_encode(frame, frame->version == 2 ? key : NULL, bytes);
    REQUIRE(mavlink_parse(bytes, length - 1, &again) == MAVLINK_SHORT);
    REQUIRE(mavlink_parse(bytes, length, &again) == MAVLINK_KNOWN && again.length == length);
    REQUIRE(again.message == frame->message && again.system == frame->system && again.component == frame->component);
    REQUIRE(frame->version == 1 || memcmp(again.payload, frame->payload, sizeof again.payload) == 0);
    REQUIRE(mavlink_verify(&again, key) == (frame->version == 2) && !mavlink_verify(&again, other_key));
}

static void frame_check(void *context, const struct mavlink_frame *frame)
{
    if (!frame)
        return;
    *(size_t *)context += frame->length;
    REQUIRE(frame->length <= MAVLINK_MAX_FRAME && !mavlink_verify(frame, other_key));
    round_trip_check(frame);
    struct mavlink_ack ack;
    struct mavlink_position position;
    REQUIRE(mavlink_read_ack(frame, &ack) == (frame->message == MAVLINK_COMMAND_ACK));
    if (!mavlink_read_position(frame, &origin, &position))
        return;
    REQUIRE(mavlink_is_from_autopilot(frame));
    for (int i = 0; i < MAVLINK_POSITION_FIELDS; i++)
        REQUIRE(!isinf(position.values[i]));
}

static void link_try(const uint8_t *data, size_t size)
{
    size_t framed = 0, streamed = 0, piece = 1 + size % 97;
    mavlink_split(data, size, frame_check, &framed);
    struct mavlink_reader reader = {0};
    for (size_t at = 0; at < size; at += piece)
        mavlink_reader_push(&reader, data + at, MIN(piece, size - at), frame_check, &streamed);
    REQUIRE(framed <= size && streamed <= size && reader.count < MAVLINK_MAX_FRAME);
    mavlink_reader_finish(&reader);
}

static void log_try(const uint8_t *data, size_t size, enum position_kind position)
{
    static const struct model_spec model = {
        .step_ns = 100000000,
        .state_count = 5,
        .states = {{"x", 0, 1}, {"vz", 0, 1}, {"heading", 0, 360}, {"battery", 0, 1}, {"mode", 0, 30}},
        .signals = 1 << 4};
    struct recording_options options = {.system = (int)(size % 2), .trace.position = position, .origin = origin};
    FILE *stream = fmemopen((void *)data, size, "r");
    REQUIRE(stream);
    struct error error = {0};
    struct trace *trace = tlog_open_stream(stream, "fuzz.tlog", &model, &options, &error);
    struct trace_row row;
    enum trace_status status = TRACE_ERROR;
    double last = -1;
    while (trace && (status = trace_read(trace, &row, &error)) == TRACE_OK) {
        REQUIRE(isfinite(row.tick) && row.tick >= last);
        for (int i = 0; i < model.state_count; i++)
            REQUIRE(isfinite(row.values[i]));
        last = row.tick;
    }
    if (status == TRACE_ERROR)
        fuzz_check_error(&error, "fuzz.tlog");
    trace_close(trace);
}

/* Mutation seldom hits a checksum, so the input is also cut into stamps and payloads, which get good frames. */
static void payloads_try(const uint8_t *data, size_t size)
{
    enum {
        STAMP = 8,
        PIECE = STAMP + 1 + MAVLINK_MAX_PAYLOAD,
        MOST = 16
    };
    static const uint32_t messages[] = {MAVLINK_LOCAL_POSITION, MAVLINK_GLOBAL_POSITION,  MAVLINK_COMMAND_ACK,
                                        MAVLINK_HEARTBEAT,      MAVLINK_SYS_STATUS,       MAVLINK_GPS_RAW,
                                        MAVLINK_EKF_STATUS,     MAVLINK_ESTIMATOR_STATUS, MAVLINK_HOME_POSITION,
                                        MAVLINK_TIMESYNC};
    uint8_t log[MOST * (STAMP + MAVLINK_MAX_FRAME)];
    size_t length = 0;
    for (size_t i = 0; i < MIN(size / PIECE, MOST); i++, data += PIECE) {
        struct mavlink_frame frame = {.version = 1 + (data[STAMP] >> 7),
                                      .system = 1,
                                      .message = messages[data[STAMP] % (sizeof messages / sizeof *messages)]};
        memcpy(frame.payload, data + STAMP + 1, sizeof frame.payload);
        memcpy(log + length, data, STAMP);
        length += STAMP + mavlink_encode(&frame, NULL, log + length + STAMP);
    }
    if (length == 0)
        return;
    link_try(log, length);
    log_try(log, length, POSITION_LOCAL);
    log_try(log, length, POSITION_GLOBAL);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    link_try(data, size);
    log_try(data, size, POSITION_ANY);
    payloads_try(data, size);
    return 0;
}
