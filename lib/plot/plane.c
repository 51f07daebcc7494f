/* The plane of two states, with the monitor's sets at one tick. */
#include <inttypes.h>
#include <math.h>

#include "lib/plot/panels.h"

struct sets {
    int64_t tick;
    struct outline belief, feasible;
};

static int64_t tick_choose(const struct story *story)
{
    const struct plot_sample *polls = story->run->polls;
    if (story->has_alarm)
        return story->decisions[story->alarm].tick;
    if (story->count > 0 && story->run->trace_count == 0 && story->decisions[story->count - 1].next_tick >= 0)
        return story->decisions[story->count - 1].next_tick;
    int64_t tick = story->count > 0 ? polls[0].tick : 0, longest = 0;
    for (size_t i = 1; i < story->count && story->decisions[i].next_tick >= 0; i++) {
        if (polls[i].tick - polls[i - 1].tick > longest) {
            longest = polls[i].tick - polls[i - 1].tick;
            tick = polls[i].tick;
        }
    }
    return tick;
}

static bool tick_check(const struct story *story, int64_t tick, struct error *error)
{
    if (story->count == 0)
        return error_set(error, "tick %" PRId64 " is outside the run, which has had no poll", tick);
    const struct decision *final = &story->decisions[story->count - 1];
    int64_t first = story->run->polls[0].tick, last = final->next_tick < 0 ? final->tick : final->next_tick;
    return (tick >= first && tick <= last) ||
           error_set(error,
                     "tick %" PRId64 " is outside the run, which was monitored from tick %" PRId64 " to %" PRId64, tick,
                     first, last);
}

/* The belief is the one before that tick's poll, which has a mark of its own. The feasible set is cut through it. */
static bool sets_find(const struct story *story, struct monitor *monitor, const int over[2], struct sets *sets)
{
    struct canvas belief = {{over[0], over[1]}, outline_add, &sets->belief};
    struct canvas feasible = {{over[0], over[1]}, outline_add, &sets->feasible};
    const struct plot_sample *poll = story->run->polls, *end = poll + story->count;
    do
        monitor_step(monitor, story->workspace, poll->tick, &poll->observation);
    while (++poll < end && poll->tick < sets->tick);
    if (!view_belief(monitor, story->workspace, sets->tick, &belief))
        return false;
    if (poll < end && poll->tick == sets->tick)
        monitor_step(monitor, story->workspace, poll->tick, &poll->observation);
    return view_feasible(monitor, story->workspace, sets->tick, &feasible);
}

static struct range axis_choose(const struct story *story, const struct features *features, const struct sets *sets,
                                int axis, int variable)
{
    struct range bounds = state_bounds(story, variable), seen = {INFINITY, -INFINITY};
    track_measure(story, variable, &seen);
    outline_measure(&sets->belief, axis, bounds, &seen);
    for (int i = 0; i < features->count; i++)
        outline_measure(&features->all[i].outline, axis, bounds, &seen);
    seen = range_settle(seen, bounds);
    if (seen.high - seen.low < (bounds.high - bounds.low) / 3)
        return seen;
    return (struct range){fmin(seen.low, bounds.low), fmax(seen.high, bounds.high)};
}

/* Both axes get the same scale, so that circles are round, unless their ranges are too unlike. */
static void size_choose(struct sheet *sheet)
{
    double shape = (sheet->x.high - sheet->x.low) / (sheet->y.high - sheet->y.low);
    shape = shape > 0.5 && shape < 4 ? shape : 1.6;
    sheet->width = fmin(PANEL_WIDTH, PANEL_HEIGHT * shape);
    sheet->height = fmin(PANEL_HEIGHT, PANEL_WIDTH / shape);
}

static void sets_note(const struct story *story, int64_t tick, bool any_feasible, struct sheet *sheet)
{
    const struct task *task = story->run->task;
    buffer_format(&sheet->notes, "Shown for tick %" PRId64 ": the belief before any poll then, and the feasible set",
                  tick);
    if (task_get_spec(task)->model->state_count > 2)
        buffer_add_text(&sheet->notes, ", cut at the other states' values");
    if (!any_feasible)
        buffer_add_text(&sheet->notes, ", of which nothing is in view");
    buffer_add_text(&sheet->notes,
                    task_summarise(task).inner_sets > 0 ? "; states outside it may be feasible too. " : ". ");
}

static void layers_draw(const struct story *story, struct features *features, const int over[2], struct sets *sets,
                        struct sheet *sheet)
{
    uint32_t shown = 1U << over[0] | 1U << over[1];
    features_outline(features, story->run->task, story->workspace, over, shown, false);
    sheet->x = axis_choose(story, features, sets, 0, over[0]);
    sheet->y = axis_choose(story, features, sets, 1, over[1]);
    size_choose(sheet);
    bool any_feasible = outline_draw(&sets->feasible, sheet, INK_FEASIBLE);
    outline_draw(&sets->belief, sheet, INK_BELIEF);
    features_draw(features, sheet);
    track_draw(story, over, sheet);
    if (story->count > 0)
        sets_note(story, sets->tick, any_feasible, sheet);
    features_label(features, sheet, shown);
}

bool plane_draw(const struct story *story, struct features *features, const struct plot_view *view, struct sheet *sheet,
                struct error *error)
{
    struct sets sets = {.tick = view->has_tick ? view->tick : tick_choose(story)};
    if (view->has_tick && !tick_check(story, sets.tick, error))
        return false;
    struct monitor *monitor = monitor_new(story->run->task);
    bool ok = monitor && (story->count == 0 || sets_find(story, monitor, view->variables, &sets));
    if (ok)
        layers_draw(story, features, view->variables, &sets, sheet);
    if (monitor)
        monitor_free(monitor);
    outline_free(&sets.belief);
    outline_free(&sets.feasible);
    return ok || error_set(error, "out of memory");
}
