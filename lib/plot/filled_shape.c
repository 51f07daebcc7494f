/*
 * The union is never computed. The fill is a single path of all the pieces. For the boundary, each edge of each piece
 * is moved a fraction of a pixel outwards and clipped against all pieces. Where it then lies in a piece, the edge is a
 * seam inside the union; the rest is drawn. The result is only as exact as the eye needs.
 */
#include "lib/plot/filled_shape.h"

#include <math.h>

enum {
    MAX_CORNERS = 40000, /* on a canvas */
    MAX_SPANS = 32,      /* separate parts of one edge; any more are not drawn */
};

/* An edge is inside the union where another piece lies this far beyond it. */
static const double SEAM_PIXELS = 0.3;

struct filled_piece {
    size_t first, count; /* its corners, in the shape's `corners` */
    struct range x, y;   /* its bounding box */
};

static struct xy *corners_of(const struct filled_shape *shape, const struct filled_piece *piece)
{
    return (struct xy *)shape->corners.data + piece->first;
}

static size_t piece_count(const struct filled_shape *shape)
{
    return shape->corners.failed ? 0 : shape->pieces.length / sizeof(struct filled_piece);
}

void filled_shape_add(void *context, const double (*points)[2], int count)
{
    struct filled_shape *shape = context;
    struct filled_piece piece = {
        shape->corners.length / sizeof(struct xy), (size_t)count, {INFINITY, -INFINITY}, {INFINITY, -INFINITY}};
    for (int i = 0; i < count; i++) {
        buffer_add(&shape->corners, &(struct xy){points[i][0], points[i][1]}, sizeof(struct xy));
        range_include(&piece.x, points[i][0]);
        range_include(&piece.y, points[i][1]);
    }
    if (count > 0)
        buffer_add(&shape->pieces, &piece, sizeof piece);
}

void filled_shape_measure(const struct filled_shape *shape, int axis, struct range bounds, struct range *range)
{
    const struct xy *corners = (const void *)shape->corners.data;
    double margin = (bounds.high - bounds.low) * 1e-5;
    for (size_t i = 0; i < shape->corners.length / sizeof *corners; i++) {
        double value = axis ? corners[i].y : corners[i].x;
        if (value > bounds.low + margin && value < bounds.high - margin)
            range_include(range, value);
    }
}

void filled_shape_to_bands(struct filled_shape *shape, struct range across)
{
    const struct filled_piece *pieces = (const void *)shape->pieces.data;
    struct filled_shape bands = {.corners.failed = shape->corners.failed || shape->pieces.failed};
    for (size_t i = 0; i < piece_count(shape); i++) {
        struct range up = pieces[i].x;
        const double box[4][2] = {
            {across.low, up.low}, {across.high, up.low}, {across.high, up.high}, {across.low, up.high}};
        filled_shape_add(&bands, box, 4);
    }
    filled_shape_free(shape);
    *shape = bands;
}

/*
 * Clips a segment to a convex piece (Cyrus-Beck). Returns the part that is inside, as fractions of the way along; low
 * >= high if there is none. Works in pixels, where y points down, so the inside is where the cross product is negative.
 */
static struct range piece_cut(const struct xy *corners, size_t count, struct xy from, struct xy to)
{
    struct range in = {0, count < 3 ? 0 : 1};
    for (size_t i = 0; i < count && in.low < in.high; i++) {
        struct xy a = corners[i], b = corners[(i + 1) % count];
        double start = (b.x - a.x) * (from.y - a.y) - (b.y - a.y) * (from.x - a.x);
        double end = (b.x - a.x) * (to.y - a.y) - (b.y - a.y) * (to.x - a.x);
        if (start >= 0 && end >= 0)
            in.high = 0;
        else if (start > 0)
            in.low = fmax(in.low, start / (start - end));
        else if (end > 0)
            in.high = fmin(in.high, start / (start - end));
    }
    return in;
}

