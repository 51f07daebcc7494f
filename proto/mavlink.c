/*
 * MAVLink framing: checksums, signatures, and finding frames among other bytes. The layouts are:
 * - Version 1: start, payload length, sequence, system, component, message id, payload, checksum.
 * - Version 2: start, payload length, incompatibility flags, compatibility flags, sequence, system, component, message
 *   id (3 bytes), payload, checksum, and if it is signed: link id, timestamp, MAC.
 *
 * A start byte can also occur inside a payload, so only the checksum shows where a frame really begins.
 */
#include "proto/mavlink.h"

#include <assert.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "proto/mavlink_bytes.h"

enum {
    V1_START = 0xfe,
    V2_START = 0xfd,
    V1_HEADER = 6,
    V2_HEADER = 10,
    CHECKSUM_BYTES = 2,
    FLAG_SIGNED = 1,
    TIMESTAMP_BYTES = 6,
    MAC_BYTES = 6,
    SIGNATURE_BYTES = 1 + TIMESTAMP_BYTES + MAC_BYTES,
    READER_BYTES = 8 * MAVLINK_MAX_FRAME,
};

struct message_layout {
    uint32_t message;
    uint8_t v1_length, length; /* payload bytes without and with the extension fields */
    uint8_t crc_extra;         /* MAVLink's CRC_EXTRA: a digest of the message definition, checksummed last */
};

static const struct message_layout *layout_find(uint32_t message)
{
    static const struct message_layout layouts[] = {
        {MAVLINK_HEARTBEAT, 9, 9, 50},          {MAVLINK_LOCAL_POSITION, 28, 28, 185},
        {MAVLINK_GLOBAL_POSITION, 28, 28, 104}, {MAVLINK_COMMAND_LONG, 33, 33, 152},
        {MAVLINK_COMMAND_ACK, 3, 10, 143},      {MAVLINK_SYS_STATUS, 31, 31, 124},
        {MAVLINK_GPS_RAW, 30, 52, 24},          {MAVLINK_TIMESYNC, 16, 18, 34},
        {MAVLINK_EKF_STATUS, 22, 26, 71},       {MAVLINK_ESTIMATOR_STATUS, 42, 42, 163},
        {MAVLINK_HOME_POSITION, 52, 60, 104},
    };
    for (size_t i = 0; i < sizeof layouts / sizeof *layouts; i++)
        if (layouts[i].message == message)
            return &layouts[i];
    return NULL;
}

/* Adds one byte to a CRC-16/MCRF4XX. */
static uint16_t checksum_add(uint16_t sum, uint8_t byte)
{
    uint8_t mixed = (uint8_t)(byte ^ sum);
    mixed ^= (uint8_t)(mixed << 4);
    return (uint16_t)(sum >> 8 ^ mixed << 8 ^ mixed << 3 ^ mixed >> 4);
}

/* Returns the checksum from after the start byte up to `end`. The caller still has to add CRC_EXTRA. */
static uint16_t checksum_begin(const uint8_t *frame, size_t end)
{
    uint16_t sum = UINT16_MAX;
    for (size_t i = 1; i < end; i++)
        sum = checksum_add(sum, frame[i]);
    return sum;
}

/*
 * The CRC_EXTRA of an unknown message is not known, so any of the 256 values is accepted. The 16-bit checksum then
 * still rejects 255 in 256 false starts.
 */
static bool checksum_fits(const uint8_t *frame, size_t end, const struct message_layout *layout)
{
    uint16_t sum = checksum_begin(frame, end);
    uint64_t stated = little_endian_read(frame + end, CHECKSUM_BYTES);
    if (layout)
        return checksum_add(sum, layout->crc_extra) == stated;
    for (int crc_extra = 0; crc_extra <= UINT8_MAX; crc_extra++)
        if (checksum_add(sum, (uint8_t)crc_extra) == stated)
            return true;
    return false;
}

static struct mavlink_frame header_read(const uint8_t *bytes)
{
    bool v2 = bytes[0] == V2_START;
    const uint8_t *source = bytes + (v2 ? 4 : 2);
    return (struct mavlink_frame){.bytes = bytes,
                                  .version = v2 ? 2 : 1,
                                  .sequence = source[0],
                                  .system = source[1],
                                  .component = source[2],
                                  .message = (uint32_t)little_endian_read(source + 3, v2 ? 3 : 1),
                                  .is_signed = v2 && bytes[2] & FLAG_SIGNED};
}

enum mavlink_parse mavlink_parse(const uint8_t *bytes, size_t count, struct mavlink_frame *frame)
{
    if (count > 0 && bytes[0] != V1_START && bytes[0] != V2_START)
        return MAVLINK_GARBAGE;
    size_t header = count > 0 && bytes[0] == V1_START ? V1_HEADER : V2_HEADER;
    if (count < header)
        return MAVLINK_SHORT;
    *frame = header_read(bytes);
    const struct message_layout *layout = layout_find(frame->message);
    /* Version 2 forbids accepting an unknown incompatibility flag, and version 1 never truncates a payload. */
    if (frame->version == 2 ? bytes[2] & ~FLAG_SIGNED : layout && bytes[1] < layout->v1_length)
        return MAVLINK_GARBAGE;
    size_t end = header + bytes[1];
    frame->length = end + CHECKSUM_BYTES + (frame->is_signed ? SIGNATURE_BYTES : 0);
    if (count < frame->length)
        return MAVLINK_SHORT;
    if (!checksum_fits(bytes, end, layout))
        return MAVLINK_GARBAGE;
    if (frame->is_signed) {
        frame->link = bytes[end + CHECKSUM_BYTES];
        frame->timestamp = little_endian_read(bytes + end + CHECKSUM_BYTES + 1, TIMESTAMP_BYTES);
    }
    if (!layout)
        return MAVLINK_UNKNOWN;
    memcpy(frame->payload, bytes + header, MIN(bytes[1], layout->length));
    return MAVLINK_KNOWN;
}

