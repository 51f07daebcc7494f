/*
 * A time has one meaning, so it is converted from its unit. A state is not, because a model names no units: one in feet
 * would be told a third of its height. So a unit that is not SI is refused, until the user gives a factor.
 */
#include <string.h>
#include <strings.h>

#include "lib/text/duration.h"
#include "lib/trace/cell_number.h"
#include "lib/trace/header_internal.h"
#include "lib/trace/known_units.h"

/* A unit that the file gives for a column, in its title or below it. */
struct stated_unit {
    const char *text, *title;
    int column;
    struct place place;
};

/* Gives the size of a state's unit: SI, unless the state's name or the period of an angle shows another. */
static double state_unit_size(const struct model_spec *model, int state)
{
    const struct variable *variable = &model->states[state];
    const char *named = unit_find_in_name(variable->name);
    if (named && named != variable->name)
        return unit_size(named);
    return model->wraps[state] && variable->high - variable->low == 360 ? DEGREE_IN_RADIANS : 1;
}

/* `wanted` is the size of the unit that `name` is presumed to have, or 0 if that is not known. */
static bool unit_require(const struct column_matcher *matcher, const struct stated_unit *unit,
                         const struct column *column, const char *name, double wanted)
{
    double size = unit_size(unit->text), factor = size && wanted ? size / wanted : 0;
    if (column->form == MAPPING_SCALED || fabs(factor - 1) < 1e-9)
        return true;
    const char *sign = column->factor < 0 ? "-" : "";
    char number[32] = "FACTOR";
    if (factor)
        snprintf(number, sizeof number, "%.9g", factor);
    bool may_be_place = size == DEGREE_IN_RADIANS && matcher->header->origin.given;
    return error_at(matcher->error, unit->place,
                    "'%.60s' is given in '%.30s', which may not be the unit of '%s'; give --map '%s=%s%s*%.60s' to "
                    "convert it%s, or --map '%s=%s1*%.60s' to take the numbers as they are%s",
                    unit->title, unit->text, name, name, sign, number, unit->title,
                    factor && wanted == 1 ? " to SI" : "", name, sign, unit->title,
                    may_be_place ? "; for a position, give --map lat=COLUMN --map lon=COLUMN" : "");
}

static bool time_unit_note(const struct column_matcher *matcher, const struct stated_unit *unit)
{
    struct header *header = matcher->header;
    double ns = (double)time_unit_ns(unit->text, strlen(unit->text));
    if (header->time.form == MAPPING_SCALED)
        return true;
    if (header->time_kind == TIME_TICKS)
        return !time_unit_find(unit->text) ||
               error_at(matcher->error, unit->place,
                        "'%.60s' is given in '%.30s', but would count ticks; give --map 't=%.60s' if it is a time, or "
                        "--map 'tick=1*%.60s' if it is not",
                        unit->title, unit->text, unit->title, unit->title);
    if (ns && header->time_unit_ns && ns != header->time_unit_ns)
        return error_at(matcher->error, unit->place, "the header gives time in '%s', but %s says otherwise", unit->text,
                        matcher->options->time_unit_ns ? "--time-unit" : "the row above");
    if (ns)
        header->time_unit_ns = ns;
    else
        snprintf(header->unknown_time_unit, UNIT_SIZE, "%s", unit->text);
    return true;
}

static bool unit_names_degrees(const char *unit)
{
    size_t length = 0;
    for (const char *word = unit; (word = word_find(word, &length)); word += length)
        if (!word_is_among(word, length, "deg degree degrees \u00b0 \u00b0n \u00b0e decimal dd north east n e wgs"))
            return false;
    return !strpbrk(unit, "1235679"); /* WGS 84 is a datum, but other numbers are a scale */
}

static bool unit_check(const struct column_matcher *matcher, const struct stated_unit *unit)
{
    static const char *const degree_names[] = {"lon", "lat"};
    const struct header *header = matcher->header;
    const struct model_spec *model = matcher->model;
    if (!unit->text || !unit->text[0])
        return true;
    if (unit->column == header->time.index)
        return time_unit_note(matcher, unit);
    for (int axis = 0; axis < AXIS_COUNT; axis++)
        if (unit->column == header->degrees[axis].index)
            return unit_names_degrees(unit->text) ||
                   unit_require(matcher, unit, &header->degrees[axis], degree_names[axis], DEGREE_IN_RADIANS);
    for (int i = 0; i < model_count_modelled(model); i++) {
        const char *name = model->states[i].name;
        if (unit->column == header->states[i].index)
            return (geo_title_axis(name) != AXIS_COUNT && unit_names_degrees(unit->text)) ||
                   unit_require(matcher, unit, &header->states[i], name, state_unit_size(model, i));
    }
    return true;
}

/*
 * Finds the unit in a time's name, and cuts off what follows it, as in `seconds_elapsed`. A short word with more after
 * it, as in `min_time` or `US_time`, may be no unit. It is left uncut, so that it counts as unknown.
 */
static const char *time_unit_cut(char *name)
{
    size_t length = 0;
    const char *unit = time_unit_find(name);
    if (unit && word_find(unit, &length) && !time_unit_find(unit + length) &&
        (length > 3 || word_is_among(unit, length, "s sec ms")))
        name[(size_t)(unit - name) + length] = '\0';
    return unit;
}

bool units_check_titles(const struct column_matcher *matcher, const struct csv *titles)
{
    for (int i = 0; i < (int)titles->cell_count; i++) {
        if (!header_uses(matcher->header, i))
            continue;
        struct title title = title_parse(titles->cells[i].text);
        char name[256];
        snprintf(name, sizeof name, "%.*s", (int)title.name_length, title.text);
        struct stated_unit bracketed = {title.unit, title.text, i, titles->cells[i].place}, named = bracketed;
        if (i != matcher->header->time.index)
            named.text = unit_find_in_name(name);
        else
            named.text = time_unit_find(title.unit) ? NULL : time_unit_cut(name);
        /* A title that is a state's own name tells nothing new, whatever unit it seems to hold. */
        for (int j = 0; j < matcher->model->state_count; j++)
            if (i == matcher->header->states[j].index && strcasecmp(name, matcher->model->states[j].name) == 0)
                named.text = NULL;
        if (!unit_check(matcher, &bracketed) || !unit_check(matcher, &named))
            return false;
    }
    return true;
}

bool units_check_row(const struct column_matcher *matcher, const struct csv *titles, const struct csv *units)
{
    for (int i = 0; i < (int)units->cell_count && i < (int)titles->cell_count; i++) {
        char text[UNIT_SIZE];
        struct stated_unit unit = {text, title_parse(titles->cells[i].text).text, i, units->cells[i].place};
        if (!cell_is_missing(&units->cells[i]) && unit_parse(units->cells[i].text, text) && !unit_check(matcher, &unit))
            return false;
    }
    return true;
}
