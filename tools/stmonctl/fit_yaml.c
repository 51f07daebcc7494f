/*
 * Prints the model as it is written in its config, with the fitted bounds in place of its own. A model_spec has its
 * constants folded into numbers, so the config file is parsed a second time to recover the user's text.
 */
#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "lib/config/archived_file_access.h"
#include "lib/config/yaml_document.h"
#include "lib/text/encoding.h"
#include "lib/text/json_writer.h"
#include "tools/stmonctl/fit_print.h"
#include "tools/stmonctl/output.h"

/* Returns NULL if `map` is NULL, is no mapping, or lacks the key. */
static const struct value *map_find(const struct value *map, const char *key)
{
    for (size_t i = 0; map && map->kind == VALUE_MAP && i < map->count; i++)
        if (strcmp(map->pairs[i].key->phrase.text, key) == 0)
            return map->pairs[i].value;
    return NULL;
}

/* Appends the text without quotes if YAML is sure to read it back unchanged, and otherwise quoted. */
static void scalar_add(struct buffer *out, const char *text)
{
    const char *first = text + (text[0] == '-');
    bool plain = (isalnum((unsigned char)*first) || *first == '(' || *first == '_') && strcasecmp(text, "null") != 0;
    for (const char *at = text; *at; at++)
        plain = plain && (isalnum((unsigned char)*at) || strchr("_.+-*/^()", *at) || (*at == ' ' && at[1]));
    if (plain)
        buffer_add_text(out, text);
    else
        json_quote(out, text, true); /* A JSON string is a YAML one too. */
}

/* Appends the value on one line, in YAML's flow style. */
static void value_add(struct buffer *out, const struct value *value)
{
    if (value->kind == VALUE_SCALAR) {
        scalar_add(out, value->phrase.text);
        return;
    }
    if (value->kind == VALUE_NULL) {
        buffer_add_text(out, "null");
        return;
    }
    bool map = value->kind == VALUE_MAP;
    buffer_add_text(out, map ? "{" : "[");
    for (size_t i = 0; i < value->count; i++) {
        buffer_add_text(out, i ? ", " : "");
        if (map) {
            scalar_add(out, value->pairs[i].key->phrase.text);
            buffer_add_text(out, ": ");
        }
        value_add(out, map ? value->pairs[i].value : value->items[i]);
    }
    buffer_add_text(out, map ? "}" : "]");
}

/* YAML 1.1 reads 1e-05 as a string, so a number with an exponent is given a decimal point: 1.0e-05. */
static void number_add(struct buffer *out, double number)
{
    char text[32];
    snprintf(text, sizeof text, "%.15g", number == 0 ? 0 : number);
    size_t digits = strcspn(text, "e");
    buffer_format(out, "%.*s%s%s", (int)digits, text, text[digits] && !strchr(text, '.') ? ".0" : "", text + digits);
}

/*
 * Appends a path to a comment. Even there, YAML breaks the line at U+2028 and U+2029, and refuses U+FFFE and U+FFFF, so
 * a path with the leading UTF-8 bytes of any of these is written with escapes.
 */
static void path_add(struct buffer *out, const char *path)
{
    if (strstr(path, "\xe2\x80") || strstr(path, "\xef\xbf"))
        json_quote(out, path, true); /* A JSON string is a YAML one too. */
    else
        text_add_printable(out, path);
}

/* Appends a comment for each moment of a trace that pushed this end of the bound outwards. */
static void outliers_add(struct buffer *out, const struct fit_report *report, int quantity, enum end end)
{
    const struct outliers *outliers = &report->fit.quantities[quantity].outliers[end];
    const char *label = end == END_HIGH ? "high" : "low";
    for (int i = 0; i < outliers->count; i++) {
        const struct outlier *outlier = &outliers->worst[i];
        buffer_format(out, "      # %s %.5g in ", quantity >= FIRST_DISTURBANCE ? "needs" : label, outlier->value);
        const struct fit_source *source = &report->sources[outlier->moment.trace];
        path_add(out, source->path);
        if (source->vehicle) {
            buffer_add_text(out, ", vehicle ");
            path_add(out, source->vehicle);
            buffer_add_text(out, ",");
        }
        buffer_format(out, " at %.10g s (tick %" PRId64 "); %.5g without %s\n",
                      (double)outlier->moment.tick * (double)report->logs->spec->step_ns / 1e9, outlier->moment.tick,
                      outlier->without, i ? "these" : "it");
    }
}

