/* stmonctl check: compiles each task and says what it means. */
#include <math.h>
#include <stdlib.h>
#include <time.h>

#include "cli/task_compiler.h"
#include "lib/base/name_map.h"
#include "lib/config/config.h"
#include "lib/explain/constant_conditions.h"
#include "lib/explain/formula_in_words.h"
#include "lib/monitor/observation.h"
#include "lib/text/duration.h"
#include "lib/text/json_writer.h"
#include "tools/stmonctl/commands.h"
#include "tools/stmonctl/impossible_clauses.h"
#include "tools/stmonctl/options.h"
#include "tools/stmonctl/output.h"
#include "tools/stmonctl/task_users.h"
#include "tools/stmonctl/thin_walls.h"
#include "tools/stmonctl/tight_bounds.h"
#include "tools/stmonctl/unfed_states.h"

/* What is known of one task. The output for people and the JSON output are both made from it. */
struct task_report {
    const struct task_spec *spec;
    const struct task_users *users; /* of an instance; NULL for a declared task */
    struct task_summary summary;
    struct motion_bounds motion;
    double compile_ms;
    bool cached;
    struct conflict conflict;         /* empty unless no start can satisfy the task */
    struct buffer words[MAX_CLAUSES]; /* each clause in plain English */
};

/* Compiles `report->spec` and fills in the rest. The caller frees `words`, even on failure. */
static bool report_fill(struct task_report *report, struct task_compiler *compiler, struct error *error)
{
    const struct task_spec *spec = report->spec;
    double start = progress_now_ms();
    struct task *task = task_compiler_run(compiler, spec, error);
    if (!task)
        return false;
    report->compile_ms = progress_now_ms() - start;
    report->summary = task_summarise(task);
    report->motion = *task_get_motion_bounds(task);
    report->cached = compiler->from_cache;
    task_free(task);

    if (!report->summary.satisfiable)
        report->conflict = task_find_conflict(spec);
    for (int i = 0; i < spec->clause_count; i++) {
        formula_describe(&report->words[i], spec->clauses[i], spec->model);
        if (report->words[i].failed)
            return error_set(error, "out of memory");
    }
    return true;
}

static bool task_is_exact(const struct task_spec *spec, const struct task_summary *summary)
{
    for (const struct zone_spec *zone = spec->zones; zone; zone = zone->next)
        if (zone->error > 0)
            return false;
    return !summary->by_time_to_go && !summary->model_is_enclosed && !summary->regions_are_enclosed;
}

static void accuracy_print(const struct task_spec *spec, const struct task_summary *summary)
{
    const struct model_spec *model = spec->model;
    if (task_is_exact(spec, summary))
        output_line(stdout, "  exact: the model is affine and the regions have straight edges");
    if (summary->model_is_enclosed) {
        struct buffer errors = {0};
        for (int i = 0; i < model_count_reported(model); i++)
            buffer_format(&errors, "%s%s %.3g", i ? ", " : "", model->states[i].name, summary->model_error[i]);
        output_line(stdout, "  enclosed: the model is nonlinear; error bound for one tick: %s",
                    errors.failed ? "(out of memory)" : buffer_text(&errors));
        buffer_free(&errors);
    }
    if (summary->regions_are_enclosed)
        output_line(stdout, "  enclosed: some regions are curved; error bound for an edge: %.3g%% of a state's range",
                    100 * summary->region_error);
}

