/*
 * Loggers put titles, settings and comments before the header, so the header is taken to be the row that best names the
 * model's states. Columns are then assigned in order of authority: the user's mappings (--map), the states by name, and
 * last the time.
 */
#include "lib/trace/header_row.h"

#include <string.h>

#include "lib/text/duration.h"
#include "lib/text/suggest.h"
#include "lib/trace/cell_number.h"

enum {
    MAX_PREAMBLE_ROWS = 1000
};

/* What it takes to match the titles in a row to the states and the time. */
struct column_matcher {
    struct header *header; /* the result */
    const struct model_spec *model;
    const struct trace_options *options;
    struct error *error;
};

bool header_uses(const struct header *header, int column)
{
    for (int i = 0; i < MAX_STATES; i++)
        if (header->states[i] == column)
            return true;
    return column == header->time;
}

static const char *const time_names[] = {"tick", "t", "time"};

enum {
    TIME_NAME_COUNT = sizeof time_names / sizeof *time_names
};

static enum match states_match(const struct model_spec *model, const struct title *title)
{
    enum match best = MATCH_NONE;
    for (int i = 0; i < model->state_count; i++) {
        enum match match = title_match(title, model->states[i].name);
        best = match > best ? match : best;
    }
    return best;
}

/* Counts the cells that name a state, a mapped column or the time. Gives 0 if they name nothing but the time. */
static int columns_count_known(const struct column_matcher *matcher, const struct csv *row)
{
    int wanted = 0, times = 0;
    for (size_t i = 0; i < row->cell_count; i++) {
        struct title title = title_parse(row->cells[i].text);
        bool known = states_match(matcher->model, &title);
        for (int j = 0; j < matcher->options->mapping_count; j++)
            known |= title_match(&title, strchr(matcher->options->mappings[j], '=') + 1) != MATCH_NONE;
        wanted += known;
        for (int j = 0; j < TIME_NAME_COUNT && !known; j++)
            times += title_match(&title, time_names[j]) != MATCH_NONE;
    }
    return wanted ? wanted + times : 0;
}

static bool columns_clash(const struct column_matcher *matcher, const struct csv *row, int first, int second)
{
    return error_at(matcher->error, row->cells[second].place,
                    "columns '%.60s' and '%.60s' give the same thing; rename or drop one", row->cells[first].text,
                    row->cells[second].text);
}

/*
 * Finds the column that best matches `name`, or NO_COLUMN. A tie is an error. Unless the name comes from a mapping,
 * columns are passed over if they are taken already, or if some state's name fits them better.
 */
static bool column_find(const struct column_matcher *matcher, const struct csv *row, const char *name, bool mapped,
                        int *found)
{
    enum match best = MATCH_NONE;
    int column = NO_COLUMN, tied = NO_COLUMN;
    for (int i = 0; i < (int)row->cell_count; i++) {
        struct title title = title_parse(row->cells[i].text);
        enum match match = title_match(&title, name);
        if (match == MATCH_NONE || match < best ||
            (!mapped && (header_uses(matcher->header, i) || match < states_match(matcher->model, &title))))
            continue;
        tied = match == best ? column : NO_COLUMN;
        column = i;
        best = match;
    }
    *found = column;
    return tied == NO_COLUMN || columns_clash(matcher, row, tied, column);
}

static struct suggestion column_suggest(const struct column_matcher *matcher, const struct csv *row, const char *name)
{
    struct suggestion suggestion = suggestion_start(name, strlen(name));
    for (int i = 0; i < (int)row->cell_count; i++)
        if (!header_uses(matcher->header, i))
            suggestion_offer(&suggestion, row->cells[i].text);
    return suggestion;
}

static bool mapping_is_for(const char *mapping, const char *name)
{
    return strncmp(mapping, name, strlen(name)) == 0 && mapping[strlen(name)] == '=';
}

/* Returns the field of the header that the mapping "NAME=COLUMN" sets, or NULL with an error if NAME is unknown. */
static int *mapping_target(const struct column_matcher *matcher, const char *mapping)
{
    struct suggestion suggestion = suggestion_start(mapping, strcspn(mapping, "="));
    for (int i = 0; i < matcher->model->state_count; i++) {
        if (mapping_is_for(mapping, matcher->model->states[i].name))
            return &matcher->header->states[i];
        suggestion_offer(&suggestion, matcher->model->states[i].name);
    }
    for (int i = 0; i < TIME_NAME_COUNT; i++) {
        if (mapping_is_for(mapping, time_names[i])) {
            matcher->header->time_kind = i == 0 ? TIME_TICKS : TIME_SECONDS;
            return &matcher->header->time;
        }
    }
    error_set(matcher->error, "--map %.80s: before the '=' goes a state of model '%s', or tick, t or time%s", mapping,
              matcher->model->name, suggestion.text);
    return NULL;
}

