/* Warns of a task's formula where it is valid, but may well not mean what its author thinks. */
#include "lib/config/config_internal.h"
#include "lib/text/duration.h"

/* Returns a past operator that is under no future one, and so is evaluated at tick 0 alone; or NULL. */
static const struct formula *outermost_past_find(const struct formula *formula)
{
    if (!formula || formula->kind >= FORMULA_ALWAYS)
        return formula && formula_looks_back(formula) ? formula : NULL;
    const struct formula *left = outermost_past_find(formula->left);
    return left ? left : outermost_past_find(formula->right);
}

bool formula_warn(struct loader *loader, const struct task_spec *task, const struct place *doubts, bool has_window_unit)
{
    static const char *const messages[DOUBT_KINDS] = {
        [DOUBT_UNIT_ON_ONE_BOUND] =
            "a unit applies only to the bound that it follows; give the other bound of this window one too",
        [DOUBT_UNIT_AFTER_SUM] =
            "this unit applies to the whole sum before it; put the sum in parentheses if that is meant",
        [DOUBT_MOONLIGHT_PRECEDENCE] =
            "the temporal operator before this one does not reach past it, but in MoonLight it would; add parentheses",
        [DOUBT_UNUSED_CONDITION] = "nothing uses this definition, so it is a clause, which must hold at tick 0 only"};
    for (int doubt = 0; doubt < DOUBT_KINDS; doubt++)
        if (messages[doubt] && doubts[doubt].line && !loader_warn(loader, doubts[doubt], "%s", messages[doubt]))
            return false;
    for (int c = 0; c < task->clause_count; c++) {
        const struct formula *past = outermost_past_find(task->clauses[c]);
        if (past && !loader_warn(loader, past->place,
                                 "`%.200s` looks back from tick 0 only, so later ticks do not count; to require the "
                                 "clause at every tick, write G before it",
                                 past->text))
            return false;
    }
    if (!doubts[DOUBT_BOUND_IN_SECONDS].line || has_window_unit || task->model->step_ns == duration_unit_ns("s", 1))
        return true;
    return loader_warn(
        loader, doubts[DOUBT_BOUND_IN_SECONDS],
        "this bound counts ticks of %s, but in Breach or MoonLight, whose spelling this is, it would be seconds; give "
        "task '%s' a 'window_unit' of s or tick",
        duration_format((double)task->model->step_ns).text, task->name);
}