static void zones_print(const struct task_spec *spec)
{
    for (const struct zone_spec *zone = spec->zones; zone; zone = zone->next) {
        output_line(stdout, "  region %s, from %s: %s %.*f m^2", zone->name, zone->file,
                    zone->unbounded ? "everywhere but an area of" : "area", zone->area < 1e4 ? 3 : 0, zone->area);
        if (zone->features)
            output_line(stdout, "      %d of %d feature%s matched", zone->matched, zone->features,
                        plural(zone->features));
        if (zone->bands)
            output_line(stdout, "      height bands applied: %d", zone->bands);
        if (zone->skipped)
            output_line(stdout, "      left out: %d item%s with no area, such as points and lines", zone->skipped,
                        plural(zone->skipped));
        if (zone->is_cut)
            output_line(stdout, "      cut to %.0f to %.0f m east and %.0f to %.0f m north; shapes wholly beyond: %d",
                        zone->kept[0][0], zone->kept[0][1], zone->kept[1][0], zone->kept[1][1], zone->distant);
        if (zone->error > 0)
            output_line(stdout, "      simplified on the safe side, with an error of at most %g m", zone->error);
    }
}

/* A negative `horizon` marks a standing task. */
static void header_print(const struct task_spec *spec, int horizon)
{
    double step_ns = (double)spec->model->step_ns;
    char extent[128] = "standing (until it is stopped or decided,";
    if (horizon >= 0)
        snprintf(extent, sizeof extent, "ticks 0 to %d (%s", horizon, duration_format(horizon * step_ns).text);
    output_line(stdout, "task %s: model %s, %s at %s a tick), sleeps of at most %d tick%s", spec->name,
                spec->model->name, extent, duration_format(step_ns).text, spec->max_sleep, plural(spec->max_sleep));
}

/* Says how far `feasible` reaches for a standing task. A `look_ahead` of 0 means that it has no limit. */
static void guarantee_print(const struct model_spec *model, const struct task_summary *summary)
{
    int look_ahead = summary->look_ahead;
    if (summary->endless_goals)
        output_line(
            stdout,
            "  no deadline: there is no alarm while a goal can still be reached, even if the vehicle never goes there");
    else if (look_ahead == 0)
        output_line(stdout, "  fixed point: `feasible` means that the task can be kept up for ever");
    if (look_ahead == 0)
        return;
    output_line(stdout, "  look-ahead of %d tick%s (%s): `feasible` means that the task can be kept up for that long",
                look_ahead, plural(look_ahead), duration_format(look_ahead * (double)model->step_ns).text);
    output_line(stdout, "      no fixed point was found; `violated` is still certain, but a dead end further off shows "
                        "only as it nears");
}

/* Returned by value, like a duration's text. */
struct values_text {
    char text[MAX_PARAMETERS * (MAX_NAME_BYTES + 40)];
};

static struct values_text values_format(const struct task_spec *spec)
{
    struct values_text values = {""};
    for (int i = 0; i < spec->parameter_count; i++) {
        size_t length = strlen(values.text);
        snprintf(values.text + length, sizeof values.text - length, "%s%s=%s", i ? " " : "", spec->parameters[i].name,
                 spec->parameters[i].text);
    }
    return values;
}

/* Names each timed region once. A clause's words do not, if the region is only a part of another. */
static void times_print(const struct model_spec *model, const struct formula *formula, struct name_map *named)
{
    if (!formula)
        return;
    const char *times = region_clock_name(model, formula);
    if (times && !name_map_get(named, formula->left->text) && name_map_put(named, formula->left->text, named))
        output_line(stdout, "  region %s holds only %s; an alarm for it comes with the breach, not ahead",
                    formula->left->text, times);
    times_print(model, formula->left, named);
    times_print(model, formula->right, named);
}

static void instance_print(const struct task_report *report)
{
    char others[64] = "", extent[64] = "standing";
    if (report->users->count > 1)
        snprintf(others, sizeof others, " and %zu more", report->users->count - 1);
    if (report->summary.horizon >= 0)
        snprintf(extent, sizeof extent, "ticks 0 to %d", report->summary.horizon);
    output_line(stdout, "  with %s, for %s%s: %s, %.1f KiB; %s in %.1f ms", values_format(report->spec).text,
                report->users->first->name, others, extent, (double)report->summary.bytes / 1024,
                report->cached ? "read from the cache" : "compiled", report->compile_ms);
}