static bool mapping_apply(const struct column_matcher *matcher, const struct csv *row, const char *mapping)
{
    const char *title = strchr(mapping, '=') + 1;
    int *target = mapping_target(matcher, mapping), column = NO_COLUMN;
    if (!target || !column_find(matcher, row, title, true, &column))
        return false;
    if (column == NO_COLUMN)
        return error_at(matcher->error, row->place, "--map %.80s: there is no column '%.60s'%s", mapping, title,
                        column_suggest(matcher, row, title).text);
    if (*target != NO_COLUMN || header_uses(matcher->header, column))
        return error_set(matcher->error, "--map %.80s: an earlier --map has that name or that column", mapping);
    *target = column;
    return true;
}

/* Looks for the time's column by its title. `tick` wins over `t` and `time`. */
static bool time_find(const struct column_matcher *matcher, const struct csv *row)
{
    struct header *header = matcher->header;
    int tick = NO_COLUMN, t = NO_COLUMN, time = NO_COLUMN;
    if (!column_find(matcher, row, "tick", false, &tick))
        return false;
    if (tick != NO_COLUMN) {
        header->time = tick;
        header->time_kind = TIME_TICKS;
        return true;
    }
    if (!column_find(matcher, row, "t", false, &t) || !column_find(matcher, row, "time", false, &time))
        return false;
    if (t != NO_COLUMN && time != NO_COLUMN)
        return error_at(matcher->error, row->place,
                        "both '%.60s' and '%.60s' may be the time; choose with --map t=COLUMN", row->cells[t].text,
                        row->cells[time].text);
    header->time = t != NO_COLUMN ? t : time;
    header->time_kind = header->time == NO_COLUMN ? TIME_ROWS : TIME_SECONDS;
    return header->time != NO_COLUMN || !header->time_unit_ns ||
           error_at(matcher->error, row->place, "--time-unit needs a time column; name it with --map t=COLUMN");
}

static bool time_unit_note(const struct column_matcher *matcher, const struct cell *cell, const char *unit)
{
    struct header *header = matcher->header;
    int64_t ns = time_unit_ns(unit, strlen(unit));
    if (ns && header->time_unit_ns && ns != header->time_unit_ns)
        return error_at(matcher->error, cell->place, "the header gives time in '%s', but %s says otherwise", unit,
                        matcher->options->time_unit_ns ? "--time-unit" : "the row above");
    if (ns)
        header->time_unit_ns = ns;
    else if (unit[0])
        snprintf(header->unknown_time_unit, UNIT_SIZE, "%s", unit);
    return true;
}

/*
 * Handles the unit that the file gives for a column: the time's is recorded, and an unusual one for a state is warned
 * of.
 */
static bool columns_note_unit(const struct column_matcher *matcher, const struct csv *row, int column, const char *unit)
{
    const struct cell *cell = &row->cells[column];
    if (column == matcher->header->time)
        return matcher->header->time_kind == TIME_TICKS || time_unit_note(matcher, cell, unit);
    /* A model names no units, so there is nothing to convert to. */
    for (int i = 0; i < matcher->model->state_count; i++)
        if (matcher->header->states[i] == column && !unit_is_plain(unit))
            csv_warn(row, cell->place, "'%s' is given in '%s' and is not converted; the model must use that unit",
                     matcher->model->states[i].name, unit);
    return true;
}

/*
 * Warns of states without a column, and of unused columns that look like the time. A misspelt title would otherwise
 * pass for a sensor that the vehicle lacks, or for a trace of one row a tick.
 */
static void absences_warn(const struct column_matcher *matcher, const struct csv *row)
{
    const struct header *header = matcher->header;
    for (int i = 0; i < matcher->model->state_count; i++) {
        const char *name = matcher->model->states[i].name;
        if (header->states[i] == NO_COLUMN)
            csv_warn(row, row->place, "no column '%s', so that state is never reported (see --map %s=COLUMN)%s", name,
                     name, column_suggest(matcher, row, name).text);
    }
    for (int i = 0; i < (int)row->cell_count && header->time_kind == TIME_ROWS; i++) {
        struct title title = title_parse(row->cells[i].text);
        struct suggestion near = suggestion_start(title.text, title.name_length);
        suggestion_offer(&near, "time");
        suggestion_offer(&near, "tick");
        if (!header_uses(header, i) && (near.text[0] || title_suggests_time(&title)))
            csv_warn(row, row->cells[i].place,
                     "each row counts as one tick; if '%.60s' is the time, give --map 't=%.60s'", title.text,
                     title.text);
    }
}

/* Fills in the header from the row of titles, and warns of what it lacks. */
static bool columns_assign(const struct column_matcher *matcher, const struct csv *row)
{
    struct header *header = matcher->header;
    *header = (struct header){
        .column_count = row->cell_count, .time = NO_COLUMN, .time_unit_ns = matcher->options->time_unit_ns};
    for (int i = 0; i < MAX_STATES; i++)
        header->states[i] = NO_COLUMN;
    for (int i = 0; i < matcher->options->mapping_count; i++)
        if (!mapping_apply(matcher, row, matcher->options->mappings[i]))
            return false;
    for (int i = 0; i < matcher->model->state_count; i++)
        if (header->states[i] == NO_COLUMN &&
            !column_find(matcher, row, matcher->model->states[i].name, false, &header->states[i]))
            return false;
    if (header->time == NO_COLUMN && !time_find(matcher, row))
        return false;
    for (int i = 0; i < (int)row->cell_count; i++) {
        struct title title = title_parse(row->cells[i].text);
        if (!columns_note_unit(matcher, row, i, title.unit))
            return false;
        if (title.text[0])
            header->titled_count = (size_t)i + 1;
    }
    absences_warn(matcher, row);
    return true;
}

