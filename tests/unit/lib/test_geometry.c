/* The geometry on random shapes: against cddlib's exact arithmetic, and one form against the other. */
#include "tests/support/monitor_fixture.h"

#include "lib/geometry/polygon_product.h"
#include "lib/geometry/polytope.h"
#include "lib/geometry/set.h"
#include "tests/oracle/random_scenario.h"

struct geometry_fixture {
    struct scratch scratch;
    struct random random;
};

static int geometry_setup(void **state)
{
    static struct geometry_fixture fixture;
    scratch_init(&fixture.scratch, (size_t)1 << 30, NULL);
    fixture.random.state = scenario_first_seed();
    print_message("STMON_SEED=%llu\n", (unsigned long long)fixture.random.state);
    *state = &fixture;
    return 0;
}

static int geometry_teardown(void **state)
{
    scratch_destroy(&((struct geometry_fixture *)*state)->scratch);
    return 0;
}

static void row_draw(struct geometry_fixture *fixture, int dim, double *row)
{
    for (int i = 0; i < dim; i++)
        row[i] = random_chance(&fixture->random, 0.2) && i > 0 ? 0 : random_real(&fixture->random, -1, 1);
    double length = sqrt(dot(row, row, dim));
    for (int i = 0; i < dim; i++)
        row[i] /= length;
    row[dim] = random_real(&fixture->random, 0.05, 0.8);
}

/* It holds the origin. */
static const struct shape *shape_draw(struct geometry_fixture *fixture, int dim, int rows)
{
    struct shape *shape = polytope_new(&fixture->scratch, dim, rows + 1, NULL, NULL);
    for (int r = 0; r < rows; r++) {
        double row[MAX_DIM + 1] = {0};
        row_draw(fixture, dim, row);
        polytope_add(shape, row, row[dim]);
    }
    return shape;
}

static double exact_support(const struct shape *shape, const double *direction)
{
    struct lp_answer answer;
    lp_maximise_exactly(
        &(struct lp){shape->dim, shape->count, shape_low(shape), shape_high(shape), shape_row(shape, 0)}, direction,
        &answer);
    return answer.value;
}

static void programs_agree_with_cddlib(void **state)
{
    struct geometry_fixture *fixture = *state;
    int empty = 0;
    for (int round = 0; round < 150; round++) {
        int dim = random_int(&fixture->random, 2, 6);
        struct shape *shape = polytope_extend(&fixture->scratch, shape_draw(fixture, dim, 14), 1);
        double row[MAX_DIM + 1] = {0};
        row_draw(fixture, dim, row);
        if (!polytope_add(shape, row, -row[dim]))
            continue;
        row_draw(fixture, dim, row);
        double ours = shape_support(&fixture->scratch, shape, row, -INFINITY);
        double exact = exact_support(shape, row);
        assert_true(ours == exact || fabs(ours - exact) < TOLERANCE / 10);
        empty += exact == -INFINITY;
    }
    assert_in_range(empty, 5, 140);
}

/* The support of a sum is the sum of the supports. */
static void sweeps_are_exact_and_reductions_keep_their_side(void **state)
{
    struct geometry_fixture *fixture = *state;
    int approximated = 0;
    for (int round = 0; round < 60; round++) {
        int dim = random_int(&fixture->random, 2, 5);
        const struct shape *shape = shape_draw(fixture, dim, 12);
        double along[MAX_DIM + 1] = {0};
        row_draw(fixture, dim, along);
        const struct shape *swept = polytope_sweep(&fixture->scratch, shape, along);
        bool exact = true;
        const struct shape *whole = shape_simplify(&fixture->scratch, swept, 1000, SIDE_INNER, &exact);
        assert_true(exact);
        const struct shape *inner = shape_simplify(&fixture->scratch, swept, 15, SIDE_INNER, &exact);
        const struct shape *outer = shape_simplify(&fixture->scratch, swept, 15, SIDE_OUTER, &exact);
        approximated += !exact && inner;
        for (int trial = 0; trial < 30; trial++) {
            double direction[MAX_DIM + 1] = {0};
            row_draw(fixture, dim, direction);
            double support =
                shape_support(&fixture->scratch, shape, direction, -INFINITY) + fabs(dot(direction, along, dim));
            assert_true(fabs(shape_support(&fixture->scratch, whole, direction, -INFINITY) - support) < TOLERANCE / 10);
            assert_true(!inner ||
                        shape_support(&fixture->scratch, inner, direction, -INFINITY) < support + TOLERANCE / 10);
            assert_true(shape_support(&fixture->scratch, outer, direction, -INFINITY) > support - TOLERANCE / 10);
        }
    }
    assert_true(approximated > 10);
}

