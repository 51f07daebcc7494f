/* The frames of a .tlog file, each of which follows 8 bytes of big-endian microseconds. */
#pragma once

#include <stdio.h>

#include "proto/mavlink.h"

/* Start with {.stream = stream}, which is borrowed. */
struct tlog_file {
    FILE *stream;
    uint8_t window[1 << 14];
    size_t at, count;
    bool out_of_sync; /* the last byte belonged to no frame */
    uint64_t garbage; /* how many did not */
};

/* Gives the next frame of a known message, which lasts until the next call. False at the end, or on a read error. */
bool tlog_file_next(struct tlog_file *file, struct mavlink_frame *frame, uint64_t *stamp_us);
