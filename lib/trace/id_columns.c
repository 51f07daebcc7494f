#include "lib/trace/id_columns.h"

#include <string.h>

#include "lib/trace/cell_number.h"

/* Every word must fit: `lane_id` and `vehicle_speed` name no vehicle, and `track` alone may be a heading. */
static enum id_likeness title_likeness(const char *title)
{
    bool has_id = false, has_vehicle = false, has_thing = false;
    size_t length = 0;
    for (const char *word = title; (word = word_find(word, &length)); word += length) {
        if (word_is_among(word, length, "id name no nr num number uid uuid identifier serial"))
            has_id = true;
        else if (word_is_among(
                     word, length,
                     "vehicle veh vehicleid robot drone uav uas agent aircraft ship vessel boat car truck taxi "
                     "rover device deviceid callsign icao mmsi imo sysid registration vin"))
            has_vehicle = true;
        else if (word_is_among(word, length,
                               "system sys unit tail bus trip flight run track trajectory traj object obj target asset "
                               "tag ped pedestrian person user"))
            has_thing = true;
        else if (!word_is_among(word, length, "field"))
            return strstr(title, "child_frame_id") ? ID_VEHICLE : ID_NONE;
    }
    if (has_vehicle || (has_thing && has_id))
        return ID_VEHICLE;
    return has_id ? ID_GENERAL : ID_NONE;
}

static enum id_likeness column_likeness(const struct header *header, const struct csv *csv, int column)
{
    const char *title = header->titles.cells[column].text;
    const struct cell *cell = &csv->cells[column];
    if (header_uses(header, column))
        return ID_NONE;
    if (csv->is_converted)
        return strcmp(title, "track") == 0 ? ID_VEHICLE : ID_NONE;
    enum id_likeness likeness = title_likeness(title);
    /* Without titles there is nothing to go by but the values, and a name that recurs is worth a warning. */
    if (likeness == ID_NONE && !cell_is_missing(cell) && word_find(cell->text, &(size_t){0}) == cell->text)
        return header->is_absent ? ID_GENERAL : ID_TEXT;
    return header->is_absent && !cell->text[strspn(cell->text, "0123456789")] ? ID_TEXT : likeness;
}

/* Keeps the likeliest columns, and puts those first. */
static void columns_choose(struct id_columns *ids, const struct header *header, const struct csv *csv)
{
    ids->is_started = true;
    for (enum id_likeness likeness = ID_VEHICLE; likeness > ID_NONE; likeness--)
        for (int i = 0; i < (int)header->titled_count && ids->count < MAX_ID_COLUMNS; i++)
            if (column_likeness(header, csv, i) == likeness)
                ids->columns[ids->count++] = (struct id_column){.index = i, .likeness = likeness};
}

/* Returns whether the value differs from the one before. */
static bool value_note(struct id_column *column, const char *value)
{
    if (!value[0])
        return false;
    bool is_first = !column->first[0], is_same = strncmp(value, column->previous, ID_BYTES - 1) == 0;
    column->has_recurred |= is_same || strncmp(value, column->first, ID_BYTES - 1) == 0;
    if (is_same)
        return false;
    snprintf(column->previous, ID_BYTES, "%s", value);
    if (is_first)
        snprintf(column->first, ID_BYTES, "%s", value);
    column->has_changed = !is_first;
    return !is_first;
}

void id_columns_watch(struct id_columns *ids, const struct header *header, const struct csv *csv)
{
    if (!ids->is_started)
        columns_choose(ids, header, csv);
    ids->advice[0] = '\0';
    for (struct id_column *column = ids->columns; column < ids->columns + ids->count; column++) {
        if (column->index >= (int)csv->cell_count)
            continue;
        const struct cell *cell = &csv->cells[column->index];
        if (strcmp(cell->text, column->previous) != 0 && cell_is_missing(cell))
            continue;
        bool changes = value_note(column, cell->text);
        bool warns = !ids->has_warned && column->has_changed &&
                     (column->likeness == ID_VEHICLE || (column->likeness == ID_GENERAL && column->has_recurred));
        if (!changes && !warns)
            continue;
        char name[ID_BYTES];
        if (snprintf(name, sizeof name, "%s", title_parse(header->titles.cells[column->index].text).text) >= ID_BYTES ||
            !name[0])
            snprintf(name, sizeof name, "%d", column->index + 1);
        const char *quote = strpbrk(name, " ([#") ? "'" : "";
        if (changes && !ids->advice[0])
            snprintf(ids->advice, sizeof ids->advice, "; if column '%s' tells vehicles apart, give --by %s%s%s", name,
                     quote, name, quote);
        if (warns)
            csv_warn(csv, cell->place,
                     "column '%s' has several values, but all rows count as one vehicle; for a result each, give --by "
                     "%s%s%s",
                     name, quote, name, quote);
        ids->has_warned |= warns;
    }
}

bool id_columns_are_watching(const struct id_columns *ids)
{
    return !ids->has_warned && ids->count > 0 && ids->columns[0].likeness >= ID_GENERAL;
}
