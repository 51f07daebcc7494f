/* Reads one entry of the `tasks` section. */
#include <math.h>
#include <string.h>

#include "lib/config/task_template.h"
#include "lib/text/duration.h"

enum {
    DEFAULT_MAX_SLEEP = 10,
    LONGEST_CLAUSE_NAME = 64, /* bytes */
};

static bool max_sleep_read(struct loader *loader, const struct value *value, struct task_spec *task)
{
    task->max_sleep = DEFAULT_MAX_SLEEP;
    if (!value)
        return true;
    if (!value_expect(loader, value, VALUE_SCALAR, "'max_sleep'"))
        return false;

    const char *text = value->phrase.text;
    double amount = 0;
    int64_t ns = 0;
    size_t length = number_scan(text, &amount);
    if (length > 0 && text[length] != '\0' && !duration_parse(text, value->place, &ns, loader->error))
        return false;
    /* A bare number counts ticks. A duration is passed as an amount of 1, in a unit that is `ns` long. */
    if (!duration_to_ticks(ns ? 1 : amount, ns, task->model->step_ns, MAX_SLEEP, value->place, &task->max_sleep,
                           loader->error))
        return false;
    return task->max_sleep >= 1 || error_at(loader->error, value->place,
                                            "'max_sleep' must be a number of ticks or a duration, at least 1 tick");
}

static bool coordinate_read(struct loader *loader, const struct scope *scope, const struct value *value,
                            const char *key, double limit, double *number)
{
    struct scope fixed = *scope;
    fixed.fixed_part = "'origin'";
    if (!value_read_number(loader, &fixed, value, number))
        return false;
    return fabs(*number) <= limit ||
           error_at(loader->error, value->place, "'%s' must be from -%g to %g", key, limit, limit);
}

static bool origin_read(struct loader *loader, const struct scope *scope, const struct value *map,
                        struct geo_origin *origin)
{
    const struct value *lat = NULL, *lon = NULL, *alt = NULL;
    const struct field fields[] = {{"lat", &lat, true}, {"lon", &lon, true}, {"alt", &alt, false}, {0}};
    if (!fields_read(loader, (struct key_value){.value = map}, "'origin'", fields))
        return false;
    *origin = (struct geo_origin){.given = true, .has_alt = alt != NULL};
    return coordinate_read(loader, scope, lat, "lat", 90, &origin->point.lat) &&
           coordinate_read(loader, scope, lon, "lon", 180, &origin->point.lon) &&
           (!alt || coordinate_read(loader, scope, alt, "alt", 100000, &origin->point.alt));
}

static size_t parameter_uses(const struct scope *scope, const struct task_spec *task)
{
    size_t uses = 0;
    for (int i = 0; i < task->parameter_count; i++)
        uses += ((const struct symbol *)name_map_get(scope->regions, task->parameters[i].name))->uses;
    return uses;
}

static bool region_declare(struct loader *loader, const struct scope *scope, struct name_map *regions,
                           struct task_spec *task, struct key_value pair)
{
    struct symbol *region = symbol_declare(loader, scope, regions, pair.key, SYMBOL_REGION);
    if (!region)
        return false;
    if (pair.value->kind == VALUE_SCALAR) {
        region->phrase = pair.value->phrase;
        return true;
    }
    if (pair.value->kind != VALUE_MAP)
        return error_at(loader->error, pair.value->place, "expected a condition, a polygon or a circle for region '%s'",
                        region->name);
    size_t uses = parameter_uses(scope, task);
    region->shape = shape_read(loader, scope, task, region->name, pair);
    region->has_parameters = parameter_uses(scope, task) > uses;
    return region->shape != NULL;
}

/* All regions are declared before any is parsed, so that they can name each other in any order. */
static bool regions_read(struct loader *loader, const struct scope *scope, struct name_map *regions,
                         struct task_spec *task, const struct value *map)
{
    if (!value_expect(loader, map, VALUE_MAP, "'regions'"))
        return false;
    for (size_t i = 0; i < map->count; i++)
        if (!region_declare(loader, scope, regions, task, map->pairs[i]))
            return false;
    for (size_t i = 0; i < map->count; i++)
        if (!parse_region(scope, name_map_get(regions, map->pairs[i].key->phrase.text), loader->error))
            return false;
    return true;
}

static const char *clause_name_read(struct loader *loader, const struct task_spec *task, const struct value *key)
{
    const char *name = key->phrase.text;
    size_t length = strlen(name);
    bool is_plain = length > 0 && length <= LONGEST_CLAUSE_NAME;
    for (const unsigned char *c = (const unsigned char *)name; *c; c++)
        is_plain &= *c >= ' ' && *c != 0x7f && !(*c == 0xc2 && c[1] < 0xa0); /* the last are the C1 controls */
    if (!is_plain) {
        error_at(loader->error, key->place, "a clause's name must have 1 to %d bytes, and no control character",
                 LONGEST_CLAUSE_NAME);
        return NULL;
    }
    for (int i = 0; i < task->clause_count; i++) {
        const char *taken = formula_clause_name(task->clauses[i]);
        if (taken && strcmp(taken, name) == 0) {
            error_at(loader->error, key->place, "there is already a clause named '%s'", name);
            return NULL;
        }
    }
    return loader_keep(loader, name, length);
}

