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

/* A model, task or vehicle that is still YAML. Entries are read only once all files are gathered. */
struct entry {
    struct key_value pair;               /* its name and its body */
    size_t index;                        /* its position in the config's array for its section */
    struct name_map symbols;             /* models only: the constants, states and inputs, which tasks use too */
    const struct name_map *kept_symbols; /* a copy that lives as long as the config, once a template needs one */
};

/* What the config keeps under the name of a task. */
struct declared_task {
    size_t index;
    const struct task_template *template; /* NULL if the task has no parameters */
};

/* The state of loading one config. For config_instantiate(), it has only its arenas and the error. */
struct loader {
    struct config *config;
    struct arena *kept;     /* lives as long as the config */
    struct arena temporary; /* freed when loading ends */
    struct archive *archive;
    struct name_map files;      /* the identities of the files read so far, as a set */
    const struct value *daemon; /* the `daemon` section, or NULL */
    struct {
        struct name_map by_name;
        struct buffer in_order; /* of struct entry * */
    } sections[SECTION_COUNT];
    struct buffer patterns;    /* of const struct value *: every path given to `include` */
    struct name_map instances; /* from a task's index and its values, as a text, to the size_t index of the instance */
    struct config_warning *last_warning;
    struct error *error;
};

/* A key that a mapping may have. */
struct field {
    const char *key;
    const struct value **value; /* receives the key's value; left alone if the key is absent or its value is null */
    bool required;
};

/*
 * yaml_values.c. In all of these, `what` names the thing being read, for errors.
 *
 * fields_read() matches the mapping `owner.value` against `fields`, which ends with a zeroed entry, and refuses unknown
 * keys. A missing key is reported at `owner.key`, or at the mapping if that is NULL.
 */
bool fields_read(struct loader *loader, struct key_value owner, const char *what, const struct field *fields);
bool value_expect(struct loader *loader, const struct value *value, enum value_kind kind, const char *what);
bool value_expect_two(struct loader *loader, const struct value *value, const char *what);
bool value_read_number(struct loader *loader, const struct scope *scope, const struct value *value, double *number);
/* The value must be the word `yes` or the word `no`, in any case. Sets `*chosen` to whether it is the first. */
bool value_read_choice(struct loader *loader, const struct value *value, const char *yes, const char *no, bool *chosen);
/* A relative path counts from the folder of the file in which it is written. */
bool value_read_path(struct loader *loader, const struct value *value, const char **path);
/*
 * Gives a list's items and returns their count. Any other `*value` counts as a list of one, and NULL as an empty list.
 * `*items` may then point at `value`, which must outlive it.
 */
size_t value_items(const struct value *const *value, const struct value *const **items);
void *loader_alloc(struct loader *loader, struct arena *arena, size_t count, size_t size);
/* Copies text into memory that lives as long as the config. */
const char *loader_keep(struct loader *loader, const char *text, size_t length);
/* Finds the model, task or vehicle that `name` refers to. An unknown name is an error. */
struct entry *loader_find(struct loader *loader, enum section section, const struct value *name);
const char *section_noun(enum section section);

/* Whether the config comes from the store. Its runs must go on, even if a newer check would refuse it as a file. */
static inline bool loader_is_restoring(const struct loader *loader)
{
    return loader->archive->sealed;
}

/* config.c. config_add_spec() appends to the config's tasks, which may move them. The other returns NULL with no error.
 */
bool config_add_spec(struct loader *loader, const struct task_spec *spec);
const struct declared_task *config_find_declared(const struct config *config, const char *name);

/* warnings.c. Adds a warning to the config. False only if memory runs out. */
bool loader_warn(struct loader *loader, struct place place, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* symbols.c. symbol_declare() checks a new name and adds it to `symbols`; the caller fills in what it stands for. */
struct symbol *symbol_declare(struct loader *loader, const struct scope *scope, struct name_map *symbols,
                              const struct value *name, enum symbol_kind kind);
/* Its two halves. The name that is added must live as long as the config. */
bool symbol_check_name(struct loader *loader, const struct scope *scope, const struct value *name);
struct symbol *symbol_add(struct loader *loader, struct name_map *symbols, const char *name, enum symbol_kind kind);
bool symbol_find_state(struct loader *loader, const struct model_spec *model, const struct value *name, int *index);
/* The same, but a signal is refused. */
bool symbol_find_modelled_state(struct loader *loader, const struct model_spec *model, const struct value *name,
                                int *index);

/* includes.c */
struct source;
bool files_gather(struct loader *loader, const struct source *source);
/* read_model.c, read_task.c and read_region.c. A region from a map file is also added to the task's zones. */
bool model_read(struct loader *loader, struct entry *entry, struct model_spec *model);
bool task_read(struct loader *loader, const struct entry *entry, struct task_spec *task,
               const struct task_template **template);
/* `doubts` is as the parser has left it in `struct scope`. False if memory runs out. */
bool formula_warn(struct loader *loader, const struct task_spec *task, const struct place *doubts,
                  bool has_window_unit);
const struct formula *shape_read(struct loader *loader, const struct scope *scope, struct task_spec *task,
                                 const char *name, struct key_value region);
/* read_during.c. Limits the shape of the region `name` to a time. That may give the task another model. */
bool during_read(struct loader *loader, const struct value *during, const char *name, struct task_spec *task,
                 struct formula *shape);

/*
 * zone_uses.c. Without its height band a zone is too large. That errs towards an alarm if the vehicle must keep out,
 * but hides a breach if it must be inside, so this refuses a task that uses such a zone in that way.
 */
bool zones_check_use(struct loader *loader, const struct task_spec *task);

/* Gives each use of a simplified zone in the task's clauses the outline that errs towards an alarm there. */
bool zones_choose_sides(struct loader *loader, struct task_spec *task);

/* read_vehicle.c and read_daemon.c */
bool vehicle_read(struct loader *loader, const struct entry *entry, struct vehicle_spec *vehicle);
/* Needs to know which vehicles speak MAVLink. */
bool vehicles_check_start(const struct config *config, struct error *error);
bool daemon_read(struct loader *loader, struct daemon_spec *daemon);

/*
 * read_mavlink.c. `map` may be NULL, for the defaults. mavlink_specs_resolve() decides which of the vehicles that call
 * the daemon speak MAVLink, and checks all that do. It needs the `daemon` section to have been read.
 */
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
