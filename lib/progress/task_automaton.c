/*
 * The task's automaton is the product of its clauses' automata, built breadth first from the start so that it holds
 * only reachable stages. Combinations of regions that share no state are left out, which keeps the product small.
 */
#include "lib/progress/task_automaton.h"

#include <string.h>

#include "lib/progress/clause_automaton.h"
#include "lib/region/edge_rules.h"

enum {
    MAX_TASK_FORKS = 4000000
};

struct progress_builder {
    struct scratch *scratch;
    const struct task_spec *spec;
    struct progress *progress;

    struct intern stages, forks; /* a stage's key is the array of its clauses' stages */
    const int *from;             /* each clause's stage before the tick */
    int to[MAX_CLAUSES];         /* each clause's stage after the tick */
    struct error *error;
};

/* Fills in `apart`. The margin is wider than the slack by which one sample could count as in both regions. */
static void regions_find_disjoint(struct progress_builder *builder)
{
    const struct progress *progress = builder->progress;
    for (int a = 0; a < progress->region_count; a++) {
        for (int b = 0; b < a; b++) {
            struct set pieces = progress->regions[a].outer;
            bool meet = pieces.count == 0 || progress->regions[b].outer.count == 0;
            for (int i = 0; i < pieces.count && !meet; i++)
                meet = set_meets(builder->scratch, progress->regions[b].outer, pieces.parts[i], 8 * TOLERANCE);
            builder->progress->apart[a] |= (uint64_t)!meet << b;
            builder->progress->apart[b] |= (uint64_t)!meet << a;
        }
    }
}

static _Noreturn void builder_refuse(struct progress_builder *builder)
{
    const struct progress *progress = builder->progress;
    int largest = 0;
    for (int c = 1; c < progress->clause_count; c++)
        largest = progress->clauses[c].stage_count > progress->clauses[largest].stage_count ? c : largest;
    error_at(builder->error, builder->spec->clauses[largest]->place,
             "task %s has more than %d states of progress, because too many clauses can be open at once; "
             "%.200s has the most. Let fewer windows overlap",
             builder->spec->name, MAX_TASK_STAGES, builder->spec->clauses[largest]->text);
    scratch_fail(builder->scratch, SCRATCH_REFUSED);
}

/* Returns the number of the stage in `builder->to`, which is added if it is new. */
static int stage_number(struct progress_builder *builder)
{
    if (builder->stages.count > MAX_TASK_STAGES || builder->forks.count > MAX_TASK_FORKS)
        builder_refuse(builder);
    scratch_spend(builder->scratch, 100);
    return intern_add(&builder->stages, builder->to, sizeof *builder->to * builder->progress->clause_count);
}

/*
 * Chains the clauses' decision diagrams: follows `branch` in the diagram of `clause`, and on reaching a stage goes on
 * with the next clause. `inside` holds the regions that the state is known to be in. Returns the task's branch.
 */
static int branch_build(struct progress_builder *builder, int clause, int branch, uint64_t inside)
{
    const struct automaton *clauses = builder->progress->clauses;
    for (; branch >= 0; branch = clauses[clause].stages[builder->from[clause]].next) {
        if (branch == STAGE_FAILED)
            return STAGE_FAILED;
        builder->to[clause++] = branch;
        if (clause == builder->progress->clause_count)
            return stage_number(builder);
    }
    const struct fork *fork = &clauses[clause].forks[~branch];
    int outside = branch_build(builder, clause, fork->outside, inside);
    if (builder->progress->apart[fork->region] & inside)
        return outside;
    return branch_fork(&builder->forks, fork->region,
                       branch_build(builder, clause, fork->inside, inside | (uint64_t)1 << fork->region), outside);
}

static struct stage stage_build(struct progress_builder *builder, int number)
{
    const struct progress *progress = builder->progress;
    struct stage stage = {0};
    builder->from = builder->stages.keys[number].bytes;
    for (int c = 0; c < progress->clause_count; c++) {
        stage.required |= progress->clauses[c].stages[builder->from[c]].required;
        stage.open_clauses |= (uint64_t)(builder->from[c] != STAGE_DONE) << c;
    }
    stage.next = branch_build(builder, 0, progress->clauses[0].stages[builder->from[0]].next, stage.required);
    return stage;
}

static void automaton_keep(struct scratch *keep, struct automaton *automaton)
{
    automaton->stages = scratch_copy(keep, automaton->stages, sizeof(struct stage) * automaton->stage_count);
    automaton->forks = scratch_copy(keep, automaton->forks, sizeof(struct fork) * automaton->fork_count);
}

static void product_build(struct scratch *keep, struct progress_builder *builder, const int *starts)
{
    struct progress *progress = builder->progress;
    struct automaton *task = &progress->task;
    *task = (struct automaton){0};
    /* These two are numbered first, so that they have the same numbers as in every other automaton. */
    for (int fixed = STAGE_FAILED; fixed <= STAGE_DONE; fixed++) {
        for (int c = 0; c < progress->clause_count; c++)
            builder->to[c] = fixed;
        stage_number(builder);
    }
    for (int c = 0; c < progress->clause_count; c++)
        builder->to[c] = starts[c];
    task->start = stage_number(builder);
    for (int s = 0; s < builder->stages.count; s++)
        SCRATCH_PUSH(builder->scratch, struct stage, task->stages, task->stage_count, stage_build(builder, s));

    automaton_take_forks(builder->scratch, &builder->forks, task);
    automaton_keep(keep, task);
    progress->clause_stages = SCRATCH_ARRAY(keep, int, (size_t)task->stage_count * progress->clause_count);
    for (int s = 0; s < builder->stages.count; s++)
        memcpy(progress->clause_stages + (size_t)s * progress->clause_count, builder->stages.keys[s].bytes,
               builder->stages.keys[s].size);
}

