#include "lib/tables/assemble.h"

enum {
    COMPACT_EFFORT = 300000,
    MOST_VERTICES = 512,
};

/* Adds the source's share of each piece. */
static void source_divide(struct scratch *scratch, const struct assembly *assembly, const struct shape *source,
                          struct set pieces, struct table *table)
{
    for (int p = 0; p < pieces.count; p++) {
        if (shape_is_within(scratch, source, pieces.parts[p], 0)) {
            set_add(scratch, &table->set, source);
            return;
        }
    }
    for (int p = 0; p < pieces.count; p++) {
        const struct shape *part = shape_intersect(scratch, source, pieces.parts[p], 0);
        if (part)
            part = shape_simplify(scratch, part, part->planar ? MOST_VERTICES : assembly->most_rows, SIDE_INNER,
                                  &table->exact);
        set_add(scratch, &table->set, part);
    }
}

struct table table_assemble(struct scratch *scratch, const struct assembly *assembly)
{
    struct table table = {.exact = assembly->exact};
    for (const struct way *way = assembly->ways; way < assembly->ways + assembly->way_count; way++)
        for (int s = 0; s < way->sources.count; s++)
            source_divide(scratch, assembly, way->sources.parts[s], way->pieces, &table);
    table.set = set_compact(scratch, table.set, COMPACT_EFFORT);
    table.exact = table.exact && table.set.count <= assembly->most_parts;
    return table;
}
