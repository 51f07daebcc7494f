#include "lib/trace/header.h"

#include "lib/trace/columns.h"
#include "lib/trace/number.h"

enum {
    MAX_PREAMBLE_ROWS = 1000
};

bool header_uses(const struct header *header, int column)
{
    for (int i = 0; i < MAX_STATES; i++)
        if (header->states[i] == column)
            return true;
    return column == header->time;
}

static bool no_state_found(const struct columns *columns, struct place place)
{
    const struct model_spec *model = columns->model;
    struct buffer names = {0};
    for (int i = 0; i < model->state_count; i++)
        buffer_format(&names, "%s%s", i ? ", " : "", model->states[i].name);
    error_at(columns->error, place, "the header names none of the states of model '%s' (%s)%s", model->name,
             buffer_text(&names),
             columns->options->mapping_count ? ", nor a column that --map gives them" : "; see --map STATE=COLUMN");
    buffer_free(&names);
    return false;
}

/* How well the row would do as the header. Prose and settings, such as "z in metres" or "z,5", do not. */
static int row_rate(const struct columns *columns, const struct csv *row)
{
    int known = columns_count_known(columns, row);
    if (row->delimiter == ' ' && 2 * (size_t)known <= row->cell_count)
        return 0;
    return row->cell_count == 2 && cell_is_number(&row->cells[1]) ? 0 : known;
}

/* Reads up to the first row after the header, of which `titles` gets a copy. */
static bool titles_find(const struct columns *columns, struct csv *csv, struct csv *titles)
{
    struct place first = {0};
    int best = 0;
    for (int count = 0; best || count < MAX_PREAMBLE_ROWS; count++) {
        csv->delimiter = titles->delimiter;
        enum trace_status status = csv_read(csv, columns->error);
        if (status == TRACE_END && count == 0)
            return error_at(columns->error, (struct place){csv->place.file, 1, 0}, "the trace is empty");
        if (status == TRACE_END)
            break;
        if (status == TRACE_ERROR || !csv_split(csv, '\0', columns->error))
            return false;
        first = count ? first : csv->place;
        int rating = row_rate(columns, csv);
        bool comment = csv_is_comment(csv);
        /* A comment that lists the columns gives way to a real header. */
        if (rating && (!best || (csv_is_comment(titles) ? !comment || rating >= best : !comment && rating > best))) {
            best = rating;
            if (!csv_copy_row(titles, csv, columns->error))
                return false;
        } else if (best) {
            if (!csv_split(csv, titles->delimiter, columns->error))
                return false;
            if (comment && (rating || csv->cell_count != titles->cell_count))
                continue;
            csv->held = true;
            break;
        }
    }
    return best || no_state_found(columns, first);
}

static bool row_holds_units(const struct header *header, const struct csv *csv)
{
    bool any = false;
    for (int i = 0; i < (int)csv->cell_count; i++) {
        char unit[UNIT_SIZE];
        if (cell_is_number(&csv->cells[i]))
            return false;
        if (!header_uses(header, i) || cell_is_missing(&csv->cells[i]))
            continue;
        if (!unit_parse(csv->cells[i].text, unit))
            return false;
        any = true;
    }
    return any;
}

static bool units_read(const struct columns *columns, struct csv *csv)
{
    if (!csv->held || !row_holds_units(columns->header, csv))
        return true;
    csv->held = false;
    if (columns->header->time_kind == TIME_ROWS)
        csv_warn(csv, csv->place, "this row has no numbers, and is taken for units: the next row is tick 0");
    for (int i = 0; i < (int)csv->cell_count; i++) {
        char unit[UNIT_SIZE];
        if (unit_parse(csv->cells[i].text, unit) && !columns_note_unit(columns, csv, i, unit))
            return false;
    }
    return true;
}

static bool states_require(const struct columns *columns, struct place place)
{
    for (int i = 0; i < columns->model->state_count; i++)
        if (columns->header->states[i] != NO_COLUMN)
            return true;
    return no_state_found(columns, place);
}

bool header_read(struct header *header, struct csv *csv, const struct model_spec *model,
                 const struct trace_options *options, struct error *error)
{
    struct columns columns = {header, model, options, error};
    struct csv titles = {.warn = csv->warn};
    bool ok = titles_find(&columns, csv, &titles) && columns_assign(&columns, &titles) &&
              states_require(&columns, titles.place) && units_read(&columns, csv);
    csv->delimiter = titles.delimiter;
    csv_free(&titles);
    return ok;
}