static void time_to_go_print(const struct task_report *report)
{
    int doubt = report->summary.doubt_ticks;
    output_line(stdout,
                "  time to go: bounds on the ticks to each goal in place of tables, %.1f KiB; compiled in %.1f ms",
                (double)report->summary.bytes / 1024, report->compile_ms);
    if (doubt > 0)
        output_line(stdout,
                    "      the verdict may read `uncertain` for about %d tick%s (%s) before an alarm, for a vehicle "
                    "with one goal left, from its lowest speed",
                    doubt, plural(doubt), duration_format(doubt * (double)report->spec->model->step_ns).text);
    else
        output_line(stdout, "      with no deadline, the verdict reads `uncertain` only where no way is sure to work");
}

static void report_print(const struct task_report *report)
{
    const struct task_spec *spec = report->spec;
    const struct task_summary *summary = &report->summary;
    header_print(spec, summary->horizon);
    if (spec->parameter_count > 0)
        output_line(stdout, "  parameters: %s", values_format(spec).text);
    for (int i = 0; i < spec->clause_count; i++) {
        output_numbered_clause(stdout, i, spec->clauses[i]);
        output_line(stdout, "      %s", buffer_text(&report->words[i]));
    }
    if (spec->continuous)
        output_line(stdout, "  continuous: the always-clauses hold between ticks too");
    zones_print(spec);
    struct name_map named = {0};
    for (int i = 0; spec->model->clock_signals && i < spec->clause_count; i++)
        times_print(spec->model, spec->clauses[i], &named);
    name_map_free(&named);
    accuracy_print(spec, summary);
    if (summary->horizon < 0 && summary->satisfiable)
        guarantee_print(spec->model, summary);
    if (summary->by_time_to_go) {
        time_to_go_print(report);
        return;
    }
    output_line(stdout,
                "  tables: %zu feasible set%s (%zu inner), %zu polytope%s, %zu facet%s, %.1f KiB; %s in %.1f ms",
                summary->sets, plural(summary->sets), summary->inner_sets, summary->parts, plural(summary->parts),
                summary->facets, plural(summary->facets), (double)summary->bytes / 1024,
                report->cached ? "read from the cache" : "compiled", report->compile_ms);
    if (summary->obstacle && summary->inner_sets > 0)
        output_line(stdout, "      time to go, which suits long tasks better, does not apply: %s", summary->obstacle);
}

static void clauses_write(struct buffer *out, const struct task_report *report)
{
    json_open(out, "clauses", '[');
    for (int i = 0; i < report->spec->clause_count; i++) {
        json_open(out, NULL, '{');
        json_write_text(out, "name", formula_clause_name(report->spec->clauses[i]));
        json_write_text(out, "text", report->spec->clauses[i]->text);
        json_write_text(out, "words", buffer_text(&report->words[i]));
        json_write_bool(out, "conflicts", report->conflict.clauses >> i & 1);
        json_close(out, '}');
    }
    json_close(out, ']');
}

static void accuracy_write(struct buffer *out, const struct task_spec *spec, const struct task_summary *summary)
{
    const struct model_spec *model = spec->model;
    json_write_bool(out, "exact", task_is_exact(spec, summary));
    json_open(out, "model_error", '{');
    for (int i = 0; i < model_count_reported(model); i++)
        json_write_real(out, model->states[i].name, summary->model_is_enclosed ? summary->model_error[i] : 0,
                        JSON_DIGITS_LONG);
    json_close(out, '}');
    json_write_real(out, "region_error", summary->region_error, JSON_DIGITS_LONG);
}

