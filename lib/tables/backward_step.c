/*
 * One step of backward reachability through the automaton. Each path through a stage's forks ends in a leaf: the
 * regions entered on the path, and the table of the next stage. The stage's feasible set is the union, over its leaves,
 * of the states that are in those regions and can reach that table in one tick.
 *
 * The regions that a path stays outside are ignored. That is sound because being in one more region never hurts, and it
 * saves taking complements. Every approximation is from the inside, and clears the table's `exact`.
 *
 * A step that repeats an earlier one is looked up, and a set that stops changing is shared. So the stretches of a long
 * task in which no deadline falls cost next to nothing.
 */
#include "lib/tables/backward_step.h"

#include "lib/tables/fixed_point.h"
#include "lib/tables/sources.h"

/* A rest set is used only if it has more than this share of the volume of the table that it replaces. */
#define REST_SET_SHARE 0.85

enum {
    REST_SETS_PER_BUDGET = 10 /* one search for a rest set may take a tenth of the work budget */
};

struct leaf {
    uint64_t regions;
    int64_t table; /* 64 bits, so that the struct has no padding and can be compared by its bytes */
};

/*
 * A series is a chain of steps that ask about the same regions, each with the table of the one before as its first
 * leaf. The ticks of one long window give such a chain. Each table carries the state of its series so far.
 */
struct table_series {
    uint64_t kind;    /* a hash of the regions of all leaves */
    uint64_t regions; /* those of the first leaf */
    struct growth growth;
    bool only_stays; /* from here to the end, the task asks only to stay in `regions` */
    bool has_sought_rest_set;
    int rest_set;      /* the table that ends the series, or 0 */
    int rest_set_wait; /* the steps to be solved before that table is valid */
};

struct table_notes {
    struct table sources; /* the states that can reach the table in one tick; worked out on first use */
    bool has_sources;
    struct table_series series;
};

/* Returns the convex pieces of the intersection of the regions in the mask, from the inside. Results are memoised. */
static struct set mask_pieces(struct table_builder *builder, uint64_t mask)
{
    const struct table_job *job = builder->job;
    struct set pieces = {0};
    int count = builder->masks.count;
    int number = intern_add(&builder->masks, &mask, sizeof mask);
    if (number < count)
        return builder->mask_pieces[number];
    SCRATCH_PUSH(job->memory, struct set, builder->mask_pieces, count, pieces);
    if (mask == 0)
        set_add(job->scratch, &pieces, shape_whole(job->scratch, job->model->frame.dim, false));
    else
        pieces = pieces_intersect(job->scratch, mask_pieces(builder, mask & (mask - 1)),
                                  job->progress->regions[__builtin_ctzll(mask)].inner, &(bool){false});
    builder->mask_pieces[number] = set_keep(job->memory, job->scratch, pieces);
    return builder->mask_pieces[number];
}

static struct table table_sources(struct table_builder *builder, int number)
{
    const struct table_job *job = builder->job;
    if (builder->notes[number].has_sources)
        return builder->notes[number].sources;
    const struct table *table = &builder->tables->tables[number];
    const struct frame *frame = &job->model->frame;
    struct table sources = {.exact = table->exact};
    /* Once the task is done, the next state does not matter, and need not even lie within the state bounds. */
    if (number == STAGE_DONE)
        set_add(job->scratch, &sources.set, shape_whole(job->scratch, frame->dim, frame->planar));
    else
        sources.set = sources_find(job->scratch, job->model, table->set, detail_budget_most_rows(&builder->budget),
                                   &sources.exact);
    if (sources.exact || frame->dim <= 2)
        sources.set = set_prune(job->scratch, sources.set);

    const struct shape **parts = SCRATCH_ARRAY(job->memory, const struct shape *, sources.set.count);
    for (int i = 0; i < sources.set.count; i++)
        parts[i] = shape_copy(job->memory, sources.set.parts[i]);
    sources.set.parts = parts;
    builder->notes[number].has_sources = true;
    builder->notes[number].sources = sources;
    return sources;
}

/*
 * Whether each part of `inner` lies in a single part of `outer`. The search starts at the same index, where the match
 * is likeliest.
 */
