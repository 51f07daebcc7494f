/* Which clauses conflict: the referee is asked about the task with some of them left out. */
#include "lib/explain/inquiry.h"

#include "lib/geometry/polytope.h"

#define MOST_EASING 1.0

enum {
    MOST_CLAUSES_FOR_PAIRS = 8,
    RULINGS_PER_BUDGET = 4,
    EASING_ROUNDS = 12,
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

static struct set pieces_ease(struct scratch *scratch, struct set pieces, double easing)
{
    struct set eased = {0};
    for (int i = 0; i < pieces.count; i++)
        set_add(scratch, &eased, polytope_offset(scratch, pieces.parts[i], easing));
    return eased;
}

static enum ruling pair_rule(const struct inquiry *inquiry, const struct task *subtask, struct pair pair)
{
    struct scratch *scratch = inquiry->scratch;
    pair.stage = subtask->progress.task.start;
    struct belief updated = belief_update(scratch, subtask, (struct belief){1, &pair},
                                          &(struct update){.slack = SAMPLE_SLACK, .hopeful = true});
    struct question question = {scratch, subtask, .ticks_left = subtask->progress.horizon - inquiry->tick,
                                .last_work = scratch->work + referee_budget(subtask) / RULINGS_PER_BUDGET};
    enum ruling ruling = belief_count_stage(updated, STAGE_DONE) ? RULING_POSSIBLE : RULING_IMPOSSIBLE;
    for (int i = 0; i < updated.count && ruling == RULING_IMPOSSIBLE; i++) {
        question.pair = updated.pairs[i];
        ruling = referee_rule(&question, NULL);
    }
    return ruling;
}

/* With the regions of the mask grown by `easing`. */
static enum ruling eased_rule(const struct inquiry *inquiry, uint64_t clauses, uint64_t regions, double easing)
{
    struct scratch *scratch = inquiry->scratch;
    struct scratch_mark mark = scratch_mark(scratch);
    struct task *task = scratch_copy(scratch, inquiry->task, sizeof *task);
    for (int r = 0; r < task->progress.region_count && regions; r++) {
        struct region *region = &task->progress.regions[r];
        task->progress.apart[r] = 0;
        if (regions >> r & 1) {
            region->inner = pieces_ease(scratch, region->inner, easing);
            region->outer = pieces_ease(scratch, region->outer, easing);
        }
    }
    enum ruling ruling = RULING_IMPOSSIBLE;
    for (int i = 0; i < inquiry->belief.count && ruling == RULING_IMPOSSIBLE; i++)
        ruling = pair_rule(inquiry, subtask_new(scratch, task, inquiry->belief.pairs[i].stage, clauses),
                           inquiry->belief.pairs[i]);
    scratch_release(scratch, mark);
    return ruling;
}

enum ruling clauses_rule(const struct inquiry *inquiry, uint64_t clauses)
{
    return eased_rule(inquiry, clauses, 0, 0);
}

/* One clause or two, which is nearly always enough, or else 0. */
static uint64_t small_conflict_find(const struct inquiry *inquiry, uint64_t open, uint64_t *doubtful)
{
    for (uint64_t a = open; a; a &= a - 1) {
        enum ruling ruling = clauses_rule(inquiry, a & -a);
        if (ruling == RULING_IMPOSSIBLE)
            return a & -a;
        *doubtful |= ruling == RULING_UNKNOWN ? a & -a : 0;
    }
    int count = __builtin_popcountll(open);
    for (uint64_t a = open; a && count <= MOST_CLAUSES_FOR_PAIRS; a &= a - 1)
        for (uint64_t b = a & (a - 1); b; b &= b - 1)
            if (count == 2 || clauses_rule(inquiry, (a & -a) | (b & -b)) == RULING_IMPOSSIBLE)
                return (a & -a) | (b & -b);
    return 0;
}

uint64_t conflict_find(const struct inquiry *inquiry, bool *is_minimal)
{
    const struct progress *progress = &inquiry->task->progress;
    uint64_t open = 0;
    for (int i = 0; i < inquiry->belief.count; i++)
        open |= progress->task.stages[inquiry->belief.pairs[i].stage].open_clauses;
    uint64_t doubtful = 0;
    uint64_t conflict = open & (open - 1) ? small_conflict_find(inquiry, open, &doubtful) : open;
    *is_minimal = (conflict & (conflict - 1)) == 0 || (conflict & doubtful) == 0;
    if (!conflict) {
        conflict = open;
        for (uint64_t rest = open; rest; rest &= rest - 1) {
            enum ruling ruling = clauses_rule(inquiry, conflict & ~(rest & -rest));
            conflict &= ruling == RULING_IMPOSSIBLE ? ~(rest & -rest) : UINT64_MAX;
            *is_minimal = *is_minimal && ruling != RULING_UNKNOWN;
        }
    }
    uint64_t with_partners = conflict;
    for (uint64_t rest = conflict; rest; rest &= rest - 1)
        with_partners |= progress->seam_partners[__builtin_ctzll(rest)];
    *is_minimal = *is_minimal && with_partners == conflict;
    return with_partners;
}

double easing_find(const struct inquiry *inquiry, uint64_t clauses, int *clause)
{
    uint64_t last_work = inquiry->scratch->work + 2 * referee_budget(inquiry->task);
    for (uint64_t rest = clauses; rest; rest &= rest - 1) {
        *clause = __builtin_ctzll(rest);
        uint64_t regions = inquiry->task->progress.clause_regions[*clause];
        if (eased_rule(inquiry, clauses, regions, MOST_EASING) == RULING_IMPOSSIBLE)
            continue;
        /* Halving the ratio, since the answer may be of any size. What is returned is proven to be too little. */
        double too_little = TOLERANCE;
        double enough = MOST_EASING;
        for (int round = 0; round < EASING_ROUNDS && inquiry->scratch->work < last_work; round++) {
            double middle = sqrt(too_little * enough);
            *(eased_rule(inquiry, clauses, regions, middle) == RULING_IMPOSSIBLE ? &too_little : &enough) = middle;
        }
        return too_little > TOLERANCE ? too_little : 0;
    }
    return 0;
}