static void zones_write(struct buffer *out, const struct task_spec *spec)
{
    json_open(out, "regions", '[');
    for (const struct zone_spec *zone = spec->zones; zone; zone = zone->next) {
        json_open(out, NULL, '{');
        json_write_text(out, "name", zone->name);
        json_write_text(out, "file", zone->file);
        json_write_real(out, "area", zone->area, JSON_DIGITS_LONG);
        json_write_bool(out, "unbounded", zone->unbounded);
        json_write_integer(out, "skipped", zone->skipped);
        json_write_integer(out, "features", zone->features);
        json_write_integer(out, "matched", zone->matched);
        json_write_integer(out, "bands", zone->bands);
        json_write_integer(out, "distant", zone->distant);
        json_write_real(out, "error", zone->error, JSON_DIGITS_LONG);
        json_close(out, '}');
    }
    json_close(out, ']');
}

static bool report_print_json(const struct task_report *report, struct error *error)
{
    const struct task_spec *spec = report->spec;
    const struct task_summary *summary = &report->summary;
    struct buffer out = {0};
    json_begin_line(&out);
    json_write_text(&out, "task", spec->name);
    json_write_text(&out, "model", spec->model->name);
    json_write_optional(&out, "horizon", summary->horizon >= 0, summary->horizon);
    json_write_optional(&out, "look_ahead", summary->look_ahead != 0, summary->look_ahead);
    json_write_bool(&out, "satisfiable", summary->satisfiable);
    clauses_write(&out, report);
    json_write_integer(&out, "sets", (int64_t)summary->sets);
    json_write_integer(&out, "polytopes", (int64_t)summary->parts);
    json_write_integer(&out, "facets", (int64_t)summary->facets);
    json_write_integer(&out, "bytes", (int64_t)summary->bytes);
    json_write_real(&out, "compile_ms", report->compile_ms, JSON_DIGITS_LONG);
    accuracy_write(&out, spec, summary);
    json_write_integer(&out, "inner_sets", (int64_t)summary->inner_sets);
    json_write_bool(&out, "time_to_go", summary->by_time_to_go);
    json_write_optional(&out, "doubt_ticks", summary->by_time_to_go, summary->doubt_ticks);
    json_write_bool(&out, "continuous", spec->continuous);
    json_write_bool(&out, "cached", report->cached);
    zones_write(&out, spec);
    json_open(&out, "parameters", '{');
    for (int i = 0; i < spec->parameter_count; i++)
        json_write_text(&out, spec->parameters[i].name, spec->parameters[i].text);
    json_close(&out, '}');
    json_write_text(&out, "instance_for", report->users ? report->users->first->name : NULL);
    json_end_line(&out);
    return output_json(&out, error);
}

/* The warnings about a task and its instances. Most hold for all of them, so each is given only once. */
struct task_warnings {
    const struct task_spec *spec; /* the one at hand */
    struct buffer conditions;     /* of struct place: the constant ones so far */
    size_t earlier_bytes;         /* how much of that came before `spec` */
    bool has_tight_bounds, has_thin_walls;
};

static void constant_condition_warn(void *context, const struct formula *condition, bool value)
{
    struct task_warnings *warnings = context;
    const struct place *places = (const void *)warnings->conditions.data;
    for (size_t i = 0; i < warnings->earlier_bytes / sizeof *places; i++)
        if (places[i].line == condition->place.line && places[i].column == condition->place.column)
            return;
    buffer_add(&warnings->conditions, &condition->place, sizeof condition->place);
    output_line(stderr, "%s:%d:%d: warning: in task '%s', `%s` is %s true within the bounds of model '%s'",
                condition->place.file, condition->place.line, condition->place.column, warnings->spec->name,
                condition->text, value ? "always" : "never", warnings->spec->model->name);
}

/* Such a region is of use only in a replay, so its year is more likely a slip. */
static void past_intervals_warn(const struct task_spec *spec)
{
    const struct model_spec *model = spec->model;
    for (int i = model_count_reported(model); i < model->state_count; i++)
        if (!model->clocks[i].is_daily &&
            model->clocks[i].from_ms + model->clocks[i].length_ms < 1e3 * (double)time(NULL))
            output_line(stderr, "%s:%d:%d: warning: in task '%s', a region holds only %s, which is in the past",
                        spec->place.file, spec->place.line, spec->place.column, spec->name, model->states[i].name);
}

