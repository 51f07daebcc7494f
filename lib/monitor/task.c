/*
 * Compiles a task: the model, the regions, and then either the automaton and its tables or a mission. Up to three
 * attempts are made, each from the start. An attempt's scratches share one escape, so a refusal, a cancellation or a
 * spent budget anywhere lands in attempt_try().
 */
#include "lib/monitor/task.h"

#include <stdlib.h>
#include <string.h>

#include "lib/cache/table_cache.h"
#include "lib/monitor/referee/feasibility_search.h"
#include "lib/monitor/task_internal.h"

#define DEFAULT_MAX_BYTES ((size_t)768 << 20)
/* The tables get coarser to stay within this much work. At one and a half times as much, the task is refused. */
#define WORK_BUDGET 25000000000U
/*
 * About a second. Whether tables stay exact shows only as they are built, and for noisy samples, which blur the alarm
 * anyway, finding out is not worth more.
 */
#define NOISY_ATTEMPT_WORK 3000000000U

enum {
    /* In ticks. On a task this short the referee decides what inner tables leave open, more tightly than time to go. */
    SHORT_SPAN = 64,
    SHORT_SPAN_IF_EXACT = SEARCH_TICKS, /* for an affine model with no noise, on which it is exact */
};

enum method {
    METHOD_NONE,
    METHOD_EXACT_TABLES, /* gives up at the first inner table */
    METHOD_TABLES,
    METHOD_TIME_TO_GO,
};

struct compilation {
    struct task *task;
    struct compile_options options;
    struct scratch memory, scratch;
    struct error *error;
    jmp_buf escape;
    enum method methods[4]; /* in the order in which they are tried; the first attempt chooses them */
    int attempt;
    bool is_cancelled;
    double share_done;
    struct error obstacle; /* to time to go, if one has been found */
};

static void compilation_report(void *context, double share)
{
    struct compilation *compilation = context;
    const struct compile_options *options = &compilation->options;
    compilation->share_done = greater(compilation->share_done, share);
    if (options->progress && !options->progress(options->context, compilation->share_done)) {
        compilation->is_cancelled = true;
        error_set(compilation->error, "compiling task %s was cancelled", compilation->task->spec->name);
        scratch_fail(&compilation->scratch, SCRATCH_REFUSED);
    }
}

/*
 * An empty inner table proves nothing, and a mission has none. A monitor is given a first sample that could be any
 * state, and the task is unsatisfiable only if its verdict is `violated`.
 */
static bool task_may_be_satisfiable(const struct task *task)
{
    const struct table *start = task->mission ? NULL : tables_find(&task->tables, task->progress.task.start);
    if (start && (start->set.count > 0 || start->exact))
        return start->set.count > 0;
    const struct variable *first = &task->spec->model->states[0];
    struct observation anything = {.reported = 1, .low = {first->low}, .high = {first->high}};
    struct workspace *workspace = workspace_new();
    struct monitor *monitor = monitor_new(task);
    bool may = !workspace || !monitor || monitor_step(monitor, workspace, 0, &anything).verdict != VERDICT_VIOLATED;
    monitor_free(monitor);
    workspace_free(workspace);
    return may;
}

/* Returns the part of a mission that the task's text gives, or NULL with the obstacle set. It is in the memory. */
static struct mission *mission_read(struct compilation *compilation, const struct normal_form *forms)
{
    const struct task *task = compilation->task;
    const struct task_spec *spec = task->spec;
    struct mission *mission = SCRATCH_ZEROS(&compilation->memory, struct mission, 1);
    mission->spec = spec;
    mission->frame = &task->model.frame;
    mission->progress = &task->progress;
    for (int c = 0; c < spec->clause_count; c++) {
        if (!demands_add_clause(&mission->demands, &forms[c], c)) {
            error_set(&compilation->obstacle, "`%.100s` is no always-clause, goal, patrol or response",
                      formula_label(spec->clauses[c]));
            return NULL;
        }
    }
    int misfit;
    if (motion_find(&task->model, &mission->motion, &misfit))
        return mission;
    error_set(&compilation->obstacle,
              "the equation of %s, or of a state that it depends on, is not that of an axis, of travel along a "
              "heading, or of a drift",
              spec->model->states[misfit].name);
    return NULL;
}

static bool tables_may_be_exact(const struct task *task, const struct demands *demands)
{
    bool may = task->model.kind == MODEL_AFFINE && !task->model.coupled && task->progress.span <= MAX_TABLE_HORIZON;
    for (int r = 0; r < task->progress.region_count; r++)
        may = may && task->progress.regions[r].exact;
    return may && !demands_exceed_automaton(demands, task->progress.span);
}

