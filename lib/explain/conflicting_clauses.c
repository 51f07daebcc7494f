/*
 * Finds which clauses conflict, by asking the referee about the task with some clauses left out. Single clauses and
 * pairs are tried first. Failing that, a deletion filter drops each clause in turn whose absence leaves the rest
 * impossible. A clause is dropped only on proof, so the result always conflicts, but it may not be minimal.
 */
#include "lib/explain/explain_internal.h"

#include "lib/geometry/polytope.h"

/* A distance on the axes: half of a variable's range. */
#define MAX_RELAXATION 1.0

enum {
    MAX_CLAUSES_FOR_PAIRS = 8, /* with more open clauses, pairs are not tried */
    QUERIES_PER_BUDGET = 4,    /* each query gets a quarter of the referee's budget */
    RELAXATION_ROUNDS = 12,
};

struct task *subtask_new(struct scratch *scratch, const struct task *task, int stage, uint64_t clauses)
{
    struct task *subtask = scratch_copy(scratch, task, sizeof *task);
    progress_restrict(scratch, task->spec, &subtask->progress, stage, clauses);
    int count = subtask->progress.task.stage_count;
    struct table tables[] = {task->tables.tables[STAGE_FAILED], task->tables.tables[STAGE_DONE], {.exact = false}};
    subtask->tables =
        (struct tables){.count = 3, scratch_copy(scratch, tables, sizeof tables), SCRATCH_ARRAY(scratch, int, count)};
    for (int s = 0; s < count; s++)
        subtask->tables.of_stage[s] = s <= STAGE_DONE ? s : STAGE_DONE + 1;
    return subtask;
}

static struct set pieces_relax(struct scratch *scratch, struct set pieces, double relaxation)
{
    struct set relaxed = {0};
    for (int i = 0; i < pieces.count; i++)
        set_add(scratch, &relaxed, polytope_offset(scratch, pieces.parts[i], relaxation));
    return relaxed;
}

static enum feasibility pair_decide(const struct explain_query *query, const struct task *subtask,
                                    struct belief_pair pair)
{
    struct scratch *scratch = query->scratch;
    pair.stage = subtask->progress.task.start;
    struct belief updated = belief_update(scratch, subtask, (struct belief){1, &pair, NULL},
                                          &(struct update_options){.slack = SAMPLE_SLACK, .optimistic = true});
    struct referee_query pair_query = {scratch, subtask, .ticks_left = subtask->progress.horizon - query->tick,
                                       .last_work = scratch->work + referee_budget(subtask) / QUERIES_PER_BUDGET};
    enum feasibility feasibility =
        belief_count_stage(updated, STAGE_DONE) ? FEASIBILITY_POSSIBLE : FEASIBILITY_IMPOSSIBLE;
    for (int i = 0; i < updated.count && feasibility == FEASIBILITY_IMPOSSIBLE; i++) {
        pair_query.pair = updated.pairs[i];
        feasibility = referee_decide(&pair_query, NULL);
    }
    return feasibility;
}

/* As clauses_decide(), with the regions of the mask grown by `relaxation`. */
static enum feasibility relaxed_decide(const struct explain_query *query, uint64_t clauses, uint64_t regions,
                                       double relaxation)
{
    struct scratch *scratch = query->scratch;
    struct scratch_mark mark = scratch_mark(scratch);
    struct task *task = scratch_copy(scratch, query->task, sizeof *task);
    for (int r = 0; r < task->progress.region_count && regions; r++) {
        struct region *region = &task->progress.regions[r];
        /* Regions that were disjoint may meet once they have grown. */
        task->progress.apart[r] = 0;
        if (regions >> r & 1) {
            region->inner = pieces_relax(scratch, region->inner, relaxation);
            region->outer = pieces_relax(scratch, region->outer, relaxation);
        }
    }
    enum feasibility feasibility = FEASIBILITY_IMPOSSIBLE;
    for (int i = 0; i < query->belief.count && feasibility == FEASIBILITY_IMPOSSIBLE; i++)
        feasibility = pair_decide(query, subtask_new(scratch, task, query->belief.pairs[i].stage, clauses),
                                  query->belief.pairs[i]);
    scratch_release(scratch, mark);
    return feasibility;
}

