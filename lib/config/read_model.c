/* Reads one entry of the `models` section. */
#include <math.h>
#include <string.h>

#include "lib/config/config_internal.h"
#include "lib/text/duration.h"

static const int64_t SHORTEST_STEP_NS = 1000000;
static const int64_t DEFAULT_TIME_UNIT_NS = 1000000000;
static const double ANGLE_TOLERANCE = 0.01;        /* as a share of a full turn */
static const double LARGEST_SIGNAL_VALUE = 100000; /* so that the sums in a comparison stay exact */

struct model_reader {
    struct loader *loader;
    struct name_map *symbols;
    struct scope scope;
    struct model_spec *model;
};

static bool duration_read(struct loader *loader, const struct value *value, int64_t *ns)
{
    return value_expect(loader, value, VALUE_SCALAR, "a duration") &&
           duration_parse(value->phrase.text, value->place, ns, loader->error);
}

static bool timing_read(struct model_reader *reader, const struct value *step, const struct value *time_unit)
{
    struct loader *loader = reader->loader;
    struct model_spec *model = reader->model;
    int64_t unit_ns = DEFAULT_TIME_UNIT_NS;
    if (!duration_read(loader, step, &model->step_ns) || (time_unit && !duration_read(loader, time_unit, &unit_ns)))
        return false;
    if (model->step_ns < SHORTEST_STEP_NS)
        return error_at(loader->error, step->place, "the step must be at least 1 ms");
    if (time_unit && !model->continuous)
        return error_at(loader->error, time_unit->place, "'time_unit' goes with 'derivative'; 'next' is per tick");
    if (model->continuous)
        model->step_in_units = (double)model->step_ns / (double)unit_ns;
    return true;
}

static bool constants_read(struct model_reader *reader, const struct value *map)
{
    if (map && !value_expect(reader->loader, map, VALUE_MAP, "'constants'"))
        return false;
    for (size_t i = 0; map && i < map->count; i++) {
        double value = 0;
        if (!value_read_number(reader->loader, &reader->scope, map->pairs[i].value, &value))
            return false;
        struct symbol *symbol =
            symbol_declare(reader->loader, &reader->scope, reader->symbols, map->pairs[i].key, SYMBOL_CONSTANT);
        if (!symbol)
            return false;
        symbol->value = value;
    }
    return true;
}

static bool variable_read(struct model_reader *reader, struct key_value pair, enum symbol_kind kind, int index)
{
    struct loader *loader = reader->loader;
    struct variable *variable = kind == SYMBOL_STATE ? &reader->model->states[index] : &reader->model->inputs[index];
    struct symbol *symbol = symbol_declare(loader, &reader->scope, reader->symbols, pair.key, kind);
    if (!symbol || !value_expect_two(loader, pair.value, "bounds as [low, high]") ||
        !value_read_number(loader, &reader->scope, pair.value->items[0], &variable->low) ||
        !value_read_number(loader, &reader->scope, pair.value->items[1], &variable->high))
        return false;
    symbol->index = index;
    variable->name = symbol->name;

    struct place place = pair.value->place;
    if (variable->low > variable->high)
        return error_at(loader->error, place, "the bounds of '%s' are reversed: %.10g is above %.10g", variable->name,
                        variable->low, variable->high);
    if (kind == SYMBOL_STATE && variable->low == variable->high)
        return error_at(loader->error, place, "the bounds of '%s' are equal; make it a constant", variable->name);
    if (!isfinite(variable->high - variable->low))
        return error_at(loader->error, place, "the range of '%s' is not a finite number", variable->name);
    return true;
}