static bool parts_lie_within(struct scratch *scratch, struct set inner, struct set outer)
{
    for (int i = 0; i < inner.count; i++) {
        int j = 0;
        while (j < outer.count && !shape_is_within(scratch, inner.parts[i], outer.parts[(i + j) % outer.count], 0))
            j++;
        if (j == outer.count)
            return false;
    }
    return true;
}

/* A sufficient test only: it can miss equal sets that are divided into parts differently. */
static bool table_equals(struct scratch *scratch, const struct table *kept, struct table fresh)
{
    return kept->exact == fresh.exact && parts_lie_within(scratch, fresh.set, kept->set) &&
           parts_lie_within(scratch, kept->set, set_keep(scratch, scratch, fresh.set));
}

static int table_add(struct table_builder *builder, struct table table)
{
    const struct table_job *job = builder->job;
    table.set = set_keep(job->keep, job->scratch, table.set);
    builder->tables->tables[builder->tables->count] = table;
    return builder->tables->count++;
}

/*
 * Once a series of inner tables has stopped growing, looks for a rest set to end it with; it looks only once. `last` is
 * the table of the first leaf.
 */
static void series_seek_rest_set(struct table_builder *builder, struct table_series *series,
                                 const struct assembly *assembly, int last)
{
    const struct table_job *job = builder->job;
    if (series->has_sought_rest_set || !growth_has_stopped(&series->growth))
        return;
    series->has_sought_rest_set = true;
    struct scratch_mark mark = scratch_mark(job->scratch);
    struct set within = builder->tables->tables[series->only_stays ? STAGE_DONE : last].set;
    struct rest_set rest_set = rest_set_find(job->scratch, job->model, within, assembly->transitions[0].pieces,
                                             *assembly, job->scratch->work + job->work_budget / REST_SETS_PER_BUDGET);
    struct growth now = {0};
    growth_note(job->scratch, &now, builder->tables->tables[last].set);
    if (rest_set.volume > REST_SET_SHARE * now.volume) {
        series->rest_set = table_add(builder, (struct table){rest_set.set, false});
        /* The vehicle needs time to come to rest inside `last`, unless staying in the regions is all that is asked. */
        series->rest_set_wait = series->only_stays ? 0 : rest_set.ticks;
        builder->notes[series->rest_set].series = *series;
        builder->notes[series->rest_set].series.rest_set_wait = 0;
    }
    scratch_release(job->scratch, mark);
}

/* Continues the series of the first leaf's table if this step is of the same kind, and otherwise starts one. */
static struct table_series series_of_step(const struct table_builder *builder, const struct leaf *leaves, int count)
{
    struct table_series series = {
        .kind = 1, .regions = leaves->regions, .only_stays = count == 1 && leaves->table == STAGE_DONE};
    for (int i = 0; i < count; i++)
        series.kind = series.kind * 0x9e3779b97f4a7c15U + leaves[i].regions;

    const struct table_series *last = &builder->notes[leaves->table].series;
    return last->kind == series.kind && last->regions == series.regions ? *last : series;
}

static struct assembly assembly_of_step(struct table_builder *builder, const struct leaf *leaves, int count)
{
    const struct table_job *job = builder->job;
    struct table_transition *transitions = SCRATCH_ARRAY(job->scratch, struct table_transition, count);
    struct assembly assembly = {transitions,
                                0,
                                true,
                                job->model->frame.dim,
                                detail_budget_most_parts(&builder->budget),
                                detail_budget_most_rows(&builder->budget)};
    for (const struct leaf *leaf = leaves; leaf < leaves + count && assembly.most_parts > 0; leaf++) {
        struct table sources = table_sources(builder, (int)leaf->table);
        transitions[assembly.transition_count++] =
            (struct table_transition){mask_pieces(builder, leaf->regions), sources.set};
        assembly.exact = assembly.exact && sources.exact;
        for (uint64_t rest = leaf->regions; rest; rest &= rest - 1)
            assembly.exact = assembly.exact && job->progress->regions[__builtin_ctzll(rest)].exact;
    }
    return assembly;
}