enum feasibility clauses_decide(const struct explain_query *query, uint64_t clauses)
{
    return relaxed_decide(query, clauses, 0, 0);
}

/*
 * Returns a conflict of one or two clauses, which is nearly always enough, or else 0. Adds to `doubtful` the clauses
 * that the referee could not decide alone. If just two are open, they are known to conflict.
 */
static uint64_t small_conflict_find(const struct explain_query *query, uint64_t open, uint64_t *doubtful)
{
    for (uint64_t a = open; a; a &= a - 1) {
        enum feasibility feasibility = clauses_decide(query, a & -a);
        if (feasibility == FEASIBILITY_IMPOSSIBLE)
            return a & -a;
        *doubtful |= feasibility == FEASIBILITY_UNKNOWN ? a & -a : 0;
    }
    int count = __builtin_popcountll(open);
    for (uint64_t a = open; a && count <= MAX_CLAUSES_FOR_PAIRS; a &= a - 1)
        for (uint64_t b = a & (a - 1); b; b &= b - 1)
            if (count == 2 || clauses_decide(query, (a & -a) | (b & -b)) == FEASIBILITY_IMPOSSIBLE)
                return (a & -a) | (b & -b);
    return 0;
}

uint64_t conflict_find(const struct explain_query *query, bool *is_minimal)
{
    const struct progress *progress = &query->task->progress;
    uint64_t open = 0;
    for (int i = 0; i < query->belief.count; i++)
        open |= progress->task.stages[query->belief.pairs[i].stage].open_clauses;
    uint64_t doubtful = 0;
    uint64_t conflict = open & (open - 1) ? small_conflict_find(query, open, &doubtful) : open;
    *is_minimal = (conflict & (conflict - 1)) == 0 || (conflict & doubtful) == 0;
    if (!conflict) {
        conflict = open;
        for (uint64_t rest = open; rest; rest &= rest - 1) {
            enum feasibility feasibility = clauses_decide(query, conflict & ~(rest & -rest));
            conflict &= feasibility == FEASIBILITY_IMPOSSIBLE ? ~(rest & -rest) : UINT64_MAX;
            *is_minimal = *is_minimal && feasibility != FEASIBILITY_UNKNOWN;
        }
    }
    /*
     * A clause that has taken on another's obstacles to close a seam may conflict only through those, so both are
     * named.
     */
    uint64_t with_partners = conflict;
    for (uint64_t rest = conflict; rest; rest &= rest - 1)
        with_partners |= progress->seam_partners[__builtin_ctzll(rest)];
    *is_minimal = *is_minimal && with_partners == conflict;
    return with_partners;
}

double relaxation_find(const struct explain_query *query, uint64_t clauses, int *clause)
{
    uint64_t last_work = query->scratch->work + 2 * referee_budget(query->task);
    for (uint64_t rest = clauses; rest; rest &= rest - 1) {
        *clause = __builtin_ctzll(rest);
        uint64_t regions = query->task->progress.clause_regions[*clause];
        if (relaxed_decide(query, clauses, regions, MAX_RELAXATION) == FEASIBILITY_IMPOSSIBLE)
            continue;
        /* The bisection is geometric, since the answer may be of any size. The result is proven to be too little. */
        double too_little = TOLERANCE;
        double enough = MAX_RELAXATION;
        for (int round = 0; round < RELAXATION_ROUNDS && query->scratch->work < last_work; round++) {
            double middle = sqrt(too_little * enough);
            *(relaxed_decide(query, clauses, regions, middle) == FEASIBILITY_IMPOSSIBLE ? &too_little : &enough) =
                middle;
        }
        return too_little > TOLERANCE ? too_little : 0;
    }
    return 0;
}