static bool variables_read(struct model_reader *reader, const struct value *map, enum symbol_kind kind)
{
    bool states = kind == SYMBOL_STATE;
    size_t most = states ? MAX_STATES : MAX_INPUTS;
    if (!map)
        return true;
    if (!value_expect(reader->loader, map, VALUE_MAP, states ? "'state'" : "'input'"))
        return false;
    if (states && map->count == 0)
        return error_at(reader->loader->error, map->place, "a model needs at least one state");
    if (map->count > most)
        return error_at(reader->loader->error, map->pairs[most].key->place, "too many %s: the limit is %zu",
                        states ? "states" : "inputs", most);
    *(states ? &reader->model->state_count : &reader->model->input_count) = (int)map->count;
    for (size_t i = 0; i < map->count; i++)
        if (!variable_read(reader, map->pairs[i], kind, (int)i))
            return false;
    return true;
}

static bool signal_read(struct model_reader *reader, struct key_value pair)
{
    static const struct expr zero = {.kind = EXPR_NUMBER};
    struct loader *loader = reader->loader;
    struct model_spec *model = reader->model;
    if (model->state_count == MAX_STATES)
        return error_at(loader->error, pair.key->place, "too many states and signals: the limit is %d together",
                        MAX_STATES);
    struct symbol *symbol = symbol_declare(loader, &reader->scope, reader->symbols, pair.key, SYMBOL_SIGNAL);
    if (!symbol)
        return false;
    struct variable signal = {symbol->name, 0, 1};
    bool is_bool = pair.value->kind == VALUE_SCALAR && strcmp(pair.value->phrase.text, "bool") == 0;
    if (!is_bool && (!value_expect_two(loader, pair.value, "'bool', or whole numbers as [low, high]") ||
                     !value_read_number(loader, &reader->scope, pair.value->items[0], &signal.low) ||
                     !value_read_number(loader, &reader->scope, pair.value->items[1], &signal.high)))
        return false;
    if (signal.low != round(signal.low) || signal.high != round(signal.high) || signal.low >= signal.high ||
        fmax(-signal.low, signal.high) > LARGEST_SIGNAL_VALUE)
        return error_at(loader->error, pair.value->place,
                        "the bounds of signal '%s' must be whole numbers, the lower one first, and within %.0f of zero",
                        signal.name, LARGEST_SIGNAL_VALUE);
    if (signal.high - signal.low >= MAX_SIGNAL_VALUES)
        return error_at(loader->error, pair.value->place, "signal '%s' has too many values: the limit is %d",
                        signal.name, MAX_SIGNAL_VALUES);
    symbol->index = model->state_count++;
    symbol->is_flag = signal.low == 0 && signal.high == 1;
    model->states[symbol->index] = signal;
    model->dynamics[symbol->index] = &zero;
    model->signals |= 1U << symbol->index;
    return true;
}

static bool signals_read(struct model_reader *reader, const struct value *map)
{
    if (map && !value_expect(reader->loader, map, VALUE_MAP, "'signals'"))
        return false;
    for (size_t i = 0; map && i < map->count; i++)
        if (!signal_read(reader, map->pairs[i]))
            return false;
    return true;
}

/*
 * Makes an angle's bounds exactly one turn apart, in degrees or radians as their size suggests. A lower bound near a
 * multiple of a quarter turn moves onto it, so [-3.14, 3.14] becomes [-pi, pi].
 */
static bool angle_snap(struct loader *loader, struct place place, struct variable *angle)
{
    double range = angle->high - angle->low;
    double period = range > 180 ? 360 : 2 * M_PI;
    if (fabs(range - period) > ANGLE_TOLERANCE * period)
        return error_at(
            loader->error, place,
            "angle '%s' has a range of %.6g, but an angle wraps after one full turn: give it bounds that are "
            "2 pi or 360 apart, such as [-pi, pi] or [0, 360]",
            angle->name, range);
    double quarter = period / 4 * round(angle->low / (period / 4));
    if (fabs(angle->low - quarter) <= ANGLE_TOLERANCE * period)
        angle->low = quarter;
    angle->high = angle->low + period;
    return true;
}

