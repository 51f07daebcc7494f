#include "lib/trace/gpx_rows.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "lib/text/xml_reader.h"
#include "lib/trace/cell_number.h"
#include "lib/trace/map_option.h"

enum {
    PIECE_BYTES = 1 << 14,
    MAX_TEXT_BYTES = 1 << 20,
    VALUE_SIZE = 201,
};

/* The values of a point, in the order of the columns. Those from GPX_ELE on are numbers that a point may lack. */
enum gpx_value {
    GPX_TIME,
    GPX_LAT,
    GPX_LON,
    GPX_ELE,
    GPX_SPEED,
    GPX_COURSE,
    GPX_SAT,
    GPX_HDOP,
    GPX_VALUE_COUNT,
};

static const char *const value_names[] = {"time", "lat", "lon", "ele", "speed", "course", "sat", "hdop"};

struct gpx_rows {
    FILE *file;
    const struct csv *csv; /* for warnings */
    struct geo_origin origin;
    struct xml_reader *reader;
    enum trace_status status; /* what comes after the rows in `ready` */
    struct error error;
    struct buffer ready; /* rows that are yet to be given: each is its line, as an int, and its text with a NUL */
    size_t ready_at;

    const struct xml_element *point; /* the open one, or NULL */
    char values[GPX_VALUE_COUNT][VALUE_SIZE], track_name[VALUE_SIZE];
    bool lacks_fix, no_fix_warned, has_points;
    int64_t track;
    struct place route, waypoint; /* of the first of each, if it has a line */
};

static bool element_is(const struct xml_element *element, const char *name)
{
    return element && strcmp(element->name, name) == 0;
}

static void cell_add(struct buffer *row, const char *text)
{
    buffer_add_text(row, "\"");
    for (const char *quote; (quote = strchr(text, '"')); text = quote + 1)
        buffer_format(row, "%.*s\"\"", (int)(quote - text), text);
    buffer_add_text(row, text);
    buffer_add_text(row, "\",");
}

/* Copies the text without the blanks around it. False if it had to be cut. */
static bool text_copy(char copy[VALUE_SIZE], const char *text)
{
    text += strspn(text, " \t\r\n");
    size_t length = strlen(text);
    while (length > 0 && strchr(" \t\r\n", text[length - 1]))
        length--;
    return snprintf(copy, VALUE_SIZE, "%.*s", (int)length, text) < VALUE_SIZE;
}

static bool value_keep(struct gpx_rows *gpx, const struct xml_element *element, enum gpx_value value, const char *text)
{
    return text_copy(gpx->values[value], text) ||
           error_at(&gpx->error, element->place, "'%s' may have up to %d bytes", value_names[value], VALUE_SIZE - 1);
}

static bool point_open(struct gpx_rows *gpx, const struct xml_element *element, const char **attributes)
{
    if (gpx->point)
        return error_at(&gpx->error, element->place, "this track point is inside another");
    gpx->point = element;
    gpx->lacks_fix = false;
    memset(gpx->values, 0, sizeof gpx->values);
    for (enum gpx_value value = GPX_LAT; value <= GPX_LON; value++) {
        const char *text = xml_attribute(attributes, value_names[value]);
        if (!text)
            return error_at(&gpx->error, element->place, "this track point has no '%s'", value_names[value]);
        if (!value_keep(gpx, element, value, text))
            return false;
    }
    return true;
}

/* An elevation counts from sea level, and `z` from the origin. */
static bool height_add(struct gpx_rows *gpx)
{
    struct cell ele = {gpx->values[GPX_ELE], gpx->point->place};
    long double metres = 0;
    if (cell_is_missing(&ele))
        return true;
    if (!cell_read_number(&ele, &(struct notation){'.', ele.place.line}, "ele", &metres, &gpx->error))
        return false;
    buffer_format(&gpx->ready, "%.17g", (double)(metres - gpx->origin.point.alt));
    return true;
}

