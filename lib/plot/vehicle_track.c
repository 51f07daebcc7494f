#include "lib/plot/vehicle_track.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

enum {
    STRETCHES = 1000, /* a trace is cut into at most this many parts, each drawn with at most five points */
    MAX_POLLS = 1000, /* with more than this, overlapping markers are left out */
};

struct track {
    const struct replayed_run *replayed;
    const int *axes;
    struct canvas *canvas;
    struct buffer line, gaps;       /* SVG path data */
    const struct plot_sample *last; /* the last sample on the line, or NULL */
};

void track_measure(const struct replayed_run *replayed, int variable, struct range *range)
{
    for (size_t i = 0; i < replayed->count; i++)
        range_include(range, sample_value(&replayed->run->polls[i], variable));
    for (size_t i = 0; i < replayed->run->trace_count; i++)
        range_include(range, sample_value(&replayed->run->trace[i], variable));
}

static double coordinate(const struct track *track, const struct plot_sample *sample, int axis)
{
    return track->axes[axis] == AXIS_TIME ? (double)sample->tick : sample_value(sample, track->axes[axis]);
}

static bool sample_shows(const struct track *track, const struct plot_sample *sample)
{
    return !isnan(coordinate(track, sample, 0)) && !isnan(coordinate(track, sample, 1));
}

static struct xy sample_place(const struct track *track, const struct plot_sample *sample)
{
    return canvas_place(track->canvas, coordinate(track, sample, 0), coordinate(track, sample, 1));
}

/* Whether an angle has jumped by over half a turn since the last sample. The line is then broken, not drawn across. */
static bool angle_wrapped(const struct track *track, const struct plot_sample *sample, int axis)
{
    const struct model_spec *model = task_get_spec(track->replayed->run->task)->model;
    int state = track->axes[axis];
    return state != AXIS_TIME && model->wraps[state] &&
           fabs(coordinate(track, sample, axis) - coordinate(track, track->last, axis)) >
               (model->states[state].high - model->states[state].low) / 2;
}

static void line_extend(struct track *track, const struct plot_sample *sample)
{
    bool joined = track->last && !angle_wrapped(track, sample, 0) && !angle_wrapped(track, sample, 1);
    struct xy at = sample_place(track, sample);
    struct xy from = joined ? sample_place(track, track->last) : at;
    bool gap = joined && !sample_shows(track, sample - 1);
    buffer_format(&track->line, "%c%.1f %.1f", joined && !gap ? 'L' : 'M', at.x, at.y);
    if (gap)
        buffer_format(&track->gaps, "M%.1f %.1fL%.1f %.1f", from.x, from.y, at.x, at.y);
    canvas_occupy(track->canvas, ELEMENT_TRACE, from, at);
    track->last = sample;
}

/*
 * Draws a stretch of the trace by its least and greatest samples on each axis, so that no spike is lost, and by its
 * last sample.
 */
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
    const struct plot_run *run = track->replayed->run;
    size_t count = run->trace_count, stride = count / STRETCHES + 1;
    for (size_t i = 0; i < count; i += stride)
        stretch_draw(track, run->trace + i, run->trace + (i + stride < count ? i + stride : count));
    canvas_stroke(track->canvas, ELEMENT_TRACE, "trace", &track->line);
    canvas_stroke(track->canvas, ELEMENT_GAP, "gap", &track->gaps);
    buffer_free(&track->line);
    buffer_free(&track->gaps);
}

/*
 * Finds where to mark a poll. One that lacks a plotted state goes on the time axis, or in the plane where the vehicle
 * was last seen. False if there is no such place.
 */
static bool poll_place(const struct track *track, size_t poll, struct xy *at)
{
    const struct plot_sample *polls = track->replayed->run->polls;
    if (track->axes[0] == AXIS_TIME && !sample_shows(track, &polls[poll])) {
        *at = (struct xy){canvas_place(track->canvas, (double)polls[poll].tick, 0).x, track->canvas->height - 7};
        return true;
    }
    for (size_t back = 0; back <= poll && back < MAX_POLLS; back++) {
        if (sample_shows(track, &polls[poll - back])) {
            *at = sample_place(track, &polls[poll - back]);
            return true;
        }
    }
    return false;
}

static void polls_draw(const struct track *track)
{
    const struct replayed_run *replayed = track->replayed;
    for (size_t i = 0; i < replayed->count; i++) {
        enum plot_element element = replayed->decisions[i].off_model ? ELEMENT_OFF_MODEL : ELEMENT_POLL;
        struct xy at;
        if (poll_place(track, i, &at))
            canvas_marker(track->canvas, sample_shows(track, &replayed->run->polls[i]) ? element : ELEMENT_UNANSWERED,
                          at, replayed->count > MAX_POLLS);
    }
}

/* In a plot over time, the marker goes at the top of a vertical line, so that it does not hide the poll's own. */
static void verdict_draw(const struct track *track, size_t poll, enum plot_element element)
{
    struct canvas *canvas = track->canvas;
    int64_t tick = track->replayed->decisions[poll].tick;
    struct xy at = {canvas_place(canvas, (double)tick, 0).x, 14};
    if (track->axes[0] == AXIS_TIME) {
        buffer_format(&canvas->panel, "<path d=\"M%.1f 0V%.1f\" stroke=\"#333333\" stroke-dasharray=\"4 3\"/>\n", at.x,
                      canvas->height);
        canvas_occupy(canvas, ELEMENT_TRACE, (struct xy){at.x, 0}, (struct xy){at.x, canvas->height});
    } else if (!poll_place(track, poll, &at)) {
        return;
    }
    canvas_marker(canvas, element, at, false);
    canvas_occupy(canvas, element, (struct xy){at.x - 8, at.y - 4}, (struct xy){at.x + 8, at.y - 4});
    canvas_occupy(canvas, element, (struct xy){at.x - 8, at.y + 4}, (struct xy){at.x + 8, at.y + 4});
    char text[64];
    snprintf(text, sizeof text, "%s, tick %" PRId64, styles[element].legend, tick);
    canvas_label(canvas, at, 6, text);
}

void track_draw(const struct replayed_run *replayed, const int axes[2], struct canvas *canvas)
{
    struct track track = {.replayed = replayed, .axes = axes, .canvas = canvas};
    trace_draw(&track);
    polls_draw(&track);
    if (replayed->has_alarm)
        verdict_draw(&track, replayed->alarm,
                     replayed->decisions[replayed->alarm].verdict == VERDICT_VIOLATED ? ELEMENT_VIOLATED
                                                                                      : ELEMENT_UNCERTAIN);
    if (replayed->count > 0 && replayed->decisions[replayed->count - 1].verdict == VERDICT_SATISFIED)
        verdict_draw(&track, replayed->count - 1, ELEMENT_SATISFIED);
    if (axes[0] != AXIS_TIME && replayed->count > 0 && sample_shows(&track, replayed->run->polls))
        canvas_label(canvas, sample_place(&track, replayed->run->polls), 4, "start");
}