static void polygons_agree_with_cddlib(void **state)
{
    struct geometry_fixture *fixture = *state;
    for (int round = 0; round < 100; round++) {
        const struct shape *general = shape_draw(fixture, 2, 8);
        const struct shape *planar =
            shape_intersect(&fixture->scratch, shape_whole(&fixture->scratch, 2, true), general, 0);
        double direction[MAX_DIM + 1] = {0};
        row_draw(fixture, 2, direction);
        double exact = exact_support(general, direction);
        assert_true(planar->planar);
        assert_true(fabs(shape_support(&fixture->scratch, planar, direction, -INFINITY) - exact) < TOLERANCE / 10);
        assert_true(fabs(exact_support(shape_as_general(&fixture->scratch, planar), direction) - exact) <
                    TOLERANCE / 10);
    }
}

static void halves_touch_and_together_cover(void **state)
{
    struct geometry_fixture *fixture = *state;
    struct scratch *scratch = &fixture->scratch;
    for (int round = 0; round < 200; round++) {
        int dim = round % 2 ? 2 : 4;
        const struct shape *shape =
            shape_intersect(scratch, shape_whole(scratch, dim, round % 4 < 2), shape_draw(fixture, dim, 6), 0);
        double row[MAX_DIM + 1] = {0};
        row_draw(fixture, dim, row);
        row[dim] = 0;
        const struct shape *first = shape_cut(scratch, shape, row, 0, 1);
        const struct shape *second = shape_cut(scratch, shape, row, 0, -1);
        assert_false(shapes_overlap(scratch, first, second));
        assert_true(shapes_overlap(scratch, first, shape_cut(scratch, shape, row, -1e-3, -1)));

        struct set halves = set_keep(scratch, scratch, (struct set){2, (const struct shape *[]){first, second}});
        assert_true(set_covers(scratch, halves, shape, SEAM_WIDTH, UINT32_MAX));
        assert_int_equal(set_subtract(scratch, shape, halves, SEAM_WIDTH).count, 0);
        assert_true(set_covers_by_slabs(scratch, halves, shape, SEAM_WIDTH, UINT32_MAX));
        halves.parts[1] = shape_as_general(scratch, shape_cut(scratch, shape, row, 1e-5, -1));
        assert_false(set_covers(scratch, halves, shape, SEAM_WIDTH, UINT32_MAX));
        assert_false(set_covers_by_slabs(scratch, halves, shape, SEAM_WIDTH, UINT32_MAX));
        assert_true(set_subtract(scratch, shape, halves, SEAM_WIDTH).count > 0);
    }
}

/* A point, a segment, a box or a polygon with slanted edges. */
static const struct shape *polygon_draw(struct geometry_fixture *fixture)
{
    int kind = random_int(&fixture->random, 0, 3);
    double low[2] = {kind > 0 ? -0.6 : 0.2, kind > 1 ? -0.9 : 0.1}, high[2] = {0.2, 0.1};
    const struct shape *box = shape_box(&fixture->scratch, 2, true, low, high);
    return kind < 3 ? box : shape_intersect(&fixture->scratch, box, shape_draw(fixture, 2, 8), 0);
}

