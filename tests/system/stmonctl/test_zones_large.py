"""test_zones_large.py STMONCTL: zones past the limits, which are cut and simplified on the safe side."""
import json
import math
import unittest

from zone_harness import MODEL, MODEL_WITH_HEIGHT, ZoneTest, banded, circle, features, plan, polygon, ring, square


def cog(radius, depth, count=3000):
    """Teeth, whose even corners lie on the circle and whose odd ones lie `depth` within it."""
    return [polar(radius - depth * (i % 2), i / count) for i in range(count)]


def polar(radius, turns):
    return radius * math.cos(2 * math.pi * turns), radius * math.sin(2 * math.pi * turns)


def around(radius, odd=0):
    """Places in line with the even corners of a cog, or with the odd ones."""
    return [polar(radius, (i + odd) / 3000) for i in range(0, 3000, 74)]


RING = polygon(ring(*cog(400, 1)), ring(*cog(200, 1)))
JUST_INSIDE, JUST_OUTSIDE = around(399.9) + around(199.1, 1), around(399.1, 1) + around(199.9)
DISTANT = [({}, polygon(square(5000 + 30 * (i % 20), 30 * (i // 20), 10))) for i in range(300)]


class LargeZoneTest(ZoneTest):
    def check(self, *arguments, **keywords):
        self.write(*arguments, **keywords)
        done = self.stmonctl("check --json --no-cache c.yaml", 0)
        self.report = json.loads(done.stdout)
        return self.report["regions"][0], done.stderr

    def expect_verdicts(self, calm, violated):
        """One replay for all the places, so that the task is compiled once."""
        for i, place in enumerate(calm + violated):
            rows = ["xyz"[: len(place)]] + [map(str, place)] * 2
            (self.folder / f"{i}.csv").write_text("".join(",".join(row) + "\n" for row in rows))
        names = " ".join(f"{i}.csv" for i in range(len(calm + violated)))
        lines = self.stmonctl(f"replay --json --no-cache c.yaml {names}", 1).stdout.splitlines()
        verdicts = [json.loads(line)["verdict"].replace("satisfied", "feasible") for line in lines]
        self.assertEqual(verdicts, ["feasible"] * len(calm) + ["violated"] * len(violated))

    def test_each_use_errs_towards_an_alarm(self):
        region, warnings = self.check(RING)
        error = region["error"]
        self.assertFalse(self.report["exact"])
        self.assertTrue(0 < error <= 5)
        self.assertIn(f"error of at most {error:g} m", warnings)
        self.assertAlmostEqual(region["area"], 1500 * math.sin(2 * math.pi / 3000) * (400 * 399 - 200 * 199), delta=1)
        inside, outside = around(399 - error) + around(200 + error), around(400 + error) + around(199 - error)
        self.expect_verdicts(inside, JUST_OUTSIDE)
        for formula in "not zone", "(zone -> x >= 499)":
            self.write(RING, formula=formula)
            self.expect_verdicts(outside, JUST_INSIDE)

    def test_the_error_is_little_more_than_twice_the_detail_that_is_lost(self):
        star = polygon(ring(*cog(400, 20)))
        self.assertEqual(self.check(star)[0]["error"], 50)
        self.expect_verdicts(around(380 - 50, 1), around(380.1, 1))
        self.write(star, formula="not zone")
        self.expect_verdicts(around(400 + 50), around(399.9))

    def test_one_zone_used_both_ways(self):
        self.write(RING, formula="(x >= 0 <-> same)")
        config = self.folder / "c.yaml"
        config.write_text(config.read_text().replace("regions: {", "regions: {same: zone and y <= 499, "))
        breaches = [p for p in JUST_OUTSIDE if p[0] > 1] + [p for p in JUST_INSIDE if p[0] < -1]
        self.expect_verdicts([(300, 0), (-450, 0), (-100, 0)], breaches)

    def test_every_operator_gets_its_side(self):
        """The place is outside the true zone but inside the outer region, or the reverse, so a wrong side is calm."""
        saw = polygon(ring(*[(i / 10, i % 2) for i in range(2101)], (210, -99), (0, -99)))
        model = MODEL.replace("[-9, 9]", "[-0.001, 0.001]")
        plain = "F[0,1] @", "(true U[0,1] @)", "(@ W false)", "(false R[0,1] @)", "once[0,1] @", "(true since[0,1] @)"
        for form in plain + ("not (@ -> false)", "not F[0,1] not @", "(@ xor false)"):
            for use, place in ("zone", (100, 0.5)), ("(not zone)", (100.1, 0.5)):
                with self.subTest(form=form, use=use):
                    self.write(saw, formula=form.replace("@", use), model=model)
                    self.expect_verdicts([], [place])

    def test_the_keep_outs_of_a_fence_grow(self):
        fence = plan([(True, square(-450, -450, 900)), (True, square(-600, -600, 1040)), (False, ring(*cog(200, 1)))])
        region, _ = self.check(fence)
        self.assertAlmostEqual(region["area"], 890**2 - 1500 * math.sin(2 * math.pi / 3000) * 200 * 199, delta=1)
        self.expect_verdicts(around(200 + region["error"]), around(199.9) + [(441, 0), (-451, 0)])
        self.write(fence, formula="not zone")
        self.expect_verdicts(around(199 - region["error"]), around(199.1, 1) + [(439, 0)])

    def test_detail_far_from_the_site_costs_nothing(self):
        border = polygon(ring(*[(x - 50000, y) for x, y in cog(50100, 0, 20000)]))
        region, warnings = self.check(border)
        self.assertEqual((region["error"], self.report["exact"]), (0, True))
        self.assertAlmostEqual(region["area"] / (math.pi * 50100**2), 1, places=3)
        self.assertIn("cut to -750 to 750 m east", warnings)
        self.expect_verdicts([(99.99, 0), (-499, 499)], [(100.01, 0)])

    def test_many_zones(self):
        near = [({}, polygon(square(0, 0, 100))), ({}, polygon(square(100, 0, 100))), ({}, circle(-200, 0, 50))]
        faulty = [({}, banded(polygon(ring((9e3, 0), (9009, 9), (9009, 0), (9e3, 9))), 9, 0, "STD"))]
        antipodes = [({}, polygon([[-150, 0], [-149, 0], [-150, 1]]))]
        region, _ = self.check(features(*faulty, *DISTANT, *antipodes, *near), formula="not zone")
        self.assertEqual((region["distant"], region["matched"], region["error"]), (302, 305, 0))
        self.assertAlmostEqual(region["area"], 2e4 + 2500 * math.pi, delta=1)
        self.expect_verdicts([(50, 100.01), (-200, 55)], [(50, 99.99), (100, 50), (-200, 45)])

    def test_a_zone_that_was_cut_off_still_raises_the_alarm(self):
        self.write(features(({}, polygon(square(900, 0, 100))), *DISTANT), formula="not zone")
        config = self.folder / "c.yaml"
        config.write_text(config.read_text().replace("G[0,1]", "G"))
        for y, status in (50, 1), (-50, 3):
            (self.folder / "t.csv").write_text("x,y\n" + "".join(f"{x},{y}\n" for x in range(480, 990, 8)))
            self.stmonctl("replay --no-cache c.yaml t.csv", status)

    def test_bands(self):
        low, high = banded(polygon(square(0, 0, 100)), 0, 50, "AGL"), banded(polygon(square(50, 0, 100)), 80, 99, "AGL")
        document = features(({}, low), ({}, high), *DISTANT)
        self.write(document, "heights: {AGL: 0}", over="x, y, z", model=MODEL_WITH_HEIGHT, formula="not zone")
        self.expect_verdicts([(70, 9, 60), (9, 9, 90), (120, 9, 9)], [(70, 9, 40), (70, 9, 90)])
        self.expect_error("would raise no alarm", document, model=MODEL_WITH_HEIGHT)

    def test_outlines_that_cross_themselves(self):
        bow = polygon(ring((0, 0), (9, 9), (9, 0), (0, 9)))
        self.expect_warning(r"features\[0\].*crosses or touches itself", features(({}, bow), *DISTANT))
        stray = features(({}, polygon(square(0, 0, 50), square(45, 20, 10))), *DISTANT)
        self.expect_warning(r"50 m\^2 in doubt", stray)
        self.expect_verdicts([(9, 9)], [(47, 25), (52, 25)])
        self.write(stray, formula="not zone")
        self.expect_verdicts([(47, 25)], [(9, 9), (52, 25)])
        self.expect_error("in doubt", features(({}, polygon(square(0, 0, 50), square(40, 40, 20))), *DISTANT))
        scribble = polygon(ring(*[polar(400, i * i / 9973) for i in range(300)]))
        self.expect_error(r"features\[0\].*more than 500 times", features(({}, scribble), *DISTANT))

    def test_a_hole_outside_its_outline_is_no_island(self):
        self.expect_error("in doubt", features(({}, polygon(square(0, 0, 50), square(99, 0, 99))), *DISTANT))
        self.expect_warning(r"25 m\^2 in doubt", features(({}, polygon(square(0, 0, 50), square(99, 0, 5))), *DISTANT))
        self.expect_verdicts([(9, 9)], [(101, 2)])

    def test_a_shape_on_both_halves_of_the_earth_is_not_left_out_if_it_reaches_the_site(self):
        band = ({}, polygon([[52, -1], [140, -1], [140, 1], [52, 1]]))
        document = features(band, ({}, polygon(square(0, 0, 50))), *DISTANT)
        self.expect_error("far half of the Earth", document, formula="not zone", model=MODEL.replace("500", "3e6"))

    def test_a_mask_of_the_world_is_not_left_out(self):
        for end in 180, 179.9:
            mask = ({}, polygon([[-end, -85], [end, -85], [end, 85], [-end, 85]], square(-400, -400, 800)))
            self.expect_error("mask around a hole", features(mask, ({}, polygon(square(0, 0, 50))), *DISTANT))

    def test_work_is_bounded(self):
        def bar(x, y, width, height):
            return {}, polygon(ring((x, y), (x + width, y), (x + width, y + height), (x, y + height)))

        grid = [shape for i in range(200) for shape in (bar(i, -9, 0.1, 300), bar(-9, i, 300, 0.1))]
        self.expect_error("cross more than 100000 times", features(*grid))
        self.expect_error("too many edges lie close", polygon(ring(*cog(400, 399, 20000))))

    def test_limits(self):
        self.assertAlmostEqual(
            self.check(features(*[({}, polygon(square(0, 0, 100)))] * 257))[0]["area"], 1e4, places=1
        )
        self.expect_error("too many circles", features(*[({}, circle(i, 0, 9)) for i in range(257)]))
        self.expect_error("far outside", features(*DISTANT))
        self.expect_error("keep-in zone lies outside", plan([(True, square(9e3, 0, 9)), (False, ring(*cog(200, 1)))]))
        self.expect_error("limit is 1000000", "#saved by Mission Planner\n" + "0 30\n" * 1000001)


if __name__ == "__main__":
    unittest.main()
