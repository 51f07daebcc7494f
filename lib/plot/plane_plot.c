/* Plots the plane of two states, with the task's regions, the vehicle's track, and the monitor's sets at one tick. */
#include <inttypes.h>
#include <math.h>

#include "lib/plot/plot_kinds.h"

/* The belief holds the states that the vehicle may be in; the feasible set, those from which the task can be met. */
struct monitor_sets {
    int64_t tick;
    struct filled_shape belief, feasible;
};

/*
 * The tick to show by default: the alarm's; or the next poll's, for an unfinished run with no trace; or else the end of
 * the longest sleep before the final verdict.
 */
static int64_t tick_choose(const struct replayed_run *replayed)
{
    const struct plot_sample *polls = replayed->run->polls;
    if (replayed->has_alarm)
        return replayed->decisions[replayed->alarm].tick;
    if (replayed->count > 0 && replayed->run->trace_count == 0 &&
        replayed->decisions[replayed->count - 1].next_tick >= 0)
        return replayed->decisions[replayed->count - 1].next_tick;
    int64_t tick = replayed->count > 0 ? polls[0].tick : 0, longest = 0;
    for (size_t i = 1; i < replayed->count && replayed->decisions[i].next_tick >= 0; i++) {
        if (polls[i].tick - polls[i - 1].tick > longest) {
            longest = polls[i].tick - polls[i - 1].tick;
            tick = polls[i].tick;
        }
    }
    return tick;
}

static bool tick_check(const struct replayed_run *replayed, int64_t tick, struct error *error)
{
    if (replayed->count == 0)
        return error_set(error, "tick %" PRId64 " is outside the run, which has had no poll", tick);
    const struct decision *final = &replayed->decisions[replayed->count - 1];
    int64_t first = replayed->run->polls[0].tick, last = final->next_tick < 0 ? final->tick : final->next_tick;
    return (tick >= first && tick <= last) ||
           error_set(error,
                     "tick %" PRId64 " is outside the run, which was monitored from tick %" PRId64 " to %" PRId64, tick,
                     first, last);
}

/*
 * Runs a new monitor up to the chosen tick. The belief is taken before any poll at that tick, since the poll has its
 * own marker. The feasible set is taken after the poll, so that it is sliced at the polled values of the other states.
 */
static bool sets_find(const struct replayed_run *replayed, struct monitor *monitor, const int over[2],
                      struct monitor_sets *sets)
{
    struct outline_sink belief = {{over[0], over[1]}, filled_shape_add, &sets->belief};
    struct outline_sink feasible = {{over[0], over[1]}, filled_shape_add, &sets->feasible};
    const struct plot_sample *poll = replayed->run->polls, *end = poll + replayed->count;
    do
        monitor_step(monitor, replayed->workspace, poll->tick, &poll->observation);
    while (++poll < end && poll->tick < sets->tick);
    if (!plot_geometry_belief(monitor, replayed->workspace, sets->tick, &belief))
        return false;
    if (poll < end && poll->tick == sets->tick)
        monitor_step(monitor, replayed->workspace, poll->tick, &poll->observation);
    return plot_geometry_feasible(monitor, replayed->workspace, sets->tick, &feasible);
}

/* An axis zooms in only if what is shown fills less than a third of the state's bounds. */
static struct range axis_choose(const struct replayed_run *replayed, const struct task_regions *regions,
                                const struct monitor_sets *sets, int axis, int variable)
{
    struct range bounds = state_bounds(replayed, variable), seen = {INFINITY, -INFINITY};
    track_measure(replayed, variable, &seen);
    filled_shape_measure(&sets->belief, axis, bounds, &seen);
    for (int i = 0; i < regions->count; i++)
        filled_shape_measure(&regions->all[i].shape, axis, bounds, &seen);
    seen = range_add_margin(seen, bounds);
    if (seen.high - seen.low < (bounds.high - bounds.low) / 3)
        return seen;
    return (struct range){fmin(seen.low, bounds.low), fmax(seen.high, bounds.high)};
}

/* Both axes get the same scale, so that circles are round, unless their ranges are too unlike. */
static void size_choose(struct canvas *canvas)
{
    double shape = (canvas->x.high - canvas->x.low) / (canvas->y.high - canvas->y.low);
    shape = shape > 0.5 && shape < 4 ? shape : 1.6;
    canvas->width = fmin(PANEL_WIDTH, PANEL_HEIGHT * shape);
    canvas->height = fmin(PANEL_HEIGHT, PANEL_WIDTH / shape);
}

static void sets_note(const struct replayed_run *replayed, int64_t tick, bool any_feasible, struct canvas *canvas)
{
    const struct task *task = replayed->run->task;
    buffer_format(&canvas->notes, "Shown for tick %" PRId64 ": the belief before any poll then", tick);
    if (task_summarise(task).by_time_to_go) {
        buffer_add_text(&canvas->notes, ". ");
        return;
    }
    buffer_add_text(&canvas->notes, ", and the feasible set");
    if (task_get_spec(task)->model->state_count > 2)
        buffer_add_text(&canvas->notes, ", cut at the other states' values");
    if (!any_feasible)
        buffer_add_text(&canvas->notes, ", of which nothing is in view");
    buffer_add_text(&canvas->notes,
                    task_summarise(task).inner_sets > 0 ? "; states outside it may be feasible too. " : ". ");
}

static void layers_draw(const struct replayed_run *replayed, struct task_regions *regions, const int over[2],
                        struct monitor_sets *sets, struct canvas *canvas)
{
    uint32_t shown = 1U << over[0] | 1U << over[1];
    task_regions_outline(regions, replayed->run->task, replayed->workspace, over, shown, false);
    canvas->x = axis_choose(replayed, regions, sets, 0, over[0]);
    canvas->y = axis_choose(replayed, regions, sets, 1, over[1]);
    size_choose(canvas);
    bool any_feasible = filled_shape_draw(&sets->feasible, canvas, ELEMENT_FEASIBLE);
    filled_shape_draw(&sets->belief, canvas, ELEMENT_BELIEF);
    task_regions_draw(regions, canvas);
    track_draw(replayed, over, canvas);
    if (replayed->count > 0)
        sets_note(replayed, sets->tick, any_feasible, canvas);
    task_regions_label(regions, canvas, shown);
}

bool plane_plot_draw(const struct replayed_run *replayed, struct task_regions *regions, const struct plot_view *view,
                     struct canvas *canvas, struct error *error)
{
    struct monitor_sets sets = {.tick = view->has_tick ? view->tick : tick_choose(replayed)};
    if (view->has_tick && !tick_check(replayed, sets.tick, error))
        return false;
    struct monitor *monitor = monitor_new(replayed->run->task);
    bool ok = monitor && (replayed->count == 0 || sets_find(replayed, monitor, view->variables, &sets));
    if (ok)
        layers_draw(replayed, regions, view->variables, &sets, canvas);
    if (monitor)
        monitor_free(monitor);
    filled_shape_free(&sets.belief);
    filled_shape_free(&sets.feasible);
    return ok || error_set(error, "out of memory");
}
