#include "lib/plot/svg_document.h"

#include <math.h>
#include <stdio.h>

enum {
    MARGIN = 76,           /* pixels to the left of the panel */
    CAPTION_COLUMNS = 118, /* characters in a line */
    MAX_TICKS = 24,        /* labelled marks on one axis */
};

enum axis_side {
    SIDE_BOTTOM,
    SIDE_LEFT,
    SIDE_TOP,
};

/* The least of 1, 2 and 5 times a power of ten that is at least `least`. */
static double step_round(double least)
{
    double power = pow(10, floor(log10(least))), share = least / power;
    return power * (share <= 1 ? 1 : share <= 2 ? 2 : share <= 5 ? 5 : 10);
}

/* Writes one mark of an axis with its label, and a grid line unless the axis is the top one. */
static void tick_write(struct buffer *svg, const struct canvas *canvas, enum axis_side side, double value,
                       const char *text)
{
    struct xy at = canvas_place(canvas, value, value);
    if (side == SIDE_LEFT) {
        buffer_format(svg, "<path d=\"M0 %.1fh%.1f\" stroke=\"#ececec\"/><path d=\"M0 %.1fh-4\" stroke=\"#333333\"/>",
                      at.y, canvas->width, at.y);
        svg_text(svg, (struct xy){-7, at.y}, "class=\"y-tick\" dy=\"4\" text-anchor=\"end\"", text, 16);
    } else if (side == SIDE_BOTTOM) {
        buffer_format(svg, "<path d=\"M%.1f 0v%.1f\" stroke=\"#ececec\"/><path d=\"M%.1f %.1fv4\" stroke=\"#333333\"/>",
                      at.x, canvas->height, at.x, canvas->height);
        svg_text(svg, (struct xy){at.x, canvas->height + 18}, "class=\"x-tick\" text-anchor=\"middle\"", text, 16);
    } else {
        buffer_format(svg, "<path d=\"M%.1f 0v-4\" stroke=\"#333333\"/>", at.x);
        svg_text(svg, (struct xy){at.x, -8}, "class=\"time-tick\" text-anchor=\"middle\" fill=\"#555555\"", text, 16);
    }
}

/*
 * Labels an axis at round numbers, in a unit that is `unit` of the canvas's. Marks are at least `finest` of those units
 * apart, and at least 42 pixels, or 70 if the numbers are long.
 */
static void axis_write(struct buffer *svg, const struct canvas *canvas, enum axis_side side, double unit,
                       const char *suffix, double finest)
{
    struct range range = side == SIDE_LEFT ? canvas->y : canvas->x;
    double low = range.low / unit, high = range.high / unit;
    double pixels = side == SIDE_LEFT ? canvas->height : canvas->width;
    double step = step_round(fmax(finest, (high - low) / pixels * (fmax(-low, high) < 1e4 ? 42 : 70)));
    double first = ceil(low / step - 1e-9);
    for (int i = 0; i < MAX_TICKS && first + i <= high / step + 1e-9; i++) {
        char text[48];
        /* Adding 0.0 turns -0 into 0. */
        snprintf(text, sizeof text, "%.10g%s", (first + i) * step + 0.0, suffix);
        tick_write(svg, canvas, side, (first + i) * step * unit, text);
    }
}

static void axes_write(struct buffer *svg, const struct figure *figure, const struct canvas *canvas)
{
    axis_write(svg, canvas, SIDE_BOTTOM, 1, "", figure->step_ns ? 1 : 0);
    axis_write(svg, canvas, SIDE_LEFT, 1, "", 0);
    if (figure->step_ns) {
        double tick = (double)figure->step_ns / 1e9, seconds = (canvas->x.high - canvas->x.low) * tick;
        double unit = seconds > 6 * 3600 ? 3600 : seconds > 360 ? 60 : 1;
        axis_write(svg, canvas, SIDE_TOP, unit / tick,
                   unit > 60  ? " h"
                   : unit > 1 ? " min"
                              : " s",
                   seconds / unit / 11);
    }
    svg_text(svg, (struct xy){canvas->width / 2, canvas->height + 37},
             "class=\"x-name\" text-anchor=\"middle\" font-size=\"13\"", figure->x_name, LONGEST_LABEL);
    svg_text(svg, (struct xy){-canvas->height / 2, fmax(-canvas->y.low, canvas->y.high) < 1e3 ? -44 : -62},
             "class=\"y-name\" text-anchor=\"middle\" font-size=\"13\" transform=\"rotate(-90)\"", figure->y_name,
             LONGEST_LABEL);
}

