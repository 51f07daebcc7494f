#include "lib/progress/duties.h"

#include <stdlib.h>
#include <string.h>

static const uint64_t end_of_list = 0;
static const struct duties impossible = {0, &end_of_list};
static const struct duties nothing_to_do = {1, &end_of_list};

static uint64_t duty_new(int node, int from, int to)
{
    return (uint64_t)(node + 1) << 40 | (uint64_t)from << 20 | (uint64_t)to;
}

int duty_node(uint64_t duty)
{
    return (int)(duty >> 40) - 1;
}

static int duty_from(uint64_t duty)
{
    return (int)(duty >> 20 & ENDLESS_WINDOW);
}

static int duty_to(uint64_t duty)
{
    return (int)(duty & ENDLESS_WINDOW);
}

static bool duty_implies(const struct normal_form *form, uint64_t a, uint64_t b)
{
    if (duty_node(a) != duty_node(b))
        return false;
    switch (normal_node(form, duty_node(a))->kind) {
    case NODE_ALWAYS:
    case NODE_TEXTBOOK_RELEASE:
        return duty_from(a) <= duty_from(b) && duty_to(a) >= duty_to(b);
    case NODE_EVENTUALLY:
    case NODE_TEXTBOOK_UNTIL:
        return duty_from(a) >= duty_from(b) && duty_to(a) <= duty_to(b);
    case NODE_UNTIL:
        return duty_from(a) == duty_from(b) && duty_to(a) <= duty_to(b);
    case NODE_RELEASE:
        return duty_from(a) == duty_from(b) && duty_to(a) >= duty_to(b);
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

static bool list_implies_duty(const struct normal_form *form, const uint64_t *list, uint64_t duty)
{
    while (*list && !duty_implies(form, *list, duty))
        list++;
    return *list != 0;
}

static bool list_implies(struct duty_step *step, const uint64_t *a, const uint64_t *b)
{
    for (; *b; b++) {
        scratch_spend(step->scratch, 20);
        if (!list_implies_duty(step->form, a, *b))
            return false;
    }
    return true;
}

/* Windows of one G that overlap or adjoin are one window. */
static bool duty_extend(const struct normal_form *form, uint64_t *earlier, uint64_t later)
{
    if (duty_node(*earlier) != duty_node(later) || normal_node(form, duty_node(later))->kind != NODE_ALWAYS ||
        duty_from(later) > duty_to(*earlier) + 1)
        return false;
    if (duty_to(later) > duty_to(*earlier))
        *earlier = duty_new(duty_node(later), duty_from(*earlier), duty_to(later));
    return true;
}

static const uint64_t *lists_merge(struct duty_step *step, const uint64_t *a, const uint64_t *b)
{
    uint64_t *merged = SCRATCH_ARRAY(step->scratch, uint64_t, list_length(a) + list_length(b) + 1);
    int length = 0;
    merged[0] = 0;
    while (*a || *b) {
        uint64_t duty = !*b || (*a && *a <= *b) ? *a++ : *b++;
        scratch_spend(step->scratch, 20 + (uint64_t)10 * length);
        if (list_implies_duty(step->form, merged, duty) ||
            (length && duty_extend(step->form, &merged[length - 1], duty)))
            continue;
        int kept = 0;
        for (int i = 0; i < length; i++)
            if (!duty_implies(step->form, duty, merged[i]))
                merged[kept++] = merged[i];
        merged[kept] = duty;
        length = kept + 1;
        merged[length] = 0;
    }
    return merged;
}

struct choice {
    const uint64_t **lists;
    int count, words;
};

static void choice_offer(struct duty_step *step, struct choice *choice, const uint64_t *list)
{
    for (int i = 0; i < choice->count; i++)
        if (list_implies(step, list, choice->lists[i]))
            return;
    for (int i = choice->count - 1; i >= 0; i--) {
        if (!list_implies(step, choice->lists[i], list))
            continue;
        choice->words -= list_length(choice->lists[i]) + 1;
        choice->lists[i] = choice->lists[--choice->count];
    }
    SCRATCH_PUSH(step->scratch, const uint64_t *, choice->lists, choice->count, list);
    choice->words += list_length(list) + 1;
    step->overflowed = step->overflowed || choice->words > MAX_DUTY_WORDS;
}

static int lists_compare(const void *first, const void *second)
{
    const uint64_t *a = *(const uint64_t *const *)first;
    const uint64_t *b = *(const uint64_t *const *)second;
    for (; *a && *a == *b; a++)
        b++;
    return (*a > *b) - (*a < *b);
}

static struct duties choice_close(struct duty_step *step, struct choice *choice)
{
    if (choice->count == 0 || step->overflowed)
        return impossible;
    qsort((void *)choice->lists, (size_t)choice->count, sizeof *choice->lists, lists_compare);
    uint64_t *words = SCRATCH_ARRAY(step->scratch, uint64_t, choice->words);
    int length = 0;
    for (int i = 0; i < choice->count; i++) {
        int size = list_length(choice->lists[i]) + 1;
        memcpy(words + length, choice->lists[i], sizeof *words * size);
        length += size;
    }
    return (struct duties){length, words};
}

static struct duties duties_combine(struct duty_step *step, bool both, struct duties a, struct duties b)
{
    struct choice choice = {0};
    for (int i = 0; i < a.length && !step->overflowed; i += list_length(a.words + i) + 1) {
        if (!both)
            choice_offer(step, &choice, a.words + i);
        for (int j = 0; both && j < b.length; j += list_length(b.words + j) + 1)
            choice_offer(step, &choice, lists_merge(step, a.words + i, b.words + j));
    }
    for (int j = 0; !both && j < b.length; j += list_length(b.words + j) + 1)
        choice_offer(step, &choice, b.words + j);
    return choice_close(step, &choice);
}

/* Whether `a` settles a conjunction (both) or a disjunction, so that no more regions need asking about. */
static bool duties_settle(const struct duty_step *step, bool both, struct duties a)
{
    return step->unknown_region >= 0 || a.length == (both ? impossible.length : nothing_to_do.length);
}

static struct duties duties_single(struct scratch *scratch, uint64_t duty)
{
    uint64_t words[] = {duty, 0};
    return (struct duties){2, scratch_copy(scratch, words, sizeof words)};
}

static struct duties duty_advance(struct duty_step *step, uint64_t duty);

/* Combines `a` with what is left after this tick of a node that starts now. */
static struct duties node_combine(struct duty_step *step, bool both, struct duties a, int index)
{
    if (duties_settle(step, both, a))
        return a;
    const struct node *node = normal_node(step->form, index);
    return duties_combine(step, both, a, duty_advance(step, duty_new(index, node->from, node->to)));
}

static struct duties region_test(struct duty_step *step, int region)
{
    if (!(step->known >> region & 1) && step->unknown_region < 0)
        step->unknown_region = region;
    return step->inside >> region & 1 ? nothing_to_do : impossible;
}

static struct duties duty_advance(struct duty_step *step, uint64_t duty)
{
    const struct node *node = normal_node(step->form, duty_node(duty));
    if (node->kind == NODE_REGION)
        return region_test(step, node->left);
    /* The operators come in dual pairs: the first of each asks for all of something, the second for some. */
    bool all = node->kind == NODE_AND || node->kind == NODE_ALWAYS || node->kind == NODE_RELEASE ||
               node->kind == NODE_TEXTBOOK_RELEASE;
    int from = duty_from(duty);
    int to = duty_to(duty);
    struct duties rest = all ? nothing_to_do : impossible;
    if (to > 0)
        rest = duties_single(step->scratch,
                             duty_new(duty_node(duty), from > 0 ? from - 1 : 0, to == ENDLESS_WINDOW ? to : to - 1));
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

struct duties duties_start(struct scratch *scratch, const struct normal_form *form)
{
    const struct node *root = normal_node(form, form->root);
    return duties_single(scratch, duty_new(form->root, root->from, root->to));
}

struct duties duties_advance(struct duty_step *step, struct duties duties)
{
    struct duties any = impossible;
    for (int i = 0; i < duties.length && !duties_settle(step, false, any); i++) {
        struct duties all = nothing_to_do;
        for (; duties.words[i]; i++)
            if (!duties_settle(step, true, all))
                all = duties_combine(step, true, all, duty_advance(step, duties.words[i]));
        any = duties_combine(step, false, any, all);
    }
    return any;
}
