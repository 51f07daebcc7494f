/*
 * A plot is made in four steps: find the regions in the task's formula, replay the polls through a new monitor, draw
 * one of the two kinds of plot on the canvas, and put the axes and the legend around it.
 */
#include "lib/plot/plot.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/plot/plot_kinds.h"
#include "lib/plot/svg_document.h"
#include "lib/text/duration.h"
#include "lib/text/suggest.h"

struct plot {
    struct plot_view view;
    struct task_regions regions;
    struct replayed_run replayed;
    struct canvas canvas;
};

static bool state_find(const struct model_spec *model, const char *name, size_t length, int *state, struct error *error)
{
    struct suggestion suggestion = suggestion_start(name, length);
    struct buffer known = {0};
    for (*state = 0; *state < model_count_reported(model); ++*state) {
        const char *candidate = model->states[*state].name;
        if (strlen(candidate) == length && strncmp(candidate, name, length) == 0)
            break;
        suggestion_offer(&suggestion, candidate);
        buffer_format(&known, "%s%s", *state ? ", " : "; the states are ", candidate);
    }
    bool found =
        *state < model_count_reported(model) || error_set(error, "unknown state '%.*s'%s", (int)length, name,
                                                          suggestion.text[0] ? suggestion.text : buffer_text(&known));
    buffer_free(&known);
    return found;
}

bool plot_view_parse(struct plot_view *view, const struct model_spec *model, const char *names, struct error *error)
{
    view->variable_count = 0;
    for (const char *name = names;; name += strcspn(name, ",") + 1) {
        if (view->variable_count == 2)
            return error_set(error, "a plot shows one state or two, not '%s'", names);
        name += strspn(name, " ");
        if (!state_find(model, name, strcspn(name, ","), &view->variables[view->variable_count++], error))
            return false;
        if (!strchr(name, ','))
            break;
    }
    return view->variable_count == 1 || view->variables[0] != view->variables[1] ||
           error_set(error, "a plane needs two different states, not '%s'", names);
}

static void alarm_note(const struct replayed_run *replayed, struct buffer *notes)
{
    const struct decision *alarm = &replayed->decisions[replayed->alarm];
    buffer_format(notes, "%s at tick %" PRId64 "%s%s. ", alarm->verdict == VERDICT_VIOLATED ? "Alarm" : "Uncertain",
                  alarm->tick, replayed->reason.text[0] ? ": " : "", replayed->reason.text);
}

/* Words the title and the names of the axes, and writes the document. */
static void plot_frame(const struct plot *plot, struct buffer *svg)
{
    const struct replayed_run *replayed = &plot->replayed;
    const struct task_spec *spec = task_get_spec(replayed->run->task);
    const char *name = replayed->run->title;
    char title[512], subtitle[160] = "no poll yet", ticks[64];
    snprintf(title, sizeof title, "%.200s%s%s", spec->name, name ? ": " : "", name ? name : "");
    snprintf(ticks, sizeof ticks, "tick (%s each)", duration_format((double)spec->model->step_ns).text);
    if (replayed->count > 0) {
        const struct decision *last = &replayed->decisions[replayed->count - 1];
        bool ends_later = !verdict_is_final(last->verdict) && replayed->run->end_tick > last->tick;
        int64_t tick = ends_later ? replayed->run->end_tick : last->tick;
        snprintf(subtitle, sizeof subtitle, "%s at tick %" PRId64 " (%s), after %zu poll%s",
                 verdict_name(last->verdict), tick, duration_format((double)tick * (double)spec->model->step_ns).text,
                 replayed->count, replayed->count == 1 ? "" : "s");
    }
    struct figure figure = {title, subtitle, ticks, spec->model->states[plot->view.variables[0]].name,
                            spec->model->step_ns};
    if (plot->view.variable_count == 2)
        figure = (struct figure){title, subtitle, figure.y_name, spec->model->states[plot->view.variables[1]].name, 0};
    figure_write(&figure, &plot->canvas, svg);
}

static bool plot_compose(struct plot *plot, const struct plot_run *run, struct buffer *svg, struct error *error)
{
    struct plot_view *view = &plot->view;
    task_regions_find(&plot->regions, task_get_spec(run->task));
    if (view->variable_count == 0)
        view->variable_count = task_regions_choose(&plot->regions, view->variables);
    bool is_plane = view->variable_count == 2;
    if (view->has_tick && !is_plane)
        return error_set(error, "a tick can be chosen only for the plane of two states");
    if (!replayed_run_decide(&plot->replayed, run, is_plane ? -1 : view->variables[0]))
        return error_set(error, "out of memory");
    if (plot->replayed.has_alarm)
        alarm_note(&plot->replayed, &plot->canvas.notes);
    if (!is_plane)
        time_plot_draw(&plot->replayed, &plot->regions, view->variables[0], &plot->canvas);
    else if (!plane_plot_draw(&plot->replayed, &plot->regions, view, &plot->canvas, error))
        return false;
    if (plot->canvas.is_incomplete)
        buffer_add_text(&plot->canvas.notes, "Some shapes are too many or too intricate to draw, and are left out.");
    plot_frame(plot, svg);
    return !svg->failed || error_set(error, "out of memory");
}

bool plot_draw(const struct plot_run *run, const struct plot_view *view, struct buffer *svg, struct error *error)
{
    struct plot *plot = calloc(1, sizeof *plot);
    if (!plot)
        return error_set(error, "out of memory");
    plot->view = view ? *view : (struct plot_view){0};
    bool ok = plot_compose(plot, run, svg, error);
    task_regions_free(&plot->regions);
    replayed_run_free(&plot->replayed);
    buffer_free(&plot->canvas.panel);
    buffer_free(&plot->canvas.markers);
    buffer_free(&plot->canvas.notes);
    free(plot);
    return ok;
}
