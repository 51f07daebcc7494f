#include "lib/trace/ulog_columns.h"

#include <string.h>
#include <strings.h>

#include "lib/text/suggest.h"
#include "lib/trace/map_option.h"

struct ulog_chooser {
    struct ulog_columns *columns;
    const struct ulog_file *log;
    const struct csv *csv;
    const struct trace_options *options;
    const struct ulog_topic *local, *global; /* either may be NULL */
    struct error *error;
};

/* Finds the lowest instance with data of the topic `NAME`, or the instance that `NAME_1` gives. */
static const struct ulog_topic *topic_find(const struct ulog_file *log, const char *name, size_t length, int *count)
{
    const struct ulog_topic *found = NULL, *numbered = NULL;
    *count = 0;
    for (const struct ulog_topic *topic = log->topics; topic; topic = topic->next) {
        size_t stem = strlen(topic->name);
        if (!topic->has_data || !topic->is_defined || stem > length || strncmp(topic->name, name, stem) != 0)
            continue;
        char suffix[8];
        if (stem + (size_t)snprintf(suffix, sizeof suffix, "_%d", topic->instance) == length &&
            strncmp(name + stem, suffix, length - stem) == 0)
            numbered = topic;
        *count += stem == length;
        if (stem == length && (!found || topic->instance <= found->instance))
            found = topic;
    }
    return found ? found : numbered;
}

static const struct ulog_topic *topic_choose(const struct ulog_chooser *chooser, const char *name, size_t length)
{
    int count = 0;
    const struct ulog_topic *topic = topic_find(chooser->log, name, length, &count);
    if (count > 1)
        csv_note(chooser->csv, chooser->log->place, "'%.80s' has %d instances, and '%.80s_%d' is the one that is read",
                 topic->name, count, topic->name, topic->instance);
    return topic;
}

static bool title_is_taken(const struct ulog_columns *columns, const char *title)
{
    for (int i = 0; i < columns->count; i++)
        if (strcasecmp(columns->list[i].title, title) == 0)
            return true;
    return strcmp(title, "timestamp") == 0;
}

/* Returns whether there is now a column with that title. */
static bool column_add(const struct ulog_chooser *chooser, const char *title, const struct ulog_topic *topic,
                       const char *path)
{
    struct ulog_column column = {.title = title, .topic = topic};
    if (title_is_taken(chooser->columns, title))
        return true;
    if (!topic || !ulog_field_find(&chooser->log->formats, topic->name, path, &column.field))
        return false;
    chooser->columns->list[chooser->columns->count++] = column;
    return true;
}

static bool mapping_add(const struct ulog_chooser *chooser, const char *text)
{
    const char *title = mapping_parse(text).column;
    size_t length = strcspn(title, "./");
    struct place place = chooser->log->place;
    if (column_add(chooser, title, chooser->local, title) || column_add(chooser, title, chooser->global, title))
        return true;
    if (!title[length])
        return error_at(chooser->error, place,
                        "--map %.80s: the position has no such field; give another topic's as TOPIC.FIELD", text);
    const struct ulog_topic *topic = topic_choose(chooser, title, length);
    if (topic)
        return column_add(chooser, title, topic, title + length + 1) ||
               error_at(chooser->error, place,
                        "--map %.120s: topic '%.80s' has no number '%.80s'; `ulog2csv` shows its fields", text,
                        topic->name, title + length + 1);
    struct suggestion suggestion = suggestion_start(title, length);
    for (topic = chooser->log->topics; topic; topic = topic->next)
        if (topic->has_data && topic->is_defined)
            suggestion_offer(&suggestion, topic->name);
    return error_at(chooser->error, place, "--map %.120s: the log has no data of such a topic%s", text,
                    suggestion.text);
}