/* Subtracts `gone` from a list of ranges, which is in no order. Returns the new count. */
static int spans_remove(struct range *spans, int count, struct range gone)
{
    for (int i = count - 1; i >= 0 && gone.low < gone.high; i--) {
        struct range before = {spans[i].low, fmin(spans[i].high, gone.low)};
        struct range after = {fmax(spans[i].low, gone.high), spans[i].high};
        spans[i] = spans[--count];
        if (before.low < before.high)
            spans[count++] = before;
        if (after.low < after.high && count < MAX_SPANS)
            spans[count++] = after;
    }
    return count;
}

/* Collects the path of a shape's boundary. */
struct pen {
    struct canvas *canvas;
    enum plot_element element;
    struct buffer data; /* the path so far */
    struct xy at;       /* where it ends */
    double longest;     /* the length of its longest stroke */
    struct xy beside;   /* a point just inside the shape from that stroke */
};

/* Whether both ends lie on or beyond the same side of the panel, along one axis. */
static bool stroke_is_on_frame(double from, double to, double size)
{
    return fmax(from, to) < 0.5 || fmin(from, to) > size - 0.5;
}

static void pen_draw(struct pen *pen, struct xy from, struct xy to)
{
    if (stroke_is_on_frame(from.x, to.x, pen->canvas->width) || stroke_is_on_frame(from.y, to.y, pen->canvas->height))
        return;
    double length = hypot(to.x - from.x, to.y - from.y);
    if (length > pen->longest) {
        pen->longest = length;
        pen->beside = (struct xy){from.x + (to.x - from.x) * 0.7 + (to.y - from.y) / length * 10,
                                  from.y + (to.y - from.y) * 0.7 - (to.x - from.x) / length * 10};
    }
    if (pen->data.length == 0 || hypot(from.x - pen->at.x, from.y - pen->at.y) > SEAM_PIXELS)
        buffer_format(&pen->data, "M%.1f %.1f", from.x, from.y);
    buffer_format(&pen->data, "L%.1f %.1f", to.x, to.y);
    pen->at = to;
    canvas_occupy(pen->canvas, pen->element, from, to);
}

/* Removes from `spans` the part of a segment that lies in the piece. Returns the new count. */
static int spans_cut(struct range *spans, int count, const struct filled_shape *shape, const struct filled_piece *piece,
                     struct xy from, struct xy direction)
{
    struct xy to = {from.x + direction.x, from.y + direction.y};
    if (fmax(from.x, to.x) < piece->x.low || fmin(from.x, to.x) > piece->x.high || fmax(from.y, to.y) < piece->y.low ||
        fmin(from.y, to.y) > piece->y.high)
        return count;
    return spans_remove(spans, count, piece_cut(corners_of(shape, piece), piece->count, from, to));
}

/* Draws those parts of an edge that are on the boundary of the union, unless an earlier piece has drawn them. */
static void edge_draw(const struct filled_shape *shape, const struct filled_piece *own, struct pen *pen, struct xy a,
                      struct xy b)
{
    const struct filled_piece *pieces = (const void *)shape->pieces.data;
    struct xy direction = {b.x - a.x, b.y - a.y};
    double length = hypot(direction.x, direction.y);
    if (length < 0.01)
        return;
    struct xy out = {-direction.y / length * SEAM_PIXELS, direction.x / length * SEAM_PIXELS};
    struct range spans[MAX_SPANS] = {{0, 1}};
    int count = 1;
    for (const struct filled_piece *piece = pieces; piece < pieces + piece_count(shape) && count > 0; piece++) {
        count = spans_cut(spans, count, shape, piece, (struct xy){a.x + out.x, a.y + out.y}, direction);
        /* If an earlier piece also covers the inner side of the edge, the two share this boundary. */
        if (piece < own)
            count = spans_cut(spans, count, shape, piece, (struct xy){a.x - out.x / 2, a.y - out.y / 2}, direction);
    }
    /* A very short remainder is an artefact of moving the edge, as at the end of a seam, and is not drawn. */
    for (const struct range *span = spans; span < spans + count; span++)
        if (span->high - span->low > fmin(0.5, 3 * SEAM_PIXELS / length))
            pen_draw(pen, (struct xy){a.x + direction.x * span->low, a.y + direction.y * span->low},
                     (struct xy){a.x + direction.x * span->high, a.y + direction.y * span->high});
}

