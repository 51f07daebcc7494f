/*
 * Convex decomposition by binary space partitioning. The plane is split along the lines of the polygon's edges until no
 * edge crosses a cell. Each cell then lies wholly inside or outside the polygon, and its centre tells which. The
 * half-planes that bound a cell are its walls. A cell on the wanted side is grown by dropping every wall whose removal
 * lets no edge in, so it stays convex and stays on that side.
 */
#include "lib/region/polygon_pieces.h"

#include "lib/geometry/polygon_product.h"
#include "lib/geometry/polytope.h"

struct edge {
    struct point from, to;
    struct half_plane line;
};

struct scaled_polygon {
    struct scratch *scratch;
    const struct frame *frame;
    const int *over;
    const struct ring *rings;
    int ring_count, edge_count;
    bool inside;
    struct edge *edges;
    struct half_plane *walls; /* a stack of the current cell's walls; each edge makes at most one */
    struct set pieces;
};

bool rings_hold(const struct ring *rings, int ring_count, double x, double y)
{
    bool inside = false;
    for (int r = 0; r < ring_count; r++) {
        for (int i = 0; i < rings[r].count; i++) {
            const double *a = rings[r].points[i];
            const double *b = rings[r].points[(i + 1) % rings[r].count];
            if ((a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]))
                inside = !inside;
        }
    }
    return inside;
}

static const struct half_plane state_bounds[] = {{{1, 0}, 1}, {{-1, 0}, 1}, {{0, 1}, 1}, {{0, -1}, 1}};

/*
 * Whether the edge passes through the cell's interior, by Cyrus-Beck clipping. Each wall is moved slightly inwards, so
 * that an edge along it does not count. Wall number `ignored` is left out; pass -1 to use them all. The state bounds
 * act as four more walls, numbered -4 to -1.
 */
static bool edge_crosses(const struct edge *edge, const struct half_plane *walls, int wall_count, int ignored)
{
    double enters = 0;
    double leaves = 1;
    for (int w = wall_count - 1; w >= -4 && enters < leaves; w--) {
        if (w == ignored && w >= 0)
            continue;
        struct half_plane wall = w < 0 ? state_bounds[w + 4] : walls[w];
        double from = point_dot(wall.normal, edge->from) - wall.bound + SEAM_WIDTH / 2;
        double to = point_dot(wall.normal, edge->to) - wall.bound + SEAM_WIDTH / 2;
        if (from >= 0 && to >= 0)
            return false;
        if (from > 0)
            enters = greater(enters, from / (from - to));
        else if (to > 0)
            leaves = lesser(leaves, from / (from - to));
    }
    return enters < leaves;
}

static bool wall_is_needed(const struct scaled_polygon *polygon, const struct half_plane *walls, int wall_count,
                           int wall)
{
    scratch_spend(polygon->scratch, (uint64_t)20 * polygon->edge_count);
    for (int e = 0; e < polygon->edge_count; e++)
        if (edge_crosses(&polygon->edges[e], walls, wall_count, wall))
            return true;
    return false;
}

static void piece_add(struct scaled_polygon *polygon, int wall_count)
{
    struct half_plane *walls = scratch_copy(polygon->scratch, polygon->walls, sizeof *walls * wall_count);
    for (int w = 0; w < wall_count;) {
        if (wall_is_needed(polygon, walls, wall_count, w))
            w++;
        else
            walls[w] = walls[--wall_count];
    }
    struct shape *piece = polytope_new(polygon->scratch, polygon->frame->dim, wall_count + 1, NULL, NULL);
    for (int w = 0; w < wall_count; w++) {
        double normal[MAX_DIM] = {0};
        normal[polygon->frame->axis[polygon->over[0]]] = walls[w].normal.x;
        normal[polygon->frame->axis[polygon->over[1]]] = walls[w].normal.y;
        polytope_add(piece, normal, walls[w].bound);
    }
    set_add(polygon->scratch, &polygon->pieces, piece);
}

static bool cell_is_wanted(const struct scaled_polygon *polygon, struct plane cell)
{
    struct point centre = {0, 0};
    for (int i = 0; i < cell.count; i++)
        centre = (struct point){centre.x + cell.vertices[i].x / cell.count, centre.y + cell.vertices[i].y / cell.count};
    return polygon->inside == rings_hold(polygon->rings, polygon->ring_count,
                                         frame_unscale(polygon->frame, polygon->over[0], centre.x),
                                         frame_unscale(polygon->frame, polygon->over[1], centre.y));
}

/* Splits a cell that has the first `wall_count` walls. `edges` lists the edges that may cross it. */
static void cell_split(struct scaled_polygon *polygon, struct plane cell, int wall_count, const int *edges,
                       int edge_count)
{
    int *crossing = SCRATCH_ARRAY(polygon->scratch, int, edge_count);
    int crossing_count = 0;
    scratch_spend(polygon->scratch, (uint64_t)20 * edge_count);
    for (int e = 0; e < edge_count; e++)
        if (edge_crosses(&polygon->edges[edges[e]], polygon->walls, wall_count, -1))
            crossing[crossing_count++] = edges[e];
    if (crossing_count == 0) {
        if (polygon_area(cell.vertices, cell.count) > ROUNDING * ROUNDING && cell_is_wanted(polygon, cell))
            piece_add(polygon, wall_count);
        return;
    }
    struct half_plane line = polygon->edges[crossing[crossing_count / 2]].line;
    for (int side = 0; side < 2; side++) {
        polygon->walls[wall_count] = line;
        cell_split(polygon, plane_clip(polygon->scratch, cell, line), wall_count + 1, crossing, crossing_count);
        line = (struct half_plane){{-line.normal.x, -line.normal.y}, -line.bound};
    }
}

static void edges_add(struct scaled_polygon *polygon, const struct ring *ring)
{
    for (int i = 0; i < ring->count; i++) {
        struct point ends[2];
        for (int end = 0; end < 2; end++) {
            const double *corner = ring->points[(i + end) % ring->count];
            ends[end] = (struct point){frame_scale(polygon->frame, polygon->over[0], corner[0]),
                                       frame_scale(polygon->frame, polygon->over[1], corner[1])};
        }
        struct edge edge = {.from = ends[0], .to = ends[1]};
        if (polygon_edge(ends, 2, 0, &edge.line))
            SCRATCH_PUSH(polygon->scratch, struct edge, polygon->edges, polygon->edge_count, edge);
    }
}

struct set polygon_pieces(struct scratch *scratch, const struct frame *frame, const int over[2],
                          const struct ring *rings, int ring_count, bool inside)
{
    struct scaled_polygon polygon = {scratch, frame, over, rings, ring_count, .inside = inside};
    for (int r = 0; r < ring_count; r++)
        edges_add(&polygon, &rings[r]);
    polygon.walls = SCRATCH_ARRAY(scratch, struct half_plane, polygon.edge_count + 1);
    int *all = SCRATCH_ARRAY(scratch, int, polygon.edge_count);
    for (int e = 0; e < polygon.edge_count; e++)
        all[e] = e;
    cell_split(&polygon, plane_box(scratch, (struct point){-1, -1}, (struct point){1, 1}), 0, all, polygon.edge_count);
    return polygon.pieces;
}
