#include "lib/trace/header.h"

#include <string.h>
#include <strings.h>

static bool model_has_state(const struct model_spec *model, const char *name)
{
    for (int i = 0; i < model->state_count; i++)
        if (strcmp(model->states[i].name, name) == 0)
            return true;
    return false;
}

/* A column that spells a state's name exactly is that state's. Among the others, case does not matter. */
static bool column_find(const struct csv *csv, const struct model_spec *model, const char *name, bool exact,
                        int *column, struct error *error)
{
    for (size_t i = 0; i < csv->cell_count; i++) {
        const char *title = csv->cells[i].text;
        if (exact ? strcmp(title, name) != 0 : strcasecmp(title, name) != 0 || model_has_state(model, title))
            continue;
        if (*column != NO_COLUMN)
            return error_at(error, csv->cells[i].place, "columns '%s' and '%s' give the same thing; rename or drop one",
                            csv->cells[*column].text, title);
        *column = (int)i;
    }
    return true;
}

static bool time_find(struct header *header, const struct csv *csv, const struct model_spec *model, struct error *error)
{
    header->time = NO_COLUMN;
    header->time_kind = TIME_TICKS;
    if (!column_find(csv, model, "tick", false, &header->time, error))
        return false;
    if (header->time != NO_COLUMN)
        return true;
    if (!column_find(csv, model, "t", false, &header->time, error) ||
        !column_find(csv, model, "time", false, &header->time, error))
        return false;
    header->time_kind = header->time == NO_COLUMN ? TIME_ROWS : TIME_SECONDS;
    return true;
}

static bool column_is_taken(const struct header *header, int column, int state_count)
{
    for (int i = 0; i < state_count; i++)
        if (header->states[i] == column)
            return true;
    return column == header->time;
}

static bool no_state_found(const struct csv *csv, const struct model_spec *model, struct error *error)
{
    struct buffer names = {0};
    for (int i = 0; i < model->state_count; i++)
        buffer_format(&names, "%s%s", i ? ", " : "", model->states[i].name);
    error_at(error, csv->place, "the header names none of the states of model '%s' (%s)", model->name,
             buffer_text(&names));
    buffer_free(&names);
    return false;
}

bool header_read(struct header *header, struct csv *csv, const struct model_spec *model, struct error *error)
{
    enum trace_status status = csv_read(csv, error);
    if (status == TRACE_END)
        return error_at(error, (struct place){csv->place.file, 1, 0}, "the trace is empty");
    if (status == TRACE_ERROR || !time_find(header, csv, model, error))
        return false;
    header->column_count = csv->cell_count;

    bool found = false;
    for (int i = 0; i < model->state_count; i++) {
        int column = NO_COLUMN;
        if (!column_find(csv, model, model->states[i].name, true, &column, error))
            return false;
        if (column == NO_COLUMN && !column_find(csv, model, model->states[i].name, false, &column, error))
            return false;
        header->states[i] = column_is_taken(header, column, i) ? NO_COLUMN : column;
        found |= header->states[i] != NO_COLUMN;
    }
    return found || no_state_found(csv, model, error);
}
