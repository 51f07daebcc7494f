/*
 * Each vehicle collects its rows in a buffer. When the buffers together grow too large, each is appended to the
 * temporary file as a block, and is linked to that vehicle's block before.
 */
#include "lib/trace/vehicle_rows.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/base/arena.h"
#include "lib/base/name_map.h"
#include "lib/trace/cell_number.h"
#include "lib/trace/temporary_file.h"

enum {
    MAX_WAITING_BYTES = 4 << 20,
    NO_BLOCK = -1,
};

/* In the file, this is followed by `length` bytes of rows. */
struct block_header {
    off_t next; /* or NO_BLOCK */
    size_t length;
};

struct vehicle_entry {
    const char *name;
    struct vehicle_entry *next;
    int first_line;
    int64_t row_count;
    off_t first_block, last_block; /* those not yet read */
    struct buffer waiting; /* the rows after those in the file: each is its line, as an int, and its text with a NUL */
};

struct vehicle_rows {
    const char *file_name;
    struct arena arena;
    struct name_map by_name;
    struct vehicle_entry *first, *last, *current;
    size_t waiting_bytes;
    FILE *spool;
    off_t spool_length;
    struct buffer block; /* the rows that are being read */
    size_t block_at;
};

static bool spool_fail(const struct vehicle_rows *vehicles, struct error *error)
{
    return error_at(error, (struct place){.file = vehicles->file_name}, "cannot keep the rows in %s: %s",
                    temporary_folder(), strerror(errno));
}

static bool spool_write(struct vehicle_rows *vehicles, off_t at, const void *bytes, size_t length)
{
    errno = ENOSPC; /* the cause of a short write, which sets none */
    return pwrite(fileno(vehicles->spool), bytes, length, at) == (ssize_t)length;
}

static bool blocks_write(struct vehicle_rows *vehicles, struct error *error)
{
    if (!vehicles->spool && !(vehicles->spool = temporary_open()))
        return spool_fail(vehicles, error);
    for (struct vehicle_entry *entry = vehicles->first; entry; entry = entry->next) {
        struct block_header header = {NO_BLOCK, entry->waiting.length};
        off_t at = vehicles->spool_length;
        if (header.length == 0)
            continue;
        if (!spool_write(vehicles, at, &header, sizeof header) ||
            !spool_write(vehicles, at + (off_t)sizeof header, entry->waiting.data, header.length) ||
            (entry->last_block != NO_BLOCK && !spool_write(vehicles, entry->last_block, &at, sizeof at)))
            return spool_fail(vehicles, error);
        entry->first_block = entry->last_block == NO_BLOCK ? at : entry->first_block;
        entry->last_block = at;
        vehicles->spool_length += (off_t)(sizeof header + header.length);
        buffer_free(&entry->waiting);
    }
    vehicles->waiting_bytes = 0;
    return true;
}

static struct vehicle_entry *entry_add(struct vehicle_rows *vehicles, const struct cell *cell, struct error *error)
{
    if (vehicles->by_name.count == MAX_TRACE_VEHICLES) {
        error_at(error, cell->place, "the file is over the limit of %d vehicles; choose one with --by COLUMN=VALUE",
                 MAX_TRACE_VEHICLES);
        return NULL;
    }
    struct vehicle_entry *entry = arena_alloc(&vehicles->arena, 1, sizeof *entry);
    const char *name = arena_string(&vehicles->arena, cell->text);
    if (!entry || !name || !name_map_put(&vehicles->by_name, name, entry)) {
        error_at(error, cell->place, "out of memory");
        return NULL;
    }
    *entry = (struct vehicle_entry){
        .name = name, .first_line = cell->place.line, .first_block = NO_BLOCK, .last_block = NO_BLOCK};
    *(vehicles->last ? &vehicles->last->next : &vehicles->first) = entry;
    vehicles->last = entry;
    return entry;
}

/* Whether the row has the title of the vehicles' column, and that of a column which is read. */
static bool row_is_header(const struct header *header, const struct csv *csv)
{
    const struct cell *titles = header->titles.cells;
    bool has_title = false;
    for (size_t i = 0; i < csv->cell_count && titles[header->by].text[0]; i++)
        has_title |= strcmp(csv->cells[i].text, titles[header->by].text) == 0;
    for (int i = 0; i < (int)header->titled_count && has_title; i++)
        if (header_uses(header, i) && titles[i].text[0] && column_find_title(csv, titles[i].text) != NO_COLUMN)
            return true;
    return false;
}

static bool row_keep(struct vehicle_rows *vehicles, const struct data_rows *rows, struct error *error)
{
    const struct csv *csv = rows->csv;
    if (row_is_header(rows->header, csv))
        return error_at(error, csv->place, "this header differs from the first; split the file here");
    if (!data_rows_check_width(rows, error))
        return false;
    const struct cell *cell = &csv->cells[rows->header->by];
    if (cell_is_missing(cell))
        return error_at(error, cell->place, "this row names no vehicle in the column of --by");
    if (strlen(cell->text) > MAX_VEHICLE_NAME_BYTES)
        return error_at(error, cell->place, "a vehicle's name may have up to %d bytes", MAX_VEHICLE_NAME_BYTES);
    if (rows->header->chosen_vehicle && strcmp(cell->text, rows->header->chosen_vehicle) != 0)
        return true;
    struct vehicle_entry *entry = name_map_get(&vehicles->by_name, cell->text);
    if (!entry && !(entry = entry_add(vehicles, cell, error)))
        return false;
    entry->row_count++;
    buffer_add(&entry->waiting, &csv->place.line, sizeof csv->place.line);
    buffer_add(&entry->waiting, csv->text.data, csv->text.length + 1);
    if (entry->waiting.failed)
        return error_at(error, cell->place, "out of memory");
    vehicles->waiting_bytes += sizeof csv->place.line + csv->text.length + 1;
    return vehicles->waiting_bytes < MAX_WAITING_BYTES || blocks_write(vehicles, error);
}

