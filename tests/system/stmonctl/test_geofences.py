"""test_geofences.py STMONCTL: regions from GeoJSON files and plans."""
import json
import math
import unittest

from map_files import ORIGIN, CommandTest, lon_lat

MODEL = """{step: 1s, state: {x: [-500, 500], y: [-500, 500]}, input: {u: [-9, 9], v: [-9, 9]},
  next: {x: x + u, y: y + v}}"""


def ring(*points):
    return [lon_lat(*point) for point in (*points, points[0])]


def square(x, y, side):
    return ring((x, y), (x + side, y), (x + side, y + side), (x, y + side))


def polygon(*rings):
    return {"type": "Polygon", "coordinates": rings}


def features(*pairs):
    items = [{"type": "Feature", "properties": properties, "geometry": shape} for properties, shape in pairs]
    return {"type": "FeatureCollection", "features": items}


def plan(polygons=(), circles=()):
    outlines = [{"inclusion": keep_in, "polygon": [p[::-1] for p in points[:-1]]} for keep_in, points in polygons]
    discs = [{"inclusion": i, "circle": {"center": lon_lat(x, y)[::-1], "radius": r}} for i, x, y, r in circles]
    return {"fileType": "Plan", "geoFence": {"polygons": outlines, "circles": discs, "version": 2}}


class GeofenceTest(CommandTest):
    def write(self, document, keys="", origin=ORIGIN):
        kind = "plan" if "geoFence" in document else "geojson"
        text = document if isinstance(document, str) else json.dumps(document)
        (self.folder / "map").write_text(text, encoding="utf-8-sig")
        region = f"{{over: [x, y], {kind}: map, {keys}}}"
        task = f"{{model: m, regions: {{zone: {region}}}, formula: 'G[0,1] zone', {origin}}}"
        (self.folder / "c.yaml").write_text(f"models: {{m: {MODEL}}}\ntasks: {{t: {task}}}\n")

    def expect_area(self, area, document, keys=""):
        self.write(document, keys)
        (region,) = json.loads(self.stmonctl("check --json --no-cache c.yaml", 0).stdout)["regions"]
        self.assertAlmostEqual(region["area"] / area, 1, places=6)
        return region

    def expect_places(self, inside, outside):
        for places, status in (inside, 0), (outside, 1):
            for x, y in places:
                (self.folder / "t.csv").write_text("x,y\n" + f"{x},{y}\n" * 2)
                self.stmonctl("replay --no-cache c.yaml t.csv", status)

    def expect_error(self, words, *arguments, **keywords):
        self.write(*arguments, **keywords)
        self.assertRegex(self.stmonctl("check --no-cache c.yaml", 2).stderr, rf"c\.yaml:\d+:\d+: .*{words}")

    def test_holes_altitudes_and_repeated_points(self):
        outline = [[*point, 410] for point in square(0, 0, 100) for _ in range(2)]
        self.expect_area(9600, polygon(outline, square(40, 40, 20)))
        self.expect_places([(10, 90)], [(50, 50), (101, 50)])

    def test_overlaps_count_once_and_bounds_do_not_cut(self):
        several = {"type": "MultiPolygon", "coordinates": [[square(0, 0, 100)], [square(50, 50, 100)]]}
        members = [several, polygon(square(450, 0, 100)), {"type": "Point", "coordinates": lon_lat(0, 0)}]
        self.assertEqual(self.expect_area(27500, {"type": "GeometryCollection", "geometries": members})["skipped"], 1)
        self.expect_places([(10, 10), (140, 140), (460, 10)], [(10, 140)])

    def test_selection(self):
        document = features(
            ({"kind": "a", "level": 1}, polygon(square(0, 0, 10))),
            ({"kind": "b", "level": 2, "open": True}, polygon(square(20, 0, 20))),
            (None, polygon(square(50, 0, 30))),
        )
        for where, area in ("kind: a", 100), ("level: 2", 400), ("open: true", 400), ("kind: [a, b]", 500):
            self.expect_area(area, document, f"where: {{{where}}}")
        self.expect_error("no feature", document, "where: {kind: a, level: 2}")

    def test_plan_with_a_circle_across_its_edge(self):
        segment = 400 * math.acos(0.5) - 10 * math.sqrt(300)
        self.expect_area(
            9900 - segment, plan([(True, square(0, 0, 100)), (False, square(5, 5, 10))], [(False, 50, 110, 20)])
        )
        self.expect_places([(50, 88)], [(50, 92), (10, 10), (-1, 50)])

    def test_several_keep_ins(self):
        document, lens = plan(circles=[(True, 0, 0, 50), (True, 30, 40, 50)]), 2500 * (
            2 * math.pi / 3 - math.sqrt(0.75)
        )
        self.expect_area(lens, document)
        self.expect_places([(15, 20)], [(-30, 0)])
        self.expect_area(5000 * math.pi - lens, document, "keep_in: any")
        self.expect_places([(-30, 0)], [(-60, 0)])
        self.expect_error("keep_in: any", plan([(True, square(0, 0, 10)), (True, square(20, 0, 10))]))

    def test_keep_outs_alone(self):
        self.assertTrue(self.expect_area(400, plan([(False, square(0, 0, 20))]))["unbounded"])
        self.expect_places([(-400, 400)], [(10, 10)])

    def test_errors_name_their_cause(self):
        good, bow = square(0, 0, 100), ring((0, 0), (9, 9), (9, 0), (0, 9))
        self.expect_error("needs an origin.*lon: 30", polygon(good), origin="")
        self.expect_error("fence is empty", plan())
        self.expect_error(r"features\[1\].*crosses itself", features(({}, polygon(good)), ({}, polygon(bow))))
        self.expect_error("swapped", polygon([point[::-1] for point in good]))
        self.expect_error("swapped", polygon(good), origin="origin: {lat: 30, lon: 0}")
        self.expect_error("far outside", polygon(good), origin="origin: {lat: 0, lon: -150}")
        self.expect_error(r"far outside.*origin: .*x: \[\d+, \d+\]", polygon(square(9000, 0, 100)))
        self.expect_error("hole reaches outside", polygon(good, square(90, 90, 20)))
        self.expect_error("WGS 84", polygon([[2600000, 1200000]] * 4))
        self.expect_error("JSON at line 2", '{"type":\n!')
        self.expect_error("limit is 256", features(*[({}, polygon(good))] * 257))


if __name__ == "__main__":
    unittest.main()
