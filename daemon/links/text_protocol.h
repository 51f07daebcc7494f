/* The daemon's side of the text protocol: HELLO, POLL, STATE, SLEEP, DONE and SYNC. No I/O. */
#pragma once

#include "daemon/links/receive_context.h"
#include "proto/line_reader.h"

/* Writes the unsealed line for a notice, and returns its length; 0 if it does not fit. */
size_t text_encode(const struct notice *notice, char *buffer, size_t size);

/* Acts on each line of a datagram. It may change the bytes, bytes[count] included. */
void text_read_datagram(struct incoming *incoming, char *bytes, size_t count);
/* Acts on each line that the bytes complete, and may change them. `lines` holds the stream's unfinished line. */
void text_read_stream(struct incoming *incoming, struct line_reader *lines, char *bytes, size_t count);
void text_end_stream(struct line_reader *lines);