/* Returns the number of the table for these leaves. It reuses a leaf's table if the step changes nothing. */
static int step_solve(struct table_builder *builder, const struct leaf *leaves, int count)
{
    const struct table_job *job = builder->job;
    if (count == 0)
        return STAGE_FAILED;
    struct table_series series = series_of_step(builder, leaves, count);
    if (series.rest_set && series.rest_set_wait-- == 0)
        return series.rest_set;
    uint64_t work_before = job->scratch->work;
    struct assembly assembly = assembly_of_step(builder, leaves, count);
    struct table table = table_assemble(job->scratch, &assembly);
    builder->budget.step_work = (double)(job->scratch->work - work_before);
    if (assembly.transition_count > 0)
        series_seek_rest_set(builder, &series, &assembly, (int)leaves->table);
    if (table.exact && table.set.count == 0)
        return STAGE_FAILED;
    for (const struct leaf *leaf = leaves; leaf < leaves + count; leaf++)
        if (leaf->table != STAGE_DONE && table_equals(job->scratch, &builder->tables->tables[leaf->table], table))
            return (int)leaf->table;
    int number = table_add(builder, table);
    if (!table.exact && !series.has_sought_rest_set)
        growth_note(job->scratch, &series.growth, builder->tables->tables[number].set);
    builder->notes[number].series = series;
    return number;
}

struct leaves {
    struct leaf *items;
    int count;
};

/*
 * Collects the leaves below a branch. It skips those that fail, and those for which an earlier leaf reaches the same
 * table through a subset of the regions. Outside branches go first, so that the leaves that ask least come first.
 */
static void leaves_collect(struct table_builder *builder, int branch, uint64_t regions, struct leaves *leaves)
{
    if (branch < 0) {
        const struct fork *fork = &builder->job->progress->task.forks[~branch];
        leaves_collect(builder, fork->outside, regions, leaves);
        leaves_collect(builder, fork->inside, regions | (uint64_t)1 << fork->region, leaves);
        return;
    }
    struct leaf leaf = {regions, builder->tables->of_stage[branch]};
    for (int i = 0; i < leaves->count; i++)
        if (leaves->items[i].table == leaf.table && (leaves->items[i].regions & ~regions) == 0)
            return;
    if (leaf.table != STAGE_FAILED)
        SCRATCH_PUSH(builder->job->scratch, struct leaf, leaves->items, leaves->count, leaf);
}

int stage_solve(struct table_builder *builder, int number)
{
    const struct table_job *job = builder->job;
    const struct stage *stage = &job->progress->task.stages[number];
    struct scratch_mark mark = scratch_mark(job->scratch);
    struct leaves leaves = {0};
    leaves_collect(builder, stage->next, stage->required, &leaves);
    int count = builder->steps.count;
    int step = intern_add(&builder->steps, leaves.items, sizeof *leaves.items * leaves.count);
    if (step == count) {
        detail_budget_adjust(&builder->budget);
        SCRATCH_PUSH(job->memory, int, builder->step_tables, count, step_solve(builder, leaves.items, leaves.count));
    }
    if (job->must_be_exact && !builder->tables->tables[builder->step_tables[step]].exact)
        scratch_fail(job->scratch, SCRATCH_REFUSED);
    scratch_release(job->scratch, mark);
    builder->budget.steps_done++;
    return builder->step_tables[step];
}

int table_as_inner(struct table_builder *builder, int number)
{
    struct tables *tables = builder->tables;
    if (!tables->tables[number].exact)
        return number;
    tables->tables[tables->count] = (struct table){tables->tables[number].set, false};
    return tables->count++;
}

void table_builder_open(struct table_builder *builder, const struct table_job *job, struct tables *tables,
                        int most_steps)
{
    /* Each step adds at most its own table and a rest set. */
    size_t most_tables = 2 * (size_t)most_steps + 2;
    *builder = (struct table_builder){job,
                                      tables,
                                      {.job = job, .detail = 1},
                                      SCRATCH_ZEROS(job->memory, struct table_notes, most_tables),
                                      .masks = {.memory = job->memory},
                                      .steps = {.memory = job->memory}};
    tables->tables = SCRATCH_ARRAY(job->memory, struct table, most_tables);
    const struct shape *whole = shape_whole(job->scratch, job->model->frame.dim, false);
    tables->of_stage[STAGE_FAILED] = table_add(builder, (struct table){{0, NULL}, true});
    tables->of_stage[STAGE_DONE] = table_add(builder, (struct table){{1, &whole}, true});
}
