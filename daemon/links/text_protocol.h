/* The daemon's side of the text protocol: HELLO, POLL, STATE, SLEEP, DONE and SYNC. No I/O. */
#pragma once

#include "daemon/links/incoming.h"
#include "proto/line_reader.h"

/* Returns the length of the line; 0 if it does not fit. */
size_t text_encode(const struct notice *notice, char *buffer, size_t size);

/* These two may change the bytes; the first also bytes[count]. `lines` holds the unfinished line of the stream. */
void text_read_datagram(struct incoming *incoming, char *bytes, size_t count);
void text_read_stream(struct incoming *incoming, struct line_reader *lines, char *bytes, size_t count);
void text_end_stream(struct line_reader *lines);