/* Reads one item of `formula`: either a formula, or a mapping from names to formulas. */
static bool clauses_read(struct loader *loader, const struct scope *scope, const struct value *value,
                         struct task_spec *task)
{
    if (value->kind != VALUE_MAP)
        return value_expect(loader, value, VALUE_SCALAR, "a clause") &&
               parse_clauses(scope, value->phrase, NULL, task, loader->error);
    for (const struct key_value *pair = value->pairs; pair < value->pairs + value->count; pair++) {
        const char *name = clause_name_read(loader, task, pair->key);
        if (!name || !value_expect(loader, pair->value, VALUE_SCALAR, "a clause") ||
            !parse_clauses(scope, pair->value->phrase, name, task, loader->error))
            return false;
    }
    return true;
}

static bool formula_read(struct loader *loader, const struct scope *scope, const struct value *formula,
                         struct task_spec *task)
{
    const struct value *const *items;
    size_t count = value_items(&formula, &items);
    for (size_t i = 0; i < count; i++)
        if (!clauses_read(loader, scope, items[i], task))
            return false;
    return task->clause_count > 0 || error_at(loader->error, formula->place, "'formula' has no clause");
}

static bool window_unit_read(struct loader *loader, const struct value *unit, struct scope *scope)
{
    if (!value_expect(loader, unit, VALUE_SCALAR, "a unit"))
        return false;
    scope->window_unit_ns = duration_unit_ns(unit->phrase.text, strlen(unit->phrase.text));
    return scope->window_unit_ns || strcmp(unit->phrase.text, "tick") == 0 ||
           error_at(loader->error, unit->place, "expected tick, ms, s, min or h for 'window_unit', found '%.60s'",
                    unit->phrase.text);
}

bool task_read(struct loader *loader, const struct entry *entry, struct task_spec *task,
               const struct task_template **template)
{
    const struct value *model_name = NULL, *max_sleep = NULL, *region_map = NULL, *formula = NULL, *origin = NULL,
                       *window_unit = NULL, *parameters = NULL, *continuous = NULL;
    const struct field fields[] = {
        {"model", &model_name, true},         {"max_sleep", &max_sleep, false},   {"origin", &origin, false},
        {"parameters", &parameters, false},   {"regions", &region_map, false},    {"formula", &formula, true},
        {"window_unit", &window_unit, false}, {"continuous", &continuous, false}, {0}};
    if (!fields_read(loader, entry->pair, "a task", fields))
        return false;
    struct entry *model = loader_find(loader, SECTION_MODELS, model_name);
    if (!model)
        return false;
    task->model = &loader->config->models[model->index];

    struct name_map regions = {0};
    struct place doubts[DOUBT_KINDS] = {0};
    struct scope scope = {loader->kept, &model->symbols, &regions, task->model->step_ns, .doubts = doubts};
    bool ok =
        max_sleep_read(loader, max_sleep, task) && (!window_unit || window_unit_read(loader, window_unit, &scope)) &&
        (!continuous || value_read_choice(loader, continuous, "true", "false", &task->continuous)) &&
        (!parameters || parameters_read(loader, &scope, parameters, task)) &&
        parameters_declare(loader, &regions, task) && (!origin || origin_read(loader, &scope, origin, &task->origin)) &&
        (!region_map || regions_read(loader, &scope, &regions, task, region_map)) &&
        formula_read(loader, &scope, formula, task) && zones_choose_sides(loader, task);
    if (ok && parameters && task->parameter_count > 0) {
        *template = template_keep(loader, model, &scope, region_map, formula);
        ok = *template && parameters_warn_of_unused(loader, &regions, parameters);
    }
    name_map_free(&regions);
    return ok && formula_warn(loader, task, doubts, window_unit != NULL);
}

static bool region_declare_again(struct loader *loader, const struct scope *scope, struct name_map *regions,
                                 struct task_spec *task, const struct region_template *template)
{
    if (!template->shape)
        return region_declare(loader, scope, regions, task, template->pair);
    struct symbol *region = symbol_add(loader, regions, template->name, SYMBOL_REGION);
    if (region)
        region->shape = template->shape;
    return region != NULL;
}

bool task_read_again(struct loader *loader, const struct task_template *template, struct task_spec *task)
{
    struct name_map regions = {0};
    struct scope scope = {loader->kept, template->variables, &regions, task->model->step_ns,
                          .window_unit_ns = template->window_unit_ns};
    task->clause_count = 0;
    bool ok = parameters_declare(loader, &regions, task);
    for (size_t i = 0; ok && i < template->region_count; i++)
        ok = region_declare_again(loader, &scope, &regions, task, &template->regions[i]);
    ok = ok && formula_read(loader, &scope, template->formula, task) && zones_choose_sides(loader, task);
    name_map_free(&regions);
    return ok;
}