static bool point_close(struct gpx_rows *gpx)
{
    struct place place = gpx->point->place;
    if (!gpx->values[GPX_TIME][0])
        return error_at(&gpx->error, place,
                        "this track point has no <time>, so it does not say when the vehicle was there");
    if (gpx->lacks_fix && !gpx->no_fix_warned)
        csv_warn(gpx->csv, place, "this point has no fix; such points give no values");
    gpx->no_fix_warned |= gpx->lacks_fix;
    size_t before = gpx->ready.length;
    buffer_add(&gpx->ready, &place.line, sizeof place.line);
    for (enum gpx_value value = 0; value < GPX_VALUE_COUNT; value++)
        cell_add(&gpx->ready, gpx->lacks_fix && value != GPX_TIME ? "" : gpx->values[value]);
    char number[24];
    snprintf(number, sizeof number, "%lld", (long long)gpx->track);
    cell_add(&gpx->ready, number);
    cell_add(&gpx->ready, gpx->track_name[0] ? gpx->track_name : number);
    if (gpx->origin.has_alt && !gpx->lacks_fix && !height_add(gpx)) {
        buffer_truncate(&gpx->ready, before);
        return false;
    }
    buffer_add(&gpx->ready, "\n", 2);
    gpx->point = NULL;
    gpx->has_points = true;
    return true;
}

static bool element_open(void *context, const struct xml_element *element, const char **attributes)
{
    struct gpx_rows *gpx = context;
    if (!element->parent && !element_is(element, "gpx"))
        return error_at(&gpx->error, element->place,
                        "this is %s, which is not read as a trace; convert it to GPX or CSV, for example with GPSBabel",
                        element_is(element, "kml") ? "KML" : "XML other than GPX");
    if (element_is(element, "trk")) {
        gpx->track++;
        gpx->track_name[0] = '\0';
    }
    if (element_is(element, "rtept") && !gpx->route.line)
        gpx->route = element->place;
    if (element_is(element, "wpt") && !gpx->waypoint.line)
        gpx->waypoint = element->place;
    return !element_is(element, "trkpt") || point_open(gpx, element, attributes);
}

static bool element_close(void *context, const struct xml_element *element, const char *text)
{
    struct gpx_rows *gpx = context;
    if (element_is(element, "name") && element_is(element->parent, "trk"))
        text_copy(gpx->track_name, text);
    if (!gpx->point)
        return true;
    if (element == gpx->point)
        return point_close(gpx);
    bool is_child = element->parent == gpx->point;
    gpx->lacks_fix |= is_child && element_is(element, "fix") && strstr(text, "none");
    /* GPX 1.1 has no speed or course of its own, so writers put them among the extensions. */
    for (enum gpx_value value = 0; value < GPX_VALUE_COUNT; value++)
        if (strcasecmp(element->name, value_names[value]) == 0 && !gpx->values[value][0] &&
            (is_child || value > GPX_ELE))
            return value_keep(gpx, element, value, text);
    return true;
}

static enum trace_status file_end(struct gpx_rows *gpx, bool is_whole)
{
    struct place other = gpx->route.line ? gpx->route : gpx->waypoint, file = {.file = gpx->csv->place.file};
    if (gpx->has_points && !is_whole)
        csv_warn(gpx->csv, file, "the file is cut short; the track ends with its last whole point");
    if (gpx->has_points && other.line)
        csv_note(gpx->csv, other, "routes and waypoints are left out, and only tracks are read");
    if (gpx->has_points)
        return TRACE_END;
    if (is_whole && other.line)
        error_at(&gpx->error, other, "the file has %s but no track (<trk>), which alone records where a vehicle went",
                 gpx->route.line ? "a planned route" : "waypoints");
    else if (is_whole)
        error_at(&gpx->error, file, "the file has no track points");
    return TRACE_ERROR;
}

static enum trace_status piece_read(struct gpx_rows *gpx)
{
    char piece[PIECE_BYTES];
    size_t length = fread(piece, 1, sizeof piece, gpx->file);
    if (ferror(gpx->file)) {
        error_at(&gpx->error, (struct place){.file = gpx->csv->place.file}, "cannot read the trace: %s",
                 strerror(errno));
        return TRACE_ERROR;
    }
    bool ok = xml_reader_feed(gpx->reader, piece, length, feof(gpx->file));
    if (feof(gpx->file) && (ok || xml_reader_is_cut_short(gpx->reader)))
        return file_end(gpx, ok);
    return ok ? TRACE_OK : TRACE_ERROR;
}

