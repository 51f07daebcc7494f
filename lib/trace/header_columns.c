/*
 * Assigns the columns of a row of titles in order of authority: the user's mappings (--map), the states by name,
 * latitude and longitude, the time, and last the titles that robotics tools use.
 */
#include <string.h>

#include "lib/text/suggest.h"
#include "lib/trace/header_internal.h"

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

bool title_names_state(const struct model_spec *model, const struct title *title)
{
    return states_match(model, title) != MATCH_NONE;
}

bool title_names_time(const struct title *title)
{
    for (int i = 0; i < TIME_NAME_COUNT; i++)
        if (title_match(title, time_names[i]))
            return true;
    return false;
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
    for (int i = 0; i < (int)row->cell_count; i++) {
        const char *title = row->cells[i].text;
        /* A part of a quaternion is one letter away from `x` or `vx`, but is never meant. */
        if (!header_uses(matcher->header, i) && !word_is_among(title, strlen(title), "qx qy qz qw"))
            suggestion_offer(&suggestion, title);
    }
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
    if (mapping_is_for(mapping, "nanosec"))
        return &matcher->header->nanoseconds;
    error_set(matcher->error,
              "--map %.80s: before the '=' goes a state of model '%s', or tick, t, time, nanosec, lat or lon%s",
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
        return error_at(matcher->error, row->place, "--map %.80s: an earlier --map has that name or that column", text);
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
    return true;
}

/* Refuses options about the time that have nothing to apply to. */
static bool time_options_check(const struct column_matcher *matcher, const struct csv *row)
{
    const struct header *header = matcher->header;
    if (header->time.index == NO_COLUMN && header->time_unit_ns)
        return error_at(matcher->error, row->place, "--time-unit needs a time column; name it with --map t=COLUMN");
    return header->nanoseconds.index == NO_COLUMN ||
           (header->time_kind == TIME_SECONDS && (!header->time_unit_ns || header->time_unit_ns == 1e9)) ||
           error_at(matcher->error, row->place, "nanoseconds need a column of seconds; name it with --map t=COLUMN");
}

/* Finds the column of --by COLUMN[=VALUE]. A title comes first, even one that has a '=' or reads like a number. */
static bool by_find(const struct column_matcher *matcher, const struct csv *row)
{
    struct header *header = matcher->header;
    const char *by = matcher->options->by;
    if (!column_find(matcher, row, by, true, &header->by))
        return false;
    char name[256];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(by, "="), by);
    if (header->by == NO_COLUMN && strchr(by, '=')) {
        header->chosen_vehicle = strchr(by, '=') + 1;
        if (!column_find(matcher, row, name, true, &header->by))
            return false;
    }
    size_t number = mapping_column_number(&(struct mapping){.column = name});
    if (header->by == NO_COLUMN && number >= 1 && number <= row->cell_count)
        header->by = (int)number - 1;
    if (header->by == NO_COLUMN)
        return error_at(matcher->error, row->place, "--by %.80s: there is no column '%.60s'%s", by, name,
                        column_suggest(matcher, row, name).text);
    return !header_uses(header, header->by) ||
           error_at(matcher->error, row->place, "--by %.80s: that column gives a state or the time", by);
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

bool columns_assign(const struct column_matcher *matcher, const struct csv *row)
{
    struct header *header = matcher->header;
    const struct column none = {NO_COLUMN, 1, MAPPING_NONE};
    header->column_count = row->cell_count;
    header->time_unit_ns = (double)matcher->options->time_unit_ns;
    header->by = header->fix_status = header->hemispheres[AXIS_EAST] = header->hemispheres[AXIS_NORTH] = NO_COLUMN;
    header->time = header->nanoseconds = header->degrees[AXIS_EAST] = header->degrees[AXIS_NORTH] = none;
    for (int i = 0; i < MAX_STATES; i++)
        header->states[i] = none;
    for (int i = 0; i < matcher->options->mapping_count; i++)
        if (!mapping_apply(matcher, row, matcher->options->mappings[i]))
            return false;
    geo_axes_choose(matcher);
    if (!px4_columns_assign(matcher, row))
        return false;
    for (int i = 0; i < matcher->model->state_count; i++)
        if (header->states[i].index == NO_COLUMN &&
            !column_find(matcher, row, matcher->model->states[i].name, false, &header->states[i].index))
            return false;
    if (!geo_columns_assign(matcher, row) || (header->time.index == NO_COLUMN && !time_find(matcher, row)) ||
        !robotics_columns_assign(matcher, row) || !units_check_titles(matcher, row) ||
        !time_options_check(matcher, row) || (matcher->options->by && !by_find(matcher, row)))
        return false;
    px4_flags_assign(matcher, row);
    for (int i = 0; i < (int)row->cell_count; i++)
        if (title_parse(row->cells[i].text).text[0] || header->is_absent || header_uses(header, i) || i == header->by)
            header->titled_count = (size_t)i + 1;
    absences_warn(matcher, row);
    return true;
}
