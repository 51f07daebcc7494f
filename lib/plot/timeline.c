/* One state over time. */
#include <math.h>

#include "lib/plot/panels.h"

enum {
    TIMELINE_HEIGHT = 340
};

/* The whole task, unless the run so far would be lost in a corner of it. */
static struct range ticks_choose(const struct story *story)
{
    double first = story->count > 0 ? (double)story->run->polls[0].tick : 0, last = fmax(1, (double)story->last_tick);
    double horizon = task_horizon(story->run->task);
    if (horizon >= 0)
        return (struct range){0, fmax(last, fmin(horizon, fmax(100, 8 * last))) * 1.02};
    first = story->run->trace_count > 0 ? fmin(first, (double)story->run->trace[0].tick) : first;
    return (struct range){first, first + fmax(10, last - first) * 1.02};
}

struct column {
    double x, top, bottom;
};

static void envelope_flush(struct sheet *sheet, struct buffer *columns)
{
    const struct column *all = (const void *)columns->data;
    const struct style *style = &styles[INK_ENVELOPE];
    size_t count = columns->length / sizeof *all;
    if (count > 1) {
        buffer_format(&sheet->panel, "<path class=\"%s\" %s stroke=\"%s\" %s d=\"", style->name, style->fill,
                      style->colour, style->stroke);
        for (size_t i = 0; i < count; i++)
            buffer_format(&sheet->panel, "%c%.1f %.1f", i ? 'L' : 'M', all[i].x, all[i].top);
        for (size_t i = count; i-- > 0;)
            buffer_format(&sheet->panel, "L%.1f %.1f", all[i].x, all[i].bottom);
        buffer_add_text(&sheet->panel, "z\"/>\n");
        sheet->inks |= 1U << INK_ENVELOPE;
    }
    for (size_t i = 1; i < count; i++) {
        struct spot top = {all[i].x, all[i].top}, bottom = {all[i].x, all[i].bottom};
        sheet_occupy(sheet, INK_ENVELOPE, (struct spot){all[i - 1].x, all[i - 1].top}, top);
        sheet_occupy(sheet, INK_ENVELOPE, (struct spot){all[i - 1].x, all[i - 1].bottom}, bottom);
        sheet_occupy(sheet, INK_ENVELOPE, i + 1 == count ? top : bottom, bottom);
    }
    buffer_truncate(columns, 0);
}

/* Sleeps and ticks that are too narrow to see are merged into their hull. */
static void envelopes_draw(const struct story *story, struct sheet *sheet)
{
    const struct forecast *forecasts = (const void *)story->forecasts.data;
    struct buffer columns = {0};
    for (size_t i = 0; i < story->forecasts.length / sizeof *forecasts; i++) {
        struct spot top = sheet_place(sheet, (double)forecasts[i].tick, forecasts[i].high);
        struct column next = {top.x, top.y, sheet_place(sheet, 0, forecasts[i].low).y};
        struct column *first = (void *)columns.data;
        if (forecasts[i].opens_sleep && columns.length > 0 && next.x - first->x > 2)
            envelope_flush(sheet, &columns);
        struct column *last = columns.length > 0 ? first + columns.length / sizeof next - 1 : NULL;
        if (last && next.x - last->x < 0.5)
            *last = (struct column){last->x, fmin(last->top, next.top), fmax(last->bottom, next.bottom)};
        else
            buffer_add(&columns, &next, sizeof next);
    }
    envelope_flush(sheet, &columns);
    sheet->panel.failed |= columns.failed;
    buffer_free(&columns);
}

void timeline_draw(const struct story *story, struct features *features, int variable, struct sheet *sheet)
{
    const struct task *task = story->run->task;
    const struct forecast *forecasts = (const void *)story->forecasts.data;
    int over[2] = {variable, (variable + 1) % task_get_spec(task)->model->state_count};
    struct range bounds = state_bounds(story, variable), seen = {INFINITY, -INFINITY};
    sheet->width = PANEL_WIDTH;
    sheet->height = TIMELINE_HEIGHT;
    sheet->x = ticks_choose(story);
    features_outline(features, task, story->workspace, over, 1U << variable, true);
    double pixel = (sheet->x.high - sheet->x.low) / sheet->width; /* keeps a window of one tick in sight */
    for (struct feature *feature = features->all; feature < features->all + features->count; feature++) {
        struct range window = {feature->window.low, fmin(feature->window.high, 2 * sheet->x.high)};
        if (window.low == window.high)
            window = (struct range){window.low - 2 * pixel, window.high + 2 * pixel};
        outline_sweep(&feature->outline, window);
        outline_measure(&feature->outline, 1, bounds, &seen);
    }
    track_measure(story, variable, &seen);
    for (size_t i = 0; i < story->forecasts.length / sizeof *forecasts; i++) {
        range_include(&seen, forecasts[i].low);
        range_include(&seen, forecasts[i].high);
    }
    sheet->y = range_settle(seen, bounds);
    features_draw(features, sheet);
    envelopes_draw(story, sheet);
    track_draw(story, (int[]){AXIS_TIME, variable}, sheet);
    features_label(features, sheet, 1U << variable);
}