static void swatch_write(struct buffer *svg, enum plot_element element, struct xy at)
{
    const struct style *style = &styles[element];
    if (style->marker)
        svg_marker(svg, element, (struct xy){at.x + 12, at.y - 4}, "swatch");
    else
        buffer_format(svg, "<path class=\"swatch\" d=\"M%.1f %.1f%s\" %s stroke=\"%s\" %s/>\n", at.x, at.y - 4,
                      style->fill ? "m0-6h20v12h-20z" : "h20", style->fill ? style->fill : "", style->colour,
                      style->stroke);
}

/* Lists the elements in the mask, in lines from `y` down. Returns the y of the last line. */
static double legend_write(struct buffer *svg, uint32_t elements, double y)
{
    struct xy at = {MARGIN, y};
    for (enum plot_element element = 0; element < ELEMENT_COUNT; element++) {
        if (!(elements >> element & 1))
            continue;
        double width = 25 + svg_text_width(styles[element].legend, LONGEST_LABEL);
        if (at.x + width > MARGIN + PANEL_WIDTH)
            at = (struct xy){MARGIN, at.y + 20};
        swatch_write(svg, element, at);
        svg_text(svg, (struct xy){at.x + 25, at.y}, "class=\"legend\"", styles[element].legend, LONGEST_LABEL);
        at.x += width + 14;
    }
    return at.y;
}

/* Returns the height of the whole figure, which depends on how many lines the legend and the caption take. */
static double body_write(struct buffer *svg, const struct figure *figure, const struct canvas *canvas)
{
    double top = figure->step_ns ? 76 : 58;
    svg_text(svg, (struct xy){MARGIN, 26}, "class=\"title\" font-size=\"16\" font-weight=\"bold\"", figure->title, 70);
    svg_text(svg, (struct xy){MARGIN, 44}, "class=\"subtitle\" fill=\"#555555\"", figure->subtitle, CAPTION_COLUMNS);
    buffer_format(svg, "<g transform=\"translate(%.0f %.0f)\">\n", MARGIN + (PANEL_WIDTH - canvas->width) / 2, top);
    axes_write(svg, figure, canvas);
    buffer_format(svg, "<svg width=\"%.1f\" height=\"%.1f\" stroke-linejoin=\"round\">\n%s</svg>\n", canvas->width,
                  canvas->height, buffer_text(&canvas->panel));
    buffer_format(svg, "<rect width=\"%.1f\" height=\"%.1f\" fill=\"none\" stroke=\"#333333\"/>\n%s</g>\n",
                  canvas->width, canvas->height, buffer_text(&canvas->markers));
    double y = legend_write(svg, canvas->elements, top + canvas->height + 62);
    return svg_paragraph(svg, (struct xy){MARGIN, y + 26}, buffer_text(&canvas->notes), CAPTION_COLUMNS);
}

void figure_write(const struct figure *figure, const struct canvas *canvas, struct buffer *svg)
{
    struct buffer body = {0};
    int height = (int)body_write(&body, figure, canvas);
    buffer_format(svg,
                  "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\" "
                  "role=\"img\" font-family=\"Helvetica, Arial, sans-serif\" font-size=\"12\">\n<title>",
                  CANVAS_WIDTH, height, CANVAS_WIDTH, height);
    svg_escape(svg, figure->title, 200);
    buffer_add_text(svg, "</title>\n<desc>");
    svg_escape(svg, buffer_text(&canvas->notes), 2000);
    buffer_add_text(svg, "</desc>\n");
    svg_patterns(svg);
    buffer_format(svg, "<rect width=\"%d\" height=\"%d\" fill=\"#ffffff\"/>\n%s</svg>\n", CANVAS_WIDTH, height,
                  buffer_text(&body));
    svg->failed |= body.failed || canvas->panel.failed || canvas->markers.failed || canvas->notes.failed;
    buffer_free(&body);
}
