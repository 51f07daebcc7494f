/*
 * Converts the fences that Mission Planner saves to a QGroundControl plan. A .waypoints file has one MAVLink mission
 * item on each line. A .poly file has the corners of one keep-in polygon, and a .fen file has a return point first.
 */
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "lib/config/polygon_check.h"
#include "lib/config/zone.h"

/* The columns of a .waypoints file. */
enum {
    COLUMN_INDEX = 0,
    COLUMN_COMMAND = 3,
    COLUMN_SIZE = 4, /* a polygon's number of corners, or a circle's radius */
    COLUMN_GROUP = 5,
    COLUMN_LAT = 8,
    COLUMN_LON = 9,
    COLUMN_COUNT = 12,
};

/* These are MAVLink's MAV_CMD_NAV_WAYPOINT and MAV_CMD_NAV_FENCE_*. */
enum {
    COMMAND_WAYPOINT = 16,
    COMMAND_RETURN_POINT = 5000,
    COMMAND_KEEP_IN_CORNER = 5001,
    COMMAND_KEEP_OUT_CORNER = 5002,
    COMMAND_KEEP_IN_CIRCLE = 5003,
    COMMAND_KEEP_OUT_CIRCLE = 5004,
    COMMAND_HOME_CIRCLE = 5005,
};

static const char BLANKS[] = " \t\n";

struct fence_reader {
    struct zone *zone;
    json_t *polygons, *circles;
    json_t *corners;      /* of the polygon that is being read, or NULL */
    double command, size; /* what each of its lines must have */
    double group;         /* of the keep-ins so far, or NaN */
    bool has_several_groups;
    double home[2];
    int mission_items;
};

static bool text_starts(const char *text, const char *start)
{
    return strncasecmp(text + strspn(text, BLANKS), start, strlen(start)) == 0;
}

bool mission_planner_is_recognised(const struct zone *zone, const char *text)
{
    if (text_starts(text, "QGC WPL") || text_starts(text, "#saved by"))
        return true;
    /* Osmosis has another format called .poly, whose sections end in END. */
    return (zone_name_ends(zone, ".poly") || zone_name_ends(zone, ".fen")) && !strstr(text, "\nEND") &&
           !text_starts(text, "{") && !text_starts(text, "[") && !text_starts(text, "<");
}

/* Mission Planner writes the decimal comma of its user's language. Such a line has no point, and other separators. */
static void decimal_commas_replace(char *line)
{
    if (strchr(line, '.') || !strpbrk(line, " \t;"))
        return;
    for (char *comma = strchr(line, ','); comma; comma = strchr(comma + 1, ','))
        if (comma > line && isdigit((unsigned char)comma[-1]) && isdigit((unsigned char)comma[1]))
            *comma = '.';
}

/* Reads exactly `count` numbers. MAVLink has NaN for a parameter that is not used. */
static bool numbers_read(char *line, double *numbers, int count)
{
    decimal_commas_replace(line);
    const char *at = line;
    for (int i = 0; i < count; i++) {
        numbers[i] = NAN;
        if (strncasecmp(at, "nan", 3) == 0)
            at += 3;
        else if (!zone_number_scan(&at, &numbers[i]))
            return false;
        if (*at && !strchr(" \t,;", *at))
            return false;
        at += strspn(at, " \t");
        at += *at == ',' || *at == ';';
        at += strspn(at, " \t");
    }
    return *at == '\0';
}

static bool polygon_start(struct fence_reader *reader, bool keep_in)
{
    reader->corners = json_array();
    json_t *polygon =
        json_pack("{ss sb so}", "place", zone_place(reader->zone), "inclusion", keep_in, "polygon", reader->corners);
    return json_array_append_new(reader->polygons, polygon) == 0 || zone_refuse(reader->zone, "out of memory");
}

static bool corner_add(struct fence_reader *reader, double lat, double lon)
{
    if (isnan(lat + lon))
        return zone_refuse(reader->zone, "the corner has no position");
    return json_array_append_new(reader->corners, json_pack("[ff]", lat, lon)) == 0 ||
           zone_refuse(reader->zone, "out of memory");
}

static bool unfinished_refuse(const struct fence_reader *reader)
{
    return zone_refuse(reader->zone, "a polygon of %g corners ends after %zu", reader->size,
                       json_array_size(reader->corners));
}

/* Only the number of corners, which each of them repeats, tells where one polygon ends and the next begins. */
static bool corner_item_read(struct fence_reader *reader, const double *row)
{
    if (!reader->corners) {
        reader->command = row[COLUMN_COMMAND];
        reader->size = row[COLUMN_SIZE];
        if (!(reader->size >= 3) || reader->size != floor(reader->size))
            return zone_refuse(reader->zone, "expected the polygon's number of corners, at least 3, in column 5");
        if (!polygon_start(reader, reader->command == COMMAND_KEEP_IN_CORNER))
            return false;
    }
    if (!corner_add(reader, row[COLUMN_LAT], row[COLUMN_LON]))
        return false;
    if ((double)json_array_size(reader->corners) == reader->size)
        reader->corners = NULL;
    return true;
}

static bool circle_item_read(struct fence_reader *reader, const double *row)
{
    if (isnan(row[COLUMN_LAT] + row[COLUMN_LON] + row[COLUMN_SIZE]))
        return zone_refuse(reader->zone, "the circle has no position or no radius");
    json_t *circle = json_pack("{ss sb s{s[ff] sf}}", "place", zone_place(reader->zone), "inclusion",
                               row[COLUMN_COMMAND] == COMMAND_KEEP_IN_CIRCLE, "circle", "center", row[COLUMN_LAT],
                               row[COLUMN_LON], "radius", row[COLUMN_SIZE]);
    return json_array_append_new(reader->circles, circle) == 0 || zone_refuse(reader->zone, "out of memory");
}

