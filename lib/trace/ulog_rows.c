/* Times rise within a topic, but not from one topic to the next, so each is read by a cursor of its own. */
#include "lib/trace/ulog_rows.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "lib/trace/ulog_columns.h"

/* Topics that begin this much before or after the position are worth a remark. */
static const uint64_t NOTABLE_LEAD_US = 1000000;
/* Of the messages that are this much older than one before them, only a lone one is left out. */
static const uint64_t LONGEST_SETBACK_US = 1000000;

struct topic_reader {
    const struct ulog_topic *topic;
    struct ulog_field timestamp;
    const uint8_t *data; /* of its next message; NULL at the end */
    uint64_t time_us;
    bool order_warned;
    struct ulog_cursor cursor;
};

struct ulog_rows {
    const struct csv *csv; /* for warnings */
    struct ulog_file log;
    struct ulog_columns columns;
    double origin_alt;
    bool has_titles;
    int reader_count;
    struct topic_reader *readers[MAX_ULOG_COLUMNS + 1];
};

static bool reader_advance(const struct ulog_rows *rows, struct topic_reader *reader, struct error *error)
{
    for (int far_behind = 0;;) {
        enum trace_status status = ulog_file_next(&rows->log, &reader->cursor, reader->topic, &reader->data, error);
        if (status != TRACE_OK)
            return status == TRACE_END;
        uint64_t time_us = ulog_unsigned(reader->data + reader->timestamp.offset, reader->timestamp.size);
        if (time_us >= reader->time_us) {
            reader->time_us = time_us;
            return true;
        }
        /* One damaged timestamp that lies in the future would otherwise hide the whole rest of the log. */
        far_behind += reader->time_us - time_us > LONGEST_SETBACK_US;
        if (far_behind > 1)
            return error_at(error, rows->log.place,
                            "the time of '%.80s' goes back from timestamp %" PRIu64 " to %" PRIu64
                            "; export the log with `ulog2csv`, and remove the rows whose time is wrong",
                            reader->topic->name, reader->time_us, time_us);
        if (!reader->order_warned)
            csv_warn(rows->csv, rows->log.place,
                     "the time of '%.80s' goes backwards after timestamp %" PRIu64 "; such messages are left out",
                     reader->topic->name, reader->time_us);
        reader->order_warned = true;
    }
}

static struct topic_reader *reader_find(const struct ulog_rows *rows, const struct ulog_topic *topic)
{
    for (int i = 0; i < rows->reader_count; i++)
        if (rows->readers[i]->topic == topic)
            return rows->readers[i];
    return NULL;
}

static bool reader_add(struct ulog_rows *rows, const struct ulog_topic *topic, struct error *error)
{
    if (!topic || reader_find(rows, topic))
        return true;
    struct topic_reader *reader = calloc(1, sizeof *reader);
    if (!reader)
        return error_set(error, "out of memory");
    rows->readers[rows->reader_count++] = reader;
    reader->topic = topic;
    if (!ulog_field_find(&rows->log.formats, topic->name, "timestamp", &reader->timestamp) ||
        reader->timestamp.kind != 'u' || reader->timestamp.size != sizeof(uint64_t))
        return error_at(error, rows->log.place, "topic '%.80s' has no 'timestamp' of type uint64_t", topic->name);
    return reader_advance(rows, reader, error);
}

/* A topic's first message may be a stale one from long before the log began, which must not become tick 0. */
static bool readers_start(struct ulog_rows *rows, struct error *error)
{
    if (!reader_add(rows, rows->columns.position, error))
        return false;
    uint64_t start_us = rows->reader_count ? rows->readers[0]->time_us : 0;
    for (int i = 0; i < rows->columns.count; i++)
        if (!reader_add(rows, rows->columns.list[i].topic, error))
            return false;
    for (int i = 0; i < rows->reader_count; i++) {
        struct topic_reader *reader = rows->readers[i];
        if (reader->time_us < start_us && start_us - reader->time_us >= NOTABLE_LEAD_US)
            csv_note(rows->csv, rows->log.place,
                     "the trace starts at the first position, so the first %.1f s of '%.80s' are left out",
                     (double)(start_us - reader->time_us) / 1e6, reader->topic->name);
        if (rows->columns.position && reader->data && reader->time_us > start_us &&
            reader->time_us - start_us >= NOTABLE_LEAD_US)
            csv_warn(rows->csv, rows->log.place,
                     "'%.80s' begins only %.1f s after tick 0, and gives no values until then", reader->topic->name,
                     (double)(reader->time_us - start_us) / 1e6);
        while (reader->data && reader->time_us < start_us)
            if (!reader_advance(rows, reader, error))
                return false;
    }
    return true;
}

static void cell_add(const struct ulog_rows *rows, const struct ulog_column *column, uint64_t time_us,
                     struct buffer *text)
{
    const struct topic_reader *reader = reader_find(rows, column->topic);
    buffer_add_text(text, ",");
    if (!reader || !reader->data || reader->time_us != time_us)
        return;
    double value = (double)ulog_field_read(&column->field, reader->data);
    if (isfinite(value))
        buffer_format(text, "%.17g", column->is_altitude ? rows->origin_alt - value : value);
}

static enum trace_status ulog_read(void *context, struct buffer *text, int *line, struct error *error)
{
    struct ulog_rows *rows = context;
    *line = 0;
    if (!rows->has_titles) {
        buffer_add_text(text, "timestamp [us]");
        for (int i = 0; i < rows->columns.count; i++)
            buffer_format(text, ",%s", rows->columns.list[i].title);
        buffer_add_text(text, "\n");
        rows->has_titles = true;
        return TRACE_OK;
    }
    const struct topic_reader *earliest = NULL;
    for (int i = 0; i < rows->reader_count; i++)
        if (rows->readers[i]->data && (!earliest || rows->readers[i]->time_us < earliest->time_us))
            earliest = rows->readers[i];
    if (!earliest)
        return TRACE_END;
    uint64_t time_us = earliest->time_us;
    buffer_format(text, "%" PRIu64, time_us);
    for (int i = 0; i < rows->columns.count; i++)
        cell_add(rows, &rows->columns.list[i], time_us, text);
    buffer_add_text(text, "\n");
    for (int i = 0; i < rows->reader_count; i++)
        if (rows->readers[i]->data && rows->readers[i]->time_us == time_us &&
            !reader_advance(rows, rows->readers[i], error))
            return TRACE_ERROR;
    return TRACE_OK;
}

static void ulog_close(void *context)
{
    struct ulog_rows *rows = context;
    for (int i = 0; i < rows->reader_count; i++)
        free(rows->readers[i]);
    ulog_file_close(&rows->log);
    free(rows);
}

bool ulog_rows_open(struct csv *csv, FILE *file, const struct model_spec *model, const struct trace_options *options,
                    struct error *error)
{
    if (options->by)
        return error_at(error, csv->place, "a PX4 log is of one vehicle, and takes no --by");
    struct ulog_rows *rows = malloc(sizeof *rows);
    if (!rows)
        return error_set(error, "out of memory");
    *rows = (struct ulog_rows){.csv = csv, .origin_alt = options->origin.point.alt};
    csv->feed = (struct row_feed){ulog_read, ulog_close, rows};
    return ulog_file_open(&rows->log, file, csv, error) &&
           ulog_columns_choose(&rows->columns, &rows->log, csv, model, options, error) && readers_start(rows, error);
}