/* An instance is named with its values, and placed at the first vehicle that has them. */
static void report_warn(const struct task_report *report, struct task_warnings *warnings)
{
    struct task_spec spec = *report->spec;
    struct error name;
    if (report->users) {
        error_set(&name, "%s with %.400s", spec.name, values_format(&spec).text);
        spec.name = name.message;
        spec.place = report->users->first->place;
    }
    struct task_warnings own = *warnings;
    own.spec = &spec;
    own.earlier_bytes = own.conditions.length;
    task_visit_constant_conditions(&spec, constant_condition_warn, &own);
    warnings->conditions = own.conditions;
    if (!report->users)
        past_intervals_warn(&spec);
    if (report->conflict.clauses)
        conflict_warn(&spec, report->conflict);
    warnings->has_tight_bounds = warnings->has_tight_bounds || tight_bounds_warn(&spec);
    warnings->has_thin_walls = warnings->has_thin_walls || thin_walls_warn(&spec, report->motion.speed);
}

/* Returns false after printing an error. A task that no start can satisfy only gets a warning. */
static bool spec_check(const struct task_spec *spec, const struct task_users *users, struct task_compiler *compiler,
                       bool json, struct task_warnings *warnings)
{
    struct error error;
    struct task_report report = {.spec = spec, .users = users};
    bool ok = report_fill(&report, compiler, &error) && (!json || report_print_json(&report, &error));
    if (!ok && users) {
        struct error cause = error;
        error_at(&error, users->first->place, "task '%s' with %.300s: %s", spec->name, values_format(spec).text,
                 cause.message);
    }
    if (!ok)
        output_error(&error);
    if (ok && !json)
        (users ? instance_print : report_print)(&report);
    if (ok)
        report_warn(&report, warnings);
    for (int i = 0; i < spec->clause_count; i++)
        buffer_free(&report.words[i]);
    return ok;
}

/* Checks a declared task and then its instances, which most likely share any fault that it has. */
static bool task_check(const struct config *config, const struct task_users *users, size_t task,
                       struct task_compiler *compiler, bool json)
{
    struct task_warnings warnings = {0};
    bool is_valid = spec_check(&config->tasks[task], NULL, compiler, json, &warnings), ok = is_valid;
    for (size_t i = users[task].next_instance; is_valid && i; i = users[i].next_instance)
        ok &= spec_check(&config->tasks[i], &users[i], compiler, json, &warnings);
    buffer_free(&warnings.conditions);
    return ok;
}

int check_command(int argc, char **argv, bool json)
{
    bool no_cache = false;
    if (!options_take_all(&argc, argv, (struct option_spec[]){{"--no-cache", &no_cache, NULL}, {0}}))
        return STATUS_BAD_INPUT;
    if (argc != 1)
        return output_usage_error("check takes one config file");
    struct error error;
    struct config *config = config_load(argv[0], &error);
    config_print_warnings(config, stderr);
    if (!config)
        return output_error(&error);

    struct task_compiler compiler;
    task_compiler_init(&compiler);
    if (!no_cache)
        task_compiler_use_cache(&compiler);
    struct task_users *users = task_users_find(config);
    bool ok = true;
    for (size_t i = 0; users && i < config->task_count; i++) {
        ok &= task_check(config, users, i, &compiler, json);
        unfed_states_warn(config, i);
    }
    if (!(users ? repeats_warn(config, &error) : error_set(&error, "out of memory"))) {
        output_error(&error);
        ok = false;
    }
    free(users);
    if (ok && !json)
        output_line(stdout, "%s is valid: %zu model%s, %zu task%s, %zu vehicle%s", argv[0], config->model_count,
                    plural(config->model_count), config->task_count, plural(config->task_count), config->vehicle_count,
                    plural(config->vehicle_count));
    config_free(config);
    return ok ? STATUS_OK : STATUS_BAD_INPUT;
}
