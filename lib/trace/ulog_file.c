/* After a header of 16 bytes, each message has two bytes of length, a letter for its type, and its body. */
#include "lib/trace/ulog_file.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "lib/trace/temporary_file.h"

enum {
    FILE_HEADER_BYTES = 16,
    HEADER_BYTES = 3,
    ID_BYTES = 2,
    FLAGS_BYTES = 40,
    MAX_DEFINITION_BYTES = 4 << 20,
};

struct ulog_message {
    uint8_t type;
    const uint8_t *body;
    size_t length;
};

static bool read_fail(const struct ulog_file *log, struct error *error)
{
    return error_at(error, log->place, "cannot read the log: %s", strerror(errno));
}

/* Makes the window hold the largest message that could start at the cursor, and the header of the next. */
static bool window_fill(const struct ulog_file *log, struct ulog_cursor *cursor, struct error *error)
{
    off_t end = cursor->window_at + (off_t)cursor->window_length;
    if (end == log->size || cursor->at + UINT16_MAX + 2 * (off_t)HEADER_BYTES <= end)
        return true;
    cursor->window_at = cursor->at;
    cursor->window_length =
        log->size - cursor->at < ULOG_WINDOW_BYTES ? (size_t)(log->size - cursor->at) : ULOG_WINDOW_BYTES;
    errno = EIO; /* for a file that has shrunk */
    return (fseeko(log->stream, log->start + cursor->at, SEEK_SET) == 0 &&
            fread(cursor->window, 1, cursor->window_length, log->stream) == cursor->window_length) ||
           read_fail(log, error);
}

/* No message reaches across the start of appended data. */
static off_t part_end(const struct ulog_file *log, off_t at)
{
    off_t end = log->size;
    for (int i = 0; i < ULOG_APPENDED_PARTS; i++)
        if (log->appended[i] > (uint64_t)at && log->appended[i] < (uint64_t)end)
            end = (off_t)log->appended[i];
    return end;
}

static bool type_is_known(uint8_t type)
{
    return type && strchr("BFIMPQARDLCSO", type);
}

static struct ulog_topic *message_topic(const struct ulog_file *log, const struct ulog_message *message)
{
    return message->type == 'D' && message->length >= ID_BYTES ? log->by_id[ulog_unsigned(message->body, ID_BYTES)]
                                                               : NULL;
}

/*
 * Messages have no checksum. After damage, the file is therefore searched a byte at a time for one that garbage is
 * unlikely to imitate. `after` is how many bytes of the part follow the message.
 */
static bool message_is_sound(const struct ulog_file *log, const struct ulog_message *message, bool is_lost, off_t after)
{
    const struct ulog_topic *topic = message_topic(log, message);
    if (topic && topic->is_defined)
        return message->length - ID_BYTES >= topic->least && message->length - ID_BYTES <= topic->most;
    if (is_lost && message->type == 'A')
        return message->length > 3 && message->length < 256 &&
               name_map_find(&log->formats.by_name, (const char *)message->body + 3,
                             strnlen((const char *)message->body + 3, message->length - 3));
    if (is_lost)
        return message->type == 'S' && message->length == 8 &&
               memcmp(message->body, "\x2f\x73\x13\x20\x25\x0c\xbb\x12", 8) == 0;
    if (type_is_known(message->type))
        return message->type != 'D' || topic;
    /* A later version may add types, which are passed over if a known one follows. */
    return message->type >= 'A' && message->type <= 'Z' &&
           (after < HEADER_BYTES || type_is_known(message->body[message->length + 2]));
}

static enum trace_status message_read(const struct ulog_file *log, struct ulog_cursor *cursor,
                                      struct ulog_message *message, struct error *error)
{
    cursor->at = cursor->at ? cursor->at : FILE_HEADER_BYTES;
    while (cursor->at < log->size) {
        if (!window_fill(log, cursor, error))
            return TRACE_ERROR;
        const uint8_t *bytes = cursor->window + (cursor->at - cursor->window_at);
        off_t left = part_end(log, cursor->at) - cursor->at;
        if (left >= HEADER_BYTES) {
            *message = (struct ulog_message){bytes[2], bytes + HEADER_BYTES, ulog_unsigned(bytes, 2)};
            off_t whole = HEADER_BYTES + (off_t)message->length;
            if (whole <= left && message_is_sound(log, message, cursor->is_lost, left - whole)) {
                cursor->is_lost = false;
                cursor->at += whole;
                return TRACE_OK;
            }
        }
        cursor->is_lost = left > 1;
        cursor->skipped_bytes++;
        cursor->at++;
    }
    return TRACE_END;
}

enum trace_status ulog_file_next(const struct ulog_file *log, struct ulog_cursor *cursor,
                                 const struct ulog_topic *topic, const uint8_t **data, struct error *error)
{
    struct ulog_message message = {0};
    enum trace_status status = TRACE_OK;
    do
        status = message_read(log, cursor, &message, error);
    while (status == TRACE_OK && message_topic(log, &message) != topic);
    *data = status == TRACE_OK ? message.body + ID_BYTES : NULL;
    return status;
}

