#include "lib/text/json_writer.h"

#include <jansson.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "lib/base/decimal.h"
#include "lib/text/encoding.h"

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

void json_begin_line(struct buffer *out)
{
    json_open(out, NULL, '{');
}

void json_end_line(struct buffer *out)
{
    comma_take_back(out);
    buffer_add_text(out, "}\n");
}

void json_open(struct buffer *out, const char *key, char bracket)
{
    key_add(out, key);
    buffer_add(out, &bracket, 1);
}

void json_close(struct buffer *out, char bracket)
{
    comma_take_back(out);
    buffer_add(out, (char[]){bracket, ','}, 2);
}

void json_write_literal(struct buffer *out, const char *key, const char *json)
{
    key_add(out, key);
    buffer_add_text(out, json);
    buffer_add(out, ",", 1);
}

void json_quote(struct buffer *out, const char *text, bool ascii_only)
{
    json_t *string = json_string(text);
    if (!string) {
        struct buffer valid = {0};
        text_add_printable(&valid, text);
        string = valid.failed ? NULL : json_string(buffer_text(&valid));
        buffer_free(&valid);
    }
    char *quoted = json_dumps(string, JSON_ENCODE_ANY | (ascii_only ? JSON_ENSURE_ASCII : 0));
    out->failed |= !quoted;
    buffer_add_text(out, quoted ? quoted : "");
    free(quoted);
    json_decref(string);
}

static bool text_needs_escaping(const char *text)
{
    while (*text >= ' ' && *text <= '~' && *text != '"' && *text != '\\')
        text++;
    return *text != '\0';
}

void json_write_text(struct buffer *out, const char *key, const char *text)
{
    if (!text) {
        json_write_literal(out, key, "null");
    } else if (text_needs_escaping(text)) {
        key_add(out, key);
        json_quote(out, text, false);
        buffer_add(out, ",", 1);
    } else {
        json_open(out, key, '"'); /* writes the key and the opening quote */
        buffer_add_text(out, text);
        buffer_add(out, "\",", 2);
    }
}

void json_write_bool(struct buffer *out, const char *key, bool value)
{
    json_write_literal(out, key, value ? "true" : "false");
}

void json_write_integer(struct buffer *out, const char *key, int64_t number)
{
    char digits[DECIMAL_SIZE];
    json_write_literal(out, key, decimal_format(number, digits));
}

void json_write_optional(struct buffer *out, const char *key, bool is_given, int64_t number)
{
    if (is_given)
        json_write_integer(out, key, number);
    else
        json_write_literal(out, key, "null");
}

void json_write_real(struct buffer *out, const char *key, double real, enum json_precision precision)
{
    char text[32];
    int length = snprintf(text, sizeof text, "%.*g", (int)precision, real);
    if (!strpbrk(text, ".e")) /* Readers that tell integers from reals must see a real. */
        memcpy(text + length, ".0", sizeof ".0");
    json_write_literal(out, key, isfinite(real) ? text : "null");
}