/* Strips a name of its case and spaces, or a number of its spelling. NULL if memory runs out. */
static const char *name_simplify(struct arena *arena, const char *name)
{
    char simple[MAX_VEHICLE_NAME_BYTES + 1], *end = simple;
    for (const char *at = name; *at; at++)
        if (*at != ' ')
            *end++ = (char)tolower((unsigned char)*at);
    *end = '\0';
    long double number = 0;
    if (cell_read_number(&(struct cell){.text = name}, &(struct notation){.mark = '.'}, "", &number,
                         &(struct error){0}))
        snprintf(simple, sizeof simple, "%La", number);
    return arena_string(arena, simple);
}

/* Warns of the first name that may be another spelling of some other, since that would split a vehicle in two. */
static void misspellings_warn(struct vehicle_rows *vehicles, const struct data_rows *rows)
{
    struct name_map by_simple_name = {0};
    bool most_are_long = !rows->header->chosen_vehicle && rows->count >= 4 * (int64_t)vehicles->by_name.count;
    for (struct vehicle_entry *entry = vehicles->first; entry; entry = entry->next) {
        struct place place = {vehicles->file_name, entry->first_line, 0};
        const char *simple = name_simplify(&vehicles->arena, entry->name);
        const struct vehicle_entry *twin = simple ? name_map_get(&by_simple_name, simple) : NULL;
        bool is_stray = most_are_long && entry->row_count == 1;
        if (twin)
            csv_warn(rows->csv, place, "'%s' and '%s' count as two vehicles", twin->name, entry->name);
        else if (is_stray)
            csv_warn(rows->csv, place, "vehicle '%s' has only this row; check its spelling", entry->name);
        if (twin || is_stray || !simple || !name_map_put(&by_simple_name, simple, entry))
            break;
    }
    name_map_free(&by_simple_name);
}

/* Loads the current vehicle's next block, which is empty if there are no more. */
static bool block_load(struct vehicle_rows *vehicles, struct error *error)
{
    struct vehicle_entry *entry = vehicles->current;
    buffer_free(&vehicles->block);
    vehicles->block_at = 0;
    if (entry->first_block == NO_BLOCK) {
        vehicles->block = entry->waiting;
        entry->waiting = (struct buffer){0};
        return true;
    }
    struct block_header header;
    if (fseeko(vehicles->spool, entry->first_block, SEEK_SET) != 0 ||
        fread(&header, sizeof header, 1, vehicles->spool) != 1)
        return spool_fail(vehicles, error);
    entry->first_block = header.next;
    for (size_t left = header.length; left > 0;) {
        char piece[BUFSIZ];
        size_t length = left < sizeof piece ? left : sizeof piece;
        if (fread(piece, 1, length, vehicles->spool) != length)
            return spool_fail(vehicles, error);
        buffer_add(&vehicles->block, piece, length);
        left -= length;
    }
    return !vehicles->block.failed || error_set(error, "out of memory");
}

static enum trace_status vehicle_rows_read(void *context, struct buffer *text, int *line, struct error *error)
{
    struct vehicle_rows *vehicles = context;
    if (vehicles->block_at == vehicles->block.length && !block_load(vehicles, error))
        return TRACE_ERROR;
    if (vehicles->block.length == 0)
        return TRACE_END;
    const char *row = vehicles->block.data + vehicles->block_at;
    memcpy(line, row, sizeof *line);
    buffer_add_text(text, row + sizeof *line);
    vehicles->block_at += sizeof *line + strlen(row + sizeof *line) + 1;
    return TRACE_OK;
}

static void vehicle_rows_close(void *context)
{
    struct vehicle_rows *vehicles = context;
    for (struct vehicle_entry *entry = vehicles->first; entry; entry = entry->next)
        buffer_free(&entry->waiting);
    if (vehicles->spool)
        fclose(vehicles->spool);
    buffer_free(&vehicles->block);
    name_map_free(&vehicles->by_name);
    arena_free(&vehicles->arena);
    free(vehicles);
}

struct vehicle_rows *vehicle_rows_sort(struct data_rows *rows, struct error *error)
{
    struct csv *csv = rows->csv;
    struct vehicle_rows *vehicles = calloc(1, sizeof *vehicles);
    if (!vehicles) {
        error_set(error, "out of memory");
        return NULL;
    }
    vehicles->file_name = csv->place.file;
    enum trace_status status = TRACE_OK;
    do
        status = data_rows_next(rows, error);
    while (status == TRACE_OK && row_keep(vehicles, rows, error));
    if (status == TRACE_END && !vehicles->first)
        error_at(error, (struct place){.file = csv->place.file}, "no row has '%.60s' in the column of --by",
                 rows->header->chosen_vehicle);
    if (status != TRACE_END || !vehicles->first) {
        vehicle_rows_close(vehicles);
        return NULL;
    }
    vehicles->current = vehicles->first;
    misspellings_warn(vehicles, rows);
    if (csv->feed.close)
        csv->feed.close(csv->feed.context);
    csv->feed = (struct row_feed){vehicle_rows_read, vehicle_rows_close, vehicles};
    return vehicles;
}

bool vehicle_rows_advance(struct vehicle_rows *vehicles)
{
    if (!vehicles->current->next)
        return false;
    vehicles->current = vehicles->current->next;
    vehicles->block_at = vehicles->block.length;
    return true;
}

const char *vehicle_rows_name(const struct vehicle_rows *vehicles)
{
    return vehicles->current->name;
}
