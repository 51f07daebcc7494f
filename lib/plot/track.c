#include "lib/plot/track.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

enum {
    STRETCHES = 1000,  /* of a trace, each drawn with at most five points */
    MOST_POLLS = 1000, /* that are all drawn, however they overlap */
};

struct track {
    const struct story *story;
    const int *axes;
    struct sheet *sheet;
    struct buffer line, gaps;
    const struct plot_sample *last; /* on the line */
};

void track_measure(const struct story *story, int variable, struct range *range)
{
    for (size_t i = 0; i < story->count; i++)
        range_include(range, sample_value(&story->run->polls[i], variable));
    for (size_t i = 0; i < story->run->trace_count; i++)
        range_include(range, sample_value(&story->run->trace[i], variable));
}

static double coordinate(const struct track *track, const struct plot_sample *sample, int axis)
{
    return track->axes[axis] == AXIS_TIME ? (double)sample->tick : sample_value(sample, track->axes[axis]);
}

static bool sample_shows(const struct track *track, const struct plot_sample *sample)
{
    return !isnan(coordinate(track, sample, 0)) && !isnan(coordinate(track, sample, 1));
}

static struct spot sample_place(const struct track *track, const struct plot_sample *sample)
{
    return sheet_place(track->sheet, coordinate(track, sample, 0), coordinate(track, sample, 1));
}

static bool angle_wrapped(const struct track *track, const struct plot_sample *sample, int axis)
{
    const struct model_spec *model = task_get_spec(track->story->run->task)->model;
    int state = track->axes[axis];
    return state != AXIS_TIME && model->wraps[state] &&
           fabs(coordinate(track, sample, axis) - coordinate(track, track->last, axis)) >
               (model->states[state].high - model->states[state].low) / 2;
}

static void line_extend(struct track *track, const struct plot_sample *sample)
{
    bool joined = track->last && !angle_wrapped(track, sample, 0) && !angle_wrapped(track, sample, 1);
    struct spot at = sample_place(track, sample);
    struct spot from = joined ? sample_place(track, track->last) : at;
    bool gap = joined && !sample_shows(track, sample - 1);
    buffer_format(&track->line, "%c%.1f %.1f", joined && !gap ? 'L' : 'M', at.x, at.y);
    if (gap)
        buffer_format(&track->gaps, "M%.1f %.1fL%.1f %.1f", from.x, from.y, at.x, at.y);
    sheet_occupy(track->sheet, INK_TRACE, from, at);
    track->last = sample;
}

/* Keeps the extremes on both axes, so that no spike is lost, and the last point. */
static void stretch_draw(struct track *track, const struct plot_sample *first, const struct plot_sample *end)
{
    const struct plot_sample *kept[5] = {end, end, end, end, end};
    for (const struct plot_sample *sample = first; sample < end; sample++) {
        if (!sample_shows(track, sample))
            continue;
        for (int k = 0; k < 4; k++)
            if (kept[k] == end || (coordinate(track, sample, k / 2) > coordinate(track, kept[k], k / 2)) == k % 2)
                kept[k] = sample;
        kept[4] = sample;
    }
    for (const struct plot_sample *sample = first; sample < end; sample++)
        if (sample == kept[0] || sample == kept[1] || sample == kept[2] || sample == kept[3] || sample == kept[4])
            line_extend(track, sample);
}

static void trace_draw(struct track *track)
{
    const struct plot_run *run = track->story->run;
    size_t count = run->trace_count, stride = count / STRETCHES + 1;
    for (size_t i = 0; i < count; i += stride)
        stretch_draw(track, run->trace + i, run->trace + (i + stride < count ? i + stride : count));
    sheet_stroke(track->sheet, INK_TRACE, "trace", &track->line);
    sheet_stroke(track->sheet, INK_GAP, "gap", &track->gaps);
    buffer_free(&track->line);
    buffer_free(&track->gaps);
}

/* A poll without a place stands on the time axis; in the plane, where the vehicle was last seen. */
static bool poll_place(const struct track *track, size_t poll, struct spot *at)
{
    const struct plot_sample *polls = track->story->run->polls;
    if (track->axes[0] == AXIS_TIME && !sample_shows(track, &polls[poll])) {
        *at = (struct spot){sheet_place(track->sheet, (double)polls[poll].tick, 0).x, track->sheet->height - 7};
        return true;
    }
    for (size_t back = 0; back <= poll && back < MOST_POLLS; back++) {
        if (sample_shows(track, &polls[poll - back])) {
            *at = sample_place(track, &polls[poll - back]);
            return true;
        }
    }
    return false;
}

static void polls_draw(const struct track *track)
{
    const struct story *story = track->story;
    for (size_t i = 0; i < story->count; i++) {
        enum ink ink = story->decisions[i].off_model ? INK_OFF_MODEL : INK_POLL;
        struct spot at;
        if (poll_place(track, i, &at))
            sheet_mark(track->sheet, sample_shows(track, &story->run->polls[i]) ? ink : INK_UNANSWERED, at,
                       story->count > MOST_POLLS);
    }
}

/* Over time the mark heads a rule, which leaves the poll's own mark in sight. */
static void verdict_draw(const struct track *track, size_t poll, enum ink ink)
{
    struct sheet *sheet = track->sheet;
    int64_t tick = track->story->decisions[poll].tick;
    struct spot at = {sheet_place(sheet, (double)tick, 0).x, 14};
    if (track->axes[0] == AXIS_TIME) {
        buffer_format(&sheet->panel, "<path d=\"M%.1f 0V%.1f\" stroke=\"#333333\" stroke-dasharray=\"4 3\"/>\n", at.x,
                      sheet->height);
        sheet_occupy(sheet, INK_TRACE, (struct spot){at.x, 0}, (struct spot){at.x, sheet->height});
    } else if (!poll_place(track, poll, &at)) {
        return;
    }
    sheet_mark(sheet, ink, at, false);
    sheet_occupy(sheet, ink, (struct spot){at.x - 8, at.y - 4}, (struct spot){at.x + 8, at.y - 4});
    sheet_occupy(sheet, ink, (struct spot){at.x - 8, at.y + 4}, (struct spot){at.x + 8, at.y + 4});
    char text[64];
    snprintf(text, sizeof text, "%s, tick %" PRId64, styles[ink].legend, tick);
    sheet_label(sheet, at, 6, text);
}

void track_draw(const struct story *story, const int axes[2], struct sheet *sheet)
{
    struct track track = {.story = story, .axes = axes, .sheet = sheet};
    trace_draw(&track);
    polls_draw(&track);
    if (story->has_alarm)
        verdict_draw(&track, story->alarm,
                     story->decisions[story->alarm].verdict == VERDICT_VIOLATED ? INK_VIOLATED : INK_UNCERTAIN);
    if (story->count > 0 && story->decisions[story->count - 1].verdict == VERDICT_SATISFIED)
        verdict_draw(&track, story->count - 1, INK_SATISFIED);
    if (axes[0] != AXIS_TIME && story->count > 0 && sample_shows(&track, story->run->polls))
        sheet_label(sheet, sample_place(&track, story->run->polls), 4, "start");
}
