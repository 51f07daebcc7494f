#include "lib/explain/constant_conditions.h"

#include "lib/region/edge_rules.h"

#define CONDITION_WORK 300000000U /* a fraction of a second */
#define TASK_WORK (20 * (uint64_t)CONDITION_WORK)
#define SEARCH_BYTES ((size_t)256 << 20)

enum {
    MAX_REMEMBERED = 256
};

struct condition_search {
    const struct task_spec *spec;
    struct frame frame;
    struct scratch keep, scratch;
    jmp_buf escape;
    constant_condition_visitor *visit;
    void *context;
    const char *visited[MAX_REMEMBERED]; /* by the address of their text, which all uses of a region share */
    int visited_count;
};

/* The inner pieces prove that a condition holds everywhere, and the outer ones that it holds nowhere. */
static enum extent extent_prove(struct condition_search *search, const struct formula *condition, bool plain)
{
    if (setjmp(search->escape))
        return EXTENT_SOMEWHERE;
    struct error ignored;
    const struct formula *resolved =
        formula_resolve_edges(&search->keep, &search->scratch, &search->frame, condition, plain, &ignored);
    enum extent outer = formula_extent(&search->scratch, &search->frame, resolved, plain, SIDE_OUTER, &ignored);
    if (outer != EXTENT_EVERYWHERE)
        return outer;
    enum extent inner = formula_extent(&search->scratch, &search->frame, resolved, plain, SIDE_INNER, &ignored);
    return inner == EXTENT_EVERYWHERE ? inner : EXTENT_SOMEWHERE;
}

static bool condition_test(struct condition_search *search, const struct formula *condition, bool plain)
{
    for (int i = 0; i < search->visited_count; i++)
        if (search->visited[i] == condition->text)
            return true;
    if (search->scratch.work > TASK_WORK)
        return false;
    search->scratch.max_work = search->scratch.work + CONDITION_WORK;
    enum extent extent = extent_prove(search, condition, plain);
    scratch_release(&search->keep, (struct scratch_mark){0});
    scratch_release(&search->scratch, (struct scratch_mark){0});
    if (extent != EXTENT_NOWHERE && extent != EXTENT_EVERYWHERE)
        return false;
    if (search->visited_count < MAX_REMEMBERED)
        search->visited[search->visited_count++] = condition->text;
    search->visit(search->context, condition, (extent == EXTENT_EVERYWHERE) == plain);
    return true;
}

/* Whether the formula joins the shapes of a map file. They bear the region's name, but are no uses of the region. */
static bool formula_joins_shapes(const struct task_spec *spec, const struct formula *formula)
{
    for (const struct zone_spec *zone = spec->zones; zone && formula->left; zone = zone->next)
        if (formula->left->text == zone->name && !formula->left->region)
            return true;
    return false;
}

/*
 * Returns whether the formula has a constant part. Each part is tested as the task uses it, negated unless `plain` is
 * set, because the other side can have far more pieces.
 */
static bool formula_search(struct condition_search *search, const struct formula *formula, bool plain)
{
    if (!formula || formula->kind == FORMULA_TRUE)
        return formula != NULL;
    bool is_inequality = formula->kind == FORMULA_NOT && formula_is_range(formula->left);
    if (!formula_is_range(formula) && !is_inequality && !formula_joins_shapes(search->spec, formula)) {
        bool found = formula_search(search, formula->left, plain != formula_negates_left(formula));
        found |= formula_search(search, formula->right, plain);
        if (found || formula->kind == FORMULA_NOT || formula->is_derived || formula_has_time(formula))
            return found;
    }
    return condition_test(search, formula, plain);
}

void task_visit_constant_conditions(const struct task_spec *spec, constant_condition_visitor *visit, void *context)
{
    struct condition_search search = {.spec = spec, .visit = visit, .context = context};
    frame_init(&search.frame, spec->model);
    scratch_init(&search.keep, SEARCH_BYTES, &search.escape);
    scratch_init(&search.scratch, SEARCH_BYTES, &search.escape);
    for (int i = 0; i < spec->clause_count; i++)
        formula_search(&search, spec->clauses[i], true);
    scratch_destroy(&search.keep);
    scratch_destroy(&search.scratch);
}
