/*
 * Decodes text, however an editor saved it, to UTF-8 with LF line ends. The input may be UTF-8 or UTF-16, with or
 * without a byte order mark, and end its lines in LF, CRLF or CR. A byte that is not UTF-8 is read as Latin-1. No-break
 * spaces and the minus sign become ASCII, and zero-width spaces are dropped.
 */
#pragma once

#include <stdint.h>
#include <stdio.h>

#include "lib/base/buffer.h"

enum encoding {
    ENCODING_UTF8,
    ENCODING_UTF16_LITTLE,
    ENCODING_UTF16_BIG,
};

struct decoder {
    FILE *file; /* borrowed; ferror() tells a failed read from the end */
    enum encoding encoding;
    bool after_return; /* the last character was a CR, so an LF now is part of the same line end */
    int ahead_count;
    int ahead[4]; /* bytes read but not yet used, the next one last */
};

/* Detects the encoding from the first two bytes. */
void decoder_start(struct decoder *decoder, FILE *file);

/* Appends the next line with its LF, stopping early once `text` is longer than `limit`. False at the end. */
bool decoder_read_line(struct decoder *decoder, struct buffer *text, size_t limit);

/* Appends `text` as valid UTF-8 without control characters, which is safe on a terminal. */
void text_add_printable(struct buffer *buffer, const char *text);

/* Whether the byte belongs to a UTF-8 character without being its first. */
static inline bool byte_is_continuation(int byte)
{
    return (byte & 0xc0) == 0x80;
}