/*
 * Converts a piece to pixels. Returns the area of the part of its bounding box that is in view, and sets `middle` to
 * the centre of that part. Returns -1 if none is in view.
 */
static double piece_place(const struct canvas *canvas, struct filled_piece *piece, struct xy *corners,
                          struct xy *middle)
{
    piece->x = piece->y = (struct range){INFINITY, -INFINITY};
    for (size_t i = 0; i < piece->count; i++) {
        corners[i] = canvas_place(canvas, corners[i].x, corners[i].y);
        range_include(&piece->x, corners[i].x);
        range_include(&piece->y, corners[i].y);
    }
    struct range x = {fmax(piece->x.low, 0), fmin(piece->x.high, canvas->width)};
    struct range y = {fmax(piece->y.low, 0), fmin(piece->y.high, canvas->height)};
    *middle = (struct xy){(x.low + x.high) / 2, (y.low + y.high) / 2};
    return x.low > x.high || y.low > y.high ? -1 : (x.high - x.low) * (y.high - y.low);
}

/*
 * Fills all pieces as one path under the nonzero rule, so that they neither show seams nor darken where they overlap.
 * Anchors the label in the largest piece. Returns whether any piece is in view.
 */
static bool fill_draw(struct filled_shape *shape, struct canvas *canvas, enum plot_element element)
{
    struct filled_piece *pieces = (void *)shape->pieces.data;
    double largest = -1;
    for (size_t i = 0; i < piece_count(shape); i++) {
        struct xy *corners = corners_of(shape, &pieces[i]), middle;
        double area = piece_place(canvas, &pieces[i], corners, &middle);
        canvas->is_incomplete |= area >= 0 && canvas->corners + pieces[i].count > MAX_CORNERS;
        if (area < 0 || canvas->corners + pieces[i].count > MAX_CORNERS) {
            pieces[i].count = 0;
            continue;
        }
        if (largest < 0)
            buffer_format(&canvas->panel, "<path class=\"%s\" %s d=\"", styles[element].name, styles[element].fill);
        if (area > largest) {
            shape->anchor = middle;
            shape->radius = fmin(pieces[i].x.high - pieces[i].x.low, pieces[i].y.high - pieces[i].y.low) / 2;
        }
        largest = fmax(largest, area);
        canvas->corners += pieces[i].count;
        canvas->elements |= 1U << element;
        for (size_t k = 0; k < pieces[i].count; k++)
            buffer_format(&canvas->panel, "%c%.2f %.2f", k ? 'L' : 'M', corners[k].x, corners[k].y);
        buffer_add_text(&canvas->panel, "z");
    }
    buffer_add_text(&canvas->panel, largest < 0 ? "" : "\"/>\n");
    return largest >= 0;
}

bool filled_shape_draw(struct filled_shape *shape, struct canvas *canvas, enum plot_element element)
{
    canvas->panel.failed |= shape->corners.failed || shape->pieces.failed;
    if (!fill_draw(shape, canvas, element))
        return false;
    const struct filled_piece *pieces = (const void *)shape->pieces.data;
    struct pen pen = {.canvas = canvas, .element = element};
    for (size_t i = 0; i < piece_count(shape); i++) {
        const struct xy *corners = corners_of(shape, &pieces[i]);
        for (size_t k = 0; k < pieces[i].count; k++)
            edge_draw(shape, &pieces[i], &pen, corners[k], corners[(k + 1) % pieces[i].count]);
    }
    /* A region to stay inside surrounds everything else, so its label goes by its edge rather than in its middle. */
    if (element == ELEMENT_KEEP && pen.longest > 0) {
        shape->anchor =
            (struct xy){fmax(0, fmin(pen.beside.x, canvas->width)), fmax(0, fmin(pen.beside.y, canvas->height))};
        shape->radius = 10;
    }
    canvas_stroke(canvas, element, "edge", &pen.data);
    buffer_free(&pen.data);
    return true;
}

void filled_shape_free(struct filled_shape *shape)
{
    buffer_free(&shape->corners);
    buffer_free(&shape->pieces);
}
