/* Finds the columns of latitude and longitude, and the states that their projection gives. */
#include <string.h>
#include <strings.h>

#include "lib/trace/header_internal.h"

static const char *const map_names[] = {"lon", "lat"};
static const char *const long_names[] = {"longitude", "latitude"};
static const char *const directions[] = {"east", "north"};

/* Only harmless words may go with the name: `home_lat` is not where the vehicle is, and `accel_lat` is no place. */
enum axis geo_title_axis(const char *title)
{
    struct title parsed = title_parse(title);
    enum axis axis = AXIS_COUNT;
    size_t length = 0;
    for (const char *word = parsed.text; (word = word_find(word, &length)) && word < parsed.text + parsed.name_length;
         word += length) {
        if (axis == AXIS_COUNT && word_is_among(word, length, "lon lng long longitude"))
            axis = AXIS_EAST;
        else if (axis == AXIS_COUNT && word_is_among(word, length, "lat latitude"))
            axis = AXIS_NORTH;
        else if (!word_is_among(word, length,
                                "gps gnss osd mavros navsat field fix global pos position location vehicle wgs decimal "
                                "dd deg degree degrees rad e \u00b0"))
            return AXIS_COUNT;
    }
    return axis;
}

/* Gives the axis of a title such as `N/S`, `lon_dir` or `GPSLatitudeRef`, or else AXIS_COUNT. */
static enum axis hemisphere_title_axis(const char *title)
{
    enum axis axis = AXIS_COUNT;
    int marks = 0; /* two letters of the compass, or one word, mark a hemisphere */
    size_t length = 0;
    for (const char *word = title; (word = word_find(word, &length)); word += length) {
        if (word_is_among(word, length, "lon lng long longitude e w ew east west"))
            axis = AXIS_EAST;
        else if (word_is_among(word, length, "lat latitude n s ns north south") ||
                 (axis == AXIS_COUNT && word_is_among(word, length, "hemisphere")))
            axis = AXIS_NORTH;
        else if (!word_is_among(word, length, "hemisphere hemi hem dir direction ref indicator ind gps gnss or"))
            return AXIS_COUNT;
        marks += word_is_among(word, length, "n s e w north south east west") +
                 2 * word_is_among(word, length, "ns ew hemisphere hemi hem dir direction ref indicator ind");
    }
    return marks >= 2 ? axis : AXIS_COUNT;
}

/* Finds a shape in the formula that comes from a map file. `in_zone` says that the formula is part of such a region. */
static const struct formula *shape_find(const struct task_spec *task, const struct formula *formula, bool in_zone)
{
    if (!formula)
        return NULL;
    for (const struct zone_spec *zone = task->zones; zone && formula->region; zone = zone->next)
        in_zone |= strcmp(zone->name, formula->region) == 0;
    if (formula->kind == FORMULA_POLYGON || formula->kind == FORMULA_CIRCLE)
        return in_zone ? formula : NULL;
    const struct formula *shape = shape_find(task, formula->left, in_zone);
    return shape ? shape : shape_find(task, formula->right, in_zone);
}

/* Gives the two states that the task's maps lie over, or NULL. */
static const int *map_axes_find(const struct task_spec *task)
{
    for (int i = 0; task && i < task->clause_count; i++) {
        const struct formula *shape = shape_find(task, task->clauses[i], false);
        if (shape)
            return shape->over;
    }
    return NULL;
}

void geo_axes_choose(const struct column_matcher *matcher)
{
    static const char *const letters[] = {"x", "y"};
    const int *over = map_axes_find(matcher->options->task);
    matcher->header->origin = matcher->options->origin;
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        int state = over ? over[axis] : model_find_state(matcher->model, letters[axis]);
        matcher->header->axes[axis] = state >= 0 ? state : model_find_state(matcher->model, directions[axis]);
    }
}

/* Gives the axis whose degrees the user has mapped to a state that should be in metres, or else AXIS_COUNT. */
static enum axis state_degrees_axis(const struct column_matcher *matcher, const struct csv *row, int state)
{
    const struct column *column = &matcher->header->states[state];
    if (column->form == MAPPING_NONE || column_is_verbatim(column) ||
        geo_title_axis(matcher->model->states[state].name) != AXIS_COUNT)
        return AXIS_COUNT;
    for (int axis = 0; axis < AXIS_COUNT; axis++)
        if (column->index == matcher->header->degrees[axis].index)
            return axis;
    return geo_title_axis(row->cells[column->index].text);
}

/* Handles a mapping such as x=longitude, which is taken to ask for the metres along that axis. */
static bool state_project(const struct column_matcher *matcher, const struct csv *row, int state, enum axis axis)
{
    struct header *header = matcher->header;
    struct column *column = &header->states[state], *degrees = &header->degrees[axis];
    const struct cell *cell = &row->cells[column->index];
    const char *name = matcher->model->states[state].name;
    if (!header->origin.given) {
        if (column->form != MAPPING_SCALED)
            csv_warn(row, cell->place,
                     "'%s' gets the %s in degrees, not metres, as there is no task with an 'origin'; if that is meant, "
                     "give --map '%s=1*%.60s'",
                     name, long_names[axis], name, cell->text);
        return true;
    }
    if (column->form != MAPPING_PLAIN)
        return error_at(matcher->error, cell->place,
                        "no factor turns a %s into metres for '%s'; give the factor to degrees in --map %s=COLUMN",
                        long_names[axis], name, map_names[axis]);
    if (header->projected[axis] || (degrees->index != NO_COLUMN && degrees->index != column->index))
        return error_at(matcher->error, cell->place, "--map gives more than one %s", long_names[axis]);
    const int *over = map_axes_find(matcher->options->task);
    if (over && over[!axis] == state)
        return error_at(matcher->error, cell->place, "--map gives '%s' the %s, but in the task's maps '%s' points %s",
                        name, long_names[axis], name, directions[!axis]);
    if (strcmp(name, axis == AXIS_EAST ? "y" : "x") == 0 && !over)
        csv_warn(row, cell->place, "--map gives '%s' the %s, so it points %s, not %s as is usual", name,
                 long_names[axis], directions[axis], directions[!axis]);
    if (degrees->index == NO_COLUMN)
        *degrees = *column;
    column->index = NO_COLUMN;
    header->axes[axis] = state;
    header->projected[axis] = true;
    return true;
}

