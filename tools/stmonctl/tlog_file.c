#include "tools/stmonctl/tlog_file.h"

#include <string.h>

enum {
    STAMP_BYTES = 8
};

/* Returns how many bytes are at hand: enough for any record, unless the file ends. */
static size_t window_fill(struct tlog_file *file)
{
    size_t left = file->count - file->at;
    if (left >= STAMP_BYTES + MAVLINK_MAX_FRAME || feof(file->stream) || ferror(file->stream))
        return left;
    memmove(file->window, file->window + file->at, left);
    file->at = 0;
    file->count = left + fread(file->window + left, 1, sizeof file->window - left, file->stream);
    return file->count;
}

bool tlog_file_next(struct tlog_file *file, struct mavlink_frame *frame, uint64_t *stamp_us)
{
    for (size_t left = window_fill(file); left > 0; left = window_fill(file)) {
        const uint8_t *record = file->window + file->at;
        enum mavlink_parse found =
            left > STAMP_BYTES ? mavlink_parse(record + STAMP_BYTES, left - STAMP_BYTES, frame) : MAVLINK_GARBAGE;
        /*
         * After damage, the file is searched a byte at a time. Only a known message ends the search: the checksum of an
         * unknown one is tried with all 256 seeds, so garbage passes for it too often.
         */
        file->out_of_sync = found != MAVLINK_KNOWN && (found != MAVLINK_UNKNOWN || file->out_of_sync);
        file->garbage += file->out_of_sync;
        file->at += file->out_of_sync ? 1 : STAMP_BYTES + frame->length;
        if (found != MAVLINK_KNOWN)
            continue;
        *stamp_us = 0;
        for (int i = 0; i < STAMP_BYTES; i++)
            *stamp_us = *stamp_us << 8 | record[i];
        return true;
    }
    return false;
}
