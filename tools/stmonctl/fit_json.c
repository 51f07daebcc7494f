#include "tools/stmonctl/fit_print.h"
#include "tools/stmonctl/output.h"

static const char *quantity_section(int quantity)
{
    if (quantity >= FIRST_DISTURBANCE)
        return "disturbance";
    return quantity < MAX_STATES ? "state" : "input";
}

static bool outliers_add(json_t *list, const struct fit_report *report, int quantity, enum end end)
{
    const struct model_spec *spec = report->logs->spec;
    const struct outliers *outliers = &report->fit.quantities[quantity].outliers[end];
    for (const struct outlier *outlier = outliers->worst; outlier < outliers->worst + outliers->count; outlier++) {
        json_t *entry = json_pack("{ss ss ss so sI sf sf sf}", "bound", quantity_section(quantity), "variable",
                                  quantity_name(spec, quantity), "end", end == END_HIGH ? "high" : "low", "trace",
                                  output_json_string(report->paths[outlier->moment.trace]), "tick",
                                  (json_int_t)outlier->moment.tick, "time",
                                  (double)outlier->moment.tick * (double)spec->step_ns / 1e9, "value", outlier->value,
                                  "without", outlier->without);
        if (json_array_append_new(list, entry) != 0)
            return false;
    }
    return true;
}

bool fit_print_json(const struct fit_report *report, struct error *error)
{
    const struct model_spec *spec = report->logs->spec;
    json_t *object = json_pack("{ss sf sI s{} s{} s{} s[]}", "model", spec->name, "margin", report->margin, "ticks",
                               (json_int_t)report->logs->tick_count, "state", "input", "disturbance", "outliers");
    json_t *outliers = json_object_get(object, "outliers");
    bool ok = true;
    for (int q = 0; ok && q < MAX_QUANTITIES; q++) {
        if (!quantity_exists(spec, q))
            continue;
        struct interval bounds = report->fit.quantities[q].bounds;
        json_t *value = q >= FIRST_DISTURBANCE ? json_real(bounds.high) : json_pack("[ff]", bounds.low, bounds.high);
        ok = json_object_set_new(json_object_get(object, quantity_section(q)), quantity_name(spec, q), value) == 0 &&
             outliers_add(outliers, report, q, END_LOW) && outliers_add(outliers, report, q, END_HIGH);
    }
    if (!ok)
        json_decref(object);
    return output_json(ok ? object : NULL, error);
}
