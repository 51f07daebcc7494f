#include "lib/plot/figure.h"

#include <math.h>
#include <stdio.h>

enum {
    MARGIN = 76,
    CAPTION_COLUMNS = 118,
    MOST_TICKS = 24,
};

enum side {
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

static void tick_write(struct buffer *svg, const struct sheet *sheet, enum side side, double value, const char *text)
{
    struct spot at = sheet_place(sheet, value, value);
    if (side == SIDE_LEFT) {
        buffer_format(svg, "<path d=\"M0 %.1fh%.1f\" stroke=\"#ececec\"/><path d=\"M0 %.1fh-4\" stroke=\"#333333\"/>",
                      at.y, sheet->width, at.y);
        svg_text(svg, (struct spot){-7, at.y}, "class=\"y-tick\" dy=\"4\" text-anchor=\"end\"", text, 16);
    } else if (side == SIDE_BOTTOM) {
        buffer_format(svg, "<path d=\"M%.1f 0v%.1f\" stroke=\"#ececec\"/><path d=\"M%.1f %.1fv4\" stroke=\"#333333\"/>",
                      at.x, sheet->height, at.x, sheet->height);
        svg_text(svg, (struct spot){at.x, sheet->height + 18}, "class=\"x-tick\" text-anchor=\"middle\"", text, 16);
    } else {
        buffer_format(svg, "<path d=\"M%.1f 0v-4\" stroke=\"#333333\"/>", at.x);
        svg_text(svg, (struct spot){at.x, -8}, "class=\"time-tick\" text-anchor=\"middle\" fill=\"#555555\"", text, 16);
    }
}

/* `unit` is the size of the unit that is shown, in the sheet's. No step is below `finest` of them. */
static void axis_write(struct buffer *svg, const struct sheet *sheet, enum side side, double unit, const char *suffix,
                       double finest)
{
    struct range range = side == SIDE_LEFT ? sheet->y : sheet->x;
    double low = range.low / unit, high = range.high / unit;
    double pixels = side == SIDE_LEFT ? sheet->height : sheet->width;
    double step = step_round(fmax(finest, (high - low) / pixels * (fmax(-low, high) < 1e4 ? 42 : 70)));
    double first = ceil(low / step - 1e-9);
    for (int i = 0; i < MOST_TICKS && first + i <= high / step + 1e-9; i++) {
        char text[48];
        snprintf(text, sizeof text, "%.10g%s", (first + i) * step + 0.0, suffix);
        tick_write(svg, sheet, side, (first + i) * step * unit, text);
    }
}

static void axes_write(struct buffer *svg, const struct figure *figure, const struct sheet *sheet)
{
    axis_write(svg, sheet, SIDE_BOTTOM, 1, "", figure->step_ns ? 1 : 0);
    axis_write(svg, sheet, SIDE_LEFT, 1, "", 0);
    if (figure->step_ns) {
        double tick = (double)figure->step_ns / 1e9, seconds = (sheet->x.high - sheet->x.low) * tick;
        double unit = seconds > 6 * 3600 ? 3600 : seconds > 360 ? 60 : 1;
        axis_write(svg, sheet, SIDE_TOP, unit / tick, unit > 60 ? " h" : unit > 1 ? " min" : " s", seconds / unit / 11);
    }
    svg_text(svg, (struct spot){sheet->width / 2, sheet->height + 37},
             "class=\"x-name\" text-anchor=\"middle\" font-size=\"13\"", figure->x_name, LONGEST_LABEL);
    svg_text(svg, (struct spot){-sheet->height / 2, fmax(-sheet->y.low, sheet->y.high) < 1e3 ? -44 : -62},
             "class=\"y-name\" text-anchor=\"middle\" font-size=\"13\" transform=\"rotate(-90)\"", figure->y_name,
             LONGEST_LABEL);
}

static void swatch_write(struct buffer *svg, enum ink ink, struct spot at)
{
    const struct style *style = &styles[ink];
    if (style->mark)
        svg_mark(svg, ink, (struct spot){at.x + 12, at.y - 4}, "swatch");
    else
        buffer_format(svg, "<path class=\"swatch\" d=\"M%.1f %.1f%s\" %s stroke=\"%s\" %s/>\n", at.x, at.y - 4,
                      style->fill ? "m0-6h20v12h-20z" : "h20", style->fill ? style->fill : "", style->colour,
                      style->stroke);
}

/* Returns the y of its last line. */
static double legend_write(struct buffer *svg, uint32_t inks, double y)
{
    struct spot at = {MARGIN, y};
    for (enum ink ink = 0; ink < INK_COUNT; ink++) {
        if (!(inks >> ink & 1))
            continue;
        double width = 25 + svg_text_width(styles[ink].legend, LONGEST_LABEL);
        if (at.x + width > MARGIN + PANEL_WIDTH)
            at = (struct spot){MARGIN, at.y + 20};
        swatch_write(svg, ink, at);
        svg_text(svg, (struct spot){at.x + 25, at.y}, "class=\"legend\"", styles[ink].legend, LONGEST_LABEL);
        at.x += width + 14;
    }
    return at.y;
}

/* Returns the height. */
static double body_write(struct buffer *svg, const struct figure *figure, const struct sheet *sheet)
{
    double top = figure->step_ns ? 76 : 58;
    svg_text(svg, (struct spot){MARGIN, 26}, "class=\"title\" font-size=\"16\" font-weight=\"bold\"", figure->title,
             70);
    svg_text(svg, (struct spot){MARGIN, 44}, "class=\"subtitle\" fill=\"#555555\"", figure->subtitle, CAPTION_COLUMNS);
    buffer_format(svg, "<g transform=\"translate(%.0f %.0f)\">\n", MARGIN + (PANEL_WIDTH - sheet->width) / 2, top);
    axes_write(svg, figure, sheet);
    buffer_format(svg, "<svg width=\"%.1f\" height=\"%.1f\" stroke-linejoin=\"round\">\n%s</svg>\n", sheet->width,
                  sheet->height, buffer_text(&sheet->panel));
    buffer_format(svg, "<rect width=\"%.1f\" height=\"%.1f\" fill=\"none\" stroke=\"#333333\"/>\n%s</g>\n",
                  sheet->width, sheet->height, buffer_text(&sheet->marks));
    double y = legend_write(svg, sheet->inks, top + sheet->height + 62);
    return svg_paragraph(svg, (struct spot){MARGIN, y + 26}, buffer_text(&sheet->notes), CAPTION_COLUMNS);
}

void figure_write(const struct figure *figure, const struct sheet *sheet, struct buffer *svg)
{
    struct buffer body = {0};
    int height = (int)body_write(&body, figure, sheet);
    buffer_format(svg,
                  "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\" "
                  "role=\"img\" font-family=\"Helvetica, Arial, sans-serif\" font-size=\"12\">\n<title>",
                  SHEET_WIDTH, height, SHEET_WIDTH, height);
    svg_escape(svg, figure->title, 200);
    buffer_add_text(svg, "</title>\n<desc>");
    svg_escape(svg, buffer_text(&sheet->notes), 2000);
    buffer_add_text(svg, "</desc>\n");
    svg_patterns(svg);
    buffer_format(svg, "<rect width=\"%d\" height=\"%d\" fill=\"#ffffff\"/>\n%s</svg>\n", SHEET_WIDTH, height,
                  buffer_text(&body));
    svg->failed |= body.failed || sheet->panel.failed || sheet->marks.failed || sheet->notes.failed;
    buffer_free(&body);
}
