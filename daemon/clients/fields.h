/* Writes a JSON object straight into a buffer. Building a tree for each of a large fleet's lines costs ten times more.
 */
#pragma once

#include <stdint.h>

#include "lib/base/buffer.h"

/* Each field is written with a comma after it, which closing takes back. Keys must need no escaping. */
void fields_begin_line(struct buffer *out);
void fields_end_line(struct buffer *out);

/* With a NULL key, each of these writes an item of a list. */
void fields_add_literal(struct buffer *out, const char *key, const char *json);
void fields_add_text(struct buffer *out, const char *key, const char *text); /* NULL gives null */
void fields_add_number(struct buffer *out, const char *key, int64_t number);
void fields_add_real(struct buffer *out, const char *key, double real); /* null unless finite */

/* Round an object or a list, by its bracket. */
void fields_nest(struct buffer *out, const char *key, char bracket);
void fields_unnest(struct buffer *out, char bracket);
