/*
 * TUM and EuRoC trajectories and the exports of ROS have settled titles for a position and its time, so those need no
 * --map. A column is taken only if it is the one candidate, and a note says which were taken.
 */
#include <string.h>
#include <strings.h>

#include "lib/trace/header_internal.h"

#define TURNED_FRAMES "ned frd optical"

/* A title such as `/odom/pose/position/x`, which is a path of fields. */
struct field_path {
    const char *text, *parent, *leaf; /* the whole; the last field but one; the last */
    size_t parent_length, leaf_length;
};

static struct field_path path_parse(const struct csv *row, int column)
{
    struct title title = title_parse(row->cells[column].text);
    const char *end = title.text + title.name_length, *leaf = end;
    while (leaf > title.text && !strchr("./", leaf[-1]))
        leaf--;
    const char *parent_end = leaf - (leaf > title.text), *parent = parent_end;
    while (parent > title.text && !strchr("./", parent[-1]))
        parent--;
    return (struct field_path){title.text, parent, leaf, (size_t)(parent_end - parent), (size_t)(end - leaf)};
}

static bool leaf_is(const struct field_path *path, const char *prefix, const char *name)
{
    size_t length = strlen(prefix);
    return path->leaf_length == length + strlen(name) && strncasecmp(path->leaf, prefix, length) == 0 &&
           strncasecmp(path->leaf + length, name, strlen(name)) == 0;
}

static bool paths_are_siblings(const struct field_path *a, const struct field_path *b)
{
    return a->leaf - a->text == b->leaf - b->text && strncmp(a->text, b->text, (size_t)(a->leaf - a->text)) == 0;
}

static bool is_axis(const char *name)
{
    return word_is_among(name, strlen(name), "x y z");
}

static bool is_velocity(const char *name)
{
    return word_is_among(name, strlen(name), "vx vy vz");
}

/* Whether the path is that of the state, which for a position may still be the wrong one: see path_is_doubtful(). */
static bool path_gives(const struct field_path *path, const char *state)
{
    if (path->parent == path->text && word_is_among(path->parent, path->parent_length, "field"))
        return leaf_is(path, "", state);
    if (is_velocity(state))
        return leaf_is(path, "v_RS_R_", state + 1);
    if (!is_axis(state))
        return false;
    if (path->leaf == path->text)
        return leaf_is(path, "t", state) || leaf_is(path, "p_RS_R_", state);
    return leaf_is(path, "", state) &&
           word_is_among(path->parent, path->parent_length, "position translation point pose");
}

static bool text_has_word(const char *text, const char *words)
{
    size_t length = 0;
    for (const char *word = text; (word = word_find(word, &length)); word += length)
        if (word_is_among(word, length, words))
            return true;
    return false;
}

/* Whether the path is of where the vehicle should be rather than is, or of a frame in which z does not point up. */
static bool path_is_doubtful(const struct field_path *path)
{
    return text_has_word(path->text, "cmd command goal setpoint target desired reference plan error " TURNED_FRAMES);
}

/* Whether the other titles show that a path may not give the state in the task's frame. */
static bool row_casts_doubt(const struct csv *row, const struct field_path *path, const char *state)
{
    /* Beside `x` and `y`, the columns `tx` and `ty` are more likely a target or a torque. */
    if (path->leaf == path->text)
        return column_find_title(row, "x") != NO_COLUMN || column_find_title(row, "y") != NO_COLUMN;
    /* PX4's own messages have no pose, and are in north-east-down. */
    return (is_axis(state) || is_velocity(state)) && path->parent == path->text && px4_is_hinted_at(row);
}

/* Whether the path is a twist's part along the state's axis. */
static bool path_is_twist(const struct field_path *path, const char *state)
{
    return is_velocity(state) && leaf_is(path, "", state + 1) &&
           word_is_among(path->parent, path->parent_length, "linear");
}

/* As path_gives(). A lone `tx` is more likely to count what was transmitted, so it needs `ty` beside it. */
static bool column_gives(const struct csv *row, int column, const char *state)
{
    struct field_path path = path_parse(row, column);
    if (!path_gives(&path, state))
        return false;
    if (path.leaf != path.text || path.leaf_length != 2)
        return true;
    for (int i = column > 2 ? column - 2 : 0; i <= column + 2 && i < (int)row->cell_count; i++) {
        struct field_path other = path_parse(row, i);
        if (i != column && other.leaf == other.text && word_is_among(other.leaf, other.leaf_length, "tx ty tz"))
            return true;
    }
    return false;
}

