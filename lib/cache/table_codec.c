/*
 * The format, with integers of 32 bits:
 * - the number of tables, and the look-ahead;
 * - for each stage, the number of its table;
 * - for each table, whether it is exact, its number of parts, and then the parts.
 *
 * A part is its number of rows, and then its box and its rows as doubles.
 */
#include "lib/cache/table_codec.h"

#include <string.h>

struct table_reader {
    const char *at;
    size_t left;
    struct scratch *keep; /* holds the result; a malformed input leaves through its escape */
};

static void integer_encode(struct buffer *out, int32_t value)
{
    buffer_add(out, &value, sizeof value);
}

void tables_encode(const struct tables *tables, int stage_count, struct buffer *out)
{
    integer_encode(out, tables->count);
    integer_encode(out, tables->look_ahead);
    for (int s = 0; s < stage_count; s++)
        integer_encode(out, tables->of_stage[s]);
    for (const struct table *table = tables->tables; table < tables->tables + tables->count; table++) {
        integer_encode(out, table->exact);
        integer_encode(out, table->set.count);
        for (int i = 0; i < table->set.count; i++) {
            const struct shape *part = table->set.parts[i];
            integer_encode(out, part->count);
            buffer_add(out, part->data, shape_size(part) - sizeof *part);
        }
    }
}

static void reader_expect(struct table_reader *reader, bool holds)
{
    if (!holds)
        scratch_fail(reader->keep, SCRATCH_REFUSED);
}

static const char *reader_take(struct table_reader *reader, size_t size)
{
    reader_expect(reader, size <= reader->left);
    reader->left -= size;
    reader->at += size;
    return reader->at - size;
}

static int integer_decode(struct table_reader *reader, int64_t least, int64_t most)
{
    int32_t value;
    memcpy(&value, reader_take(reader, sizeof value), sizeof value);
    reader_expect(reader, value >= least && value <= most);
    return value;
}

/* The parts of a table are all in general form, so the format does not record the form. */
static const struct shape *part_decode(struct table_reader *reader, int dim)
{
    struct shape head = {.dim = (uint8_t)dim, .count = (uint16_t)integer_decode(reader, 0, UINT16_MAX)};
    size_t size = shape_size(&head) - sizeof head;
    const char *data = reader_take(reader, size);
    struct shape *part = scratch_take(reader->keep, shape_size(&head));
    *part = head;
    memcpy(part->data, data, size);
    for (size_t i = 0; i < size / sizeof *part->data; i++)
        reader_expect(reader, !isnan(part->data[i]));
    return part;
}

static void tables_read(struct table_reader *reader, int stage_count, int dim, struct tables *tables)
{
    tables->count = integer_decode(reader, STAGE_DONE + 1, (int64_t)(reader->left / sizeof(int32_t)));
    tables->look_ahead = integer_decode(reader, 0, INT32_MAX);
    tables->of_stage = SCRATCH_ARRAY(reader->keep, int, stage_count);
    /* A stage that the start cannot lead to has -1. */
    for (int s = 0; s < stage_count; s++)
        tables->of_stage[s] = integer_decode(reader, -1, tables->count - 1);
    tables->tables = SCRATCH_ZEROS(reader->keep, struct table, tables->count);
    for (struct table *table = tables->tables; table < tables->tables + tables->count; table++) {
        table->exact = integer_decode(reader, 0, 1);
        table->set.count = integer_decode(reader, 0, (int64_t)(reader->left / sizeof(double)));
        table->set.parts = SCRATCH_ARRAY(reader->keep, const struct shape *, table->set.count);
        for (int i = 0; i < table->set.count; i++)
            table->set.parts[i] = part_decode(reader, dim);
    }
    reader_expect(reader, reader->left == 0);
}

static bool tables_try_read(struct table_reader *reader, int stage_count, int dim, struct tables *tables)
{
    if (setjmp(*reader->keep->escape))
        return false;
    tables_read(reader, stage_count, dim, tables);
    return true;
}

bool tables_decode(const struct buffer *in, int stage_count, int dim, struct scratch *keep, struct tables *tables)
{
    /* The escape is redirected, so that a bad file or a lack of room fails only the decoding, not the compilation. */
    jmp_buf escape;
    jmp_buf *outer = keep->escape;
    struct scratch_mark mark = scratch_mark(keep);
    keep->escape = &escape;
    bool decoded = tables_try_read(&(struct table_reader){in->data, in->length, keep}, stage_count, dim, tables);
    keep->escape = outer;
    if (!decoded)
        scratch_release(keep, mark);
    return decoded;
}