/* Finds the first unused column from `start` on whose title is that of the axis. */
static int degrees_find(const struct header *header, const struct csv *row, enum axis axis, int start)
{
    for (int i = start; i < (int)row->cell_count; i++)
        if (!header_uses(header, i) && geo_title_axis(row->cells[i].text) == axis)
            return i;
    return NO_COLUMN;
}

/* Gives the axis a column of degrees by its title, unless it has one. */
static bool degrees_require(const struct column_matcher *matcher, const struct csv *row, enum axis axis)
{
    struct header *header = matcher->header;
    if (header->degrees[axis].index != NO_COLUMN)
        return true;
    int first = degrees_find(header, row, axis, 0);
    if (first == NO_COLUMN)
        return error_at(matcher->error, row->place, "there is a %s but no %s; give --map %s=COLUMN", long_names[!axis],
                        long_names[axis], map_names[axis]);
    int second = degrees_find(header, row, axis, first + 1);
    if (second != NO_COLUMN)
        return error_at(matcher->error, row->place,
                        "both '%.60s' and '%.60s' may be the %s; choose with --map %s=COLUMN", row->cells[first].text,
                        row->cells[second].text, long_names[axis], map_names[axis]);
    header->degrees[axis].index = first;
    return true;
}

/* Whether to project though no mapping asks for it. Columns for the position's own states come first. */
static bool titles_call_for_degrees(const struct column_matcher *matcher, const struct csv *row)
{
    const struct header *header = matcher->header;
    int lon = degrees_find(header, row, AXIS_EAST, 0), lat = degrees_find(header, row, AXIS_NORTH, 0);
    if (lon == NO_COLUMN || lat == NO_COLUMN)
        return false;
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        const struct column *own = header->axes[axis] == NO_STATE ? NULL : &header->states[header->axes[axis]];
        if (!own || own->index == NO_COLUMN)
            continue;
        if (own->form == MAPPING_NONE && header->origin.given)
            csv_warn(
                row, row->place,
                "'%.60s' is taken to count from the task's origin; to use the latitude and longitude instead, give "
                "--map 'lat=%.60s' --map 'lon=%.60s'",
                row->cells[own->index].text, row->cells[lat].text, row->cells[lon].text);
        return false;
    }
    if (header->axes[AXIS_EAST] == NO_STATE && header->axes[AXIS_NORTH] == NO_STATE)
        return false;
    if (!header->origin.given)
        csv_warn(row, row->place, "'%.60s' and '%.60s' are not used, as that needs a task with an 'origin'",
                 row->cells[lat].text, row->cells[lon].text);
    return header->origin.given;
}

bool geo_columns_assign(const struct column_matcher *matcher, const struct csv *row)
{
    struct header *header = matcher->header;
    const struct column *lon = &header->degrees[AXIS_EAST], *lat = &header->degrees[AXIS_NORTH];
    if (!header->origin.given && (lon->index != NO_COLUMN || lat->index != NO_COLUMN))
        return error_at(matcher->error, row->place, "latitude and longitude need a task with an 'origin'");
    for (int i = 0; i < matcher->model->state_count; i++) {
        enum axis axis = state_degrees_axis(matcher, row, i);
        if (axis != AXIS_COUNT && !state_project(matcher, row, i, axis))
            return false;
    }
    if (lon->index == NO_COLUMN && lat->index == NO_COLUMN && !titles_call_for_degrees(matcher, row))
        return true;
    if (!degrees_require(matcher, row, AXIS_EAST) || !degrees_require(matcher, row, AXIS_NORTH))
        return false;
    if (lon->index == lat->index || lon->index == header->time.index || lat->index == header->time.index)
        return error_at(matcher->error, row->place, "latitude, longitude and time each need a column of their own");
    for (int i = 0; i < (int)row->cell_count; i++) {
        enum axis axis = hemisphere_title_axis(row->cells[i].text);
        if (axis != AXIS_COUNT && header->hemispheres[axis] == NO_COLUMN && !header_uses(header, i))
            header->hemispheres[axis] = i;
        const char *title = row->cells[i].text;
        if (strcasestr(title, "status.status") || strcasestr(title, "status/status") ||
            word_is_among(title, strlen(title), "fix fix_type fix_quality gps_fix"))
            header->fix_status = i;
    }
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        int state = header->axes[axis];
        if (state == NO_STATE || header->states[state].form != MAPPING_NONE)
            continue;
        header->states[state].index = NO_COLUMN;
        header->projected[axis] = true;
    }
    return header->projected[AXIS_EAST] || header->projected[AXIS_NORTH] ||
           error_at(matcher->error, row->place,
                    "no state is left to take the latitude and longitude; map the states that point north and east to "
                    "the same columns");
}