static uint64_t automaton_hash(const struct automaton *automaton)
{
    uint64_t hash = (uint64_t)automaton->start;
    for (const struct stage *stage = automaton->stages; stage < automaton->stages + automaton->stage_count; stage++)
        hash = progress_hash_add(progress_hash_add(hash, stage->required), (uint32_t)stage->next);
    for (const struct fork *fork = automaton->forks; fork < automaton->forks + automaton->fork_count; fork++)
        hash = progress_hash_add(progress_hash_add(hash, (uint64_t)fork->region),
                                 (uint64_t)(uint32_t)fork->inside << 32 | (uint32_t)fork->outside);
    return hash;
}

static int window_end(const struct formula *formula)
{
    return formula->to == WINDOW_OPEN_END ? INT32_MAX : formula->to;
}

/* Returns the region of a clause of the form `G region`, or NULL for any other clause. */
static struct region *clause_invariant_region(const struct task_spec *spec, struct progress *progress, int clause)
{
    const struct formula *formula = spec->clauses[clause];
    struct region *first = &progress->regions[__builtin_ctzll(progress->clause_regions[clause])];
    return formula->kind == FORMULA_ALWAYS && first->formula == formula->left ? first : NULL;
}

/*
 * Closes the seams between the obstacles of different clauses. The tables do so as they intersect regions, but the
 * referee takes regions one at a time and could steer along a seam. So the region of clause `a` takes on the obstacles
 * of clause `b` if b's window contains a's, in which case the task's meaning does not change.
 */
static void seams_close(struct scratch *keep, struct scratch *scratch, const struct task_spec *spec,
                        struct progress *progress)
{
    for (int a = 0; a < spec->clause_count; a++) {
        for (int b = 0; b < spec->clause_count; b++) {
            struct region *region = clause_invariant_region(spec, progress, a);
            const struct region *beside = clause_invariant_region(spec, progress, b);
            if (a != b && region && beside && spec->clauses[b]->from <= spec->clauses[a]->from &&
                window_end(spec->clauses[b]) >= window_end(spec->clauses[a]) &&
                region_close_seams(keep, scratch, region, beside))
                progress->seam_partners[a] |= progress->seam_partners[b] | (uint64_t)1 << b;
        }
    }
}

void progress_build_regions(struct scratch *keep, struct scratch *memory, struct scratch *scratch,
                            const struct frame *frame, const struct task_spec *spec, struct progress *progress,
                            struct normal_form *forms, struct error *error)
{
    struct scratch_mark mark = scratch_mark(scratch);
    progress->clause_count = spec->clause_count;
    for (int c = 0; c < spec->clause_count; c++) {
        const struct normal_form *form = &forms[c];
        int first_region = progress->region_count;
        normal_form_build(memory, spec->clauses[c], progress, &forms[c], error);
        for (int r = first_region; r < progress->region_count; r++)
            progress->clause_regions[c] |= (uint64_t)1 << r;
        progress->span = form->horizon > progress->span ? (int)form->horizon : progress->span;
        progress->standing_clauses |= (uint64_t)(form->endless_demand || form->endless_goal) << c;
        progress->endless_goals |= (uint64_t)(form->endless_goal != NULL) << c;
    }
    progress->horizon = progress->standing_clauses ? HORIZON_ENDLESS : progress->span;
    for (int r = 0; r < progress->region_count; r++) {
        struct region *region = &progress->regions[r];
        region->resolved = formula_resolve_edges(keep, scratch, frame, region->formula, !region->negated, error);
        region_build(keep, scratch, frame, region, error);
    }
    seams_close(keep, scratch, spec, progress);
    scratch_release(scratch, mark);
}

void progress_build_automata(struct scratch *keep, struct scratch *scratch, const struct task_spec *spec,
                             struct progress *progress, const struct normal_form *forms, struct error *error)
{
    struct scratch_mark mark = scratch_mark(scratch);
    for (int c = 0; c < spec->clause_count; c++) {
        if (forms[c].horizon > MAX_TABLE_HORIZON) {
            error_at(error, spec->clauses[c]->place, "this looks %d ticks ahead, and the limit for tables is %d",
                     (int)forms[c].horizon, MAX_TABLE_HORIZON);
            scratch_fail(scratch, SCRATCH_REFUSED);
        }
        clause_automaton_build(keep, scratch, &forms[c], &progress->clauses[c], error);
        scratch_release(scratch, mark);
    }
    struct progress_builder builder = {
        scratch, spec, progress, .stages = {.memory = scratch}, .forks = {.memory = scratch}, .error = error};
    regions_find_disjoint(&builder);
    int starts[MAX_CLAUSES] = {0};
    for (int c = 0; c < spec->clause_count; c++)
        starts[c] = progress->clauses[c].start;
    product_build(keep, &builder, starts);
    progress->hash = automaton_hash(&progress->task);
    scratch_release(scratch, mark);
}

void progress_restrict(struct scratch *scratch, const struct task_spec *spec, struct progress *progress, int stage,
                       uint64_t clauses)
{
    int starts[MAX_CLAUSES] = {0};
    for (int c = 0; c < progress->clause_count; c++)
        starts[c] = clauses >> c & 1 ? progress->clause_stages[(size_t)stage * progress->clause_count + c] : STAGE_DONE;
    struct error ignored;
    struct progress_builder builder = {
        scratch, spec, progress, .stages = {.memory = scratch}, .forks = {.memory = scratch}, .error = &ignored};
    product_build(scratch, &builder, starts);
}
