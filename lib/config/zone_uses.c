/*
 * Looks at how a task's clauses use its zones. Every operator is monotone in each of its operands, apart from those
 * that formula_negates_left() names. So a use of a zone is either plain, where a larger zone can only help to satisfy
 * the clause, or negated, where it can only hinder.
 */
#include "lib/config/config_internal.h"

/* Each use of a region has its own copy of the top node, so nodes are compared by their content. */
static bool formula_is_copy(const struct formula *a, const struct formula *b)
{
    return a->kind == b->kind && a->left == b->left && a->right == b->right && a->rings == b->rings &&
           a->over[0] == b->over[0] && a->over[1] == b->over[1] && a->radius == b->radius &&
           a->center[0] == b->center[0] && a->center[1] == b->center[1];
}

/*
 * The parser has put in the outer region, which is right for a negated use. This puts the inner one in the place of
 * each plain use. A node may be shared by uses of both kinds, so the path to it is copied. False if memory runs out.
 */
static bool formula_narrow(struct loader *loader, const struct zone_spec *zone, const struct formula **slot, bool plain)
{
    const struct formula *formula = *slot;
    if (!formula)
        return true;
    struct formula changed = *formula;
    if (formula_is_copy(formula, zone->outer)) {
        if (!plain)
            return true;
        changed = *zone->inner;
        changed.name = formula->name;
        changed.region = formula->region;
        changed.text = formula->text;
        changed.place = formula->place;
    } else {
        if (!formula_narrow(loader, zone, &changed.left, plain != formula_negates_left(formula)) ||
            !formula_narrow(loader, zone, &changed.right, plain))
            return false;
        if (changed.left == formula->left && changed.right == formula->right)
            return true;
    }
    struct formula *copy = loader_alloc(loader, loader->kept, 1, sizeof *copy);
    if (!copy)
        return false;
    *copy = changed;
    *slot = copy;
    return true;
}

bool zones_choose_sides(struct loader *loader, struct task_spec *task)
{
    for (const struct zone_spec *zone = task->zones; zone; zone = zone->next)
        for (int i = 0; zone->inner != zone->outer && i < task->clause_count; i++)
            if (!formula_narrow(loader, zone, &task->clauses[i], true))
                return false;
    return true;
}

/* Whether being inside `region` can help to satisfy the formula. */
static bool formula_wants_inside(const struct formula *formula, const struct formula *region, bool plain)
{
    if (!formula)
        return false;
    if (formula_is_copy(formula, region))
        return plain;
    return formula_wants_inside(formula->left, region, plain != formula_negates_left(formula)) ||
           formula_wants_inside(formula->right, region, plain);
}

bool zones_check_use(struct loader *loader, const struct task_spec *task)
{
    /* A model with only the two states of the plane has no height, so its silence promises nothing about one. */
    if (model_count_modelled(task->model) == 2 || loader_is_restoring(loader))
        return true;
    for (const struct zone_spec *zone = task->zones; zone; zone = zone->next)
        for (int i = 0; zone->flattened && i < task->clause_count; i++)
            if (formula_wants_inside(task->clauses[i], zone->inner, true))
                return error_at(loader->error, zone->inner->place,
                                "region '%s': %.200s has a height band (%s), and the task wants the vehicle "
                                "inside the region, so leaving the band would raise no alarm; name the height as a "
                                "third state in 'over', or add 'heights: ignore'",
                                zone->name, zone->file, zone->flattened);
    return true;
}
