/*
 * Compiles a task in three steps: the model, the automaton with its regions, and the tables. All three use scratches
 * that share one escape, so a refusal, a cancellation or a spent budget anywhere lands in compilation_try().
 */
#include "lib/monitor/task.h"

#include <stdlib.h>
#include <string.h>

#include "lib/cache/table_cache.h"
#include "lib/monitor/task_internal.h"

#define DEFAULT_MAX_BYTES ((size_t)768 << 20)
/* The tables get coarser to stay within this much work. At one and a half times as much, the task is refused. */
#define WORK_BUDGET 25000000000U

struct compilation {
    struct task *task;
    struct compile_options options;
    struct scratch memory, scratch;
    struct error *error;
    jmp_buf escape;
};

static void compilation_report(void *context, double share)
{
    struct compilation *compilation = context;
    const struct compile_options *options = &compilation->options;
    if (options->progress && !options->progress(options->context, share)) {
        error_set(compilation->error, "compiling task %s was cancelled", compilation->task->spec->name);
        scratch_fail(&compilation->scratch, SCRATCH_REFUSED);
    }
}

/*
 * An empty inner table proves nothing. In that case a monitor is given a first sample that could be any state, and the
 * task is unsatisfiable only if its verdict is `violated`.
 */
static bool task_may_be_satisfiable(const struct task *task)
{
    const struct table *start = tables_find(&task->tables, task->progress.task.start);
    if (start->set.count > 0 || start->exact)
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

static bool compilation_run(struct compilation *compilation)
{
    struct task *task = compilation->task;
    const struct task_spec *spec = task->spec;
    uint32_t joint_with[MAX_STATES] = {0};
    for (int c = 0; c < spec->clause_count; c++)
        formula_find_joint_states(spec->clauses[c], joint_with);
    if (!model_init(&task->memory, &compilation->scratch, &task->model, spec->model,
                    compilation->options.skip_fast_paths ? NULL : joint_with, compilation->error))
        return false;
    progress_build(&task->memory, &compilation->scratch, &task->model.frame, spec, &task->progress, compilation->error);
    struct table_job job = {&task->memory,      &compilation->memory, &compilation->scratch,
                            &task->model,       &task->progress,      WORK_BUDGET,
                            compilation_report, compilation,          compilation->options.most_parts};
    cache_obtain_tables(spec, &compilation->options, &job, &task->tables);
    task->motion.model = spec->model;
    memcpy(task->motion.speed, task->model.speed, sizeof task->motion.speed);
    task->satisfiable = task_may_be_satisfiable(task);
    return true;
}

static bool compilation_try(struct compilation *compilation)
{
    const struct task_spec *spec = compilation->task->spec;
    switch (setjmp(compilation->escape)) {
    case 0:
        return compilation_run(compilation);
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

struct task *task_compile(const struct task_spec *spec, const struct compile_options *options, struct error *error)
{
    struct task *task = calloc(1, sizeof *task);
    if (!task) {
        error_set(error, "out of memory");
        return NULL;
    }
    task->spec = spec;
    struct compilation compilation = {.task = task, .error = error};
    if (options)
        compilation.options = *options;
    if (compilation.options.max_bytes == 0)
        compilation.options.max_bytes = DEFAULT_MAX_BYTES;
    size_t share = compilation.options.max_bytes / 3;
    scratch_init(&task->memory, share, &compilation.escape);
    scratch_init(&compilation.memory, share, &compilation.escape);
    scratch_init(&compilation.scratch, share, &compilation.escape);
    compilation.scratch.max_work = WORK_BUDGET + WORK_BUDGET / 2;

    bool compiled = compilation_try(&compilation);
    scratch_destroy(&compilation.memory);
    scratch_destroy(&compilation.scratch);
    /* The jump buffer ends with this call, and the task allocates nothing more. */
    task->memory.escape = NULL;
    if (compiled)
        return task;
    task_free(task);
    return NULL;
}

void task_free(struct task *task)
{
    if (!task)
        return;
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
        .look_ahead = task->tables.look_ahead,
        .sets = (size_t)task->tables.count - 2, /* without the tables of STAGE_FAILED and STAGE_DONE */
        .bytes = sizeof *task + task->memory.bytes,
        .satisfiable = task->satisfiable,
    };
    const struct model *model = &task->model;
    summary.model_is_enclosed = model->kind != MODEL_AFFINE;
    for (int i = 0; i < task->spec->model->state_count; i++) {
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
