/* Turns a map file into a region's formula: the keep-ins joined by `and` or by `or`, and not any of the keep-outs. */
#include "lib/config/zone.h"

#include <math.h>
#include <string.h>

#include "lib/config/archived_file_access.h"

static const double LEAST_AREA = 1e-4; /* square metres; a smaller area is taken for the rounding error of zero */

static json_t *text_parse(struct zone *zone, const struct buffer *text)
{
    json_error_t fault;
    json_t *document =
        json_loadb(buffer_text(text), text->length, JSON_DECODE_INT_AS_REAL | JSON_REJECT_DUPLICATES, &fault);
    if (!document && json_error_code(&fault) == json_error_duplicate_key) {
        if (!zone_warn(zone, ZONE_WHOLE_FILE, "%s at line %d, column %d; only the last value of a key is read",
                       fault.text, fault.line, fault.column))
            return NULL;
        document = json_loadb(buffer_text(text), text->length, JSON_DECODE_INT_AS_REAL, &fault);
    }
    if (!zone_check_format(zone, text, document)) {
        json_decref(document);
        return NULL;
    }
    if (!document)
        zone_refuse(zone, "not valid JSON at line %d, column %d: %s", fault.line, fault.column, fault.text);
    return document;
}

static json_t *file_parse(struct zone *zone)
{
    struct loader *loader = zone->loader;
    struct place place = zone->file->place;
    struct source source = {.path = source_resolve(zone->file->phrase.text, place.file, &loader->temporary),
                            .included_at = place};
    struct buffer text = {0};
    json_t *document = NULL;
    if (!source.path)
        zone_refuse(zone, "out of memory");
    else if (source_read(loader->archive, &source, &text, loader->error))
        document = text_parse(zone, &text);
    buffer_free(&text);
    return document;
}

/* Returns NULL if an operand is missing, so that an earlier failure passes up through nested calls. */
static const struct formula *formula_new(struct zone *zone, enum formula_kind kind, const struct formula *left,
                                         const struct formula *right)
{
    if (!left || (!right && kind != FORMULA_NOT))
        return NULL;
    struct formula *node = loader_alloc(zone->loader, zone->loader->kept, 1, sizeof *node);
    if (node)
        *node = (struct formula){
            .kind = kind, .left = left, .right = right, .text = zone->name, .place = zone->file->place};
    return node;
}

/* Joins the shapes into a balanced tree, so that walking it needs little stack. With none, gives shapes[0]. */
static const struct formula *shapes_join(struct zone *zone, enum formula_kind kind, const struct formula **shapes,
                                         int count)
{
    if (count <= 1)
        return shapes[0];
    return formula_new(zone, kind, shapes_join(zone, kind, shapes, count / 2),
                       shapes_join(zone, kind, shapes + count / 2, count - count / 2));
}

/* Narrows `shape` to the heights on one side of `limit`. An infinite limit leaves it as it is. */
static const struct formula *limit_add(struct zone *zone, const struct formula *shape, double limit, bool is_upper)
{
    if (isinf(limit))
        return shape;
    struct expr *sides = loader_alloc(zone->loader, zone->loader->kept, 2, sizeof *sides);
    struct formula *node = loader_alloc(zone->loader, zone->loader->kept, 1, sizeof *node);
    if (!sides || !node)
        return NULL;
    sides[is_upper] = (struct expr){.kind = EXPR_NUMBER, .number = limit};
    sides[!is_upper] = (struct expr){.kind = EXPR_STATE, .index = zone->height};
    *node = (struct formula){.kind = FORMULA_AT_MOST,
                             .lesser = &sides[0],
                             .greater = &sides[1],
                             .text = zone->name,
                             .place = zone->file->place};
    return formula_new(zone, FORMULA_AND, shape, node);
}