/* Appends a comment for each reason why the bound is wider than its outliers need. */
static void widenings_add(struct buffer *out, const struct fit_report *report, int quantity)
{
    const struct fitted *fitted = &report->fit.quantities[quantity];
    if (fitted->twin != quantity)
        buffer_format(out, "      # horizontal: alike in every direction, together with %s\n",
                      quantity_name(report->logs->spec, fitted->twin));
    else if (fitted->is_mirrored)
        buffer_add_text(out, "      # alike in both directions\n");
    for (enum end end = END_LOW; end <= END_HIGH; end++) {
        const char *label = end == END_HIGH ? "high" : "low";
        if (fitted->is_room_to_stop[end])
            buffer_format(out, "      # the %s end leaves room to stop after a trace's last tick\n", label);
        if (fitted->is_configured_brake[end])
            buffer_format(out, "      # the %s end is as configured, since the traces do not show how to stop\n",
                          label);
    }
}

/* Appends one bound. `written` is the quantity's section in the config, or NULL if there is none. */
static void quantity_add(struct buffer *out, const struct fit_report *report, int quantity, const struct value *written)
{
    const struct fitted *fitted = &report->fit.quantities[quantity];
    const char *name = quantity_name(report->logs->spec, quantity);
    outliers_add(out, report, quantity, END_LOW);
    outliers_add(out, report, quantity, END_HIGH);
    widenings_add(out, report, quantity);
    buffer_add_text(out, "      ");
    scalar_add(out, name);
    buffer_add_text(out, ": ");
    if (fitted->kept && map_find(written, name)) {
        value_add(out, map_find(written, name));
        buffer_add_text(out, " # as configured");
    } else if (quantity >= FIRST_DISTURBANCE) {
        number_add(out, fitted->bounds.high);
    } else {
        buffer_add_text(out, "[");
        number_add(out, fitted->bounds.low);
        buffer_add_text(out, ", ");
        number_add(out, fitted->bounds.high);
        buffer_add_text(out, "]");
    }
    buffer_add_text(out, "\n");
}

/* Appends the section `key`, whose quantities are numbered from `first`, unless the model has none of them. */
static void section_add(struct buffer *out, const struct fit_report *report, const struct value *model, const char *key,
                        int first)
{
    for (int q = first; q < first + MAX_STATES && quantity_exists(report->logs->spec, q); q++) {
        if (q == first)
            buffer_format(out, "    %s:\n", key);
        quantity_add(out, report, q, map_find(model, key));
    }
}

static void model_add(struct buffer *out, const struct fit_report *report, const struct value *model)
{
    const struct sample_spool *logs = report->logs;
    buffer_format(out,
                  "# Fitted to %" PRId64 " ticks of %d trace%s, with a margin of %.6g%%.\n"
                  "# Comments name what drives the bound below them, before the margin. Times count from a trace's "
                  "start.\nmodels:\n  ",
                  logs->tick_count, logs->trace_count, plural(logs->trace_count), 100 * report->margin);
    scalar_add(out, logs->spec->name);
    buffer_add_text(out, ":\n");
    for (const struct key_value *pair = model->pairs; pair < model->pairs + model->count; pair++) {
        const char *key = pair->key->phrase.text;
        if (strcmp(key, "state") == 0 || strcmp(key, "input") == 0 || strcmp(key, "disturbance") == 0)
            continue;
        buffer_add_text(out, "    ");
        scalar_add(out, key);
        buffer_add_text(out, ": ");
        value_add(out, pair->value);
        buffer_add_text(out, "\n");
    }
    section_add(out, report, model, "state", 0);
    section_add(out, report, model, "input", MAX_STATES);
    section_add(out, report, model, "disturbance", FIRST_DISTURBANCE);
}

/* The config is read again here, so it cannot have been a pipe. */
bool fit_print_yaml(const struct fit_report *report, struct error *error)
{
    const struct model_spec *spec = report->logs->spec;
    struct buffer text = {0}, out = {0};
    struct arena arena = {0};
    const struct value *root = NULL;
    struct archive archive = {0};
    bool found = source_read(&archive, &(struct source){.path = spec->place.file}, &text, error);
    archive_free(&archive);
    if (found)
        root = document_parse(buffer_text(&text), text.length, spec->place.file, &arena, error);
    const struct value *model = map_find(map_find(root, "models"), spec->name);
    bool ok = model && model->kind == VALUE_MAP;
    if (ok)
        model_add(&out, report, model);
    else
        error_at(error, spec->place, "cannot read model %s a second time; the config must be a file, not a pipe",
                 spec->name);
    ok = ok && (!out.failed || error_set(error, "out of memory"));
    if (ok)
        fputs(buffer_text(&out), stdout);
    arena_free(&arena);
    buffer_free(&out);
    buffer_free(&text);
    return ok;
}