/* The message has eight bytes of flags that may be ignored, eight that may not, and the places of appended data. */
static bool flags_read(struct ulog_file *log, const struct ulog_message *message, struct error *error)
{
    if (message->length < FLAGS_BYTES)
        return error_at(error, log->place, "the log's flags are damaged");
    uint64_t incompatible = ulog_unsigned(message->body + 8, 8);
    for (size_t i = 0; i < ULOG_APPENDED_PARTS && incompatible == 1; i++)
        log->appended[i] = ulog_unsigned(message->body + 16 + 8 * i, 8);
    return incompatible <= 1 ||
           error_at(error, log->place, "the log needs a newer reader of ULog; export it with `ulog2csv` from pyulog");
}

/* The message has a byte for the instance, an id, and the topic's name. */
static bool topic_add(struct ulog_file *log, const struct ulog_message *message)
{
    if (message->length <= 1 + ID_BYTES || log->by_id[ulog_unsigned(message->body + 1, ID_BYTES)])
        return true;
    struct ulog_topic *topic = arena_alloc(&log->formats.arena, 1, sizeof *topic);
    const char *name = arena_copy(&log->formats.arena, (const char *)message->body + 3, message->length - 3);
    if (!topic || !name)
        return false;
    *topic = (struct ulog_topic){.name = name, .instance = message->body[0], .next = log->topics};
    topic->is_defined = ulog_format_measure(&log->formats, name, &topic->least, &topic->most);
    log->topics = log->by_id[ulog_unsigned(message->body + 1, ID_BYTES)] = topic;
    return true;
}

static bool definition_add(struct ulog_file *log, const struct ulog_message *message, struct error *error)
{
    log->definition_bytes += HEADER_BYTES + message->length;
    if (log->definition_bytes > MAX_DEFINITION_BYTES)
        return error_at(error, log->place, "the log's definitions are over the limit of %d bytes",
                        MAX_DEFINITION_BYTES);
    return (message->type == 'A' ? topic_add(log, message)
                                 : ulog_formats_add(&log->formats, message->body, message->length)) ||
           error_at(error, log->place, "out of memory");
}

static bool log_scan(struct ulog_file *log, struct ulog_cursor *cursor, const struct csv *csv, struct error *error)
{
    struct ulog_message message = {0};
    enum trace_status status = TRACE_OK;
    uint64_t dropouts = 0, dropped_ms = 0;
    for (bool is_first = true; (status = message_read(log, cursor, &message, error)) == TRACE_OK; is_first = false) {
        struct ulog_topic *topic = message_topic(log, &message);
        if (topic)
            topic->has_data = true;
        if ((message.type == 'B' && is_first && !flags_read(log, &message, error)) ||
            ((message.type == 'F' || message.type == 'A') && !definition_add(log, &message, error)))
            return false;
        if (message.type == 'O' && message.length >= 2) {
            dropouts++;
            dropped_ms += ulog_unsigned(message.body, 2);
        }
    }
    if (cursor->skipped_bytes)
        csv_warn(csv, log->place, "%" PRIu64 " bytes are damaged or cut short, and are left out",
                 cursor->skipped_bytes);
    if (dropouts)
        csv_warn(csv, log->place, "the logger lost %" PRIu64 " ms of data in %" PRIu64 " dropout%s", dropped_ms,
                 dropouts, dropouts == 1 ? "" : "s");
    return status == TRACE_END;
}

static bool pipe_copy(struct ulog_file *log, struct error *error)
{
    log->copy = temporary_open();
    bool ok = log->copy != NULL;
    char piece[BUFSIZ];
    while (ok && !feof(log->stream)) {
        size_t length = fread(piece, 1, sizeof piece, log->stream);
        if (ferror(log->stream))
            return read_fail(log, error);
        ok = fwrite(piece, 1, length, log->copy) == length;
    }
    log->stream = log->copy;
    log->start = 0;
    return (ok && fflush(log->copy) == 0) ||
           error_at(error, log->place, "cannot keep the log in %s: %s", temporary_folder(), strerror(errno));
}

bool ulog_file_open(struct ulog_file *log, FILE *stream, const struct csv *csv, struct error *error)
{
    *log = (struct ulog_file){.stream = stream, .place.file = csv->place.file, .start = ftello(stream)};
    if (log->start < 0 && !pipe_copy(log, error))
        return false;
    if (fseeko(log->stream, 0, SEEK_END) != 0)
        return read_fail(log, error);
    log->size = ftello(log->stream) - log->start;
    log->by_id = calloc(UINT16_MAX + 1, sizeof(struct ulog_topic *));
    struct ulog_cursor *cursor = calloc(1, sizeof *cursor);
    bool ok = log->by_id && cursor ? log_scan(log, cursor, csv, error) : error_at(error, log->place, "out of memory");
    free(cursor);
    return ok;
}

void ulog_file_close(struct ulog_file *log)
{
    if (log->copy)
        fclose(log->copy);
    free(log->by_id);
    ulog_formats_free(&log->formats);
}
