/*
 * Formula progression: each temporal operator is unrolled into a demand on the present tick and the same operator, with
 * its window one tick nearer, for the next.
 */
#include "lib/progress/obligations.h"

#include <stdlib.h>
#include <string.h>

static const uint64_t end_of_list = 0;
static const struct obligations impossible = {0, &end_of_list};
static const struct obligations nothing_to_do = {1, &end_of_list};

/*
 * Whether meeting `a` is sure to meet `b`. Only windows of the same node are compared. NODE_UNTIL needs its left side
 * only from the window's start, so two of those, or of their duals, compare only if they start together.
 */
static bool obligation_implies(const struct normal_form *form, uint64_t a, uint64_t b)
{
    if (obligation_node(a) != obligation_node(b))
        return false;
    switch (normal_node(form, obligation_node(a))->kind) {
    case NODE_ALWAYS:
    case NODE_TEXTBOOK_RELEASE:
        return obligation_from(a) <= obligation_from(b) && obligation_to(a) >= obligation_to(b);
    case NODE_EVENTUALLY:
    case NODE_TEXTBOOK_UNTIL:
        return obligation_from(a) >= obligation_from(b) && obligation_to(a) <= obligation_to(b);
    case NODE_UNTIL:
        return obligation_from(a) == obligation_from(b) && obligation_to(a) <= obligation_to(b);
    case NODE_RELEASE:
        return obligation_from(a) == obligation_from(b) && obligation_to(a) >= obligation_to(b);
    default:
        return true;
    }
}

static int list_length(const uint64_t *list)
{
    int length = 0;
    while (list[length])
        length++;
    return length;
}

static bool list_implies_obligation(const struct normal_form *form, const uint64_t *list, uint64_t obligation)
{
    while (*list && !obligation_implies(form, *list, obligation))
        list++;
    return *list != 0;
}

/* Whether each obligation of `b` is implied by one of `a`. */
static bool list_implies(struct obligation_step *step, const uint64_t *a, const uint64_t *b)
{
    for (; *b; b++) {
        scratch_spend(step->scratch, 20);
        if (!list_implies_obligation(step->form, a, *b))
            return false;
    }
    return true;
}

/* Joins `later` to `*earlier` if they are windows of the same G that overlap or adjoin. Returns whether it did. */
static bool obligation_extend(const struct normal_form *form, uint64_t *earlier, uint64_t later)
{
    if (obligation_node(*earlier) != obligation_node(later) ||
        normal_node(form, obligation_node(later))->kind != NODE_ALWAYS ||
        obligation_from(later) > obligation_to(*earlier) + 1)
        return false;
    if (obligation_to(later) > obligation_to(*earlier))
        *earlier = obligation_new(obligation_node(later), obligation_from(*earlier), obligation_to(later));
    return true;
}

/* Returns the conjunction of two sorted lists, without the obligations that others imply. */
static const uint64_t *lists_merge(struct obligation_step *step, const uint64_t *a, const uint64_t *b)
{
    uint64_t *merged = SCRATCH_ARRAY(step->scratch, uint64_t, list_length(a) + list_length(b) + 1);
    int length = 0;
    merged[0] = 0;
    while (*a || *b) {
        uint64_t obligation = !*b || (*a && *a <= *b) ? *a++ : *b++;
        scratch_spend(step->scratch, 20 + (uint64_t)10 * length);
        if (list_implies_obligation(step->form, merged, obligation) ||
            (length && obligation_extend(step->form, &merged[length - 1], obligation)))
            continue;
        int kept = 0;
        for (int i = 0; i < length; i++)
            if (!obligation_implies(step->form, obligation, merged[i]))
                merged[kept++] = merged[i];
        merged[kept] = obligation;
        length = kept + 1;
        merged[length] = 0;
    }
    return merged;
}

/* A disjunction that is being built. `words` is the length that it will have when it is finished. */
struct disjunction {
    const uint64_t **lists;
    int count, words;
};

/* Adds the list unless it implies one that is there already, and drops those that imply it. */
static void disjunction_add(struct obligation_step *step, struct disjunction *disjunction, const uint64_t *list)
{
    for (int i = 0; i < disjunction->count; i++)
        if (list_implies(step, list, disjunction->lists[i]))
            return;
    for (int i = disjunction->count - 1; i >= 0; i--) {
        if (!list_implies(step, disjunction->lists[i], list))
            continue;
        disjunction->words -= list_length(disjunction->lists[i]) + 1;
        disjunction->lists[i] = disjunction->lists[--disjunction->count];
    }
    SCRATCH_PUSH(step->scratch, const uint64_t *, disjunction->lists, disjunction->count, list);
    disjunction->words += list_length(list) + 1;
    step->overflowed = step->overflowed || disjunction->words > MAX_OBLIGATION_WORDS;
}

static int lists_compare(const void *first, const void *second)
{
    const uint64_t *a = *(const uint64_t *const *)first;
    const uint64_t *b = *(const uint64_t *const *)second;
    for (; *a && *a == *b; a++)
        b++;
    return (*a > *b) - (*a < *b);
}

static struct obligations disjunction_finish(struct obligation_step *step, struct disjunction *disjunction)
{
    if (disjunction->count == 0 || step->overflowed)
        return impossible;
    qsort((void *)disjunction->lists, (size_t)disjunction->count, sizeof *disjunction->lists, lists_compare);
    uint64_t *words = SCRATCH_ARRAY(step->scratch, uint64_t, disjunction->words);
    int length = 0;
    for (int i = 0; i < disjunction->count; i++) {
        int size = list_length(disjunction->lists[i]) + 1;
        memcpy(words + length, disjunction->lists[i], sizeof *words * size);
        length += size;
    }
    return (struct obligations){length, words};
}

