/*
 * Loggers put titles, settings and comments before the header, so the header is taken to be the row that best names the
 * model's states. There need not be one if the user gives all columns by number, or if the file is a TUM trajectory.
 */
#include <string.h>
#include <strings.h>

#include "lib/trace/cell_number.h"
#include "lib/trace/header_internal.h"
#include "lib/trace/known_units.h"
#include "lib/trace/timestamp.h"

enum {
    MAX_PREAMBLE_ROWS = 1000
};

#define TUM_TITLES "timestamp tx ty tz qx qy qz qw"

/* What is remembered of the rows that were passed over in the search for a header. */
struct unclear_rows {
    struct csv words; /* see words_keep() */
    struct csv above; /* the last of them */
    bool has_data;    /* one of them began with a number, so a trace that began later would lack it */
};

static bool cell_is_value(const struct cell *cell)
{
    struct timestamp stamp;
    return cell_is_number(cell) || cell_read_truth(cell, &(long double){0}) ||
           (cell->text[0] && cell_is_missing(cell)) || timestamp_parse(cell->text, DAY_FIRST, &stamp) ||
           timestamp_parse(cell->text, MONTH_FIRST, &stamp);
}

static bool row_is_all_values(const struct csv *row)
{
    for (size_t i = 0; i < row->cell_count; i++)
        if (!cell_is_value(&row->cells[i]))
            return false;
    return true;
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
        bool known = title_names_state(matcher->model, &title) || cell_is_mapped(matcher->options, row, i) ||
                     robotics_title_names_state(matcher->model, row, (int)i);
        wanted += known;
        times += !known && title_names_time(&title);
    }
    if (matcher->options->origin.given && row_names_degrees(row))
        wanted += 2;
    return wanted ? wanted + times : 0;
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
    for (size_t i = 0; i < row->cell_count; i++) {
        struct title title = title_parse(row->cells[i].text);
        has_title |= title_names_state(matcher->model, &title) || title_names_time(&title);
    }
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
 * Keeps in `words` a row that may be titles between blanks, though too few of them are known to tell it from prose.
 * Only the shape of the data below can confirm it.
 */
static bool words_keep(const struct column_matcher *matcher, const struct csv *row, struct csv *words)
{
    if (row->delimiter != ' ' || row_is_prose(row))
        return true;
    for (size_t i = 0; i < row->cell_count; i++)
        if (cell_is_number(&row->cells[i]))
            return true;
    return (words->cell_count && columns_count_known(matcher, row) < columns_count_known(matcher, words)) ||
           csv_copy_row(words, row, matcher->error);
}

/* A comment is more often prose, so it must name more than one state, or the time as well. */
static bool words_are_titles(const struct column_matcher *matcher, const struct csv *words)
{
    int known = columns_count_known(matcher, words);
    for (size_t i = 0; i < words->cell_count && known == 1; i++) {
        struct title title = title_parse(words->cells[i].text);
        known += title_suggests_time(&title);
    }
    return known > (csv_is_comment(words) || words->text.data[0] == '%');
}

/*
 * Takes titles for a row of data that no clear header has come before: the `words` above it if they fit, or else TUM's
 * if the row is a pose. `titles` stays empty if neither does.
 */
static bool titles_deduce(const struct column_matcher *matcher, struct csv *csv, struct unclear_rows *unclear,
                          struct csv *titles)
{
    const struct csv *words = &unclear->words;
    if (csv_is_comment(csv) || csv_is_rule(csv) || !strchr(" \t", csv->delimiter))
        return true;
    char delimiter = csv->delimiter;
    if (!csv_split(csv, ' ', matcher->error))
        return false;
    bool has_value = false;
    for (size_t i = 0; i < csv->cell_count; i++)
        has_value |= cell_is_value(&csv->cells[i]);
    if (has_value && words->cell_count == csv->cell_count && !unclear->has_data) {
        csv->is_pushed_back = words_are_titles(matcher, words);
        if (csv->is_pushed_back)
            return csv_copy_row(titles, words, matcher->error);
    } else if (row_is_tum_pose(csv) && !unclear->has_data) {
        csv_note(csv, csv->place, "there is no header, so this is read as a TUM trajectory: %s", TUM_TITLES);
        csv->is_pushed_back = true;
        titles->place = csv->place;
        buffer_add_text(&titles->text, TUM_TITLES);
        return titles->text.failed ? error_set(matcher->error, "out of memory")
                                   : csv_split(titles, ' ', matcher->error);
    }
    unclear->has_data |= has_value && cell_is_number(&csv->cells[0]);
    return csv_split(csv, delimiter, matcher->error);
}

/*
 * Finds the header row, and copies it to `titles`. Each row is split at its own delimiter, since a preamble need not
 * use that of the data. Once there is a candidate, the search ends at the first row that is neither a better one nor a
 * comment to skip. That row is pushed back.
 */