static bool angles_read(struct loader *loader, const struct value *list, struct model_spec *model)
{
    const struct value *const *names = NULL;
    size_t count = value_items(&list, &names);
    for (size_t i = 0; i < count; i++) {
        int state = 0;
        if (!symbol_find_modelled_state(loader, model, names[i], &state))
            return false;
        if (model->wraps[state])
            return error_at(loader->error, names[i]->place, "angle '%s' is listed twice", model->states[state].name);
        if (!angle_snap(loader, names[i]->place, &model->states[state]))
            return false;
        model->wraps[state] = true;
    }
    return true;
}

static bool dynamics_read(struct model_reader *reader, const struct value *map)
{
    struct loader *loader = reader->loader;
    struct model_spec *model = reader->model;
    const char *what = model->continuous ? "'derivative'" : "'next'";
    if (!value_expect(loader, map, VALUE_MAP, what))
        return false;
    for (size_t i = 0; i < map->count; i++) {
        const struct key_value *pair = &map->pairs[i];
        int state = 0;
        if (!symbol_find_modelled_state(loader, model, pair->key, &state) ||
            !value_expect(loader, pair->value, VALUE_SCALAR, "an expression"))
            return false;
        model->dynamics[state] = parse_expression(&reader->scope, pair->value->phrase, loader->error);
        if (!model->dynamics[state])
            return false;
    }
    for (int state = 0; state < model->state_count; state++)
        if (!model->dynamics[state])
            return error_at(loader->error, map->place, "%s is missing state '%s'", what, model->states[state].name);
    return true;
}

/* Reads `disturbance` or `noise`: a bound for each state that the mapping names. */
static bool margins_read(struct model_reader *reader, const struct value *map, const char *what, double *margins)
{
    if (map && !value_expect(reader->loader, map, VALUE_MAP, what))
        return false;
    for (size_t i = 0; map && i < map->count; i++) {
        const struct key_value *pair = &map->pairs[i];
        int state = 0;
        if (!symbol_find_modelled_state(reader->loader, reader->model, pair->key, &state) ||
            !value_read_number(reader->loader, &reader->scope, pair->value, &margins[state]))
            return false;
        if (margins[state] < 0)
            return error_at(reader->loader->error, pair->value->place, "%s must not be negative", what);
    }
    return true;
}

bool model_read(struct loader *loader, struct entry *entry, struct model_spec *model)
{
    const struct value *step = NULL, *time_unit = NULL, *constants = NULL, *state = NULL, *input = NULL, *next = NULL,
                       *derivative = NULL, *disturbance = NULL, *noise = NULL, *angles = NULL, *signals = NULL;
    const struct field fields[] = {{"step", &step, true},
                                   {"time_unit", &time_unit, false},
                                   {"constants", &constants, false},
                                   {"state", &state, true},
                                   {"signals", &signals, false},
                                   {"angles", &angles, false},
                                   {"input", &input, false},
                                   {"next", &next, false},
                                   {"derivative", &derivative, false},
                                   {"disturbance", &disturbance, false},
                                   {"noise", &noise, false},
                                   {0}};
    if (!fields_read(loader, entry->pair, "a model", fields))
        return false;
    if (next && derivative)
        return error_at(loader->error, derivative->place, "a model has 'next' or 'derivative', not both");
    if (!next && !derivative)
        return error_at(loader->error, model->place, "a model needs 'next' or 'derivative'");
    model->continuous = derivative != NULL;

    struct model_reader reader = {
        loader, &entry->symbols, {.arena = loader->kept, .variables = &entry->symbols}, model};
    return timing_read(&reader, step, time_unit) && constants_read(&reader, constants) &&
           variables_read(&reader, state, SYMBOL_STATE) && variables_read(&reader, input, SYMBOL_INPUT) &&
           signals_read(&reader, signals) && angles_read(loader, angles, model) &&
           dynamics_read(&reader, next ? next : derivative) &&
           margins_read(&reader, disturbance, "'disturbance'", model->disturbance) &&
           margins_read(&reader, noise, "'noise'", model->noise);
}
