"""test_geofences.py STMONCTL: regions from GeoJSON files and plans."""
import json
import math
import unittest

from map_files import lon_lat
from zone_harness import MODEL, MODEL_WITH_HEIGHT, ZoneTest, banded, circle, features, plan, polygon, ring, square


class GeofenceTest(ZoneTest):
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

    def test_circles(self):
        document = features(({}, polygon(square(200, 200, 10))), ({}, banded(circle(0, 0, 100), 0, 9, "AGL", uom="ft")))
        self.assertEqual(self.expect_area(100 + 1e4 * math.pi, document)["skipped"], 0)
        self.write(document, formula="not zone")
        self.expect_places([(0, 105)], [(0, 0), (0, 95)])
        self.expect_error("radius", circle(0, 0, "wide"))
        self.expect_error("Ellipse", circle(0, 0, 1) | {"extent": {"subType": "Ellipse", "radius": 1}})

    def test_quoted_numbers(self):
        self.expect_area(100, polygon([[f" {lon}", f"{lat:+}"] for lon, lat in square(-5, -5, 10)]))
        self.expect_area(math.pi, plan(circles=[(True, 0, 0, "1")]))
        for text in "30,1", "30 E", "nan", "0x1e", "":
            self.expect_error("expected a position", polygon([[text, "0"]] * 4))

    def test_height_bands(self):
        shape = polygon(square(0, 0, 100))
        site = {"origin": "origin: {lat: 0, lon: 30, alt: 400}", "over": "x, y, z", "model": MODEL_WITH_HEIGHT}
        for band, keys in (
            (banded(shape, 480, 600, "AMSL"), ""),
            (banded(shape, 90 / 0.3048, 600 / 0.3048, "AGL", upperReference="AMSL", uom="FT"), "heights: {AGL: 10}"),
            (banded({"type": "GeometryCollection", "geometries": [shape]}, 530, 650, "WGS84"), "heights: {WGS84: 450}"),
        ):
            self.expect_warning(None, band, keys, **site)
            self.expect_places([(50, 50, 81), (50, 50, 199)], [(50, 50, 79), (50, 50, 201)])
        several = features(
            ({}, banded(shape, 0, 120, "AGL")),
            ({}, banded(polygon(square(200, 0, 50)), 150, 200, "AGL")),
            ({}, banded(polygon(square(300, 0, 50)), 0, 120, "AGL")),
            ({}, polygon(square(-200, 0, 50))),
        )
        self.write(several, "heights: {AGL: 0}", formula="not zone", **site)
        self.expect_places([(50, 50, 121), (210, 9, 99)], [(50, 50, -9), (210, 9, 160), (310, 9, 99), (-190, 9, 400)])

    def test_bands_that_cannot_be_placed(self):
        shape, site = polygon(square(0, 0, 100)), {"over": "x, y, z", "model": MODEL_WITH_HEIGHT}
        for reference, words in ("AMSL", "needs 'alt'"), ("AGL", "AGL: 0"), ("WGS84", "WGS84: H"), ("STD", "expected"):
            self.expect_error(words, banded(shape, 0, 120, reference), **site)
        self.expect_error("m or ft", banded(shape, 0, 50, "AGL", uom="FL"), "heights: {AGL: 0}", **site)
        self.expect_error("band is empty", banded(shape, 0, 0, "AGL"), "heights: {AGL: 0}", **site)
        self.expect_warning("no 'lowerReference'.*z = 80", banded(shape, 80, 200, None), **site)
        self.expect_warning("'z' makes no difference", shape, **site)
        self.expect_error("only with 'geojson'", plan([(True, square(0, 0, 9))]), **site)

    def test_a_band_without_a_height_is_never_passed_over(self):
        for shape in polygon(square(0, 0, 100)), circle(0, 0, 50):
            band = banded(shape, 0, 120, "AGL")
            for formula in "zone", "(z >= 9 -> zone)", "not (not zone or z >= 9)":
                self.expect_error("would raise no alarm", band, formula=formula, model=MODEL_WITH_HEIGHT)
        for formula in "not zone", "(zone -> z >= 9)":
            self.expect_warning("not applied", band, formula=formula, model=MODEL_WITH_HEIGHT)
        self.expect_warning("not applied", band)
        self.expect_warning(None, band, "heights: ignore", model=MODEL_WITH_HEIGHT)

    def test_near_misses_are_named_and_counted(self):
        good, other = ({"kind": "öl tank"}, polygon(square(0, 0, 10))), polygon(square(20, 0, 10))
        where = 'where: {kind: "\\xf6l tank"}'
        misses = [{"kind": value} for value in ("Öl Tank", "öl tank ", "öl_tank", ["öl tank"])] + [{"Kind": "öl tank"}]
        for miss in misses:
            document = features(good, (miss | {"name": "B"}, other))
            done = self.expect_warning(r"features\[1\] \('B'\).*nearly matches", document, where)
        self.assertIn("1 of 2 features matched", done.stdout)
        region = self.expect_area(100, document, where)
        self.assertEqual((region["matched"], region["features"]), (1, 2))
        self.expect_error(r'no feature.*features\[0\] has "Kind"', features((miss, other)), where)
        self.expect_warning(None, features(good, ({"kind": "Tank"}, other)), where)
        self.expect_warning("no feature has 'shcool'", features(good), 'where: {kind: ["\\xf6l tank", shcool]}')
        self.expect_warning("there are 40 features", features(good, *[(miss, other)] * 40), where)

    def test_what_is_left_out_or_misplaced_is_named(self):
        good = polygon(square(0, 0, 100))
        for words, properties, shape in (
            ("Point has no area", {"radius": 50}, {"type": "Point", "coordinates": lon_lat(0, 0)}),
            ("LineString has no area", {}, {"type": "LineString", "coordinates": square(0, 0, 9)}),
            ("empty", {}, None),
            ("empty", {}, {"type": "MultiPolygon", "coordinates": []}),
            ("swapped", {}, polygon([point[::-1] for point in square(0, 0, 9)])),
            ("upperLimit", {"upperLimit": 120}, good),
            ("'radiusUom' is not read", {"radiusUom": "km"}, circle(0, 0, 9)),
            ("not the one further out", {"layer": {"upper": 5}}, banded(good, 0, 50, "AGL")),
            ("all times", {"limitedApplicability": [{"endDateTime": "2020-01-01T00:00:00Z"}]}, good),
        ):
            self.expect_warning(rf"features\[1\].*{words}", features(({}, good), (properties, shape)))
        self.expect_warning("duplicate", '{"coordinates": [], ' + json.dumps(good)[1:])

    def test_coordinate_systems(self):
        def in_system(name):
            return features(({}, polygon(square(0, 0, 9)))) | {"crs": {"type": "name", "properties": {"name": name}}}

        for name in "urn:ogc:def:crs:OGC:1.3:CRS84", "EPSG:4326":
            self.expect_warning(None, in_system(name))
        self.expect_warning("4258", in_system("urn:ogc:def:crs:EPSG::4258"))
        self.expect_error("EPSG:4267.*ogr2ogr", in_system("EPSG:4267"))
        self.expect_error("EPSG:3857", circle(0, 0, 9) | {"crs": {"type": "EPSG", "properties": {"code": 3857}}})

    def test_every_command_warns(self):
        self.write(features(({}, polygon(square(-50, -50, 100))), ({}, None)))
        (self.folder / "t.csv").write_text("x,y\n" + "".join(f"{i},{i % 3}\n" for i in range(20)))
        for line in (
            "replay --json --no-cache c.yaml t.csv",
            "plot --no-cache c.yaml t.csv -o p.svg",
            "fit c.yaml t.csv",
        ):
            self.assertIn("is left out", self.stmonctl(line, 0).stderr)

    def test_other_formats_are_named(self):
        for words, text in (
            ("GML.*ogrmerge", '<?xml version="1.0"?>\n<gml:Polygon/>'),
            ("shapefile", "\0\0'\n\0\0"),
            ("Esri", '{"features": [{"geometry": {"rings": []}}]}'),
        ):
            self.expect_error(words, text)

    def test_an_include_that_misses_a_yml(self):
        (self.folder / "d").mkdir()
        (self.folder / "d/a.yaml").write_text(f"models: {{a: {MODEL}}}")
        (self.folder / "d/b.yml").write_text(f"models: {{b: {MODEL}}}")
        for patterns, expected in (
            ("d/*.yaml", r"c\.yaml:1:\d+: warning: 'd/b\.yml' is not read"),
            ("d/*.yml", r"'d/a\.yaml' is not read"),
            ("d/*.yaml, d/*.yml", r"\A\Z"),
            ("d/a.yaml", r"\A\Z"),
        ):
            (self.folder / "c.yaml").write_text(f"include: [{patterns}]")
            self.assertRegex(self.stmonctl("check c.yaml", 0).stderr, expected)


if __name__ == "__main__":
    unittest.main()
