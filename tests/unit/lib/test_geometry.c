/* The geometry on random shapes: against cddlib's exact arithmetic, and one form against the other. */
#include "tests/support/monitor_fixture.h"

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
        halves.parts[1] = shape_as_general(scratch, shape_cut(scratch, shape, row, 1e-5, -1));
        assert_false(set_covers(scratch, halves, shape, SEAM_WIDTH, UINT32_MAX));
        assert_true(set_subtract(scratch, shape, halves, SEAM_WIDTH).count > 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(programs_agree_with_cddlib),
        cmocka_unit_test(sweeps_are_exact_and_reductions_keep_their_side),
        cmocka_unit_test(polygons_agree_with_cddlib),
        cmocka_unit_test(halves_touch_and_together_cover),
    };
    return cmocka_run_group_tests(tests, geometry_setup, geometry_teardown);
}
