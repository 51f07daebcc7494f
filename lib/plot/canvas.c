#include "lib/plot/canvas.h"

#include <math.h>

enum {
    LABEL_REACH = 96, /* how many pixels a label may move up or down; twice as many sideways */
    LABEL_BIT = 1 << ELEMENT_COUNT,
    FAR = 1000000, /* pixels; coordinates are clamped to this, since much larger ones overflow in renderers */
};

static double clamp(double value, double low, double high)
{
    return fmax(low, fmin(value, high));
}

void range_include(struct range *range, double value)
{
    if (isfinite(value))
        *range = (struct range){fmin(range->low, value), fmax(range->high, value)};
}

struct range range_add_margin(struct range range, struct range bounds)
{
    if (range.low > range.high)
        return bounds;
    double span = bounds.high - bounds.low;
    double low = clamp(range.low, bounds.low - span / 4, bounds.high);
    double high = clamp(range.high, bounds.low, bounds.high + span / 4);
    double margin = high - low > span * 1e-6 ? (high - low) * 0.1 : span * 0.05;
    return (struct range){low < bounds.low ? low - margin / 2 : fmax(bounds.low, low - margin),
                          high > bounds.high ? high + margin / 2 : fmin(bounds.high, high + margin)};
}

struct xy canvas_place(const struct canvas *canvas, double x, double y)
{
    return (struct xy){clamp((x - canvas->x.low) / (canvas->x.high - canvas->x.low) * canvas->width, -FAR, FAR),
                       clamp((canvas->y.high - y) / (canvas->y.high - canvas->y.low) * canvas->height, -FAR, FAR)};
}

static struct xy point_clamp(const struct canvas *canvas, struct xy at)
{
    return (struct xy){clamp(at.x, 0, canvas->width), clamp(at.y, 0, canvas->height)};
}

/*
 * Adds `bits` to the cells under a box, and returns the cost of covering what was there before. Covering another label
 * costs far more than covering a line. With no bits, it only measures.
 */
static int box_visit(struct canvas *canvas, struct xy centre, struct xy half, unsigned bits)
{
    struct xy from = point_clamp(canvas, (struct xy){centre.x - half.x, centre.y - half.y});
    struct xy to = point_clamp(canvas, (struct xy){centre.x + half.x, centre.y + half.y});
    int cost = 0;
    for (int row = (int)from.y / CELL; row <= (int)to.y / CELL; row++) {
        for (int column = (int)from.x / CELL; column <= (int)to.x / CELL; column++) {
            uint16_t *cell = &canvas->used[row][column];
            cost += *cell & LABEL_BIT ? 20 : *cell != 0;
            *cell |= bits;
        }
    }
    return cost;
}

void canvas_occupy(struct canvas *canvas, enum plot_element element, struct xy from, struct xy to)
{
    int steps = 1 + (int)fmin(hypot(to.x - from.x, to.y - from.y) / CELL, PANEL_WIDTH);
    for (int i = 0; i <= steps; i++)
        box_visit(canvas, (struct xy){from.x + (to.x - from.x) * i / steps, from.y + (to.y - from.y) * i / steps},
                  (struct xy){0, 0}, 1U << element);
}

void canvas_marker(struct canvas *canvas, enum plot_element element, struct xy at, bool thin)
{
    at = point_clamp(canvas, at);
    if (thin && (canvas->used[(int)at.y / CELL][(int)at.x / CELL] >> element & 1))
        return;
    box_visit(canvas, at, (struct xy){CELL, CELL}, 1U << element);
    canvas->elements |= 1U << element;
    svg_marker(&canvas->markers, element, at, styles[element].name);
}

/* Draws a line from the label's box towards `to`, ending `radius` short of it, unless that line would be tiny. */
static void leader_draw(struct canvas *canvas, struct xy to, double radius, struct xy label, struct xy half)
{
    struct xy from = {clamp(to.x, label.x - half.x, label.x + half.x), clamp(to.y, label.y - half.y, label.y + half.y)};
    double length = hypot(to.x - from.x, to.y - from.y);
    if (length < radius + 9)
        return;
    double share = 1 - radius / length;
    buffer_format(&canvas->markers, "<path d=\"M%.1f %.1fl%.1f %.1f\" stroke=\"#555555\" stroke-width=\"0.7\"/>\n",
                  from.x, from.y, (to.x - from.x) * share, (to.y - from.y) * share);
    canvas_occupy(canvas, ELEMENT_TRACE, from, to);
}

void canvas_label(struct canvas *canvas, struct xy near, double radius, const char *text)
{
    struct xy half = {svg_text_width(text, LONGEST_LABEL) / 2 + 2, 6}, best = near;
    double least = INFINITY;
    /*
     * Tries every position within reach. The cost is the distance, halved sideways, plus a charge for what is covered.
     */
    for (int down = -LABEL_REACH; down <= LABEL_REACH; down += CELL / 2) {
        for (int right = -2 * LABEL_REACH; right <= 2 * LABEL_REACH; right += CELL) {
            struct xy at = {clamp(near.x + right, half.x + 3, canvas->width - half.x - 3),
                            clamp(near.y + down, half.y + 2, canvas->height - half.y - 2)};
            double cost = hypot((at.x - near.x) / 2, at.y - near.y);
            cost += cost < least ? 12 * box_visit(canvas, at, half, 0) : 0;
            best = cost < least ? at : best;
            least = fmin(least, cost);
        }
    }
    box_visit(canvas, best, half, LABEL_BIT);
    leader_draw(canvas, near, radius, best, half);
    svg_text(&canvas->markers, (struct xy){best.x, best.y + 4},
             "class=\"label\" text-anchor=\"middle\" stroke=\"#ffffff\" stroke-opacity=\"0.6\" stroke-width=\"2.5\" "
             "stroke-linejoin=\"round\" paint-order=\"stroke\"",
             text, LONGEST_LABEL);
}

void canvas_stroke(struct canvas *canvas, enum plot_element element, const char *class_name, const struct buffer *data)
{
    canvas->panel.failed |= data->failed;
    if (data->length == 0)
        return;
    canvas->elements |= 1U << element;
    buffer_format(&canvas->panel, "<path class=\"%s\" d=\"%s\" fill=\"none\" stroke=\"%s\" %s/>\n", class_name,
                  data->data, styles[element].colour, styles[element].stroke);
}