static bool item_read(struct fence_reader *reader, char *line)
{
    double row[COLUMN_COUNT];
    if (!numbers_read(line, row, COLUMN_COUNT))
        return zone_refuse(reader->zone, "expected a mission item, as %d numbers", COLUMN_COUNT);
    double command = row[COLUMN_COMMAND];
    if (reader->corners && (command != reader->command || row[COLUMN_SIZE] != reader->size))
        return unfinished_refuse(reader);
    if (command == COMMAND_KEEP_IN_CORNER || command == COMMAND_KEEP_IN_CIRCLE) {
        reader->has_several_groups |= fabs(row[COLUMN_GROUP] - reader->group) > 0;
        reader->group = row[COLUMN_GROUP];
    }
    if (command == COMMAND_KEEP_IN_CORNER || command == COMMAND_KEEP_OUT_CORNER)
        return corner_item_read(reader, row);
    if (command == COMMAND_KEEP_IN_CIRCLE || command == COMMAND_KEEP_OUT_CIRCLE)
        return circle_item_read(reader, row);
    if (command == COMMAND_HOME_CIRCLE)
        return zone_refuse(reader->zone, "a circle around home (5005) has no fixed place; draw it as a keep-in circle");
    /* Mission Planner begins every file with the home position, and repeats it in a fence that it has loaded before. */
    if (row[COLUMN_INDEX] == 0)
        memcpy(reader->home, &row[COLUMN_LAT], sizeof reader->home);
    bool is_home = (command == COMMAND_WAYPOINT || command == 0) && points_equal(reader->home, &row[COLUMN_LAT]);
    reader->mission_items += !is_home && command != COMMAND_RETURN_POINT;
    return true;
}

static bool items_finish(struct fence_reader *reader)
{
    struct zone *zone = reader->zone;
    if (reader->corners)
        return unfinished_refuse(reader);
    if (json_array_size(reader->polygons) + json_array_size(reader->circles) == 0)
        return zone_refuse(zone,
                           "this .waypoints file holds %s fence; in Mission Planner's Plan view, choose FENCE "
                           "in place of MISSION before you save",
                           reader->mission_items ? "a mission and no" : "no");
    if (reader->has_several_groups &&
        !zone_warn(zone, ZONE_WHOLE_FILE, "the keep-in zones' groups are not read, so the vehicle must be inside %s",
                   zone->any_keep_in ? "any one zone" : "all of them"))
        return false;
    return reader->mission_items == 0 ||
           zone_warn(zone, ZONE_WHOLE_FILE, "items that are no part of a fence are left out: %d",
                     reader->mission_items);
}

static bool corner_line_read(struct fence_reader *reader, char *line)
{
    double position[2];
    if (!numbers_read(line, position, 2))
        return zone_refuse(reader->zone, "expected a corner, as a latitude and a longitude");
    return (reader->corners || polygon_start(reader, true)) && corner_add(reader, position[0], position[1]);
}

/* Files get renamed, so a return point is also known by an outline that closes on the second point. */
static bool corners_finish(struct fence_reader *reader)
{
    json_t *corners = reader->corners;
    size_t count = json_array_size(corners);
    if (count == 0)
        return zone_refuse(reader->zone, "the file has no corners");
    json_t *last = json_array_get(corners, count - 1);
    if (count > 4 && json_equal(json_array_get(corners, 1), last))
        return json_array_remove(corners, 0) == 0;
    if (!zone_name_ends(reader->zone, ".fen"))
        return true;
    return zone_refuse(reader->zone, "expected a return point, and then an outline that ends on its first corner; if "
                                     "the file has only corners, give it the extension .poly");
}

static bool lines_read(struct fence_reader *reader, char *text)
{
    struct zone *zone = reader->zone;
    bool has_items = text_starts(text, "QGC WPL");
    int rows = 0;
    for (int number = 1; text; number++) {
        char *line = strsep(&text, "\n");
        line[strcspn(line, "#")] = '\0';
        line += strspn(line, BLANKS);
        if (*line == '\0')
            continue;
        buffer_truncate(&zone->json_path, 0);
        buffer_format(&zone->json_path, "line %d", number);
        if (++rows > MAX_MAP_POINTS)
            return zone_refuse(zone, "too many points: the limit is %d", MAX_MAP_POINTS);
        if (has_items && rows == 1) {
            if (!text_starts(line, "QGC WPL 110") && !text_starts(line, "QGC WPL 120"))
                return zone_refuse(zone, "expected 'QGC WPL 110'; other versions have other columns");
        } else if (!(has_items ? item_read(reader, line) : corner_line_read(reader, line))) {
            return false;
        }
    }
    zone_point_at(zone, NULL);
    return has_items ? items_finish(reader) : corners_finish(reader);
}

json_t *mission_planner_convert(struct zone *zone, struct buffer *text)
{
    struct fence_reader reader = {zone, json_array(), json_array(), .group = NAN};
    json_t *plan = json_pack("{s{so so}}", "geoFence", "polygons", reader.polygons, "circles", reader.circles);
    if (!plan)
        zone_refuse(zone, "out of memory");
    else if (strlen(buffer_text(text)) < text->length)
        zone_refuse(zone, "the file has a zero byte, so it is damaged or is not text");
    else if (lines_read(&reader, text->data))
        return plan;
    json_decref(plan);
    return NULL;
}
