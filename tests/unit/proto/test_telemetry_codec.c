/* The telemetry codec and the line reader. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include <cmocka.h>

#include "lib/base/buffer.h"
#include "proto/line_reader.h"
#include "proto/telemetry.h"

static struct telemetry_message message;

static bool parse(const char *text)
{
    static char line[TELEMETRY_MAX_LINE];
    memcpy(line, text, strlen(text) + 1);
    return telemetry_parse(line, strlen(line), &message);
}

static void every_verb_comes_back_as_written(void **state)
{
    (void)state;
    static const char *const lines[] = {
        "HELLO d-2",
        "POLL d-1 r 27",
        "STATE d-1 r 27 z=40.6 vz=-2.7",
        "STATE d-1 - - z=0.30000000000000004",
        "SLEEP d-1 r 4000",
        "DONE d-1 r satisfied",
        "POLL d r 999999999999999999",
    };
    for (size_t i = 0; i < sizeof lines / sizeof *lines; i++) {
        char text[TELEMETRY_MAX_LINE];
        size_t length = strlen(lines[i]);
        assert_true(parse(lines[i]));
        assert_int_equal(telemetry_format(&message, text, length + 1), 0);
        assert_int_equal(telemetry_format(&message, text, length + 2), length + 1);
        assert_memory_equal(text, lines[i], length);
        assert_string_equal(text + length, "\n");
    }
}

static void a_state_is_read_whatever_its_spacing(void **state)
{
    (void)state;
    assert_true(parse("  STATE\td  r 3 a=+1e2 b= c=nan mode=auto e=inf f=0x10 g=1,5 \r"));
    assert_string_equal(message.vehicle, "d");
    assert_string_equal(message.run, "r");
    assert_int_equal(message.tick, 3);
    assert_int_equal(message.reading_count, 7);
    assert_true(message.readings[0].value == 100);
    for (size_t i = 1; i < message.reading_count; i++) {
        assert_true(isnan(message.readings[i].value));
        assert_int_equal(message.readings[i].garbled, i >= 3);
    }
}

static void malformed_lines_are_refused_and_unknown_verbs_are_not(void **state)
{
    (void)state;
    static const char *const lines[] = {
        "HELLO",           "POLL d",         "POLL d r",
        "POLL d r -1",     "POLL d r 1.5",   "POLL d r 9999999999999999999",
        "STATE d r - z=1", "STATE d r 1 z",  "STATE d r 1 =1",
        "STATE d r z=1",   "SLEEP d r soon", "DONE d r",
        "HELLO d\033[0m",
    };
    for (size_t i = 0; i < sizeof lines / sizeof *lines; i++)
        assert_false(parse(lines[i]));
    char with_nul[] = "STATE d r 1 z=4\0000";
    assert_false(telemetry_parse(with_nul, sizeof with_nul - 1, &message));
    assert_true(parse("PING d") && message.verb == TELEMETRY_OTHER);
    assert_true(parse("") && message.verb == TELEMETRY_OTHER);
}

static void readings_are_limited(void **state)
{
    (void)state;
    struct buffer line = {0};
    buffer_add_text(&line, "STATE d r 1");
    for (int i = 0; i < TELEMETRY_MAX_READINGS; i++)
        buffer_add_text(&line, " z=1");
    assert_true(parse(line.data));
    buffer_add_text(&line, " z=1");
    assert_false(parse(line.data));
    buffer_free(&line);
}

static void note_length(void *seen, char *line, size_t length)
{
    if (!line) {
        buffer_add_text(seen, "long ");
        return;
    }
    line[length] = '\0';
    buffer_format(seen, "%zu ", strlen(line));
}

static void lines_do_not_depend_on_how_the_bytes_arrive(void **state)
{
    (void)state;
    /* The last size stands for one datagram. */
    static const size_t sizes[] = {1, 2, 7, LINES_MAX_LENGTH - 1, LINES_MAX_LENGTH, 10 * LINES_MAX_LENGTH, 0};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        struct buffer bytes = {0}, seen = {0};
        buffer_format(&bytes, "a\n\n%4095s\n%4096s\n%9000s\nbc\nend", "x", "y", "z");
        struct line_reader reader = {0};
        for (size_t at = 0; sizes[i] && at < bytes.length; at += sizes[i]) {
            size_t left = bytes.length - at;
            line_reader_push(&reader, bytes.data + at, left < sizes[i] ? left : sizes[i], note_length, &seen);
        }
        line_reader_finish(&reader, note_length, &seen);
        if (!sizes[i])
            lines_split(bytes.data, bytes.length, note_length, &seen);
        assert_string_equal(seen.data, "1 0 4095 long long 2 3 ");
        buffer_free(&bytes);
        buffer_free(&seen);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_verb_comes_back_as_written),
        cmocka_unit_test(a_state_is_read_whatever_its_spacing),
        cmocka_unit_test(malformed_lines_are_refused_and_unknown_verbs_are_not),
        cmocka_unit_test(readings_are_limited),
        cmocka_unit_test(lines_do_not_depend_on_how_the_bytes_arrive),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
