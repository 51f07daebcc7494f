/* A YAML config, read and checked. */
#pragma once

#include <stddef.h>

#include "lib/spec/spec.h"

#define CONFIG_DEFAULT_CONTROL "/run/stmon/control.sock"

enum {
    MAX_NAME_BYTES = 64,
    KEY_BYTES = 32,
    POSITION_FIELDS = 6,
};

enum address_kind {
    ADDRESS_NONE,
    ADDRESS_UDP,
    ADDRESS_TCP,
};

struct address {
    enum address_kind kind;
    uint16_t port;
    bool mavlink;
    const char *host; /* a name or a numeric address, without brackets */
    struct place place;
};

/* What may go beyond loopback with no authentication. */
struct exposure {
    bool telemetry, clients, http;
};

struct key {
    const char *path;
    struct place place;
    unsigned char bytes[KEY_BYTES]; /* only after config_read_keys() */
};

/* Who the daemon is on a MAVLink network. */
struct mavlink_ids {
    uint8_t system, component;
    uint8_t link; /* in signatures */
};

struct daemon_spec {
    const char *control; /* path of the Unix socket */
    size_t telemetry_count;
    const struct address *telemetry;
    bool telemetry_is_default;
    struct address clients, http;
    struct exposure allowed;
    const char *state_dir; /* NULL if not given */
    double history_days, history_mib;
    struct mavlink_ids mavlink;
};

enum position_source {
    SOURCE_BY_TASK, /* global if the run's task has an origin */
    SOURCE_LOCAL,
    SOURCE_GLOBAL,
};

struct mavlink_spec {
    uint8_t system, component;
    bool system_given, stop_stream;
    enum position_source source;
    const char *states[POSITION_FIELDS]; /* that x, y, z, vx, vy and vz feed, if the model has them; or NULL */
};

struct vehicle_spec {
    const char *name;
    struct place place;
    size_t task;                        /* index into the config's tasks */
    struct address address;             /* ADDRESS_NONE: it calls us */
    struct key *key;                    /* NULL if it has none */
    const struct mavlink_spec *mavlink; /* NULL if it speaks the text protocol */
    bool manual_start;
    bool sleep_notice;
    bool repeat;
};

struct config {
    struct daemon_spec daemon;
    size_t model_count, task_count, vehicle_count;
    const struct model_spec *models;
    const struct task_spec *tasks;
    const struct vehicle_spec *vehicles;
    const char *sources; /* all that it was read from, for config_restore() */
    size_t sources_length;
    struct config_memory *memory;
};

/* Both return NULL and set `error` on bad input. With text, `path` names it in errors and anchors relative paths. */
struct config *config_load(const char *path, struct error *error);
struct config *config_parse(const char *text, size_t length, const char *path, struct error *error);
/* Reads a config again from its `sources`, with no use of the file system. */
struct config *config_restore(const char *sources, size_t length, struct error *error);
void config_free(struct config *config);

/* A step of its own, so that the offline commands need no access to secrets. config_free() wipes them. */
bool config_read_keys(struct config *config, struct error *error);

bool address_equals(const struct address *first, const struct address *second);

/* Whether a field of a MAVLink position feeds the state of that name. */
bool mavlink_spec_provides(const struct mavlink_spec *spec, const char *state);

/* NULL if there is none of that name. */
const struct task_spec *config_find_task(const struct config *config, const char *name);