static bool titles_find(const struct column_matcher *matcher, struct csv *csv, struct unclear_rows *unclear,
                        struct csv *titles)
{
    struct place first = {0};
    int best = 0;
    bool has_degrees = false, starts_with_data = false;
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
        starts_with_data |= count == 0 && row_is_all_values(csv);
        has_degrees |= row_names_degrees(csv);
        bool is_data = row_is_data(matcher, csv);
        /* Any comment can pass for the titles of numbered columns, but not if the data has another shape. */
        if (is_data && (!best || (csv_is_comment(titles) && titles->cell_count != csv->cell_count)))
            return titles_invent(matcher, csv, titles);
        if (!best && !titles_deduce(matcher, csv, unclear, titles))
            return false;
        if (csv->is_pushed_back)
            return true;
        if (!best && !words_keep(matcher, csv, &unclear->words))
            return false;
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
            if (csv_is_rule(csv) || (comment && (rating || csv->cell_count != titles->cell_count)))
                continue;
            csv->is_pushed_back = true;
            break;
        } else if (!csv_copy_row(&unclear->above, csv, matcher->error)) {
            return false;
        }
    }
    if (!best && has_degrees && !matcher->options->origin.given)
        csv_warn(csv, first, "the latitude and longitude are not used, as that needs a task with an 'origin'");
    if (!best && starts_with_data)
        return error_at(matcher->error, first,
                        "there is no header; give the columns by number, as in --map t=1 --map %s=2",
                        matcher->model->states[0].name);
    return best || no_state_found(matcher, first);
}

/* Whether the row has no number, and each used column holds a unit or nothing, with at least one unit among them. */
static bool row_holds_units(const struct header *header, const struct csv *csv)
{
    bool any = false;
    for (int i = 0; i < (int)csv->cell_count; i++) {
        char unit[UNIT_SIZE];
        if (cell_is_number(&csv->cells[i]) || cell_read_truth(&csv->cells[i], &(long double){0}))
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
    if (!csv->is_pushed_back || csv_is_comment(csv) || !row_holds_units(matcher->header, csv))
        return true;
    csv->is_pushed_back = false;
    if (matcher->header->time_kind == TIME_ROWS)
        csv_warn(csv, csv->place, "this row has no numbers, and is taken for units: the next row is tick 0");
    return units_check_row(matcher, titles, csv);
}

/* Whether the row is as wide as the header, and has a known unit for each column that is read. */
static bool row_has_known_units(const struct header *header, const struct csv *row)
{
    bool fits = row->cell_count == header->column_count && row->cell_count > 1 && !header->is_absent;
    for (int i = 0; fits && i < (int)row->cell_count; i++) {
        char unit[UNIT_SIZE];
        fits = !header_uses(header, i) || (unit_parse(row->cells[i].text, unit) && unit_size(unit) != 0 &&
                                           strcasecmp(unit, header->titles.cells[i].text) != 0 &&
                                           (i != header->time.index || !unit[0] || time_unit_find(unit)));
    }
    return fits;
}

static bool titles_read(const struct column_matcher *matcher, struct csv *csv, struct unclear_rows *unclear,
                        struct csv *titles)
{
    if (csv->is_converted)
        return csv_read(csv, matcher->error) == TRACE_OK && csv_copy_row(titles, csv, matcher->error);
    return titles_find(matcher, csv, unclear, titles) &&
           (matcher->header->is_absent || !csv->is_pushed_back || titles_realign(titles, csv, matcher->error));
}

/* Checks a row that would be passed over, just above the header or as a comment below it, if it gives units. */
static bool stray_units_check(const struct column_matcher *matcher, const struct csv *titles, const struct csv *row)
{
    return !row_has_known_units(matcher->header, row) || units_check_row(matcher, titles, row);
}

bool header_read(struct header *header, struct csv *csv, const struct model_spec *model,
                 const struct trace_options *options, struct error *error)
{
    struct column_matcher matcher = {header, model, options, error};
    *header = (struct header){.titles.warn = csv->warn};
    struct csv *titles = &header->titles;
    struct unclear_rows unclear = {0};
    bool ok = titles_read(&matcher, csv, &unclear, titles) && columns_assign(&matcher, titles) &&
              (header_variables(header) || no_state_found(&matcher, titles->place)) &&
              stray_units_check(&matcher, titles, &unclear.above) &&
              (!csv->is_pushed_back || !csv_is_comment(csv) || stray_units_check(&matcher, titles, csv)) &&
              (!csv->is_pushed_back || robotics_frame_check(&matcher, titles, csv)) &&
              units_read(&matcher, titles, csv);
    csv_free(&unclear.words);
    csv_free(&unclear.above);
    csv->delimiter = titles->delimiter;
    return ok;
}