/* Joins the shapes that have the same band as shape `first`, and marks them as taken. */
static const struct formula *band_join(struct zone *zone, int first, bool *taken)
{
    const struct formula *shapes[MAX_ZONE_SHAPES] = {0};
    struct height_band band = zone->bands[first];
    int count = 0;
    for (int i = first; i < zone->shape_count; i++) {
        if (zone->bands[i].low == band.low && zone->bands[i].high == band.high) {
            shapes[count++] = zone->shapes[i].shape;
            taken[i] = true;
        }
    }
    return limit_add(zone, limit_add(zone, shapes_join(zone, FORMULA_OR, shapes, count), band.low, false), band.high,
                     true);
}

/*
 * Only GeoJSON has bands, and its region is a union. So shapes can share the limits of their band, which leaves far
 * fewer convex pieces in the space around them.
 */
static int shapes_gather(struct zone *zone, bool keep_out, const struct formula **shapes)
{
    bool taken[MAX_ZONE_SHAPES] = {0};
    int count = 0;
    for (int i = 0; i < zone->shape_count; i++)
        if (zone->shapes[i].keep_out == keep_out && !taken[i])
            shapes[count++] = zone->band_count > 0 ? band_join(zone, i, taken) : zone->shapes[i].shape;
    return count;
}

/* Sets the zone's area, and refuses a zone that leaves no place to be. */
static bool area_measure(struct zone *zone, int keep_ins, struct zone_spec *spec)
{
    struct error cause;
    int needed = zone->any_keep_in ? keep_ins > 0 : keep_ins;
    if (!zone_shapes_area(zone->shapes, zone->shape_count, needed, &spec->area, &cause))
        return zone_refuse(zone, "%s", cause.message);
    if (spec->area >= LEAST_AREA || keep_ins == 0)
        return true;
    if (needed > 1)
        return zone_refuse(zone,
                           "the fence allows flight nowhere: no free place lies in all %d keep-in zones; if being "
                           "in one is enough for your autopilot, add 'keep_in: any'",
                           keep_ins);
    return zone_refuse(zone, "the region is empty: %s",
                       zone->band_count == 0 && keep_ins < zone->shape_count ? "keep-out zones cover all of it"
                                                                             : "it has no area");
}

static bool zone_build(struct zone *zone, struct formula *shape, struct zone_spec *spec)
{
    const struct formula *ins[MAX_ZONE_SHAPES] = {0}, *outs[MAX_ZONE_SHAPES] = {0};
    int in_count = shapes_gather(zone, false, ins), out_count = shapes_gather(zone, true, outs);
    const char *file = zone->file->phrase.text;
    *spec = (struct zone_spec){.name = zone->name,
                               .file = loader_keep(zone->loader, file, strlen(file)),
                               .unbounded = in_count == 0,
                               .skipped = zone->warned[ZONE_NO_AREA],
                               .features = zone->feature_count,
                               .matched = zone->matched_count,
                               .bands = zone->band_count,
                               .flattened = zone->flattened};
    if (!spec->file || !area_measure(zone, in_count, spec))
        return false;

    const struct formula *whole = shapes_join(zone, zone->any_keep_in ? FORMULA_OR : FORMULA_AND, ins, in_count);
    if (out_count > 0) {
        const struct formula *clear =
            formula_new(zone, FORMULA_NOT, shapes_join(zone, FORMULA_OR, outs, out_count), NULL);
        whole = in_count > 0 ? formula_new(zone, FORMULA_AND, whole, clear) : clear;
    }
    if (whole)
        *shape = *whole;
    return whole != NULL;
}

bool zone_read(struct zone *zone, bool (*read)(struct zone *, json_t *), struct formula *shape, struct zone_spec *spec)
{
    json_t *document = file_parse(zone);
    bool ok = document && read(zone, document) && zone_check_site(zone) && zone_build(zone, shape, spec) &&
              zone_warn_of_rest(zone);
    json_decref(document);
    buffer_free(&zone->json_path);
    return ok;
}
