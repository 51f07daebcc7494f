/*
 * Starts with one box for each way to hold the curved inputs, and keeps halving the box with the largest error until
 * all are accurate enough or there are MAX_MODES. A box with no finite enclosure gives no mode, which errs inwards.
 */
#include "lib/model/affine_modes.h"

/* Boxes are halved until the error is this share of a state's speed. Smaller ones would fragment the tables. */
#define TARGET_ERROR 0.02

enum {
    MAX_MODES = 160,
    MAX_FULLY_COMBINED_INPUTS = 3,
};

struct mode_box {
    struct interval box[MAX_VARIABLES];
    double error; /* the largest error of any state, as a share of that state's speed */
};

/* Sets and returns the box's error. A box with no finite enclosure gets a huge one, so that it is halved first. */
static double mode_box_measure(const struct frame *frame, const double *speed, struct mode_box *mode_box)
{
    struct taylor_form next[MAX_STATES];
    bool finite = dynamics_enclose(frame->spec, mode_box->box, next);
    mode_box->error = finite ? 0 : 1e9;
    for (int i = 0; i < frame->dim && finite; i++)
        mode_box->error = greater(mode_box->error, next[i].error / (speed[i] + ROUNDING * frame->radius[i]));
    return mode_box->error;
}

/*
 * Halves `first` along the curved state that leaves the least error, and puts the other half in `second`. Near ties go
 * to the state along which the box is widest.
 */
static void mode_box_halve(const struct frame *frame, const double *speed, struct mode_box *first,
                           struct mode_box *second)
{
    const struct mode_box whole = *first;
    uint32_t curved = dynamics_curved_variables(frame->spec);
    double least = INFINITY;
    for (int i = 0; i < frame->dim; i++) {
        if (!(curved >> i & 1))
            continue;
        struct mode_box halves[2] = {whole, whole};
        halves[0].box[i].high = halves[1].box[i].low = (whole.box[i].low + whole.box[i].high) / 2;
        double error = mode_box_measure(frame, speed, &halves[0]) + mode_box_measure(frame, speed, &halves[1]);
        error *= 1 - 0.05 * (whole.box[i].high - whole.box[i].low) / frame->radius[i];
        if (error < least) {
            least = error;
            *first = halves[0];
            *second = halves[1];
        }
    }
}

/*
 * Level 0 is zero if that is strictly inside the range, or else the middle. Levels 1 and 2 are the low and high ends.
 */
static struct interval input_hold(struct interval range, int level)
{
    double rest = range.low < 0 && range.high > 0 ? 0 : (range.low + range.high) / 2;
    double value = level == 0 ? rest : level == 1 ? range.low : range.high;
    return (struct interval){value, value};
}

/*
 * Makes one box for each way to hold the curved inputs, and returns their number. With a few inputs, the digits of d in
 * base 3 give every combination of levels. With many, at most one input at a time leaves level 0.
 */
static int mode_boxes_start(const struct frame *frame, const double *speed, struct mode_box *boxes)
{
    uint32_t curved = dynamics_curved_variables(frame->spec) >> MAX_STATES;
    int inputs = __builtin_popcount(curved);
    bool combined = inputs <= MAX_FULLY_COMBINED_INPUTS;
    int count = combined ? (int)lround(pow(3, inputs)) : 1 + 2 * inputs;
    for (int d = 0; d < count; d++) {
        dynamics_bounds(frame->spec, boxes[d].box);
        int digits = d;
        for (int j = 0, nth = 0; j < frame->spec->input_count; j++) {
            if (!(curved >> j & 1))
                continue;
            int level = combined ? digits % 3 : d > 0 && (d - 1) / 2 == nth ? 1 + d % 2 : 0;
            boxes[d].box[MAX_STATES + j] = input_hold(boxes[d].box[MAX_STATES + j], level);
            digits /= 3;
            nth++;
        }
        mode_box_measure(frame, speed, &boxes[d]);
    }
    return count;
}

static bool mode_make(struct scratch *keep, const struct frame *frame, const struct mode_box *mode_box,
                      struct mode *mode)
{
    const struct model_spec *spec = frame->spec;
    struct taylor_form next[MAX_STATES];
    if (!dynamics_enclose(spec, mode_box->box, next))
        return false;
    *mode = (struct mode){.held = dynamics_curved_variables(spec) >> MAX_STATES};
    frame_map(frame, next, mode_box->box, &mode->map);
    double low[MAX_DIM];
    double high[MAX_DIM];
    for (int i = 0; i < frame->dim; i++) {
        low[i] = greater(-1, frame_scale(frame, i, mode_box->box[i].low));
        high[i] = lesser(1, frame_scale(frame, i, mode_box->box[i].high));
        /* An error that is mere rounding is dropped, or each step would erode a set that rests against a bound. */
        mode->map.error[i] = mode->map.error[i] < ROUNDING / 100 ? 0 : mode->map.error[i];
    }
    mode->domain = shape_box(keep, frame->dim, false, low, high);
    for (int j = 0; j < spec->input_count; j++) {
        double range = spec->inputs[j].high - spec->inputs[j].low;
        mode->amounts[j] = range > 0 ? 2 * (mode_box->box[MAX_STATES + j].low - spec->inputs[j].low) / range - 1 : 0;
    }
    return true;
}

int modes_build(struct scratch *keep, struct scratch *scratch, const struct frame *frame, const double *speed,
                struct mode **modes)
{
    struct mode_box *boxes = SCRATCH_ARRAY(scratch, struct mode_box, MAX_MODES);
    int count = mode_boxes_start(frame, speed, boxes);
    bool has_curved_states = (dynamics_curved_variables(frame->spec) & ((1U << MAX_STATES) - 1)) != 0;
    while (count < MAX_MODES && has_curved_states) {
        int worst = 0;
        for (int d = 1; d < count; d++)
            worst = boxes[d].error > boxes[worst].error ? d : worst;
        if (boxes[worst].error <= TARGET_ERROR)
            break;
        mode_box_halve(frame, speed, &boxes[worst], &boxes[count++]);
    }
    *modes = SCRATCH_ARRAY(keep, struct mode, count);
    int made = 0;
    for (int d = 0; d < count; d++)
        made += mode_make(keep, frame, &boxes[d], *modes + made);
    return made;
}