bool robotics_title_names_state(const struct model_spec *model, const struct csv *row, int column)
{
    struct field_path path = path_parse(row, column);
    for (int i = 0; i < model->state_count; i++)
        if (column_gives(row, column, model->states[i].name) || path_is_twist(&path, model->states[i].name))
            return true;
    return false;
}

/* Whether --map gives some state a field of the same message as the column, which settles the topic. */
static bool column_has_mapped_sibling(const struct header *header, const struct csv *row, int column)
{
    struct field_path path = path_parse(row, column);
    for (int i = 0; i < MAX_STATES; i++) {
        if (header->states[i].form == MAPPING_NONE || header->states[i].index == NO_COLUMN)
            continue;
        struct field_path mapped = path_parse(row, header->states[i].index);
        if (path.leaf != path.text && paths_are_siblings(&path, &mapped))
            return true;
    }
    return false;
}

static bool state_find(const struct column_matcher *matcher, const struct csv *row, const char *name, int *found)
{
    int first = NO_COLUMN, second = NO_COLUMN;
    for (int i = 0; i < (int)row->cell_count; i++) {
        if (header_uses(matcher->header, i) || !column_gives(row, i, name))
            continue;
        if (column_has_mapped_sibling(matcher->header, row, i)) {
            *found = i;
            return true;
        }
        *(first == NO_COLUMN ? &first : &second) = i;
    }
    if (first == NO_COLUMN)
        return true;
    struct field_path path = path_parse(row, first);
    if (second != NO_COLUMN)
        return error_at(matcher->error, row->place,
                        "both '%.120s' and '%.120s' may be '%s'; choose one, as in --map '%s=%.120s'", path.text,
                        row->cells[second].text, name, name, path.text);
    if (path_is_doubtful(&path) || row_casts_doubt(row, &path, name))
        csv_warn(
            row, row->cells[first].place,
            "'%.120s' may not be where the vehicle is, or may be in another frame; to use it, give --map '%s=%.120s'",
            path.text, name, path.text);
    else
        *found = first;
    return true;
}

/* Warns once of a twist that would give a state that has no column. */
static void twist_warn(const struct column_matcher *matcher, const struct csv *row)
{
    for (int i = 0; i < matcher->model->state_count; i++) {
        const char *name = matcher->model->states[i].name;
        for (int j = 0; j < (int)row->cell_count && matcher->header->states[i].index == NO_COLUMN; j++) {
            struct field_path path = path_parse(row, j);
            if (!path_is_twist(&path, name))
                continue;
            csv_warn(
                row, row->cells[j].place,
                "a twist is not used, as it is usually in the vehicle's body frame; if this one is in the frame of "
                "the position, give --map '%s=%.120s' and so on",
                name, path.text);
            return;
        }
    }
}

/* If the column has the seconds of a ROS stamp, finds that of its nanoseconds. Gives NO_COLUMN otherwise. */
static int nanoseconds_find(const struct csv *row, int column)
{
    const char *title = title_parse(row->cells[column].text).text, *sec = strcasestr(title, "stamp");
    sec = sec && sec[5] ? sec + 6 : title;
    if (!word_is_among(sec, strlen(sec), "sec secs"))
        return NO_COLUMN;
    size_t stem = (size_t)(sec - title);
    /* The two are neighbours in a message, in either order once their titles are sorted. */
    for (int i = column ? column - 1 : 0; i <= column + 1 && i < (int)row->cell_count; i++) {
        const char *other = title_parse(row->cells[i].text).text;
        if (strncmp(other, title, stem) == 0 && word_is_among(other + stem, strlen(other + stem), "nanosec nsec nsecs"))
            return i;
    }
    return NO_COLUMN;
}

static bool row_has_pose(const struct csv *row)
{
    for (int i = 0; i < (int)row->cell_count; i++)
        if (column_gives(row, i, "x") || column_gives(row, i, "z"))
            return true;
    return column_find_title(row, "qx") != NO_COLUMN && column_find_title(row, "qw") != NO_COLUMN;
}

/* Rates the column as the time: 0 if it is not, and higher for a surer one. */
static int time_rate(const struct csv *row, int column, bool is_known_layout)
{
    struct field_path path = path_parse(row, column);
    if (leaf_is(&path, "", "__time"))
        return 3;
    if (nanoseconds_find(row, column) != NO_COLUMN)
        return 2;
    return is_known_layout && (path.leaf == path.text || word_is_among(path.parent, path.parent_length, "header")) &&
           word_is_among(path.leaf, path.leaf_length, "timestamp stamp");
}

