#include "proto/telemetry.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/decimal.h"
#include "proto/line_reader.h"
#include "proto/line_words.h"

_Static_assert((int)TELEMETRY_MAX_LINE == (int)LINES_MAX_LENGTH, "a line reader must pass every telemetry line");

static const char *const verb_names[] = {
    [TELEMETRY_HELLO] = "HELLO", [TELEMETRY_POLL] = "POLL", [TELEMETRY_STATE] = "STATE",
    [TELEMETRY_SLEEP] = "SLEEP", [TELEMETRY_DONE] = "DONE", [TELEMETRY_SYNC] = "SYNC",
};

static enum telemetry_verb verb_parse(const char *word)
{
    for (int verb = TELEMETRY_HELLO; word && verb <= TELEMETRY_SYNC; verb++)
        if (strcmp(word, verb_names[verb]) == 0)
            return (enum telemetry_verb)verb;
    return TELEMETRY_OTHER;
}

/* False if the word is not `name=value`. A bad value only marks the reading as garbled. */
static bool reading_parse(char *word, struct telemetry_reading *reading)
{
    char *equals = strchr(word, '=');
    if (!equals || equals == word)
        return false;
    *equals = '\0';
    const char *text = equals + 1;
    char *end = NULL;
    double value = *text ? strtod(text, &end) : NAN;
    /* strtod() also accepts hexadecimal, which the protocol does not allow. */
    bool garbled = (end && *end) || isinf(value) || strpbrk(text, "xX");
    *reading = (struct telemetry_reading){.name = word, .value = garbled ? NAN : value, .garbled = garbled};
    return true;
}

static bool state_parse(char *cursor, struct telemetry_message *message)
{
    const char *tick = words_next(&cursor);
    if (!tick)
        return false;
    /* An unasked sample has "-" in place of both the run and the tick. */
    if (strcmp(message->run, "-") == 0 && strcmp(tick, "-") == 0)
        message->run = NULL;
    else if (!words_read_count(tick, &message->tick))
        return false;

    for (char *word = words_next(&cursor); word; word = words_next(&cursor)) {
        if (message->reading_count == TELEMETRY_MAX_READINGS)
            return false;
        if (!reading_parse(word, &message->readings[message->reading_count++]))
            return false;
    }
    return true;
}

bool telemetry_parse(char *line, size_t length, struct telemetry_message *message)
{
    /* The large array of readings is left uninitialised: only the first `reading_count` entries are valid. */
    memset(message, 0, offsetof(struct telemetry_message, readings));
    message->tick = -1;
    if (length >= TELEMETRY_MAX_LINE || !words_begin(line, length))
        return false;

    char *cursor = line;
    message->verb = verb_parse(words_next(&cursor));
    if (message->verb == TELEMETRY_OTHER)
        return true;
    message->vehicle = words_next(&cursor);
    if (message->verb == TELEMETRY_HELLO || message->verb == TELEMETRY_SYNC)
        return message->vehicle != NULL;
    message->run = words_next(&cursor);
    if (!message->run)
        return false;

    /* Extra words after those that a verb needs are ignored, so that later versions can add some. */
    switch (message->verb) {
    case TELEMETRY_POLL:
        return words_read_count(words_next(&cursor), &message->tick);
    case TELEMETRY_SLEEP:
        return words_read_count(words_next(&cursor), &message->sleep_ms);
    case TELEMETRY_DONE:
        message->verdict = words_next(&cursor);
        return message->verdict != NULL;
    default:
        return state_parse(cursor, message);
    }
}

struct line_writer {
    char *buffer;
    size_t size;
    size_t length; /* keeps growing past `size`, which is how an overflow is detected */
};

static void put_text(struct line_writer *writer, const char *text)
{
    size_t length = strlen(text);
    if (writer->length + length < writer->size)
        memcpy(writer->buffer + writer->length, text, length + 1);
    writer->length += length;
}

static void put_word(struct line_writer *writer, const char *word)
{
    put_text(writer, " ");
    put_text(writer, word ? word : "-");
}

static void put_count(struct line_writer *writer, int64_t count)
{
    char digits[DECIMAL_SIZE];
    put_word(writer, decimal_format(count, digits));
}

static void put_reading(struct line_writer *writer, const struct telemetry_reading *reading)
{
    /* 15 digits are easier to read, but only 17 are sure to parse back to the same double. */
    char number[32];
    snprintf(number, sizeof number, "=%.15g", reading->value);
    if (strtod(number + 1, NULL) != reading->value)
        snprintf(number, sizeof number, "=%.17g", reading->value);
    put_word(writer, reading->name);
    put_text(writer, number);
}

size_t telemetry_format(const struct telemetry_message *message, char *buffer, size_t size)
{
    enum telemetry_verb verb = message->verb;
    if (verb == TELEMETRY_OTHER || size == 0)
        return 0;
    buffer[0] = '\0';
    struct line_writer writer = {.buffer = buffer, .size = size};
    put_text(&writer, verb_names[verb]);
    put_word(&writer, message->vehicle);
    if (verb != TELEMETRY_HELLO && verb != TELEMETRY_SYNC)
        put_word(&writer, message->run);

    if (verb == TELEMETRY_STATE && !message->run)
        put_word(&writer, NULL);
    else if (verb == TELEMETRY_STATE || verb == TELEMETRY_POLL)
        put_count(&writer, message->tick);
    else if (verb == TELEMETRY_SLEEP)
        put_count(&writer, message->sleep_ms);
    else if (verb == TELEMETRY_DONE)
        put_word(&writer, message->verdict);

    for (size_t i = 0; verb == TELEMETRY_STATE && i < message->reading_count; i++)
        put_reading(&writer, &message->readings[i]);
    put_text(&writer, "\n");
    return writer.length < size ? writer.length : 0;
}