/* Returns `a and b` if `both` is set, by distributing one over the other, and otherwise `a or b`. */
static struct obligations obligations_combine(struct obligation_step *step, bool both, struct obligations a,
                                              struct obligations b)
{
    struct disjunction disjunction = {0};
    for (int i = 0; i < a.length && !step->overflowed; i += list_length(a.words + i) + 1) {
        if (!both)
            disjunction_add(step, &disjunction, a.words + i);
        for (int j = 0; both && j < b.length; j += list_length(b.words + j) + 1)
            disjunction_add(step, &disjunction, lists_merge(step, a.words + i, b.words + j));
    }
    for (int j = 0; !both && j < b.length; j += list_length(b.words + j) + 1)
        disjunction_add(step, &disjunction, b.words + j);
    return disjunction_finish(step, &disjunction);
}

/*
 * Whether the other operand of a conjunction (`both`) or a disjunction can be skipped, because `a` decides it or the
 * step is void already. Skipping it avoids forks on regions that make no difference.
 */
static bool obligations_settle(const struct obligation_step *step, bool both, struct obligations a)
{
    return step->unknown_region >= 0 || a.length == (both ? impossible.length : nothing_to_do.length);
}

static struct obligations obligations_single(struct scratch *scratch, uint64_t obligation)
{
    uint64_t words[] = {obligation, 0};
    return (struct obligations){2, scratch_copy(scratch, words, sizeof words)};
}

static struct obligations obligation_advance(struct obligation_step *step, uint64_t obligation);

/* Combines `a` with what is left after this tick of a node that starts now. */
static struct obligations node_combine(struct obligation_step *step, bool both, struct obligations a, int index)
{
    if (obligations_settle(step, both, a))
        return a;
    const struct normal_node *node = normal_node(step->form, index);
    return obligations_combine(step, both, a, obligation_advance(step, obligation_new(index, node->from, node->to)));
}

static struct obligations region_test(struct obligation_step *step, int region)
{
    if (!(step->known >> region & 1) && step->unknown_region < 0)
        step->unknown_region = region;
    return step->inside >> region & 1 ? nothing_to_do : impossible;
}

struct obligations node_empty_value(const struct normal_node *node)
{
    return node_is_universal(node) ? nothing_to_do : impossible;
}

/* `p since q` holds if it held before and p holds now, or if q holds now. `once q` is `true since q`. */
struct obligations past_operator_advance(struct obligation_step *step, int index, struct obligations earlier,
                                         bool is_in_window)
{
    const struct normal_node *node = normal_node(step->form, index);
    bool all = node_is_universal(node);
    struct obligations value = obligations_advance(step, earlier);
    if (node->kind == NODE_SINCE || node->kind == NODE_TRIGGER)
        value = node_combine(step, !all, value, node->left);
    return is_in_window ? node_combine(step, all, value, node->right) : value;
}

/*
 * Returns what is left of one obligation after this tick. With `rest` for the same obligation one tick on, and once the
 * window has begun:
 * - G p leaves `p and rest`, and F p leaves `p or rest`;
 * - p U q leaves `p and (q or rest)`;
 * - the textbook until leaves `q or (p and rest)`, and before its window `p and rest`.
 *
 * Each release is the dual of its until.
 */
static struct obligations obligation_advance(struct obligation_step *step, uint64_t obligation)
{
    const struct normal_node *node = normal_node(step->form, obligation_node(obligation));
    if (node->kind == NODE_REGION)
        return region_test(step, node->left);
    if (node_looks_back(node))
        return past_operator_advance(step, obligation_node(obligation), step->past[obligation_node(obligation)],
                                     node->from == 0);
    bool all = node_is_universal(node);
    int from = obligation_from(obligation);
    int to = obligation_to(obligation);
    /* When its window runs out, a universal operator has been met and an existential one has failed. */
    struct obligations rest = node_empty_value(node);
    if (to > 0)
        rest = obligations_single(step->scratch, obligation_new(obligation_node(obligation), from > 0 ? from - 1 : 0,
                                                                to == ENDLESS_WINDOW ? to : to - 1));
    switch (node->kind) {
    case NODE_AND:
    case NODE_OR:
        return node_combine(step, all, node_combine(step, all, rest, node->left), node->right);
    case NODE_ALWAYS:
    case NODE_EVENTUALLY:
        return from > 0 ? rest : node_combine(step, all, rest, node->left);
    case NODE_UNTIL:
    case NODE_RELEASE:
        return from > 0 ? rest : node_combine(step, !all, node_combine(step, all, rest, node->right), node->left);
    default:
        rest = node_combine(step, !all, rest, node->left);
        return from > 0 ? rest : node_combine(step, all, rest, node->right);
    }
}

struct obligations obligations_start(struct scratch *scratch, const struct normal_form *form)
{
    const struct normal_node *root = normal_node(form, form->root);
    return obligations_single(scratch, obligation_new(form->root, root->from, root->to));
}

struct obligations obligations_advance(struct obligation_step *step, struct obligations obligations)
{
    struct obligations any = impossible;
    for (int i = 0; i < obligations.length && !obligations_settle(step, false, any); i++) {
        struct obligations all = nothing_to_do;
        for (; obligations.words[i]; i++)
            if (!obligations_settle(step, true, all))
                all = obligations_combine(step, true, all, obligation_advance(step, obligations.words[i]));
        any = obligations_combine(step, false, any, all);
    }
    return any;
}