static bool model_has_noise(const struct model_spec *model)
{
    for (int i = 0; i < model->state_count; i++)
        if (model->noise[i] > 0)
            return true;
    return false;
}

static bool task_is_short(const struct task *task, const struct demands *demands)
{
    bool is_exact = task->model.kind == MODEL_AFFINE && !model_has_noise(task->spec->model);
    /* The way to a goal with no deadline can be of any length. */
    return task->progress.span <= (is_exact ? SHORT_SPAN_IF_EXACT : SHORT_SPAN) &&
           (is_exact || !task->progress.endless_goals) && !demands_exceed_automaton(demands, task->progress.span);
}

/* Tables are the better method wherever they are exact, and for a task that is short or has no goal. */
static void methods_choose(struct compilation *compilation, const struct mission *mission)
{
    const struct task *task = compilation->task;
    enum method *method = compilation->methods;
    if (task->spec->continuous || compilation->options.skip_tables) {
        *method = METHOD_TIME_TO_GO;
    } else if (!mission || compilation->options.most_parts) {
        *method = METHOD_TABLES;
    } else if (mission->demands.count == 0 || task_is_short(task, &mission->demands)) {
        *method++ = METHOD_TABLES;
        *method = METHOD_TIME_TO_GO;
    } else {
        if (tables_may_be_exact(task, &mission->demands))
            *method++ = METHOD_EXACT_TABLES;
        *method++ = METHOD_TIME_TO_GO;
        *method = METHOD_TABLES;
    }
}

static void tables_compile(struct compilation *compilation, const struct normal_form *forms, bool must_be_exact)
{
    struct task *task = compilation->task;
    if (must_be_exact && model_has_noise(task->spec->model))
        compilation->scratch.max_work = compilation->scratch.work + NOISY_ATTEMPT_WORK;
    progress_build_automata(&task->memory, &compilation->scratch, task->spec, &task->progress, forms,
                            compilation->error);
    struct table_job job = {&task->memory,      &compilation->memory, &compilation->scratch,
                            &task->model,       &task->progress,      WORK_BUDGET,
                            compilation_report, compilation,          compilation->options.most_parts,
                            must_be_exact};
    cache_obtain_tables(task->spec, &compilation->options, &job, &task->tables);
}

static bool mission_compile(struct compilation *compilation, const struct mission *read)
{
    struct task *task = compilation->task;
    struct mission_job job = {&task->memory,         &compilation->scratch,
                              &task->maps,           compilation_report,
                              compilation,           scratch_copy(&task->memory, read, sizeof *read),
                              &compilation->obstacle};
    task->mission = job.mission;
    task->progress.hash = demands_hash(&read->demands);
    if (compilation->options.from_cache)
        *compilation->options.from_cache = false;
    return mission_build(&job);
}

static bool attempt_run(struct compilation *compilation)
{
    struct task *task = compilation->task;
    const struct task_spec *spec = task->spec;
    uint32_t joint_with[MAX_STATES] = {0};
    for (int c = 0; c < spec->clause_count; c++)
        formula_find_joint_states(spec->clauses[c], joint_with);
    if (!model_init(&task->memory, &compilation->scratch, &task->model, spec->model,
                    compilation->options.skip_fast_paths ? NULL : joint_with, compilation->error))
        return false;
    struct normal_form *forms = SCRATCH_ARRAY(&compilation->memory, struct normal_form, spec->clause_count);
    progress_build_regions(&task->memory, &compilation->memory, &compilation->scratch, &task->model.frame, spec,
                           &task->progress, forms, compilation->error);
    const struct mission *mission = mission_read(compilation, forms);
    if (compilation->attempt == 0)
        methods_choose(compilation, mission);
    enum method method = compilation->methods[compilation->attempt];
    if (method != METHOD_TIME_TO_GO)
        tables_compile(compilation, forms, method == METHOD_EXACT_TABLES);
    else if (!mission || !mission_compile(compilation, mission))
        return false;
    bool was_wanted = !task->mission && task->progress.span > SHORT_SPAN && compilation->obstacle.message[0];
    task->obstacle =
        was_wanted ? scratch_copy(&task->memory, &compilation->obstacle, sizeof compilation->obstacle) : NULL;
    task->motion.model = spec->model;
    memcpy(task->motion.speed, task->model.speed, sizeof task->motion.speed);
    task->satisfiable = task_may_be_satisfiable(task);
    return true;
}