static bool time_find(const struct column_matcher *matcher, const struct csv *row)
{
    struct header *header = matcher->header;
    bool is_known_layout = px4_is_local_position(row) || row_has_pose(row);
    int best = 0, tied = NO_COLUMN;
    for (int i = 0; i < (int)row->cell_count; i++) {
        int rating = header_uses(header, i) ? 0 : time_rate(row, i, is_known_layout);
        if (rating && rating == best)
            tied = i;
        if (rating <= best)
            continue;
        best = rating;
        tied = NO_COLUMN;
        header->time.index = i;
        header->time_kind = TIME_SECONDS;
    }
    return tied == NO_COLUMN || error_at(matcher->error, row->place,
                                         "both '%.120s' and '%.120s' may be the time; choose with --map t=COLUMN",
                                         row->cells[header->time.index].text, row->cells[tied].text);
}

/* Whether the time is that of `rostopic echo -p` or of EuRoC, which both count nanoseconds without saying so. */
static bool time_is_in_nanoseconds(const struct csv *row, int time)
{
    struct field_path path = path_parse(row, time);
    if (strcasecmp(row->cells[time].text, "%time") == 0)
        return row->cell_count > 1 && strncasecmp(row->cells[time == 0].text, "field", 5) == 0;
    if (leaf_is(&path, "", "timestamp"))
        return column_find_title(row, "p_RS_R_x") != NO_COLUMN;
    return strncasecmp(path.text, "field.", 6) == 0 && leaf_is(&path, "", "stamp");
}

static void taken_add(struct buffer *taken, const char *name, const struct csv *row, int column)
{
    buffer_format(taken, "%s%s from '%.80s'", taken->length ? ", " : "", name,
                  title_parse(row->cells[column].text).text);
}

static bool time_assign(const struct column_matcher *matcher, const struct csv *row, struct buffer *taken)
{
    struct header *header = matcher->header;
    bool had_time = header->time.index != NO_COLUMN;
    if (!had_time && !time_find(matcher, row))
        return false;
    if (header->time_kind != TIME_SECONDS)
        return true;
    if (!had_time && !row->is_converted)
        taken_add(taken, "the time", row, header->time.index);
    if (time_is_in_nanoseconds(row, header->time.index))
        header->usual_time_unit_ns = 1;
    else if (px4_is_local_position(row) && strncasecmp(path_parse(row, header->time.index).text, "timestamp", 9) == 0)
        header->usual_time_unit_ns = 1000;
    int nanoseconds = nanoseconds_find(row, header->time.index);
    if (nanoseconds != NO_COLUMN && header->nanoseconds.index == NO_COLUMN && !header_uses(header, nanoseconds)) {
        header->nanoseconds.index = nanoseconds;
        taken_add(taken, "the nanoseconds", row, nanoseconds);
    }
    return true;
}

bool robotics_columns_assign(const struct column_matcher *matcher, const struct csv *row)
{
    struct header *header = matcher->header;
    struct buffer taken = {0};
    bool ok = true;
    for (int i = 0; ok && i < matcher->model->state_count; i++) {
        if (header_variables(header) >> i & 1)
            continue;
        ok = state_find(matcher, row, matcher->model->states[i].name, &header->states[i].index);
        if (header->states[i].index != NO_COLUMN)
            taken_add(&taken, matcher->model->states[i].name, row, header->states[i].index);
    }
    ok = ok && time_assign(matcher, row, &taken);
    if (ok && taken.length)
        csv_note(row, row->place, "reading %s", buffer_text(&taken));
    if (ok)
        twist_warn(matcher, row);
    buffer_free(&taken);
    return ok;
}

bool robotics_frame_check(const struct column_matcher *matcher, const struct csv *titles, const struct csv *data)
{
    const struct cell *frame = NULL;
    for (int i = 0; i < (int)titles->cell_count && i < (int)data->cell_count && !frame; i++) {
        struct field_path path = path_parse(titles, i);
        if (leaf_is(&path, "", "frame_id") && text_has_word(data->cells[i].text, TURNED_FRAMES))
            frame = &data->cells[i];
    }
    for (int i = 0; frame && i < matcher->model->state_count; i++) {
        const struct column *column = &matcher->header->states[i];
        const char *name = matcher->model->states[i].name;
        if (column->index != NO_COLUMN && column->form == MAPPING_NONE && is_axis(name) &&
            column_gives(titles, column->index, name))
            return error_at(matcher->error, frame->place,
                            "frame '%.60s' is not east-north-up, so '%.120s' may not be '%s'; give each axis its "
                            "column and sign with --map",
                            frame->text, titles->cells[column->index].text, name);
    }
    return true;
}
