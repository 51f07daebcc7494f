/*
 * PX4 logs its local position in north-east-down, under the very titles that a model uses for east-north-up. Read as it
 * stands, a climb would never reach a ceiling.
 */
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "lib/trace/header_internal.h"

/* Each state of east-north-up, with the column of north-east-down that gives it. */
static const struct turn {
    const char *state, *column;
    double sign;
} turns[] = {{"x", "y", 1},    {"y", "x", 1},   {"z", "z", -1},  {"vx", "vy", 1}, {"vy", "vx", 1},
             {"vz", "vz", -1}, {"ax", "ay", 1}, {"ay", "ax", 1}, {"az", "az", -1}};

static const struct turn *turn_find(const char *state)
{
    for (size_t i = 0; i < sizeof turns / sizeof *turns; i++)
        if (strcasecmp(state, turns[i].state) == 0)
            return &turns[i];
    return NULL;
}

/* Returns the end of `name` if `text` begins with it, or else NULL. `Z Valid` and `zValid` count as `z_valid`. */
static const char *name_skip(const char *text, const char *name)
{
    for (; *name; name++) {
        if (*name == '_')
            text += strspn(text, "_- ");
        else if (tolower((unsigned char)*text++) != *name)
            return NULL;
    }
    return text;
}

/* These fields are peculiar to the topic vehicle_local_position, which is always in north-east-down. */
bool px4_is_local_position(const struct csv *row)
{
    for (size_t i = 0; i < row->cell_count; i++) {
        struct title title = title_parse(row->cells[i].text);
        const char *end = title.text + title.name_length;
        if (name_skip(title.text, "xy_valid") == end || name_skip(title.text, "z_valid") == end)
            return true;
    }
    return false;
}

/* Whether the text names a field or a topic of PX4's that goes with a position. Its frame is then only likely. */
static bool text_hints_at_px4(const char *text)
{
    static const char *const hints[] = {"xy_valid",
                                        "z_valid",
                                        "xy_reset_counter",
                                        "timestamp_sample",
                                        "pose_frame",
                                        "vehicle_local_position",
                                        "vehicle_odometry",
                                        "trajectory_setpoint",
                                        "estimator_local_position"};
    for (size_t i = 0; i < sizeof hints / sizeof *hints; i++)
        for (const char *at = text; *at; at++)
            if (name_skip(at, hints[i]))
                return true;
    return false;
}

bool px4_is_hinted_at(const struct csv *row)
{
    return text_hints_at_px4(buffer_text(&row->text)) || text_hints_at_px4(row->place.file);
}

/* Whether a state is read from what may be an axis of north-east-down, with no sign that the user knows it. */
static bool state_is_unturned(const struct column_matcher *matcher, const struct csv *row, int state)
{
    const struct column *column = &matcher->header->states[state];
    const struct turn *turn = turn_find(matcher->model->states[state].name);
    if (column->index == NO_COLUMN)
        return turn && column_find_title(row, turn->state) != NO_COLUMN;
    if (column->form != MAPPING_PLAIN)
        return false;
    /* The field's name follows that of any topic, as in `vehicle_local_position/z`. */
    struct title title = title_parse(row->cells[column->index].text);
    size_t start = title.name_length;
    while (start > 0 && !strchr("./", title.text[start - 1]))
        start--;
    char field[32];
    snprintf(field, sizeof field, "%.*s", (int)(title.name_length - start), title.text + start);
    if (turn && turn->sign > 0 && strcasecmp(field, turn->column) == 0)
        return false;
    bool is_element = isdigit((unsigned char)field[0]) || (title.unit[0] && isdigit((unsigned char)title.unit[0]));
    return turn_find(field) || strcmp(field, "z_deriv") == 0 ||
           (is_element && (strcasestr(title.text, "position") || strcasestr(title.text, "velocity")));
}

