/* Prints the result of stmonctl fit as one line of JSON. */
#include "lib/text/json_writer.h"
#include "tools/stmonctl/fit_print.h"
#include "tools/stmonctl/output.h"

static const char *quantity_section(int quantity)
{
    if (quantity >= FIRST_DISTURBANCE)
        return "disturbance";
    return quantity < MAX_STATES ? "state" : "input";
}

/* Writes the quantities from `first` up to, but not including, `end` as one object. */
static void section_write(struct buffer *out, const struct fit_report *report, int first, int end)
{
    const struct model_spec *spec = report->logs->spec;
    json_open(out, quantity_section(first), '{');
    for (int q = first; q < end && quantity_exists(spec, q); q++) {
        struct interval bounds = report->fit.quantities[q].bounds;
        if (q >= FIRST_DISTURBANCE) {
            json_write_real(out, quantity_name(spec, q), bounds.high, JSON_DIGITS_LONG);
            continue;
        }
        json_open(out, quantity_name(spec, q), '[');
        json_write_real(out, NULL, bounds.low, JSON_DIGITS_LONG);
        json_write_real(out, NULL, bounds.high, JSON_DIGITS_LONG);
        json_close(out, ']');
    }
    json_close(out, '}');
}

static void outliers_write(struct buffer *out, const struct fit_report *report, int quantity, enum end end)
{
    const struct model_spec *spec = report->logs->spec;
    const struct outliers *outliers = &report->fit.quantities[quantity].outliers[end];
    for (const struct outlier *outlier = outliers->worst; outlier < outliers->worst + outliers->count; outlier++) {
        json_open(out, NULL, '{');
        json_write_text(out, "bound", quantity_section(quantity));
        json_write_text(out, "variable", quantity_name(spec, quantity));
        json_write_text(out, "end", end == END_HIGH ? "high" : "low");
        const struct fit_source *source = &report->sources[outlier->moment.trace];
        json_write_text(out, "trace", source->path);
        if (source->vehicle)
            json_write_text(out, "vehicle", source->vehicle);
        json_write_integer(out, "tick", outlier->moment.tick);
        json_write_real(out, "time", (double)outlier->moment.tick * (double)spec->step_ns / 1e9, JSON_DIGITS_LONG);
        json_write_real(out, "value", outlier->value, JSON_DIGITS_LONG);
        json_write_real(out, "without", outlier->without, JSON_DIGITS_LONG);
        json_close(out, '}');
    }
}

bool fit_print_json(const struct fit_report *report, struct error *error)
{
    const struct model_spec *spec = report->logs->spec;
    struct buffer out = {0};
    json_begin_line(&out);
    json_write_text(&out, "model", spec->name);
    json_write_real(&out, "margin", report->margin, JSON_DIGITS_LONG);
    json_write_integer(&out, "ticks", report->logs->tick_count);
    section_write(&out, report, 0, MAX_STATES);
    section_write(&out, report, MAX_STATES, FIRST_DISTURBANCE);
    section_write(&out, report, FIRST_DISTURBANCE, MAX_QUANTITIES);
    json_open(&out, "outliers", '[');
    for (int q = 0; q < MAX_QUANTITIES; q++) {
        if (!quantity_exists(spec, q))
            continue;
        outliers_write(&out, report, q, END_LOW);
        outliers_write(&out, report, q, END_HIGH);
    }
    json_close(&out, ']');
    json_end_line(&out);
    return output_json(&out, error);
}
