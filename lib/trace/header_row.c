/*
 * Loggers put titles, settings and comments before the header, so the header is taken to be the row that best names the
 * model's states. Columns are then assigned in order of authority: the user's mappings (--map), the states by name,
 * latitude and longitude, and last the time.
 */
#include <stdlib.h>
#include <string.h>

#include "lib/text/suggest.h"
#include "lib/trace/cell_number.h"
#include "lib/trace/header_internal.h"
#include "lib/trace/timestamp.h"
#include "lib/trace/unit_size.h"

enum {
    MAX_PREAMBLE_ROWS = 1000
};

static bool column_is_state_or_time(const struct header *header, int column)
{
    for (int i = 0; i < MAX_STATES; i++)
        if (header->states[i].index == column)
            return true;
    return column == header->time.index;
}

bool header_uses(const struct header *header, int column)
{
    return column_is_state_or_time(header, column) || column == header->degrees[AXIS_EAST].index ||
           column == header->degrees[AXIS_NORTH].index;
}

uint32_t header_variables(const struct header *header)
{
    uint32_t variables = 0;
    for (int i = 0; i < MAX_STATES; i++)
        variables |= (uint32_t)(header->states[i].index != NO_COLUMN) << i;
    for (int axis = 0; axis < AXIS_COUNT; axis++)
        if (header->projected[axis])
            variables |= 1U << header->axes[axis];
    return variables;
}

