#include "lib/trace/date_column.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "lib/trace/cell_number.h"
#include "lib/trace/timestamp.h"

bool text_is_date(const char *text)
{
    char midnight[2 * DATE_SIZE];
    snprintf(midnight, sizeof midnight, "%.60s 0:00", text);
    struct timestamp stamp;
    return timestamp_parse(midnight, DAY_FIRST, &stamp) || timestamp_parse(midnight, MONTH_FIRST, &stamp);
}

/* Copies the date without any time after it, such as the 00:00:00 that spreadsheets add. */
static void date_copy(char date[DATE_SIZE], const char *text)
{
    size_t length = strcspn(text, ":");
    while (text[length] && length > 0 && isdigit((unsigned char)text[length - 1]))
        length--;
    snprintf(date, DATE_SIZE, "%.*s", (int)length - (text[length] && length > 0), text);
}

/* A title counts even if its dates cannot be read, so that they are not ignored. A number needs such a title. */
static bool column_has_date(const struct header *header, const struct csv *csv, int column)
{
    const struct cell *cell = &csv->cells[column];
    struct title title = title_parse(header->titles.cells[column].text);
    if (header_uses(header, column) || column == header->by || cell_is_missing(cell))
        return false;
    return word_is_among(title.text, title.name_length, "date datum day") ||
           (text_is_date(cell->text) && (!cell_is_number(cell) || strcasestr(title.text, "date")));
}

void date_column_find(struct date_column *date, const struct header *header, const struct csv *csv)
{
    int time = header->time.index;
    struct timestamp stamp;
    if (!timestamp_parse(csv->cells[time].text, DAY_FIRST, &stamp) || stamp.form != STAMP_TIME_OF_DAY)
        return;
    for (int i = 0; i < (int)header->titled_count; i++) {
        if (!column_has_date(header, csv, i))
            continue;
        struct date_column other = {.is_found = true, .index = i};
        date_copy(other.latest, csv->cells[i].text);
        other.is_readable = text_is_date(other.latest);
        if (!date->is_found || other.is_readable > date->is_readable ||
            (other.is_readable == date->is_readable && abs(i - time) < abs(date->index - time)))
            *date = other;
    }
}

bool date_column_join(struct date_column *date, const struct csv *csv, struct cell *time, struct error *error)
{
    if (!date->is_found)
        return true;
    const struct cell *cell = &csv->cells[date->index];
    char now[DATE_SIZE];
    date_copy(now, cell->text);
    /* Some loggers write the date only when it changes. */
    if (!cell_is_missing(cell) && strcmp(now, date->latest) != 0) {
        if (!date->is_readable)
            return error_at(error, cell->place, "the date changes to '%s', which is not read; write it as 2024-03-01",
                            now);
        if (!date->has_changed)
            csv_note(csv, cell->place, "the date changes to '%s', and is read together with the time", now);
        date->has_changed = true;
        memcpy(date->latest, now, sizeof now);
    }
    if (date->is_readable) {
        snprintf(date->joined, sizeof date->joined, "%s %.63s", date->latest, time->text);
        time->text = date->joined;
    }
    return true;
}
