/* The MAVLink codec, against frames that node-mavlink 2.3.0 wrote. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <sodium.h>
#include <string.h>
#include <sys/param.h>

#include "proto/mavlink.h"

static const char LOCAL_V2[] = "fd180000090701200000c92c0100000048410000e8c00000f0c10000c03f00000040b1b2";
static const char LOCAL_V1[] = "fe1c09070120c92c0100000048410000e8c00000f0c10000c03f0000004000000000cd05";
static const char LOCAL_SIGNED[] = "fd180100090701200000c92c0100000048410000e8c00000f0c10000c03f00000040d2f20300b007"
                                   "95b41c2c761e81fa06";
static const char GLOBAL[] = "fd19000001070121000005000000809954ec00d946d640ef070024faffff6affc8003221fc";
static const char NO_FIX[] = "fd01000001070121000005151d";
static const char ATTITUDE[] = "fd0800000207011e0000fefd00000000803fdbb3";
static const char STOP_GLOBAL[] = "fd20000004ffbe4c000000000442000080bf0000000000000000000000000000000000000000ff01"
                                  "07015707";

struct wire {
    uint8_t bytes[1024];
    size_t count;
};

static void wire_add(struct wire *wire, const char *hex)
{
    size_t added;
    assert_int_equal(sodium_hex2bin(wire->bytes + wire->count, sizeof wire->bytes - wire->count, hex, strlen(hex), NULL,
                                    &added, NULL),
                     0);
    wire->count += added;
}

static struct mavlink_frame frame_from(struct wire *wire, const char *hex)
{
    struct mavlink_frame frame;
    wire->count = 0;
    wire_add(wire, hex);
    assert_int_equal(mavlink_parse(wire->bytes, wire->count, &frame), MAVLINK_KNOWN);
    return frame;
}

static void assert_position(const struct mavlink_frame *frame, const struct geo_origin *origin, const double *expected)
{
    struct mavlink_position position;
    assert_true(mavlink_read_position(frame, origin, &position));
    for (int i = 0; i <= MAVLINK_VZ; i++)
        assert_float_equal((float)position.values[i], (float)expected[i], 1e-4F);
}

static void assert_encodes(const struct mavlink_frame *frame, const uint8_t *key, const struct wire *wire)
{
    uint8_t bytes[MAVLINK_MAX_FRAME];
    assert_int_equal(mavlink_encode(frame, key, bytes), wire->count);
    assert_memory_equal(bytes, wire->bytes, wire->count);
}

static void local_positions_decode_and_encode(void **state)
{
    (void)state;
    const char *const forms[] = {LOCAL_V1, LOCAL_V2, LOCAL_SIGNED};
    uint8_t key[MAVLINK_KEY_BYTES];
    memset(key, 0x5a, sizeof key);
    for (size_t i = 0; i < 3; i++) {
        struct wire wire;
        struct mavlink_frame frame = frame_from(&wire, forms[i]);
        assert_int_equal(frame.system, 7);
        assert_position(&frame, NULL, (double[]){-7.25, 12.5, 30, 2, 1.5, 0});
        assert_int_equal(mavlink_verify(&frame, key), forms[i] == LOCAL_SIGNED);
        assert_encodes(&frame, frame.is_signed ? key : NULL, &wire);
    }
}

static void no_changed_bit_passes_a_signature(void **state)
{
    (void)state;
    uint8_t key[MAVLINK_KEY_BYTES];
    memset(key, 0x5a, sizeof key);
    struct wire wire;
    struct mavlink_frame frame = frame_from(&wire, LOCAL_SIGNED);
    for (size_t bit = 0; bit < 8 * wire.count; bit++) {
        struct wire changed = wire;
        changed.bytes[bit / 8] ^= (uint8_t)(1U << bit % 8);
        assert_false(mavlink_parse(changed.bytes, changed.count, &frame) == MAVLINK_KNOWN &&
                     mavlink_verify(&frame, key));
    }
}

static void global_positions_need_an_origin_and_a_fix(void **state)
{
    (void)state;
    struct wire wire;
    struct mavlink_position position;
    struct geo_origin origin = {.given = true, .point = {-33, -70, 0}};
    struct mavlink_frame frame = frame_from(&wire, GLOBAL);
    assert_false(mavlink_read_position(&frame, NULL, &position));
    assert_position(&frame, &origin, (double[]){0, 0, -1.5, 2, -1.5, -0.5});
    origin.has_alt = true;
    origin.point.alt = 500;
    assert_position(&frame, &origin, (double[]){0, 0, 20, 2, -1.5, -0.5});
    frame = frame_from(&wire, NO_FIX);
    assert_false(mavlink_read_position(&frame, &origin, &position));
}

static void orders_encode(void **state)
{
    (void)state;
    struct wire wire = {0};
    wire_add(&wire, STOP_GLOBAL);
    struct mavlink_frame frame = {.version = 2, .sequence = 4, .system = 255, .component = 190};
    mavlink_write_command(
        &frame, (struct mavlink_command_long){MAVLINK_SET_INTERVAL, MAVLINK_GLOBAL_POSITION, MAVLINK_STREAM_OFF, 7, 1});
    assert_encodes(&frame, NULL, &wire);
}

static void frame_count(void *context, const struct mavlink_frame *frame)
{
    *(int *)context += frame != NULL;
}

static void frames_are_found_among_garbage_however_it_is_cut(void **state)
{
    (void)state;
    const char *const parts[] = {"00fd",       LOCAL_V2,   ATTITUDE, "fe05", LOCAL_V1, "fd1c000000010120",
                                 LOCAL_SIGNED, "fdff0000", GLOBAL};
    struct wire wire = {0};
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        wire_add(&wire, parts[i]);
    int found = 0;
    mavlink_split(wire.bytes, wire.count, frame_count, &found);
    assert_int_equal(found, 4);
    for (size_t piece = 1; piece <= wire.count; piece++) {
        struct mavlink_reader reader = {0};
        found = 0;
        for (size_t at = 0; at < wire.count; at += piece)
            mavlink_reader_push(&reader, wire.bytes + at, MIN(piece, wire.count - at), frame_count, &found);
        mavlink_reader_finish(&reader);
        assert_int_equal(found, 4);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(local_positions_decode_and_encode),
        cmocka_unit_test(no_changed_bit_passes_a_signature),
        cmocka_unit_test(global_positions_need_an_origin_and_a_fix),
        cmocka_unit_test(orders_encode),
        cmocka_unit_test(frames_are_found_among_garbage_however_it_is_cut),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
