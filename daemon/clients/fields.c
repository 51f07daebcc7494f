#include "daemon/clients/fields.h"

#include <jansson.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "proto/words.h"

static void key_add(struct buffer *out, const char *key)
{
    if (!key)
        return;
    buffer_add(out, "\"", 1);
    buffer_add_text(out, key);
    buffer_add(out, "\":", 2);
}

static void comma_take_back(struct buffer *out)
{
    if (out->length > 0 && out->data[out->length - 1] == ',')
        buffer_truncate(out, out->length - 1);
}

void fields_begin_line(struct buffer *out)
{
    fields_nest(out, NULL, '{');
}

void fields_end_line(struct buffer *out)
{
    comma_take_back(out);
    buffer_add_text(out, "}\n");
}

void fields_nest(struct buffer *out, const char *key, char bracket)
{
    key_add(out, key);
    buffer_add(out, &bracket, 1);
}

void fields_unnest(struct buffer *out, char bracket)
{
    comma_take_back(out);
    buffer_add(out, (char[]){bracket, ','}, 2);
}

void fields_add_literal(struct buffer *out, const char *key, const char *json)
{
    key_add(out, key);
    buffer_add_text(out, json);
    buffer_add(out, ",", 1);
}

static bool text_is_plain(const char *text)
{
    while (*text >= ' ' && *text <= '~' && *text != '"' && *text != '\\')
        text++;
    return *text == '\0';
}

static void escaped_add(struct buffer *out, const char *key, const char *text)
{
    json_t *string = json_string(text);
    char *json = json_dumps(string, JSON_ENCODE_ANY);
    out->failed |= !json;
    fields_add_literal(out, key, json ? json : "");
    free(json);
    json_decref(string);
}

void fields_add_text(struct buffer *out, const char *key, const char *text)
{
    if (!text) {
        fields_add_literal(out, key, "null");
    } else if (text_is_plain(text)) {
        fields_nest(out, key, '"');
        buffer_add_text(out, text);
        buffer_add(out, "\",", 2);
    } else {
        escaped_add(out, key, text);
    }
}

void fields_add_number(struct buffer *out, const char *key, int64_t number)
{
    char digits[WORDS_NUMBER_SIZE];
    fields_add_literal(out, key, words_write_number(number, digits));
}

void fields_add_real(struct buffer *out, const char *key, double real)
{
    char text[32];
    int length = snprintf(text, sizeof text, "%.6g", real);
    if (!strpbrk(text, ".e")) /* so that it is read back as a real */
        memcpy(text + length, ".0", sizeof ".0");
    fields_add_literal(out, key, isfinite(real) ? text : "null");
}
