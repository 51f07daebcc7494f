/*
 * Plots one state over time, with each region as a band across its window, and the predicted range during each sleep.
 */
#include <math.h>

#include "lib/plot/plot_kinds.h"

enum {
    TIMELINE_HEIGHT = 340
};

/* The x axis covers the whole task, unless the run so far would be lost in a corner of it, or the task has no end. */
static struct range ticks_choose(const struct replayed_run *replayed)
{
    double first = replayed->count > 0 ? (double)replayed->run->polls[0].tick : 0,
           last = fmax(1, (double)replayed->last_tick);
    double horizon = task_horizon(replayed->run->task);
    if (horizon >= 0)
        return (struct range){0, fmax(last, fmin(horizon, fmax(100, 8 * last))) * 1.02};
    first = replayed->run->trace_count > 0 ? fmin(first, (double)replayed->run->trace[0].tick) : first;
    return (struct range){first, first + fmax(10, last - first) * 1.02};
}

/* The predicted range at one x, in pixels. */
struct envelope_column {
    double x, top, bottom;
};

/* Draws the columns as one polygon, and empties the list. */
static void envelope_flush(struct canvas *canvas, struct buffer *columns)
{
    const struct envelope_column *all = (const void *)columns->data;
    const struct style *style = &styles[ELEMENT_ENVELOPE];
    size_t count = columns->length / sizeof *all;
    if (count > 1) {
        buffer_format(&canvas->panel, "<path class=\"%s\" %s stroke=\"%s\" %s d=\"", style->name, style->fill,
                      style->colour, style->stroke);
        for (size_t i = 0; i < count; i++)
            buffer_format(&canvas->panel, "%c%.1f %.1f", i ? 'L' : 'M', all[i].x, all[i].top);
        for (size_t i = count; i-- > 0;)
            buffer_format(&canvas->panel, "L%.1f %.1f", all[i].x, all[i].bottom);
        buffer_add_text(&canvas->panel, "z\"/>\n");
        canvas->elements |= 1U << ELEMENT_ENVELOPE;
    }
    for (size_t i = 1; i < count; i++) {
        struct xy top = {all[i].x, all[i].top}, bottom = {all[i].x, all[i].bottom};
        canvas_occupy(canvas, ELEMENT_ENVELOPE, (struct xy){all[i - 1].x, all[i - 1].top}, top);
        canvas_occupy(canvas, ELEMENT_ENVELOPE, (struct xy){all[i - 1].x, all[i - 1].bottom}, bottom);
        canvas_occupy(canvas, ELEMENT_ENVELOPE, i + 1 == count ? top : bottom, bottom);
    }
    buffer_truncate(columns, 0);
}

/* Draws a polygon for each sleep. Sleeps and ticks too narrow to see are merged, which bounds the file's size. */
static void envelopes_draw(const struct replayed_run *replayed, struct canvas *canvas)
{
    const struct predicted_range *predictions = (const void *)replayed->predictions.data;
    struct buffer columns = {0};
    for (size_t i = 0; i < replayed->predictions.length / sizeof *predictions; i++) {
        struct xy top = canvas_place(canvas, (double)predictions[i].tick, predictions[i].high);
        struct envelope_column next = {top.x, top.y, canvas_place(canvas, 0, predictions[i].low).y};
        struct envelope_column *first = (void *)columns.data;
        if (predictions[i].opens_sleep && columns.length > 0 && next.x - first->x > 2)
            envelope_flush(canvas, &columns);
        struct envelope_column *last = columns.length > 0 ? first + columns.length / sizeof next - 1 : NULL;
        if (last && next.x - last->x < 0.5)
            *last = (struct envelope_column){last->x, fmin(last->top, next.top), fmax(last->bottom, next.bottom)};
        else
            buffer_add(&columns, &next, sizeof next);
    }
    envelope_flush(canvas, &columns);
    canvas->panel.failed |= columns.failed;
    buffer_free(&columns);
}

void time_plot_draw(const struct replayed_run *replayed, struct task_regions *regions, int variable,
                    struct canvas *canvas)
{
    const struct task *task = replayed->run->task;
    const struct predicted_range *predictions = (const void *)replayed->predictions.data;
    /* Regions are projected onto a plane, of which only the first axis is used, so any state will do as the second. */
    int over[2] = {variable, (variable + 1) % task_get_spec(task)->model->state_count};
    struct range bounds = state_bounds(replayed, variable), seen = {INFINITY, -INFINITY};
    canvas->width = PANEL_WIDTH;
    canvas->height = TIMELINE_HEIGHT;
    canvas->x = ticks_choose(replayed);
    task_regions_outline(regions, task, replayed->workspace, over, 1U << variable, true);
    double pixel =
        (canvas->x.high - canvas->x.low) / canvas->width; /* in ticks; a window of one tick is drawn 4 pixels wide */
    for (struct task_region *region = regions->all; region < regions->all + regions->count; region++) {
        struct range window = {region->window.low, fmin(region->window.high, 2 * canvas->x.high)};
        if (window.low == window.high)
            window = (struct range){window.low - 2 * pixel, window.high + 2 * pixel};
        filled_shape_to_bands(&region->shape, window);
        filled_shape_measure(&region->shape, 1, bounds, &seen);
    }
    track_measure(replayed, variable, &seen);
    for (size_t i = 0; i < replayed->predictions.length / sizeof *predictions; i++) {
        range_include(&seen, predictions[i].low);
        range_include(&seen, predictions[i].high);
    }
    canvas->y = range_add_margin(seen, bounds);
    task_regions_draw(regions, canvas);
    envelopes_draw(replayed, canvas);
    track_draw(replayed, (int[]){AXIS_TIME, variable}, canvas);
    task_regions_label(regions, canvas, 1U << variable);
}
