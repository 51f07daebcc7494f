#include "lib/plot/svg.h"

#include <string.h>

#include "lib/text/encoding.h"

const struct style styles[ELEMENT_COUNT] = {
    [ELEMENT_TRACE] = {"trace", "trace", "#000000", NULL, "stroke-width=\"1.4\"", NULL},
    [ELEMENT_GAP] = {"gap", "gap in the trace", "#555555", NULL, "stroke-dasharray=\"1.5 3\"", NULL},
    [ELEMENT_POLL] = {"poll", "poll", "#ffffff", "fill=\"#0072b2\"", "stroke-width=\"0.8\"",
                      "m-3.6 0a3.6 3.6 0 1 0 7.2 0a3.6 3.6 0 1 0-7.2 0z"},
    [ELEMENT_UNANSWERED] = {"unanswered", "unanswered poll", "#000000", "fill=\"none\"", "stroke-width=\"1.4\"",
                            "m-3.5-3.5l7 7m0-7l-7 7"},
    [ELEMENT_OFF_MODEL] = {"off-model", "off-model poll", "#000000", "fill=\"#cc79a7\"", "stroke-width=\"0.8\"",
                           "m0-5.5l5.5 5.5-5.5 5.5-5.5-5.5z"},
    [ELEMENT_UNCERTAIN] = {"uncertain", "uncertain", "#000000", "fill=\"#e69f00\"", "stroke-width=\"0.8\"",
                           "m0 8l7-12h-14z"},
    [ELEMENT_VIOLATED] = {"violated", "alarm", "#000000", "fill=\"#d55e00\"", "stroke-width=\"0.8\"", "m0-8l7 12h-14z"},
    [ELEMENT_SATISFIED] = {"satisfied", "satisfied", "#000000", "fill=\"#009e73\"", "stroke-width=\"0.8\"",
                           "m-4.5-4.5h9v9h-9z"},
    [ELEMENT_ENVELOPE] = {"envelope", "predicted while asleep", "#56b4e9", "fill=\"#56b4e9\" fill-opacity=\"0.4\"",
                          "stroke-width=\"0.8\"", NULL},
    [ELEMENT_BELIEF] = {"belief", "belief", "#0072b2", "fill=\"#56b4e9\" fill-opacity=\"0.45\"", "stroke-width=\"1.2\"",
                        NULL},
    [ELEMENT_FEASIBLE] = {"feasible", "feasible set", "#e69f00", "fill=\"#f0e442\" fill-opacity=\"0.3\"",
                          "stroke-width=\"1.5\" stroke-dasharray=\"0.1 3.5\" stroke-linecap=\"round\"", NULL},
    [ELEMENT_GOAL] = {"goal", "reach", "#009e73", "fill=\"#009e73\" fill-opacity=\"0.22\"", "stroke-width=\"1.4\"",
                      NULL},
    [ELEMENT_OBSTACLE] = {"obstacle", "avoid", "#d55e00", "fill=\"url(#stmon-hatch)\"", "stroke-width=\"1.2\"", NULL},
    [ELEMENT_KEEP] = {"keep", "stay inside", "#555555", "fill=\"#000000\" fill-opacity=\"0.035\"",
                      "stroke-width=\"1.2\" stroke-dasharray=\"7 4\"", NULL},
    [ELEMENT_CONDITION] = {"condition", "condition or option", "#cc79a7", "fill=\"#cc79a7\" fill-opacity=\"0.14\"",
                           "stroke-width=\"1.2\" stroke-dasharray=\"8 3 2 3\"", NULL},
};

void svg_patterns(struct buffer *svg)
{
    buffer_add_text(svg, "<defs><pattern id=\"stmon-hatch\" width=\"6\" height=\"6\" patternUnits=\"userSpaceOnUse\">"
                         "<path d=\"M0 0h6v6h-6z\" fill=\"#d55e00\" fill-opacity=\"0.12\"/>"
                         "<path d=\"M-1 1l2-2M0 6l6-6M5 7l2-2\" stroke=\"#d55e00\" stroke-width=\"0.8\"/>"
                         "</pattern></defs>\n");
}

void svg_marker(struct buffer *svg, enum plot_element element, struct xy at, const char *class_name)
{
    const struct style *style = &styles[element];
    buffer_format(svg, "<path class=\"%s\" d=\"M%.1f %.1f%s\" %s stroke=\"%s\" %s/>\n", class_name, at.x, at.y,
                  style->marker, style->fill, style->colour, style->stroke);
}

/* Skips that many UTF-8 characters, or to the end of the text. */
static const char *text_skip(const char *text, int characters)
{
    while (*text && (byte_is_continuation(*text) || characters-- > 0))
        text++;
    return text;
}

static void range_escape(struct buffer *svg, const char *text, const char *end)
{
    for (; text < end; text++) {
        /* XML does not allow U+FFFE and U+FFFF. */
        if (strncmp(text, "\xef\xbf\xbe", 3) == 0 || strncmp(text, "\xef\xbf\xbf", 3) == 0) {
            buffer_add_text(svg, "?");
            text += 2;
        } else if (strchr("<>&", *text)) {
            buffer_add_text(svg, *text == '<' ? "&lt;" : *text == '>' ? "&gt;" : "&amp;");
        } else {
            buffer_add(svg, text, 1);
        }
    }
}

void svg_escape(struct buffer *svg, const char *text, int most)
{
    struct buffer clean = {0};
    text_add_printable(&clean, text);
    const char *end = text_skip(buffer_text(&clean), most);
    range_escape(svg, buffer_text(&clean), end);
    buffer_add_text(svg, *end ? "…" : "");
    svg->failed |= clean.failed;
    buffer_free(&clean);
}

void svg_text(struct buffer *svg, struct xy at, const char *attributes, const char *text, int most)
{
    buffer_format(svg, "<text x=\"%.1f\" y=\"%.1f\" %s>", at.x, at.y, attributes);
    svg_escape(svg, text, most);
    buffer_add_text(svg, "</text>\n");
}

double svg_paragraph(struct buffer *svg, struct xy at, const char *text, int columns)
{
    struct buffer line = {0};
    while (*text) {
        const char *end = text_skip(text, columns), *space = memrchr(text, ' ', (size_t)(end - text));
        /* A line does not break after a number, which would part it from its unit. */
        while (space && space > text && space[-1] >= '0' && space[-1] <= '9')
            space = memrchr(text, ' ', (size_t)(space - text));
        end = *end && space ? space + 1 : end;
        buffer_truncate(&line, 0);
        buffer_add(&line, text, (size_t)(end - text));
        svg_text(svg, at, "class=\"caption\"", buffer_text(&line), columns);
        text = end;
        at.y += 16;
    }
    svg->failed |= line.failed;
    buffer_free(&line);
    return at.y;
}

double svg_text_width(const char *text, int most)
{
    double width = 0;
    for (const char *end = text_skip(text, most + 1); text < end; text++)
        width += strchr(" .,:;iljtfr()[]", *text) ? 4 : *text & 0x80 ? 4.5 : *text >= 'A' && *text <= 'Z' ? 8.5 : 6.9;
    return width;
}