static bool attempt_try(struct compilation *compilation)
{
    const struct task_spec *spec = compilation->task->spec;
    switch (setjmp(compilation->escape)) {
    case 0:
        return attempt_run(compilation);
    case SCRATCH_NO_MEMORY:
        return error_at(compilation->error, spec->place, "task %s is too large: compiling it takes more than %zu MiB",
                        spec->name, compilation->options.max_bytes >> 20);
    case SCRATCH_NO_WORK:
        return error_at(compilation->error, spec->place, "task %s is too large: compiling it takes too long",
                        spec->name);
    default:
        return false;
    }
}

/* Returns NULL if the attempt fails. */
static struct task *attempt_make(struct compilation *compilation, const struct task_spec *spec)
{
    struct task *task = compilation->task = calloc(1, sizeof *task);
    if (!task) {
        compilation->is_cancelled = true;
        error_set(compilation->error, "out of memory");
        return NULL;
    }
    task->spec = spec;
    size_t share = compilation->options.max_bytes / 3;
    scratch_init(&task->memory, share, &compilation->escape);
    scratch_init(&compilation->memory, share, &compilation->escape);
    scratch_init(&compilation->scratch, share, &compilation->escape);
    compilation->scratch.max_work = WORK_BUDGET + WORK_BUDGET / 2;

    bool compiled = attempt_try(compilation);
    scratch_destroy(&compilation->memory);
    scratch_destroy(&compilation->scratch);
    /* The jump buffer ends with the compilation, and the task allocates nothing more. */
    task->memory.escape = NULL;
    if (compiled)
        return task;
    task_free(task);
    return NULL;
}

struct task *task_compile(const struct task_spec *spec, const struct compile_options *options, struct error *error)
{
    struct error refusal = {0};
    struct compilation compilation = {.error = &refusal};
    if (options)
        compilation.options = *options;
    if (compilation.options.max_bytes == 0)
        compilation.options.max_bytes = DEFAULT_MAX_BYTES;
    do {
        struct task *task = attempt_make(&compilation, spec);
        if (task)
            return task;
    } while (!compilation.is_cancelled && compilation.methods[++compilation.attempt]);
    const char *obstacle = compilation.obstacle.message;
    if (!obstacle[0] || compilation.is_cancelled)
        *error = refusal;
    else if (refusal.message[0])
        error_set(error, "%s. Time to go, the other method, does not apply: %s", refusal.message, obstacle);
    else
        error_at(error, spec->place, "task %s is continuous, which needs time to go, and that does not apply: %s",
                 spec->name, obstacle);
    return NULL;
}

void task_free(struct task *task)
{
    if (!task)
        return;
    shared_holdings_release(&task->maps);
    scratch_destroy(&task->memory);
    free(task);
}

const struct task_spec *task_get_spec(const struct task *task)
{
    return task->spec;
}

int task_horizon(const struct task *task)
{
    return task->progress.standing_clauses ? -1 : task->progress.span;
}

struct task_summary task_summarise(const struct task *task)
{
    struct task_summary summary = {
        .horizon = task_horizon(task),
        .span = task->progress.span,
        .endless_goals = task->progress.endless_goals,
        .look_ahead = task->mission ? task->mission->look_ahead : task->tables.look_ahead,
        .obstacle = task->obstacle ? task->obstacle->message : NULL,
        .sets = task->mission ? 0 : (size_t)task->tables.count - 2, /* without those of STAGE_FAILED and STAGE_DONE */
        .by_time_to_go = task->mission,
        .doubt_ticks = task->mission ? task->mission->doubt_ticks : 0,
        .bytes = sizeof *task + task->memory.bytes,
        .satisfiable = task->satisfiable,
    };
    const struct model *model = &task->model;
    summary.model_is_enclosed = model->kind != MODEL_AFFINE && !task->mission;
    for (int i = 0; i < task->spec->model->state_count && !task->mission; i++) {
        const double *error = model->kind == MODEL_CURVED ? model->cells.error : model->whole.error;
        summary.model_error[i] = error[model->frame.axis[i]] * model->frame.radius[i];
    }
    for (int r = 0; r < task->progress.region_count; r++) {
        summary.regions_are_enclosed = summary.regions_are_enclosed || !task->progress.regions[r].exact;
        /* An axis is 2 long, so half of a distance on it is a share of the range. */
        summary.region_error = greater(summary.region_error, task->progress.regions[r].error / 2);
    }
    for (int t = STAGE_DONE + 1; t < task->tables.count; t++) {
        struct set set = task->tables.tables[t].set;
        summary.inner_sets += !task->tables.tables[t].exact;
        summary.parts += (size_t)set.count;
        for (int i = 0; i < set.count; i++)
            summary.facets += set.parts[i]->count + 2 * (size_t)task->spec->model->state_count;
    }
    return summary;
}

void task_advance(const struct task *task, const double *state, const double *input, double *next)
{
    model_step_state(&task->model, state, input, next);
}