int column_find_title(const struct csv *row, const char *name)
{
    for (int i = 0; i < (int)row->cell_count; i++) {
        struct title title = title_parse(row->cells[i].text);
        if (title_match(&title, name))
            return i;
    }
    return NO_COLUMN;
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

static bool cell_is_value(const struct cell *cell)
{
    struct timestamp stamp;
    return cell_is_number(cell) || (cell->text[0] && cell_is_missing(cell)) ||
           timestamp_parse(cell->text, DAY_FIRST, &stamp) || timestamp_parse(cell->text, MONTH_FIRST, &stamp);
}

/* Whether the cell is the title of a column that some mapping gives, by name or by number. */
static bool cell_is_mapped(const struct trace_options *options, const struct csv *row, size_t column)
{
    struct title title = title_parse(row->cells[column].text);
    for (int i = 0; i < options->mapping_count; i++) {
        struct mapping mapping = mapping_parse(options->mappings[i]);
        if (title_match(&title, mapping.source) || title_match(&title, mapping.column) ||
            (mapping_column_number(&mapping) == column + 1 && title.text[0] && !cell_is_value(&row->cells[column])))
            return true;
    }
    return false;
}

/* Whether the row has titles of a latitude and a longitude. Settings such as `lat,47,lon,8` do not count. */
static bool row_names_degrees(const struct csv *row)
{
    bool named[AXIS_COUNT + 1] = {false};
    for (size_t i = 0; i < row->cell_count; i++) {
        enum axis axis = geo_title_axis(row->cells[i].text);
        named[axis] |= i + 1 == row->cell_count || !cell_is_number(&row->cells[i + 1]);
    }
    return named[AXIS_EAST] && named[AXIS_NORTH];
}

/*
 * Counts the cells that name a state, a mapped column, a latitude, a longitude or the time. Gives 0 if they name
 * nothing but the time.
 */
static int columns_count_known(const struct column_matcher *matcher, const struct csv *row)
{
    int wanted = 0, times = 0;
    for (size_t i = 0; i < row->cell_count; i++) {
        struct title title = title_parse(row->cells[i].text);
        bool known = states_match(matcher->model, &title) || cell_is_mapped(matcher->options, row, i);
        wanted += known;
        for (int j = 0; j < TIME_NAME_COUNT && !known; j++)
            times += title_match(&title, time_names[j]) != MATCH_NONE;
    }
    if (matcher->options->origin.given && row_names_degrees(row))
        wanted += 2;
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

/* Returns the field of the header that the mapping sets, or NULL with an error if its name is unknown. */
static struct column *mapping_target(const struct column_matcher *matcher, const struct mapping *mapping)
{
    struct suggestion suggestion = suggestion_start(mapping->text, strcspn(mapping->text, "="));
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
    if (mapping_is_for(mapping, "lat") || mapping_is_for(mapping, "lon"))
        return &matcher->header->degrees[mapping_is_for(mapping, "lat") ? AXIS_NORTH : AXIS_EAST];
    error_set(matcher->error, "--map %.80s: before the '=' goes a state of model '%s', or tick, t, time, lat or lon%s",
              mapping->text, matcher->model->name, suggestion.text);
    return NULL;
}

/* A title comes first, even one that reads like a sign, a factor or a column's number. */
static bool mapping_find_column(const struct column_matcher *matcher, const struct csv *row,
                                const struct mapping *mapping, struct column *column)
{
    *column = (struct column){NO_COLUMN, 1, MAPPING_PLAIN};
    if (!column_find(matcher, row, mapping->source, true, &column->index))
        return false;
    if (column->index != NO_COLUMN)
        return true;
    *column = (struct column){NO_COLUMN, mapping->factor, mapping->form};
    if (!column_find(matcher, row, mapping->column, true, &column->index))
        return false;
    size_t number = mapping_column_number(mapping);
    if (column->index == NO_COLUMN && number >= 1 && number <= row->cell_count)
        column->index = (int)number - 1;
    if (column->index != NO_COLUMN)
        return true;
    if (number)
        return error_at(matcher->error, row->place, "--map %.80s: the columns are numbered from 1 to %zu",
                        mapping->text, row->cell_count);
    return error_at(
        matcher->error, row->place, "--map %.80s: there is no column '%.60s'%s", mapping->text, mapping->column,
        strpbrk(mapping->column, "*/+") ? "; a factor is a number other than 0 and goes first, as in 0.3048*height"
                                        : column_suggest(matcher, row, mapping->column).text);
}

/* A factor of the time gives the seconds in one of its units. */
static bool time_factor_apply(const struct column_matcher *matcher, const char *mapping)
{
    struct header *header = matcher->header;
    double factor = header->time.factor;
    if (header->time_kind == TIME_TICKS)
        return factor == 1 || error_set(matcher->error, "--map %.80s: ticks take no sign or factor", mapping);
    if (factor < 0 || factor > 1e9)
        return error_set(matcher->error, "--map %.80s: the factor of a time must be above 0 and at most 1e9", mapping);
    if (header->time.form != MAPPING_SCALED)
        return true;
    header->time_unit_ns = factor * 1e9;
    return !matcher->options->time_unit_ns ||
           error_set(matcher->error, "--map %.80s: give the time a factor or --time-unit, not both", mapping);
}

static bool mapping_apply(const struct column_matcher *matcher, const struct csv *row, const char *text)
{
    struct header *header = matcher->header;
    struct mapping mapping = mapping_parse(text);
    struct column *target = mapping_target(matcher, &mapping), column;
    if (!target || !mapping_find_column(matcher, row, &mapping, &column))
        return false;
    /* A state may share the column of the latitude or the longitude, which then gives it its metres. */
    bool may_share = target == &header->degrees[AXIS_EAST] || target == &header->degrees[AXIS_NORTH];
    if (target->index != NO_COLUMN || (!may_share && column_is_state_or_time(header, column.index)))
        return error_set(matcher->error, "--map %.80s: an earlier --map has that name or that column", text);
    *target = column;
    return target != &header->time || time_factor_apply(matcher, text);
}

/* Looks for the time's column by its title. `tick` wins over `t` and `time`. */
static bool time_find(const struct column_matcher *matcher, const struct csv *row)
{
    struct header *header = matcher->header;
    int tick = NO_COLUMN, t = NO_COLUMN, time = NO_COLUMN;
    if (!column_find(matcher, row, "tick", false, &tick))
        return false;
    if (tick != NO_COLUMN) {
        header->time.index = tick;
        header->time_kind = TIME_TICKS;
        return true;
    }
    if (!column_find(matcher, row, "t", false, &t) || !column_find(matcher, row, "time", false, &time))
        return false;
    if (t != NO_COLUMN && time != NO_COLUMN)
        return error_at(matcher->error, row->place,
                        "both '%.60s' and '%.60s' may be the time; choose with --map t=COLUMN", row->cells[t].text,
                        row->cells[time].text);
    header->time.index = t != NO_COLUMN ? t : time;
    header->time_kind = header->time.index == NO_COLUMN ? TIME_ROWS : TIME_SECONDS;
    return header->time.index != NO_COLUMN || !header->time_unit_ns ||
           error_at(matcher->error, row->place, "--time-unit needs a time column; name it with --map t=COLUMN");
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
        if (!(header_variables(header) >> i & 1))
            csv_warn(row, row->place, "no column '%s', so that state is never reported (see --map %s=COLUMN)%s", name,
                     name, column_suggest(matcher, row, name).text);
    }
    if (header->is_absent && header->time_kind == TIME_ROWS &&
        row->cell_count > (size_t)matcher->options->mapping_count)
        csv_warn(row, row->place, "each row counts as one tick; if a column has the time, give --map t=NUMBER");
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
    const struct column none = {NO_COLUMN, 1, MAPPING_NONE};
    header->column_count = row->cell_count;
    header->time_unit_ns = (double)matcher->options->time_unit_ns;
    header->time = header->degrees[AXIS_EAST] = header->degrees[AXIS_NORTH] = none;
    for (int i = 0; i < MAX_STATES; i++)
        header->states[i] = none;
    for (int i = 0; i < matcher->options->mapping_count; i++)
        if (!mapping_apply(matcher, row, matcher->options->mappings[i]))
            return false;
    geo_axes_choose(matcher);
    px4_columns_assign(matcher, row);
    for (int i = 0; i < matcher->model->state_count; i++)
        if (header->states[i].index == NO_COLUMN &&
            !column_find(matcher, row, matcher->model->states[i].name, false, &header->states[i].index))
            return false;
    if (!geo_columns_assign(matcher, row) || (header->time.index == NO_COLUMN && !time_find(matcher, row)) ||
        !units_check_titles(matcher, row))
        return false;
    for (int i = 0; i < (int)row->cell_count; i++)
        if (title_parse(row->cells[i].text).text[0] || header->is_absent || header_uses(header, i))
            header->titled_count = (size_t)i + 1;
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

/* Whether there are mappings, and all give their columns by number, so that the file needs no header. */
static bool mappings_are_numbers(const struct trace_options *options)
{
    for (int i = 0; i < options->mapping_count; i++) {
        struct mapping mapping = mapping_parse(options->mappings[i]);
        if (!mapping_column_number(&mapping))
            return false;
    }
    return options->mapping_count > 0;
}

/* Whether the numbers in the mappings all occur in the row, and so might be its titles. */
static bool row_repeats_numbers(const struct trace_options *options, const struct csv *row)
{
    for (int i = 0; i < options->mapping_count; i++)
        if (column_find_title(row, mapping_parse(options->mappings[i]).column) == NO_COLUMN)
            return false;
    return true;
}

/* Whether columns are given by number, and the row has a value in one of them. A header such as `t,1,2` has not. */
static bool row_is_data(const struct column_matcher *matcher, const struct csv *row)
{
    const struct trace_options *options = matcher->options;
    /* A row may start with '#' and still be data, as in `#N/A,5`. */
    bool is_comment = csv_is_comment(row) && (row->delimiter == ' ' || strchr("# ", row->cells[0].text[1]));
    if (!mappings_are_numbers(options) || is_comment)
        return false;
    bool has_value = false, has_title = row->cells[0].text[0] == '\0' || csv_is_comment(row);
    for (int i = 0; i < options->mapping_count; i++) {
        struct mapping mapping = mapping_parse(options->mappings[i]);
        size_t number = mapping_column_number(&mapping);
        has_value |= number <= row->cell_count && cell_is_value(&row->cells[number - 1]);
    }
    for (int i = 0; i < TIME_NAME_COUNT; i++)
        has_title |= column_find_title(row, time_names[i]) != NO_COLUMN;
    for (int i = 0; i < matcher->model->state_count; i++)
        has_title |= column_find_title(row, matcher->model->states[i].name) != NO_COLUMN;
    return has_value && !(has_title && row_repeats_numbers(options, row));
}

/* Splits a row at its own delimiter. In data, decimal commas may outnumber the semicolons or tabs between the cells. */
static bool row_split(const struct column_matcher *matcher, struct csv *csv)
{
    if (!csv_split(csv, '\0', matcher->error))
        return false;
    for (size_t i = 1; i < csv->cell_count && csv->delimiter == ',' && mappings_are_numbers(matcher->options); i++) {
        const char *text = csv->cells[i].text;
        size_t digits = strspn(text, "0123456789");
        if (digits && text[digits] && strchr(";\t|", text[digits]))
            return csv_split(csv, text[digits], matcher->error);
    }
    return true;
}

/* Makes a row of empty titles from the first row of data, which is pushed back. */
static bool titles_invent(const struct column_matcher *matcher, struct csv *csv, struct csv *titles)
{
    /* Data frames are saved with the titles 0, 1, 2 and so on, where column '1' is the second. */
    bool counts_up = row_repeats_numbers(matcher->options, csv);
    for (size_t i = 0; i < csv->cell_count && counts_up; i++) {
        char number[24];
        snprintf(number, sizeof number, "%zu", i);
        counts_up = strcmp(csv->cells[i].text, number) == 0;
    }
    if (counts_up)
        return error_at(matcher->error, csv->place,
                        "this row may be titles or data; put a '#' before it if it is titles, or else titles above it");
    if (unit_find_in_name(buffer_text(&titles->text)) || time_unit_find(buffer_text(&titles->text)))
        csv_warn(csv, titles->place, "this comment does not fit the columns, so any unit that it gives is not used");
    if (!csv_copy_row(titles, csv, matcher->error))
        return false;
    memset(titles->cell_text.data, 0, titles->cell_text.length);
    buffer_truncate(&titles->text, 0);
    matcher->header->is_absent = csv->is_pushed_back = true;
    return true;
}

/*
 * Scores the row as a header; 0 means that it is not one. Prose such as "z in metres" and settings such as "z,5" score
 * 0, though they name a state.
 */
static int row_rate(const struct column_matcher *matcher, const struct csv *row)
{
    if (strncmp(row->text.data, "sep=", 4) == 0 || strncmp(row->text.data, "```", 3) == 0)
        return 0;
    int known = columns_count_known(matcher, row);
    if (row->delimiter == ' ' && !mappings_are_numbers(matcher->options) && 2 * (size_t)known <= row->cell_count)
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
    bool has_degrees = false;
    for (int count = 0; best || count < MAX_PREAMBLE_ROWS; count++) {
        csv->delimiter = titles->delimiter;
        enum trace_status status = csv_read(csv, matcher->error);
        if (status == TRACE_END && count == 0)
            return error_at(matcher->error, (struct place){csv->place.file, 1, 0}, "the trace is empty");
        if (status == TRACE_END)
            break;
        if (status == TRACE_ERROR || !row_split(matcher, csv))
            return false;
        first = count ? first : csv->place;
        has_degrees |= row_names_degrees(csv);
        bool is_data = row_is_data(matcher, csv);
        /* Any comment can pass for the titles of numbered columns, but not if the data has another shape. */
        if (is_data && (!best || (csv_is_comment(titles) && titles->cell_count != csv->cell_count)))
            return titles_invent(matcher, csv, titles);
        int rating = is_data ? 0 : row_rate(matcher, csv);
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
    if (!best && has_degrees && !matcher->options->origin.given)
        csv_warn(csv, first, "the latitude and longitude are not used, as that needs a task with an 'origin'");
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
static bool units_read(const struct column_matcher *matcher, const struct csv *titles, struct csv *csv)
{
    if (!csv->is_pushed_back || !row_holds_units(matcher->header, csv))
        return true;
    csv->is_pushed_back = false;
    if (matcher->header->time_kind == TIME_ROWS)
        csv_warn(csv, csv->place, "this row has no numbers, and is taken for units: the next row is tick 0");
    return units_check_row(matcher, titles, csv);
}

bool header_read(struct header *header, struct csv *csv, const struct model_spec *model,
                 const struct trace_options *options, struct error *error)
{
    struct column_matcher matcher = {header, model, options, error};
    struct csv titles = {.warn = csv->warn};
    *header = (struct header){0};
    bool ok = titles_find(&matcher, csv, &titles) && columns_assign(&matcher, &titles) &&
              (header_variables(header) || no_state_found(&matcher, titles.place)) &&
              units_read(&matcher, &titles, csv);
    csv->delimiter = titles.delimiter;
    csv_free(&titles);
    return ok;
}
