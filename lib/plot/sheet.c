#include "lib/plot/sheet.h"

#include <math.h>

enum {
    LABEL_REACH = 96, /* pixels */
    LABEL_BIT = 1 << INK_COUNT,
    FAR = 1000000, /* pixels; renderers overflow some way beyond */
};

static double within(double value, double low, double high)
{
    return fmax(low, fmin(value, high));
}

void range_include(struct range *range, double value)
{
    if (isfinite(value))
        *range = (struct range){fmin(range->low, value), fmax(range->high, value)};
}

struct range range_settle(struct range range, struct range bounds)
{
    if (range.low > range.high)
        return bounds;
    double span = bounds.high - bounds.low;
    double low = within(range.low, bounds.low - span / 4, bounds.high);
    double high = within(range.high, bounds.low, bounds.high + span / 4);
    double margin = high - low > span * 1e-6 ? (high - low) * 0.1 : span * 0.05;
    return (struct range){low < bounds.low ? low - margin / 2 : fmax(bounds.low, low - margin),
                          high > bounds.high ? high + margin / 2 : fmin(bounds.high, high + margin)};
}

struct spot sheet_place(const struct sheet *sheet, double x, double y)
{
    return (struct spot){within((x - sheet->x.low) / (sheet->x.high - sheet->x.low) * sheet->width, -FAR, FAR),
                         within((sheet->y.high - y) / (sheet->y.high - sheet->y.low) * sheet->height, -FAR, FAR)};
}

static struct spot spot_confine(const struct sheet *sheet, struct spot at)
{
    return (struct spot){within(at.x, 0, sheet->width), within(at.y, 0, sheet->height)};
}

/* Adds `bits` to the cells under a box, and returns the cost of covering what was there. */
static int box_visit(struct sheet *sheet, struct spot centre, struct spot half, unsigned bits)
{
    struct spot from = spot_confine(sheet, (struct spot){centre.x - half.x, centre.y - half.y});
    struct spot to = spot_confine(sheet, (struct spot){centre.x + half.x, centre.y + half.y});
    int cost = 0;
    for (int row = (int)from.y / CELL; row <= (int)to.y / CELL; row++) {
        for (int column = (int)from.x / CELL; column <= (int)to.x / CELL; column++) {
            uint16_t *cell = &sheet->used[row][column];
            cost += *cell & LABEL_BIT ? 20 : *cell != 0;
            *cell |= bits;
        }
    }
    return cost;
}

void sheet_occupy(struct sheet *sheet, enum ink ink, struct spot from, struct spot to)
{
    int steps = 1 + (int)fmin(hypot(to.x - from.x, to.y - from.y) / CELL, PANEL_WIDTH);
    for (int i = 0; i <= steps; i++)
        box_visit(sheet, (struct spot){from.x + (to.x - from.x) * i / steps, from.y + (to.y - from.y) * i / steps},
                  (struct spot){0, 0}, 1U << ink);
}

void sheet_mark(struct sheet *sheet, enum ink ink, struct spot at, bool thin)
{
    at = spot_confine(sheet, at);
    if (thin && (sheet->used[(int)at.y / CELL][(int)at.x / CELL] >> ink & 1))
        return;
    box_visit(sheet, at, (struct spot){CELL, CELL}, 1U << ink);
    sheet->inks |= 1U << ink;
    svg_mark(&sheet->marks, ink, at, styles[ink].name);
}

static void leader_draw(struct sheet *sheet, struct spot to, double radius, struct spot label, struct spot half)
{
    struct spot from = {within(to.x, label.x - half.x, label.x + half.x),
                        within(to.y, label.y - half.y, label.y + half.y)};
    double length = hypot(to.x - from.x, to.y - from.y);
    if (length < radius + 9)
        return;
    double share = 1 - radius / length;
    buffer_format(&sheet->marks, "<path d=\"M%.1f %.1fl%.1f %.1f\" stroke=\"#555555\" stroke-width=\"0.7\"/>\n", from.x,
                  from.y, (to.x - from.x) * share, (to.y - from.y) * share);
    sheet_occupy(sheet, INK_TRACE, from, to);
}

void sheet_label(struct sheet *sheet, struct spot near, double radius, const char *text)
{
    struct spot half = {svg_text_width(text, LONGEST_LABEL) / 2 + 2, 6}, best = near;
    double least = INFINITY;
    for (int down = -LABEL_REACH; down <= LABEL_REACH; down += CELL / 2) {
        for (int right = -2 * LABEL_REACH; right <= 2 * LABEL_REACH; right += CELL) {
            struct spot at = {within(near.x + right, half.x + 3, sheet->width - half.x - 3),
                              within(near.y + down, half.y + 2, sheet->height - half.y - 2)};
            double cost = hypot((at.x - near.x) / 2, at.y - near.y);
            cost += cost < least ? 12 * box_visit(sheet, at, half, 0) : 0;
            best = cost < least ? at : best;
            least = fmin(least, cost);
        }
    }
    box_visit(sheet, best, half, LABEL_BIT);
    leader_draw(sheet, near, radius, best, half);
    svg_text(&sheet->marks, (struct spot){best.x, best.y + 4},
             "class=\"label\" text-anchor=\"middle\" stroke=\"#ffffff\" stroke-opacity=\"0.6\" stroke-width=\"2.5\" "
             "stroke-linejoin=\"round\" paint-order=\"stroke\"",
             text, LONGEST_LABEL);
}

void sheet_stroke(struct sheet *sheet, enum ink ink, const char *class_name, const struct buffer *data)
{
    sheet->panel.failed |= data->failed;
    if (data->length == 0)
        return;
    sheet->inks |= 1U << ink;
    buffer_format(&sheet->panel, "<path class=\"%s\" d=\"%s\" fill=\"none\" stroke=\"%s\" %s/>\n", class_name,
                  data->data, styles[ink].colour, styles[ink].stroke);
}