/* Whether the user has mapped the local `x` or `y`, and so asks for the local position. */
static bool mappings_use_local(const struct trace_options *options)
{
    for (int i = 0; i < options->mapping_count; i++) {
        const char *column = mapping_parse(options->mappings[i]).column;
        if (strcmp(column, "x") == 0 || strcmp(column, "y") == 0)
            return true;
    }
    return false;
}

/* The local position counts from where the estimator started, so a task with an origin needs the global one. */
static bool kind_choose(const struct ulog_chooser *chooser, bool *is_global)
{
    const struct trace_options *options = chooser->options;
    struct place place = chooser->log->place;
    *is_global = options->position == POSITION_GLOBAL || (options->position == POSITION_ANY && chooser->global &&
                                                          options->origin.given && !mappings_use_local(options));
    if (*is_global && mappings_use_local(options))
        return error_at(chooser->error, place, "--map reads the local 'x' or 'y', but --position is global");
    if (*is_global && !options->origin.given)
        return error_at(chooser->error, place, "global positions need a task with an 'origin'");
    if (!(*is_global ? chooser->global : chooser->local) &&
        (options->position != POSITION_ANY || !options->mapping_count))
        return error_at(chooser->error, place, "the log has no data of vehicle_%s_position%s",
                        *is_global ? "global" : "local",
                        !*is_global && chooser->global ? "; its global positions need a task with an 'origin'" : "");
    if (!*is_global && chooser->local && options->origin.given && options->position == POSITION_ANY)
        csv_warn(chooser->csv, place,
                 "the local position is read, so the vehicle's own origin is taken to be the task's");
    return true;
}

static void global_add(const struct ulog_chooser *chooser)
{
    struct ulog_columns *columns = chooser->columns;
    column_add(chooser, "lat", chooser->global, "lat");
    column_add(chooser, "lon", chooser->global, "lon");
    column_add(chooser, "lat_lon_valid", chooser->global, "lat_lon_valid");
    if (!chooser->options->origin.has_alt || !column_add(chooser, "z", chooser->global, "alt"))
        return;
    columns->list[columns->count - 1].is_altitude = true;
    if (!column_add(chooser, "z_valid", chooser->global, "alt_valid"))
        columns->list[columns->count++] = (struct ulog_column){.title = "z_valid"};
}

bool ulog_columns_choose(struct ulog_columns *columns, const struct ulog_file *log, const struct csv *csv,
                         const struct model_spec *model, const struct trace_options *options, struct error *error)
{
    static const char *const local_fields[] = {
        "x",  "y",  "z",        "vx",      "vy",         "vz",        "ax",
        "ay", "az", "xy_valid", "z_valid", "v_xy_valid", "v_z_valid", "dist_bottom_valid"};
    static const char local[] = "vehicle_local_position", global[] = "vehicle_global_position";
    struct ulog_chooser chooser = {columns, log, csv, options, .error = error};
    chooser.local = topic_choose(&chooser, local, strlen(local));
    chooser.global = topic_choose(&chooser, global, strlen(global));
    bool is_global = false;
    if (!kind_choose(&chooser, &is_global))
        return false;
    *columns = (struct ulog_columns){.position = chooser.local ? chooser.local : chooser.global};
    if (is_global)
        global_add(&chooser);
    for (size_t i = is_global ? 2 : 0; i < sizeof local_fields / sizeof *local_fields; i++)
        column_add(&chooser, local_fields[i], chooser.local, local_fields[i]);
    /* That title is what marks the columns as north-east-down. */
    if (!title_is_taken(columns, "z_valid"))
        columns->list[columns->count++] = (struct ulog_column){.title = "z_valid"};
    for (int i = 0; i < model->state_count; i++) {
        const char *name = model->states[i].name;
        if (strcmp(name, "x") != 0 && strcmp(name, "y") != 0)
            column_add(&chooser, name, chooser.local, name);
    }
    for (int i = 0; i < options->mapping_count; i++)
        if (!mapping_add(&chooser, options->mappings[i]))
            return false;
    return true;
}