/* Half of the numbers are round, so that edges come out parallel, maps flat, and vertices exactly on the bounds. */
static struct point point_draw(struct geometry_fixture *fixture, double size)
{
    struct random *random = &fixture->random;
    if (random_chance(random, 0.5))
        return (struct point){size * random_int(random, -1, 1), size * random_int(random, -1, 1)};
    return (struct point){random_real(random, -size, size), random_real(random, -size, size)};
}

/* The hull of every vertex moved to each end of every sweep, cut to the bounds one side at a time. */
static struct plane image_by_hull(struct scratch *scratch, const struct shape *shape, const struct plane_map *map)
{
    static const struct half_plane sides[] = {{{1, 0}, 1}, {{-1, 0}, 1}, {{0, 1}, 1}, {{0, -1}, 1}};
    int count;
    const struct point *vertices = shape_plane(shape, 0, &count);
    int total = count << map->sweep_count;
    struct point *all = SCRATCH_ARRAY(scratch, struct point, 2 * total + 1);
    for (int n = 0; n < total; n++) {
        struct point from = vertices[n % count];
        all[n] = (struct point){map->by_x.x * from.x + map->by_y.x * from.y + map->shift.x,
                                map->by_x.y * from.x + map->by_y.y * from.y + map->shift.y};
        for (int k = 0; k < map->sweep_count; k++) {
            double sign = n / count >> k & 1 ? 1 : -1;
            all[n] = (struct point){all[n].x + sign * map->sweeps[k].x, all[n].y + sign * map->sweeps[k].y};
        }
    }
    struct plane image = {all + total, polygon_hull(all, total, all + total)};
    for (int side = 0; side < 4 && image.count > 0; side++)
        image = plane_clip(scratch, image, sides[side]);
    return image;
}

static void shape_expect_polygon(struct geometry_fixture *fixture, const struct shape *shape, struct plane polygon)
{
    assert_int_equal(shape != NULL, polygon.count > 0);
    if (!shape)
        return;
    const struct shape *expected = planar_new(&fixture->scratch, 2, &polygon);
    for (int i = 0; i < 4; i++)
        assert_true(fabs(shape->data[i] - expected->data[i]) < TOLERANCE / 10);
    /* The general form is made of the edges, so this also tests the order of the vertices. */
    assert_true(shape_is_within(&fixture->scratch, shape, shape_as_general(&fixture->scratch, expected), EDGE_MARGIN));
    assert_true(shape_is_within(&fixture->scratch, expected, shape_as_general(&fixture->scratch, shape), EDGE_MARGIN));
}

static void images_agree_with_hulls(void **state)
{
    struct geometry_fixture *fixture = *state;
    for (int round = 0; round < 3000; round++) {
        struct plane_map map = {.by_x = point_draw(fixture, 1)};
        map.by_y = point_draw(fixture, 1);
        map.shift = point_draw(fixture, 0.5);
        map.determinant = map.by_x.x * map.by_y.y - map.by_y.x * map.by_x.y;
        for (int k = random_int(&fixture->random, 0, 3); k > 0; k--) {
            struct point along = map.sweeps[map.sweep_count] = point_draw(fixture, 0.25);
            map.sweep_count += along.x != 0 || along.y != 0;
        }
        const struct shape *shape = polygon_draw(fixture);
        for (int tick = 0; tick < 5 && shape; tick++) {
            bool exact = true;
            struct plane expected = image_by_hull(&fixture->scratch, shape, &map);
            shape = planar_image(&fixture->scratch, shape, &map, &exact);
            shape_expect_polygon(fixture, shape, expected);
            assert_true(exact);
        }
    }
}

