/* A task's parameters: their declarations, and the values that they may be given. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lib/config/task_template.h"
#include "lib/text/duration.h"
#include "lib/text/suggest.h"

static struct parameter_value number_value(double number)
{
    struct parameter_value value = {.amount = number + 0.0}; /* the sum turns -0 into 0 */
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(value.text, sizeof value.text, "%.*g", digits, value.amount);
        if (strtod(value.text, NULL) == value.amount)
            break;
    }
    return value;
}

static struct parameter_value duration_value(int64_t ns)
{
    struct parameter_value value = {.is_duration = true, .amount = (double)ns};
    bool in_seconds = ns % 1000000000 == 0;
    snprintf(value.text, sizeof value.text, "%.15g%s", value.amount / (in_seconds ? 1e9 : 1e6),
             in_seconds ? "s" : "ms");
    return value;
}

/* Whether the text is a number and then a word, which no expression is. */
static bool text_has_unit(const char *text)
{
    double ignored;
    text += *text == '-' || *text == '+';
    size_t length = number_scan(text, &ignored);
    return length > 0 && lexer_is_name(text + length + strspn(text + length, " \t"));
}

static bool value_parse(const char *text, bool is_duration, struct parameter_value *value, struct error *error)
{
    if (is_duration) {
        int64_t ns = 0;
        if (!duration_parse_or_zero(text, (struct place){0}, &ns, error))
            return false;
        *value = duration_value(ns);
        return true;
    }
    double number = 0;
    const char *digits = text + (*text == '-' || *text == '+');
    size_t length = number_scan(digits, &number);
    if (length == 0 || digits[length] != '\0' || !isfinite(number))
        return error_set(error, "expected a finite number%s, found '%.60s'", text_has_unit(text) ? " with no unit" : "",
                         text);
    *value = number_value(*text == '-' ? -number : number);
    return true;
}

static bool default_read(struct loader *loader, const struct scope *scope, const struct value *given,
                         struct parameter_value *value)
{
    if (!value_expect(loader, given, VALUE_SCALAR, "a parameter's number or duration"))
        return false;
    struct error cause;
    if (text_has_unit(given->phrase.text))
        return value_parse(given->phrase.text, true, value, &cause) ||
               error_at(loader->error, given->place, "%s", cause.message);
    double number = 0;
    if (!value_read_number(loader, scope, given, &number))
        return false;
    *value = number_value(number);
    return true;
}

bool parameters_read(struct loader *loader, const struct scope *scope, const struct value *map, struct task_spec *task)
{
    if (!value_expect(loader, map, VALUE_MAP, "'parameters'"))
        return false;
    if (map->count > MAX_PARAMETERS)
        return error_at(loader->error, map->pairs[MAX_PARAMETERS].key->place, "too many parameters: the limit is %d",
                        MAX_PARAMETERS);
    struct task_parameter *parameters = loader_alloc(loader, loader->kept, map->count, sizeof *parameters);
    if (!parameters)
        return false;
    for (size_t i = 0; i < map->count; i++) {
        const struct value *name = map->pairs[i].key;
        struct parameter_value value = {0};
        if (!symbol_check_name(loader, scope, name) || !default_read(loader, scope, map->pairs[i].value, &value))
            return false;
        parameters[i].name = loader_keep(loader, name->phrase.text, strlen(name->phrase.text));
        parameters[i].text = loader_keep(loader, value.text, strlen(value.text));
        if (!parameters[i].name || !parameters[i].text)
            return false;
    }
    task->parameters = parameters;
    task->parameter_count = (int)map->count;
    return true;
}

bool parameters_declare(struct loader *loader, struct name_map *names, const struct task_spec *task)
{
    struct parameter_values values;
    parameter_values_get(task, &values);
    for (int i = 0; i < task->parameter_count; i++) {
        struct symbol *symbol = symbol_add(loader, names, task->parameters[i].name, SYMBOL_PARAMETER);
        if (!symbol)
            return false;
        symbol->value = values.items[i].amount;
        symbol->is_duration = values.items[i].is_duration;
    }
    return true;
}

bool parameters_warn_of_unused(struct loader *loader, const struct name_map *names, const struct value *map)
{
    for (size_t i = 0; i < map->count; i++) {
        const struct symbol *symbol = name_map_get(names, map->pairs[i].key->phrase.text);
        if (symbol->uses == 0 &&
            !loader_warn(loader, map->pairs[i].key->place,
                         "nothing uses parameter '%s', so its value makes no difference", symbol->name))
            return false;
    }
    return true;
}

int parameter_find(const struct task_spec *task, const char *name)
{
    for (int i = 0; i < task->parameter_count; i++)
        if (strcmp(task->parameters[i].name, name) == 0)
            return i;
    return -1;
}

bool parameter_unknown(const struct task_spec *const *tasks, size_t count, const char *name, struct place place,
                       struct error *error)
{
    struct suggestion suggestion = suggestion_start(name, strlen(name));
    struct buffer known = {0}, owners = {0};
    for (size_t t = 0; t < count; t++) {
        buffer_format(&owners, "%s'%s'", t == 0 ? "" : " or ", tasks[t]->name);
        for (int i = 0; i < tasks[t]->parameter_count; i++) {
            suggestion_offer(&suggestion, tasks[t]->parameters[i].name);
            buffer_format(&known, "%s%s", known.length ? ", " : "; the parameters are ", tasks[t]->parameters[i].name);
        }
    }
    if (known.length == 0)
        buffer_add_text(&known, "; no 'parameters' are declared");
    error_at(error, place, "unknown parameter '%.80s' of task %s%s", name, buffer_text(&owners),
             suggestion.text[0] ? suggestion.text : buffer_text(&known));
    buffer_free(&known);
    buffer_free(&owners);
    return false;
}

void parameter_values_get(const struct task_spec *task, struct parameter_values *values)
{
    struct error ignored;
    *values = (struct parameter_values){0};
    for (int i = 0; i < task->parameter_count; i++)
        value_parse(task->parameters[i].text, text_has_unit(task->parameters[i].text), &values->items[i], &ignored);
}

bool parameter_assign(const struct task_spec *task, int index, const char *text, struct place place,
                      struct parameter_values *values, struct error *error)
{
    const char *name = task->parameters[index].name;
    if (values->assigned >> index & 1)
        return error_at(error, place, "parameter '%s' is set twice", name);
    values->assigned |= 1U << index;
    struct error cause;
    return value_parse(text, values->items[index].is_duration, &values->items[index], &cause) ||
           error_at(error, place, "parameter '%s' of task '%s': %s", name, task->name, cause.message);
}

bool parameter_values_match(const struct task_spec *task, const struct parameter_values *values)
{
    for (int i = 0; i < task->parameter_count; i++)
        if (strcmp(task->parameters[i].text, values->items[i].text) != 0)
            return false;
    return true;
}

bool parameter_values_put(struct loader *loader, const struct parameter_values *values, struct task_spec *task)
{
    struct task_parameter *parameters =
        loader_alloc(loader, loader->kept, (size_t)task->parameter_count, sizeof *parameters);
    if (!parameters)
        return false;
    for (int i = 0; i < task->parameter_count; i++) {
        const char *text = values->items[i].text;
        parameters[i] = (struct task_parameter){task->parameters[i].name, loader_keep(loader, text, strlen(text))};
        if (!parameters[i].text)
            return false;
    }
    task->parameters = parameters;
    return true;
}
