/* Splits a .tlog file into records. Each is a stamp of 8 bytes, in big-endian microseconds, and a MAVLink frame. */
#pragma once

#include <stdio.h>

#include "proto/mavlink.h"

/* Start with {.stream = stream}, which is borrowed. */
struct tlog_file {
    FILE *stream;
    uint8_t window[1 << 14];
    size_t at, count; /* the unread bytes are window[at] to window[count - 1] */
    bool out_of_sync; /* the last byte belonged to no frame */
    uint64_t garbage; /* bytes skipped so far because they belonged to no frame */
};

/* Gives the next frame of a known message, which lasts until the next call. False at the end, or on a read error. */
bool tlog_file_next(struct tlog_file *file, struct mavlink_frame *frame, uint64_t *stamp_us);
