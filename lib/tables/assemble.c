#include "lib/tables/assemble.h"

#include "lib/tables/select.h"

enum {
    COMPACT_EFFORT = 300000,
    MOST_VERTICES = 512, /* in a plane */
    MOST_INEXACT_VERTICES = 32,
    /* Every pair of a source and a piece is built if there are at most this many for each part allowed. */
    PAIRS_PER_PART = 8,
    PAIRS_PER_FLAT_PART = 100,
};

const struct shape *part_cut(struct scratch *scratch, const struct assembly *assembly, const struct shape *source,
                             const struct shape *piece, bool *exact)
{
    const struct shape *part = shape_intersect(scratch, source, piece, 0);
    int vertices = assembly->exact || assembly->dim <= 2 ? MOST_VERTICES : MOST_INEXACT_VERTICES;
    return part ? shape_simplify(scratch, part, part->planar ? vertices : assembly->most_rows, SIDE_INNER, exact)
                : NULL;
}

static void source_divide(struct scratch *scratch, const struct assembly *assembly, const struct shape *source,
                          struct set pieces, struct table *table)
{
    for (int p = 0; p < pieces.count; p++) {
        if (shape_is_within(scratch, source, pieces.parts[p], 0)) {
            set_add(scratch, &table->set,
                    assembly->exact ? source : part_cut(scratch, assembly, source, pieces.parts[p], &table->exact));
            return;
        }
    }
    for (int p = 0; p < pieces.count; p++)
        set_add(scratch, &table->set, part_cut(scratch, assembly, source, pieces.parts[p], &table->exact));
}

/* In one or two dimensions the whole union is cheap, and joining its parts keeps even an inexact table whole. */
static bool whole_union_is_worthwhile(const struct assembly *assembly)
{
    int64_t pairs = 0;
    for (const struct way *way = assembly->ways; way < assembly->ways + assembly->way_count; way++)
        pairs += (int64_t)way->sources.count * way->pieces.count;
    if (assembly->dim <= 2)
        return pairs <= (int64_t)PAIRS_PER_FLAT_PART * assembly->most_parts;
    return pairs <= (assembly->exact ? PAIRS_PER_PART * assembly->most_parts : assembly->most_parts / 4);
}

struct table table_assemble(struct scratch *scratch, const struct assembly *assembly)
{
    if (assembly->most_parts == 0)
        return (struct table){.exact = false};
    if (!whole_union_is_worthwhile(assembly))
        return (struct table){.set = parts_select(scratch, assembly), .exact = false};

    struct table table = {.exact = assembly->exact};
    for (const struct way *way = assembly->ways; way < assembly->ways + assembly->way_count; way++)
        for (int s = 0; s < way->sources.count; s++)
            source_divide(scratch, assembly, way->sources.parts[s], way->pieces, &table);
    table.set = set_compact(scratch, table.set, COMPACT_EFFORT);
    if (table.set.count <= assembly->most_parts)
        return table;
    const struct shape *whole = shape_whole(scratch, assembly->dim, false);
    struct assembly rest = *assembly;
    rest.ways = &(struct way){{1, &whole}, table.set};
    rest.way_count = 1;
    return (struct table){.set = parts_select(scratch, &rest), .exact = false};
}
