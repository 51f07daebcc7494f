/* Prints the result of stmonctl fit on standard output: as YAML to paste into a config, or as JSON for programs. */
#pragma once

#include "lib/fit/fit.h"

/* Where one of the fitted traces came from. */
struct fit_source {
    const char *path, *vehicle; /* `vehicle` is NULL without --by */
};

struct fit_report {
    const struct sample_spool *logs;
    const struct fit_source *sources; /* one for each trace */
    double margin;                    /* the share by which each range was widened */
    struct fit fit;
};

bool fit_print_yaml(const struct fit_report *report, struct error *error);
bool fit_print_json(const struct fit_report *report, struct error *error);

/* A quantity is a state, an input or a disturbance, numbered as in fit.h. A disturbance has the name of its state. */
static inline const char *quantity_name(const struct model_spec *spec, int quantity)
{
    if (quantity >= FIRST_DISTURBANCE)
        return spec->states[quantity - FIRST_DISTURBANCE].name;
    return quantity < MAX_STATES ? spec->states[quantity].name : spec->inputs[quantity - MAX_STATES].name;
}