static enum trace_status gpx_read(void *context, struct buffer *text, int *line, struct error *error)
{
    struct gpx_rows *gpx = context;
    while (gpx->ready_at == gpx->ready.length && gpx->status == TRACE_OK && !gpx->ready.failed) {
        buffer_truncate(&gpx->ready, 0);
        gpx->ready_at = 0;
        gpx->status = piece_read(gpx);
    }
    if (gpx->ready.failed) {
        error_set(error, "out of memory");
        return TRACE_ERROR;
    }
    if (gpx->ready_at == gpx->ready.length) {
        *error = gpx->error;
        return gpx->status;
    }
    const char *row = gpx->ready.data + gpx->ready_at;
    memcpy(line, row, sizeof *line);
    buffer_add_text(text, row + sizeof *line);
    gpx->ready_at += sizeof *line + strlen(row + sizeof *line) + 1;
    return TRACE_OK;
}

static void gpx_close(void *context)
{
    struct gpx_rows *gpx = context;
    xml_reader_free(gpx->reader);
    buffer_free(&gpx->ready);
    free(gpx);
}

/* Warns if the height above sea level and the height above the origin may be confused. */
static void height_warn(const struct csv *csv, const struct model_spec *model, const struct trace_options *options)
{
    bool wants_z = model_find_state(model, "z") >= 0;
    for (int i = 0; i < options->mapping_count; i++) {
        struct mapping mapping = mapping_parse(options->mappings[i]);
        wants_z = (wants_z && !mapping_is_for(&mapping, "z")) || strcmp(mapping.column, "z") == 0;
        if (options->origin.point.alt != 0 && strcmp(mapping.column, "ele") == 0 && mapping.form != MAPPING_SCALED)
            csv_warn(csv, csv->place,
                     "--map %.80s gives the height above sea level; for that above the origin, map the column 'z', or "
                     "else give a factor of 1",
                     mapping.text);
    }
    if (wants_z && !options->origin.has_alt)
        csv_warn(
            csv, csv->place,
            "<ele> counts from sea level, so it gives 'z' only if the task's origin has an 'alt'; to take it as it "
            "is, give --map z=ele");
}

/* A state called `track` is a direction, and must not be given the track's number. */
static bool track_state_check(const struct csv *csv, const struct model_spec *model,
                              const struct trace_options *options, struct error *error)
{
    for (int i = 0; i < model->state_count; i++) {
        const char *name = model->states[i].name;
        bool takes_number = strcasecmp(name, "track") == 0;
        for (int j = 0; j < options->mapping_count && takes_number; j++) {
            struct mapping mapping = mapping_parse(options->mappings[j]);
            takes_number = !mapping_is_for(&mapping, name);
        }
        if (takes_number)
            return error_at(error, csv->place,
                            "in a GPX file, 'track' numbers the tracks; for the direction, give --map %s=course", name);
    }
    return true;
}

bool gpx_rows_open(struct csv *csv, FILE *file, const struct model_spec *model, const struct trace_options *options,
                   struct error *error)
{
    struct gpx_rows *gpx = malloc(sizeof *gpx);
    if (!gpx)
        return error_set(error, "out of memory");
    *gpx = (struct gpx_rows){.file = file, .csv = csv, .origin = options->origin};
    csv->feed = (struct row_feed){gpx_read, gpx_close, gpx};
    gpx->reader = xml_reader_new(csv->place.file, MAX_TEXT_BYTES,
                                 (struct xml_handlers){element_open, element_close, gpx}, &gpx->error);
    buffer_add(&gpx->ready, &(int){0}, sizeof(int));
    buffer_format(&gpx->ready, "time,lat,lon,ele,speed,course [deg],sat,hdop,track,name,%s\n",
                  options->origin.has_alt ? "z" : "");
    buffer_add(&gpx->ready, "", 1);
    /* A file that is no track is refused before anything is said about its columns. */
    while (gpx->reader && gpx->status == TRACE_OK && !gpx->has_points)
        gpx->status = piece_read(gpx);
    if (!gpx->has_points) {
        *error = gpx->error;
        return false;
    }
    height_warn(csv, model, options);
    return track_state_check(csv, model, options, error);
}
