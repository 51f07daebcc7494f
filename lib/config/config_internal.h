/* What the files of the config reader share. Functions return false or NULL once the error is set. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/config/config.h"
#include "lib/config/source_archive.h"
#include "lib/config/yaml_document.h"
#include "lib/text/parse.h"

enum section {
    SECTION_MODELS,
    SECTION_TASKS,
    SECTION_VEHICLES,
    SECTION_COUNT,
};

/* A model, task or vehicle before it is read. All files are gathered first, so their order does not matter. */
struct entry {
    struct key_value pair;
    size_t index;
    struct name_map symbols; /* of a model */
};

struct loader {
    struct config *config;
    struct arena *kept;     /* lives as long as the config */
    struct arena temporary; /* lives until it is loaded */
    struct archive *archive;
    struct name_map files;
    const struct value *daemon;
    struct {
        struct name_map by_name;
        struct buffer in_order; /* of struct entry * */
    } sections[SECTION_COUNT];
    struct error *error;
};

/* A key that a mapping may have. */
struct field {
    const char *key;
    const struct value **value; /* left alone if the key is absent or has no value */
    bool required;
};

/* yaml_values.c. `what` names the thing in errors. A list of fields ends with a zeroed one. */
bool fields_read(struct loader *loader, struct key_value owner, const char *what, const struct field *fields);
bool value_expect(struct loader *loader, const struct value *value, enum value_kind kind, const char *what);
bool value_expect_two(struct loader *loader, const struct value *value, const char *what);
bool value_read_number(struct loader *loader, const struct scope *scope, const struct value *value, double *number);
bool value_read_choice(struct loader *loader, const struct value *value, const char *yes, const char *no, bool *chosen);
/* A relative path counts from the folder of the file in which it is written. */
bool value_read_path(struct loader *loader, const struct value *value, const char **path);
/* A list's items, or a single value as a list of one. */
size_t value_items(const struct value *const *value, const struct value *const **items);
void *loader_alloc(struct loader *loader, struct arena *arena, size_t count, size_t size);
const char *loader_keep(struct loader *loader, const char *text, size_t length);
struct entry *loader_find(struct loader *loader, enum section section, const struct value *name);
const char *section_noun(enum section section);

/* symbols.c */
struct symbol *symbol_declare(struct loader *loader, const struct scope *scope, struct name_map *symbols,
                              const struct value *name, enum symbol_kind kind);
bool symbol_find_state(struct loader *loader, const struct model_spec *model, const struct value *name, int *index);

/* One file each. */
struct source;
bool files_gather(struct loader *loader, const struct source *source);
bool model_read(struct loader *loader, struct entry *entry, struct model_spec *model);
bool task_read(struct loader *loader, const struct entry *entry, struct task_spec *task);
const struct formula *shape_read(struct loader *loader, const struct scope *scope, struct task_spec *task,
                                 const char *name, struct key_value region);

/* read_vehicle.c and read_daemon.c */
bool vehicle_read(struct loader *loader, const struct entry *entry, struct vehicle_spec *vehicle);
bool daemon_read(struct loader *loader, struct daemon_spec *daemon);

/* read_mavlink.c. `map` may be NULL. Settling needs the daemon's keys. */
bool mavlink_spec_read(struct loader *loader, const struct value *map, struct vehicle_spec *vehicle);
bool mavlink_ids_read(struct loader *loader, const struct value *map, struct mavlink_ids *ids);
bool mavlink_specs_resolve(struct loader *loader, struct vehicle_spec *vehicles);

/* loopback_check.c */
bool exposure_read(struct loader *loader, const struct value *value, struct exposure *allowed);
bool exposure_check(const struct config *config, struct error *error);

/* key_files.c */
void config_wipe_keys(struct config *config);

/* read_address.c */
enum address_use {
    ADDRESS_FOR_VEHICLE,
    ADDRESS_FOR_TELEMETRY,
    ADDRESS_FOR_CLIENTS,
    ADDRESS_FOR_HTTP,
};

bool address_read(struct loader *loader, const struct value *value, enum address_use use, struct address *address);
