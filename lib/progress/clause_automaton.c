/*
 * Builds a clause's automaton by formula progression. A stage is a canonical set of obligations, and its successors are
 * what is left of them after one tick. Stages are numbered as they are found, and expanded until no new one appears.
 */
#include "lib/progress/clause_automaton.h"

#include <string.h>

#include "lib/progress/obligations.h"

enum {
    MAX_CLAUSE_STAGES = 100000,
    MAX_CLAUSE_WORK = 1000000000,
};

struct clause_builder {
    struct scratch *memory, *scratch;
    const struct normal_form *form;
    struct intern stages, forks;
    uint64_t last_work; /* the scratch's count of work at which the clause is refused */
    struct error *error;
};

int branch_fork(struct intern *forks, int region, int inside, int outside)
{
    struct fork fork = {region, inside, outside};
    return inside == outside ? inside : ~intern_add(forks, &fork, sizeof fork);
}

void automaton_take_forks(struct scratch *memory, const struct intern *forks, struct automaton *automaton)
{
    automaton->fork_count = forks->count;
    automaton->forks = SCRATCH_ARRAY(memory, struct fork, forks->count);
    for (int f = 0; f < forks->count; f++)
        memcpy(&automaton->forks[f], forks->keys[f].bytes, sizeof(struct fork));
}

/* Refuses the clause, and blames the sub-formula that has most obligations in the later half of the stages found. */
static _Noreturn void builder_refuse(struct clause_builder *builder)
{
    int *uses = SCRATCH_ZEROS(builder->scratch, int, builder->form->nodes.count);
    int busiest = builder->form->root;
    for (int s = builder->stages.count / 2; s < builder->stages.count; s++) {
        const uint64_t *words = builder->stages.keys[s].bytes;
        for (size_t w = 0; w < builder->stages.keys[s].size / sizeof *words; w++)
            if (words[w] && ++uses[obligation_node(words[w])] >= uses[busiest])
                busiest = obligation_node(words[w]);
    }
    const struct formula *formula = builder->form->sources[busiest];
    error_at(builder->error, formula->place,
             "%.200s can be pending in too many ways: a clause may have %d states of progress. "
             "Start its window at 0, or shorten the windows around it",
             formula->text, MAX_CLAUSE_STAGES);
    scratch_fail(builder->scratch, SCRATCH_REFUSED);
}

static int stage_number(struct clause_builder *builder, struct obligations obligations)
{
    return intern_add(&builder->stages, obligations.words, sizeof *obligations.words * obligations.length);
}

/*
 * Builds the decision diagram of one tick by Shannon expansion. `known` masks the regions that are decided, and
 * `inside` those of them that the state is in. If the step needs another region, both its values are tried.
 */
static int branch_build(struct clause_builder *builder, struct obligations obligations, uint64_t known, uint64_t inside)
{
    struct scratch_mark mark = scratch_mark(builder->scratch);
    struct obligation_step step = {builder->scratch, builder->form, known, inside, .unknown_region = -1};
    struct obligations next = obligations_advance(&step, obligations);
    if (step.overflowed || builder->stages.count > MAX_CLAUSE_STAGES || builder->scratch->work > builder->last_work)
        builder_refuse(builder);
    int stage = step.unknown_region < 0 ? stage_number(builder, next) : STAGE_FAILED;
    scratch_release(builder->scratch, mark);
    if (step.unknown_region < 0)
        return stage;
    uint64_t bit = (uint64_t)1 << step.unknown_region;
    int if_inside = branch_build(builder, obligations, known | bit, inside | bit);
    return branch_fork(&builder->forks, step.unknown_region, if_inside,
                       branch_build(builder, obligations, known | bit, inside));
}

/* Returns the regions that the state is inside on every path that does not end in failure. */
static uint64_t branch_required(const struct intern *forks, int branch)
{
    if (branch >= 0)
        return branch == STAGE_FAILED ? UINT64_MAX : 0;
    const struct fork *fork = forks->keys[~branch].bytes;
    return (branch_required(forks, fork->inside) | (uint64_t)1 << fork->region) & branch_required(forks, fork->outside);
}

void clause_automaton_build(struct scratch *memory, struct scratch *scratch, const struct normal_form *form,
                            struct automaton *automaton, struct error *error)
{
    struct clause_builder builder = {
        memory, scratch, form, {.memory = memory}, {.memory = memory}, scratch->work + MAX_CLAUSE_WORK, error};
    /* False and true are numbered first, which makes them STAGE_FAILED and STAGE_DONE. */
    static const uint64_t empty_list = 0;
    stage_number(&builder, (struct obligations){0, &empty_list});
    stage_number(&builder, (struct obligations){1, &empty_list});
    *automaton = (struct automaton){.start = stage_number(&builder, obligations_start(scratch, form))};

    for (int s = 0; s < builder.stages.count; s++) {
        struct intern_key key = builder.stages.keys[s];
        struct obligations obligations = {(int)(key.size / sizeof(uint64_t)), key.bytes};
        struct stage stage = {.next = branch_build(&builder, obligations, 0, 0), .open_clauses = s != STAGE_DONE};
        stage.required = stage.next < 0 ? branch_required(&builder.forks, stage.next) : 0;
        /* The diagram is built again with the required regions taken as given, so that it does not test them. */
        if (stage.required)
            stage.next = branch_build(&builder, obligations, stage.required, stage.required);
        SCRATCH_PUSH(memory, struct stage, automaton->stages, automaton->stage_count, stage);
    }
    automaton_take_forks(memory, &builder.forks, automaton);
}