/* MAVLink's MAC is the first 48 bits of the SHA-256 of the key followed by the frame. */
static void mac_compute(const uint8_t *key, const uint8_t *bytes, size_t count, uint8_t mac[MAC_BYTES])
{
    crypto_hash_sha256_state state;
    uint8_t digest[crypto_hash_sha256_BYTES];
    crypto_hash_sha256_init(&state);
    crypto_hash_sha256_update(&state, key, MAVLINK_KEY_BYTES);
    crypto_hash_sha256_update(&state, bytes, count);
    crypto_hash_sha256_final(&state, digest);
    memcpy(mac, digest, MAC_BYTES);
}

bool mavlink_verify(const struct mavlink_frame *frame, const uint8_t key[MAVLINK_KEY_BYTES])
{
    if (!frame->is_signed)
        return false;
    uint8_t mac[MAC_BYTES];
    size_t covered = frame->length - MAC_BYTES;
    mac_compute(key, frame->bytes, covered, mac);
    return sodium_memcmp(mac, frame->bytes + covered, MAC_BYTES) == 0;
}

static size_t header_write(const struct mavlink_frame *frame, uint8_t length, bool is_signed, uint8_t *bytes)
{
    bool v2 = frame->version == 2;
    size_t at = 0;
    bytes[at++] = v2 ? V2_START : V1_START;
    bytes[at++] = length;
    if (v2) {
        bytes[at++] = is_signed ? FLAG_SIGNED : 0;
        bytes[at++] = 0;
    }
    bytes[at++] = frame->sequence;
    bytes[at++] = frame->system;
    bytes[at++] = frame->component;
    little_endian_write(bytes + at, v2 ? 3 : 1, frame->message);
    return v2 ? V2_HEADER : V1_HEADER;
}

size_t mavlink_encode(const struct mavlink_frame *frame, const uint8_t *key, uint8_t bytes[MAVLINK_MAX_FRAME])
{
    const struct message_layout *layout = layout_find(frame->message);
    assert(layout && (!key || frame->version == 2));
    uint8_t length = frame->version == 2 ? layout->length : layout->v1_length;
    /* Version 2 omits a payload's trailing zeros, but always keeps the first byte. */
    while (frame->version == 2 && length > 1 && frame->payload[length - 1] == 0)
        length--;
    size_t at = header_write(frame, length, key != NULL, bytes);
    memcpy(bytes + at, frame->payload, length);
    at += length;
    little_endian_write(bytes + at, CHECKSUM_BYTES, checksum_add(checksum_begin(bytes, at), layout->crc_extra));
    at += CHECKSUM_BYTES;
    if (!key)
        return at;
    bytes[at++] = frame->link;
    little_endian_write(bytes + at, TIMESTAMP_BYTES, frame->timestamp);
    at += TIMESTAMP_BYTES;
    mac_compute(key, bytes, at, bytes + at);
    return at + MAC_BYTES;
}

static bool known_frame_follows(const uint8_t *bytes, size_t count)
{
    struct mavlink_frame frame;
    for (size_t at = 1; at < count; at++)
        if (mavlink_parse(bytes + at, count - at, &frame) == MAVLINK_KNOWN)
            return true;
    return false;
}

/*
 * Passes each frame to `handler`, skipping garbage a byte at a time, and returns the number of bytes consumed. If
 * `more` bytes may follow, it stops at an incomplete frame, unless a complete known frame begins later in the buffer.
 * The incomplete one is then taken for a false start: on a quiet link, waiting for its end would delay many replies.
 */
static size_t frames_scan(const uint8_t *bytes, size_t count, bool more, mavlink_handler *handler, void *context)
{
    size_t at = 0;
    bool in_garbage = false;
    while (at < count) {
        struct mavlink_frame frame;
        enum mavlink_parse found = mavlink_parse(bytes + at, count - at, &frame);
        if (found == MAVLINK_SHORT && more && !known_frame_follows(bytes + at, count - at))
            break;
        bool whole = found == MAVLINK_KNOWN || found == MAVLINK_UNKNOWN;
        if (found == MAVLINK_KNOWN)
            handler(context, &frame);
        else if (!whole && !in_garbage)
            handler(context, NULL);
        in_garbage = !whole;
        at += whole ? frame.length : 1;
    }
    return at;
}

void mavlink_split(const uint8_t *bytes, size_t count, mavlink_handler *handler, void *context)
{
    frames_scan(bytes, count, false, handler, context);
}

void mavlink_reader_push(struct mavlink_reader *reader, const uint8_t *bytes, size_t count, mavlink_handler *handler,
                         void *context)
{
    if (!reader->held)
        reader->held = malloc(READER_BYTES);
    /* With no memory for a buffer, only the frames that straddle two reads are lost. */
    if (!reader->held) {
        mavlink_split(bytes, count, handler, context);
        return;
    }
    for (size_t at = 0; at < count;) {
        size_t taken = MIN(count - at, READER_BYTES - reader->count);
        memcpy(reader->held + reader->count, bytes + at, taken);
        at += taken;
        reader->count += taken;
        size_t used = frames_scan(reader->held, reader->count, true, handler, context);
        reader->count -= used;
        memmove(reader->held, reader->held + used, reader->count);
    }
}

void mavlink_reader_finish(struct mavlink_reader *reader)
{
    free(reader->held);
    *reader = (struct mavlink_reader){0};
}