static void states_turn(const struct column_matcher *matcher, const struct csv *row)
{
    struct buffer turned = {0};
    for (int i = 0; i < matcher->model->state_count; i++) {
        const char *name = matcher->model->states[i].name;
        const struct turn *turn = turn_find(name);
        int column = turn ? column_find_title(row, turn->column) : NO_COLUMN;
        if (column == NO_COLUMN || matcher->header->states[i].index != NO_COLUMN ||
            header_uses(matcher->header, column))
            continue;
        matcher->header->states[i] = (struct column){column, turn->sign, MAPPING_NONE};
        buffer_format(&turned, " --map %s=%s%s", name, turn->sign < 0 ? "-" : "", turn->column);
    }
    if (turned.length)
        csv_warn(row, row->place,
                 "this is a PX4 %s, in north-east-down; it is turned to east-north-up, as by%s; to keep a column "
                 "as it is, give a factor of 1, as in --map 'z=1*z'",
                 row->is_converted ? "log" : "export", buffer_text(&turned));
    buffer_free(&turned);
}

/* Other loggers have a `z_valid` too, and PX4 calls its time `timestamp`. Either guess could hide a climb. */
static bool sign_is_clear(const struct column_matcher *matcher, const struct csv *row)
{
    int z = model_find_state(matcher->model, "z"), column = column_find_title(row, "z");
    if (z < 0 || matcher->header->states[z].index != NO_COLUMN || column == NO_COLUMN)
        return true;
    bool has_other_time = false;
    for (size_t i = 0; i < row->cell_count; i++) {
        struct title title = title_parse(row->cells[i].text);
        if (name_skip(title.text, "timestamp") || name_skip(title.text, "xy_valid") ||
            name_skip(title.text, "v_z_valid"))
            return true;
        has_other_time |= title_names_time(&title);
    }
    return !has_other_time || error_at(matcher->error, row->cells[column].place,
                                       "only 'z_valid' suggests that this is a PX4 export; give --map z=-z if z points "
                                       "down, or --map 'z=1*z' if up");
}

bool px4_columns_assign(const struct column_matcher *matcher, const struct csv *row)
{
    /* A task whose maps have x pointing north is not in east-north-up itself. */
    int north = matcher->header->axes[AXIS_NORTH];
    if (px4_is_local_position(row) && (north == NO_STATE || strcasecmp(matcher->model->states[north].name, "x") != 0)) {
        if (!sign_is_clear(matcher, row))
            return false;
        states_turn(matcher, row);
    }
    if (!px4_is_hinted_at(row))
        return true;
    for (int i = 0; i < matcher->model->state_count; i++) {
        if (state_is_unturned(matcher, row, i)) {
            csv_warn(row, row->place,
                     "this looks like a PX4 export, in which x points north, y east and z down, but '%s' is read as it "
                     "stands; turn it as in --map x=y --map y=x --map z=-z, or keep it as in --map 'z=1*z'",
                     matcher->model->states[i].name);
            break;
        }
    }
    return true;
}

void px4_flags_assign(const struct column_matcher *matcher, const struct csv *row)
{
    static const struct {
        const char *flag, *fields;
    } flags[] = {{"xy_valid", "x y"},          {"z_valid", "z"},
                 {"v_xy_valid", "vx vy"},      {"v_z_valid", "vz z_deriv"},
                 {"lat_lon_valid", "lat lon"}, {"dist_bottom_valid", "dist_bottom"}};
    struct header *header = matcher->header;
    for (int i = 0; i < MAX_STATES; i++) {
        int column = header->states[i].index;
        for (int axis = 0; axis < AXIS_COUNT; axis++)
            if (header->projected[axis] && header->axes[axis] == i)
                column = header->degrees[axis].index;
        header->valid_flags[i] = NO_COLUMN;
        if (column == NO_COLUMN)
            continue;
        static const char topic[] = "vehicle_local_position.";
        const char *text = row->cells[column].text;
        struct title title = title_parse(text + (strncmp(text, topic, strlen(topic)) == 0 ? strlen(topic) : 0));
        for (size_t j = 0; j < sizeof flags / sizeof *flags; j++)
            for (int k = 0; k < (int)row->cell_count && word_is_among(title.text, title.name_length, flags[j].fields);
                 k++) {
                const char *end = name_skip(row->cells[k].text, flags[j].flag);
                if (end && !*end)
                    header->valid_flags[i] = k;
            }
    }
}
