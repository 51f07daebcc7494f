/* A YAML config, read and checked: the daemon's settings, models, tasks and vehicles. It owns all that it points to. */
#pragma once

#include <stddef.h>
#include <stdio.h>

#include "lib/base/arena.h"
#include "lib/base/mavlink_field.h"
#include "lib/spec/spec.h"

#define CONFIG_DEFAULT_CONTROL "/run/stmon/control.sock"

enum {
    MAX_NAME_BYTES = 64,
    KEY_BYTES = 32,
    MAX_VEHICLE_TASKS = 8,
};

enum address_kind {
    ADDRESS_NONE,
    ADDRESS_UDP,
    ADDRESS_TCP,
};

struct address {
    enum address_kind kind;
    uint16_t port;
    bool mavlink;     /* it carries MAVLink instead of the text protocol */
    const char *host; /* a name or a numeric address, without brackets */
    struct place place;
};

/* The setting `allow_unauthenticated`: which services may use an address beyond loopback with no authentication. */
struct exposure {
    bool telemetry, clients, http;
};

/* A vehicle's secret key, and the file that holds it. */
struct vehicle_key {
    const char *path;
    struct place place;
    unsigned char bytes[KEY_BYTES]; /* only after config_read_keys() */
};

/* The daemon's own identity on a MAVLink network. */
struct mavlink_ids {
    uint8_t system, component;
    uint8_t link; /* the link id in its signatures */
};

struct daemon_spec {
    const char *control; /* path of the Unix socket */
    size_t telemetry_count;
    const struct address *telemetry; /* where the daemon listens for vehicles */
    bool telemetry_is_default;       /* the config names no such address, so these are the default ones */
    struct address clients, http;    /* ADDRESS_NONE if the service is off */
    struct exposure allowed;
    const char *state_dir;            /* NULL if not given */
    double history_days, history_mib; /* limits on the age and the size of the stored history */
    struct mavlink_ids mavlink;
};

/* Which MAVLink message gives a vehicle's position. */
enum position_source {
    SOURCE_BY_TASK, /* global if the run's task has an origin, and otherwise local */
    SOURCE_LOCAL,   /* LOCAL_POSITION_NED */
    SOURCE_GLOBAL,  /* GLOBAL_POSITION_INT */
};

/*
 * How to talk to one MAVLink vehicle. Without `system_given`, the daemon may learn the system id from the link.
 * `stop_stream` turns off the vehicle's own stream of positions during a run.
 */
struct mavlink_spec {
    uint8_t system, component;
    bool system_given, stop_stream;
    enum position_source source;
    /* For each field, the state that `fields` gives it, or NULL. mavlink_feed_find() adds the defaults. */
    const char *states[MAVLINK_FIELDS];
};

struct vehicle_spec {
    const char *name;
    struct place place;
    size_t task;                        /* index into the config's tasks: its first or only one, perhaps an instance */
    const size_t *task_list;            /* the same for all of them, if `task` is a list */
    size_t task_list_count;             /* 0 otherwise */
    struct address address;             /* where the daemon calls it; ADDRESS_NONE if it calls the daemon */
    struct vehicle_key *key;            /* NULL if it has none */
    const struct mavlink_spec *mavlink; /* NULL if it speaks the text protocol */
    bool manual_start;                  /* a run waits for `stmonctl start` */
    bool sleep_notice;                  /* it is told how long the daemon will not poll it */
    bool repeat;                        /* a new run begins after each final verdict */
    bool starts_armed;                  /* a run begins when the autopilot is armed */
    bool recover_given;                 /* the config sets `recover_after` */
    int64_t recover_ns;                 /* how long it must be feasible again for an incident to end */
};

static inline size_t vehicle_spec_task_count(const struct vehicle_spec *vehicle)
{
    return vehicle->task_list_count ? vehicle->task_list_count : 1;
}

/* Returns an index into the config's tasks. */
static inline size_t vehicle_spec_task(const struct vehicle_spec *vehicle, size_t position)
{
    return vehicle->task_list_count ? vehicle->task_list[position] : vehicle->task;
}

/* Something that did not stop the config from loading, but that every program must tell its user. */
struct config_warning {
    const char *message; /* one line, as "file:line:column: warning: cause" */
    struct config_warning *next;
};

struct config {
    struct daemon_spec daemon;
    size_t model_count, task_count, vehicle_count;
    const struct model_spec *models;
    /* After the `task_count` declared tasks come the distinct instances that `with` makes, under their names. */
    const struct task_spec *tasks;
    size_t spec_count; /* of both together */
    const struct vehicle_spec *vehicles;
    struct config_warning *warnings; /* a list, in the order in which they were found */
    const char *sources;             /* an archive of every file that was read, for config_restore() */
    size_t sources_length;
    struct config_memory *memory; /* private */
};

/*
 * Both return NULL and set `error` on bad input. For config_parse(), `path` names the text in errors, and relative
 * paths start at its folder.
 */
struct config *config_load(const char *path, struct error *error);
struct config *config_parse(const char *text, size_t length, const char *path, struct error *error);
/* Reads a config again from its `sources`, with no use of the file system. */
struct config *config_restore(const char *sources, size_t length, struct error *error);
void config_free(struct config *config);

/* `config` may be NULL, as after a load that failed. */
void config_print_warnings(const struct config *config, FILE *stream);

/*
 * Reads the vehicles' key files. This is a separate step so that the offline commands need no access to secrets.
 * config_free() wipes the keys.
 */
bool config_read_keys(struct config *config, struct error *error);

bool address_equals(const struct address *first, const struct address *second);

/* Gives the declared task, or NULL if there is none of that name. */
const struct task_spec *config_find_task(const struct config *config, const char *name);

/*
 * Gives a spec like `base`, which is a task or an instance of `config`, with assignments such as "goal_x=30
 * deadline=90s" applied on top of its values. The result may point into `config` and `arena`, and is `base` itself if
 * there are no assignments. It only reads the config, and uses no file. NULL on bad input.
 */
const struct task_spec *config_instantiate(const struct config *config, const struct task_spec *base,
                                           const char *assignments, struct arena *arena, struct error *error);