static void strips_and_points_agree_with_clipping(void **state)
{
    struct geometry_fixture *fixture = *state;
    struct scratch *scratch = &fixture->scratch;
    for (int round = 0; round < 3000; round++) {
        const struct shape *shape = polygon_draw(fixture);
        struct point centre = point_draw(fixture, 0.2);
        double point[2] = {centre.x, centre.y}, margin = round % 2 ? 0 : random_real(&fixture->random, 0, 0.2);
        struct plane expected;
        planar_open(shape, &expected);
        const struct shape *cut = shape;
        for (int a = 0; a < 2 && cut; a++) {
            cut = shape_cut_axis(scratch, cut, a, point[a] - margin, point[a] + margin);
            for (int sign = -1; sign <= 1 && expected.count > 0; sign += 2)
                expected =
                    plane_clip(scratch, expected, (struct half_plane){{sign * !a, sign * a}, sign * point[a] + margin});
            shape_expect_polygon(fixture, cut, expected);
        }
        assert_int_equal(planar_is_near(shape, point, margin), cut != NULL);
    }
}

/* The parts divide two axes into a grid, as the tables of a nonlinear model do, and each has rows of its own. */
static void slabs_agree_with_the_plain_test_of_coverage(void **state)
{
    struct geometry_fixture *fixture = *state;
    struct scratch *scratch = &fixture->scratch;
    int covered = 0;
    for (int round = 0; round < 400; round++) {
        int dim = random_int(&fixture->random, 3, 6);
        struct set set = {0};
        for (int n = 0; n < 18; n++) {
            const struct shape *part = shape_draw(fixture, dim, 2);
            for (int a = 0, place = n; a < 2 && part; a++, place /= 3)
                part = shape_cut_axis(scratch, part, a, place % 3 * 0.1 - 0.15, place % 3 * 0.1 - 0.05);
            set_add(scratch, &set, part);
        }
        double low[MAX_DIM], high[MAX_DIM];
        for (int a = 0; a < dim; a++) {
            low[a] = random_real(&fixture->random, -0.16, 0);
            high[a] = random_real(&fixture->random, 0, 0.16);
        }
        const struct shape *shape = shape_box(scratch, dim, dim % 2 == 0, low, high);
        shape = round % 2 ? shape : shape_intersect(scratch, shape, shape_draw(fixture, dim, 4), 0);
        bool covers = set_covers(scratch, set, shape, SEAM_WIDTH, UINT32_MAX);
        assert_int_equal(set_covers_by_slabs(scratch, set, shape, SEAM_WIDTH, UINT32_MAX), covers);
        covered += covers;
    }
    assert_in_range(covered, 40, 360);
}

/* Dropping any edge of this polygon would take it outside the union. */
static void slabs_cover_a_polygon_with_many_edges(void **state)
{
    struct scratch *scratch = &((struct geometry_fixture *)*state)->scratch;
    struct point vertices[16];
    for (int i = 0; i < 16; i++)
        vertices[i] = (struct point){cos(i * M_PI / 8) / 2, sin(i * M_PI / 8) / 2};
    const struct shape *shape = planar_new(scratch, 2, &(struct plane){vertices, 16});
    struct set halves = {0};
    for (int sign = -1; sign <= 1; sign += 2)
        set_add(scratch, &halves, shape_cut(scratch, shape, (double[]){0.6, 0.8, 0}, 0, sign));
    assert_true(set_covers_by_slabs(scratch, set_keep(scratch, scratch, halves), shape, SEAM_WIDTH, UINT32_MAX));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(programs_agree_with_cddlib),
        cmocka_unit_test(sweeps_are_exact_and_reductions_keep_their_side),
        cmocka_unit_test(polygons_agree_with_cddlib),
        cmocka_unit_test(halves_touch_and_together_cover),
        cmocka_unit_test(images_agree_with_hulls),
        cmocka_unit_test(strips_and_points_agree_with_clipping),
        cmocka_unit_test(slabs_agree_with_the_plain_test_of_coverage),
        cmocka_unit_test(slabs_cover_a_polygon_with_many_edges),
    };
    return cmocka_run_group_tests(tests, geometry_setup, geometry_teardown);
}