static bool no_state_found(const struct column_matcher *matcher, struct place place)
{
    const struct model_spec *model = matcher->model;
    struct buffer names = {0};
    for (int i = 0; i < model->state_count; i++)
        buffer_format(&names, "%s%s", i ? ", " : "", model->states[i].name);
    error_at(matcher->error, place, "the header names none of the states of model '%s' (%s)%s", model->name,
             buffer_text(&names),
             matcher->options->mapping_count ? ", nor a column that --map gives them" : "; see --map STATE=COLUMN");
    buffer_free(&names);
    return false;
}

/*
 * Scores the row as a header; 0 means that it is not one. Prose such as "z in metres" and settings such as "z,5" score
 * 0, though they name a state.
 */
static int row_rate(const struct column_matcher *matcher, const struct csv *row)
{
    int known = columns_count_known(matcher, row);
    if (row->delimiter == ' ' && 2 * (size_t)known <= row->cell_count)
        return 0;
    return row->cell_count == 2 && cell_is_number(&row->cells[1]) ? 0 : known;
}

/*
 * Finds the header row, and copies it to `titles`. Each row is split at its own delimiter, since a preamble need not
 * use that of the data. Once there is a candidate, the search ends at the first row that is neither a better one nor a
 * comment to skip. That row is pushed back.
 */
static bool titles_find(const struct column_matcher *matcher, struct csv *csv, struct csv *titles)
{
    struct place first = {0};
    int best = 0;
    for (int count = 0; best || count < MAX_PREAMBLE_ROWS; count++) {
        csv->delimiter = titles->delimiter;
        enum trace_status status = csv_read(csv, matcher->error);
        if (status == TRACE_END && count == 0)
            return error_at(matcher->error, (struct place){csv->place.file, 1, 0}, "the trace is empty");
        if (status == TRACE_END)
            break;
        if (status == TRACE_ERROR || !csv_split(csv, '\0', matcher->error))
            return false;
        first = count ? first : csv->place;
        int rating = row_rate(matcher, csv);
        bool comment = csv_is_comment(csv);
        /*
         * A candidate that is a comment gives way to any header that is not, and to a comment that scores as well. Any
         * other candidate gives way only to a row that scores better and is no comment.
         */
        if (rating && (!best || (csv_is_comment(titles) ? !comment || rating >= best : !comment && rating > best))) {
            best = rating;
            if (!csv_copy_row(titles, csv, matcher->error))
                return false;
        } else if (best) {
            if (!csv_split(csv, titles->delimiter, matcher->error))
                return false;
            /* A row that starts with '#' but has the header's number of cells may be data, as in `#N/A,5`. */
            if (comment && (rating || csv->cell_count != titles->cell_count))
                continue;
            csv->is_pushed_back = true;
            break;
        }
    }
    return best || no_state_found(matcher, first);
}

/* Whether the row has no number, and each used column holds a unit or nothing, with at least one unit among them. */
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

/* Consumes the row after the header, which titles_find() pushed back, if it gives the columns' units. */
static bool units_read(const struct column_matcher *matcher, struct csv *csv)
{
    if (!csv->is_pushed_back || !row_holds_units(matcher->header, csv))
        return true;
    csv->is_pushed_back = false;
    if (matcher->header->time_kind == TIME_ROWS)
        csv_warn(csv, csv->place, "this row has no numbers, and is taken for units: the next row is tick 0");
    for (int i = 0; i < (int)csv->cell_count; i++) {
        char unit[UNIT_SIZE];
        if (unit_parse(csv->cells[i].text, unit) && !columns_note_unit(matcher, csv, i, unit))
            return false;
    }
    return true;
}

static bool states_require(const struct column_matcher *matcher, struct place place)
{
    for (int i = 0; i < matcher->model->state_count; i++)
        if (matcher->header->states[i] != NO_COLUMN)
            return true;
    return no_state_found(matcher, place);
}

bool header_read(struct header *header, struct csv *csv, const struct model_spec *model,
                 const struct trace_options *options, struct error *error)
{
    struct column_matcher matcher = {header, model, options, error};
    struct csv titles = {.warn = csv->warn};
    bool ok = titles_find(&matcher, csv, &titles) && columns_assign(&matcher, &titles) &&
              states_require(&matcher, titles.place) && units_read(&matcher, csv);
    csv->delimiter = titles.delimiter;
    csv_free(&titles);
    return ok;
}
