/*
 * Builds a clause's automaton by formula progression. A stage is a canonical set of obligations, with what the past
 * operators remember, and its successors are what is left of both after one tick. Stages are numbered as they are
 * found, and expanded until no new one appears.
 */
#include "lib/progress/clause_automaton.h"

#include <string.h>

#include "lib/progress/past_memory.h"

enum {
    MAX_CLAUSE_WORK = 1000000000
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
            if (obligation_node(words[w]) >= 0 && ++uses[obligation_node(words[w])] >= uses[busiest])
                busiest = obligation_node(words[w]);
    }
    const struct formula *formula = builder->form->sources[busiest];
    error_at(builder->error, formula->place,
             "%.200s can be pending in too many ways: a clause may have %d states of progress. "
             "%s the windows in and around it, or lengthen the step",
             formula->text, MAX_CLAUSE_STAGES, formula->from > 0 ? "Start its window at 0, shorten" : "Shorten");
    scratch_fail(builder->scratch, SCRATCH_REFUSED);
}

struct stage_content {
    struct obligations obligations;
    struct past_memory memory;
};

/* A stage's key is the length of its obligations, then those, and then its memory. */
static int stage_number(struct clause_builder *builder, struct stage_content content)
{
    int length = content.obligations.length;
    uint64_t *key = SCRATCH_ARRAY(builder->scratch, uint64_t, 1 + length + content.memory.length);
    key[0] = (uint64_t)length;
    memcpy(key + 1, content.obligations.words, sizeof *key * length);
    if (content.memory.length > 0)
        memcpy(key + 1 + length, content.memory.words, sizeof *key * content.memory.length);
    return intern_add(&builder->stages, key, sizeof *key * (1 + length + content.memory.length));
}

static struct stage_content stage_content_of(const struct clause_builder *builder, int number)
{
    struct intern_key key = builder->stages.keys[number];
    const uint64_t *words = key.bytes;
    int length = (int)words[0];
    return (struct stage_content){{length, words + 1},
                                  {(int)(key.size / sizeof *words) - 1 - length, words + 1 + length}};
}

static struct stage_content stage_content_advance(struct obligation_step *step, struct stage_content content)
{
    if (!step->form->looks_back)
        return (struct stage_content){.obligations = obligations_advance(step, content.obligations)};
    step->past = past_memory_recall(step->scratch, step->form, content.memory);
    struct obligations left_to_do = obligations_advance(step, content.obligations);
    return (struct stage_content){left_to_do, past_memory_advance(step, content.memory, left_to_do)};
}

/*
 * Builds the decision diagram of one tick by Shannon expansion. `known` masks the regions that are decided, and
 * `inside` those of them that the state is in. If the step needs another region, both its values are tried.
 */
static int branch_build(struct clause_builder *builder, struct stage_content content, uint64_t known, uint64_t inside)
{
    struct scratch_mark mark = scratch_mark(builder->scratch);
    struct obligation_step step = {builder->scratch, builder->form, .known = known, .inside = inside,
                                   .unknown_region = -1};
    struct stage_content next = stage_content_advance(&step, content);
    if (step.overflowed || builder->stages.count > MAX_CLAUSE_STAGES || builder->scratch->work > builder->last_work)
        builder_refuse(builder);
    int stage = step.unknown_region < 0 ? stage_number(builder, next) : STAGE_FAILED;
    scratch_release(builder->scratch, mark);
    if (step.unknown_region < 0)
        return stage;
    uint64_t bit = (uint64_t)1 << step.unknown_region;
    int if_inside = branch_build(builder, content, known | bit, inside | bit);
    return branch_fork(&builder->forks, step.unknown_region, if_inside,
                       branch_build(builder, content, known | bit, inside));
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
    stage_number(&builder, (struct stage_content){.obligations = {0, &empty_list}});
    stage_number(&builder, (struct stage_content){.obligations = {1, &empty_list}});
    *automaton = (struct automaton){
        .start = stage_number(&builder, (struct stage_content){.obligations = obligations_start(scratch, form)})};

    for (int s = 0; s < builder.stages.count; s++) {
        struct stage_content content = stage_content_of(&builder, s);
        struct stage stage = {.next = branch_build(&builder, content, 0, 0), .open_clauses = s != STAGE_DONE};
        stage.required = stage.next < 0 ? branch_required(&builder.forks, stage.next) : 0;
        /* The diagram is built again with the required regions taken as given, so that it does not test them. */
        if (stage.required)
            stage.next = branch_build(&builder, content, stage.required, stage.required);
        SCRATCH_PUSH(memory, struct stage, automaton->stages, automaton->stage_count, stage);
    }
    automaton_take_forks(memory, &builder.forks, automaton);
}
