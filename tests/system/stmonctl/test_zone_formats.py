"""test_zone_formats.py STMONCTL: regions from KML, KMZ, ED-269 and the files of Mission Planner."""
import io
import json
import math
import unittest
import zipfile

from map_files import lon_lat
from zone_harness import MODEL_WITH_HEIGHT, ZoneTest, banded, features, polygon, ring, square

WITH_HEIGHT = {"origin": "origin: {lat: 0, lon: 30, alt: 400}", "over": "x, y, z", "model": MODEL_WITH_HEIGHT}
FIELD = square(0, 0, 100)


def tag(name, *content):
    return f"<{name}>{''.join(content)}</{name.split()[0]}>\n"


def coordinates(points, form="{},{},0"):
    return tag("coordinates", " ".join(form.format(*point) for point in points))


def kml_polygon(outline, *holes, form="{},{},0", more=""):
    inner = tag("innerBoundaryIs", *(tag("LinearRing", coordinates(hole, form)) for hole in holes))
    return tag("Polygon", inner, tag("outerBoundaryIs", tag("LinearRing", coordinates(outline, form))), more)


def placemark(name, *content):
    return tag("Placemark", tag("name", name), *content)


def kml(*content):
    return tag('kml xmlns="http://www.opengis.net/kml/2.2"', tag("Document", *content))


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


SITE = placemark("site", kml_polygon(FIELD))


class KmlTest(ZoneTest):
    def test_holes_and_several_geometries(self):
        holed = kml_polygon(FIELD, square(10, 10, 10), square(40, 40, 20))
        others = tag(
            "MultiGeometry", kml_polygon(square(200, 0, 10)), tag("LinearRing", coordinates(square(0, 200, 5)))
        )
        document = kml(tag("Folder", tag("Folder", placemark("a", tag("MultiGeometry", holed, others)))))
        self.expect_area(9625, document)
        self.expect_places([(90, 90), (205, 5), (2, 202)], [(50, 50), (15, 15), (101, 50)])
        self.expect_warning(None, document)

    def test_spellings(self):
        for form in "{},{}", "{}, {}, 12", "\n\t{} ,{} , 0\r\n":
            self.expect_area(1e4, kml(placemark("a", kml_polygon(FIELD, form=form))))
        self.expect_area(1e4, kml(SITE).replace("<", "<k:").replace("<k:/", "</k:").replace("xmlns", "xmlns:k"))
        self.expect_area(1e4, kml(tag("ExtendedData", tag("gpxx:Depth", "1")), SITE))
        for encoding in "utf-16", "iso-8859-1":
            text = f'\n<?xml version="1.0" encoding="{encoding}"?>' + kml(placemark("Öl", kml_polygon(FIELD)))
            self.expect_area(1e4, text.encode(encoding), 'where: {name: "\\xd6l"}')

    def test_selection(self):
        data = tag("ExtendedData", tag('Data name="kind"', tag("displayName", "Kind"), tag("value", " barn ")))
        typed = tag("ExtendedData", tag("SchemaData", tag('SimpleData name="kind"', "pond")))
        inner = tag("Folder", placemark("b", kml_polygon(square(200, 0, 20)), typed), tag("name", "wet"))
        first = placemark("a", tag("description", "<![CDATA[<b>old</b>]]>"), data, kml_polygon(square(300, 0, 10)))
        document = kml(tag("Folder", tag("name", "out"), first, inner), SITE.replace("<Placemark", '<Placemark id="s"'))
        for where, area in {
            "name: site": 1e4,
            "id: s": 1e4,
            "kind: barn": 100,
            "kind: pond": 400,
            "description: <b>old</b>": 100,
            "folder: wet": 400,
            "folder: out": 500,
        }.items():
            self.assertEqual(self.expect_area(area, document, f"where: {{{where}}}")["features"], 3)
        self.expect_warning(r"line \d+ \('b'\).*nearly matches", document, "where: {kind: [barn, Pond]}")

    def test_nothing_is_left_out_in_silence(self):
        link = tag("NetworkLink", tag("Link", tag("href", "more.kml")))
        for words, part in (
            ("NetworkLink is not read", link),
            ("GroundOverlay is not read", tag("GroundOverlay", tag("gx:LatLonQuad", coordinates(FIELD[:4])))),
            ("Point has no area", placemark("b", tag("Point", coordinates(FIELD[:1])))),
            ("Track has no area", placemark("b", tag("gx:Track", tag("gx:coord", "30 0 0")))),
            ("LineString has no area", placemark("b", tag("LineString", coordinates(FIELD[:4])))),
            ("Polygon has no area", placemark("wall", kml_polygon(ring((0, 0), (0, 9), (0, 9), (0, 0))))),
            ("empty", placemark("b")),
            ("'b'.*TimeSpan", placemark("b", tag("TimeSpan", tag("end", "2020")), kml_polygon(FIELD))),
            ("TimeSpan", tag("Folder", tag("TimeSpan", tag("end", "2020")), SITE)),
            ("no known geometry", placemark("b", tag("Shape", coordinates(FIELD)))),
            ("swapped", placemark("b", kml_polygon(FIELD, form="{1},{0}"))),
        ):
            self.expect_warning(rf"map, at line \d+.*{words}", kml(SITE, part))
        self.expect_error("no polygon.*follows no NetworkLink", kml(link))

    def test_a_closed_line_is_an_outline(self):
        document = kml(SITE, placemark("loop", tag("LineString", coordinates(square(200, 0, 10)))))
        self.expect_area(10100, document)
        self.expect_warning("'loop'.*closed LineString", document)
        self.expect_warning(None, document, "where: {name: site}")

    def test_altitudes(self):
        def raised(mode, extrude=1):
            more = tag("extrude", str(extrude)) + tag("altitudeMode", mode)
            return kml(placemark("a", kml_polygon(FIELD, form="{},{},450", more=more)))

        self.expect_warning(None, raised("absolute"), **WITH_HEIGHT)
        self.expect_places([(9, 9, -9), (9, 9, 49)], [(9, 9, 51)])
        self.expect_warning(None, raised("relativeToGround"), "heights: {AGL: 0}", **WITH_HEIGHT)
        self.expect_places([(9, 9, 449)], [(9, 9, 451)])
        self.expect_error("would raise no alarm", raised("absolute"), model=MODEL_WITH_HEIGHT)
        self.expect_warning("counts at every height", raised("absolute", 0))
        self.expect_warning(None, raised("absolute", 0), "heights: ignore")
        self.expect_warning(None, raised("clampToGround"))
        self.expect_warning("no altitudeMode", raised("relative"))
        self.expect_warning("'a'.*ends at z = -280, below", raised("absolute").replace(",450", ",120"), **WITH_HEIGHT)
        lifted = raised("absolute").replace("<LinearRing>", "<LinearRing>" + tag("gx:altitudeOffset", "50"))
        self.expect_warning("altitudeOffset.*counts at every height", lifted, formula="not zone", **WITH_HEIGHT)
        self.expect_places([], [(9, 9, 70)])

    def test_errors(self):
        for form in "{} {}", "{},{},0,", "{};{}", "{},{}x":
            self.expect_error(r"line \d+ \('a'\): expected coord", kml(placemark("a", kml_polygon(FIELD, form=form))))
        self.expect_error("second outline", kml(SITE.replace("</Polygon>", coordinates(FIELD) + "</Polygon>")))
        self.expect_error(r"line \d+.*crosses itself", kml(kml_polygon(ring((0, 0), (9, 9), (9, 0), (0, 9)))))
        self.expect_error(r"map:\d+:\d+: not valid XML", kml(SITE)[:-30])
        text = '<?xml version="1.0" encoding="windows-1251"?>' + kml(placemark("Поле", kml_polygon(FIELD)))
        self.expect_error("saved as UTF-8", text.encode("cp1251"), "where: {name: Поле}")
        self.expect_error("DOCTYPE", '<!DOCTYPE kml [<!ENTITY a "b">]>' + kml(SITE))

    def test_kmz(self):
        document = zipped(
            {"files/a.png": bytes(range(256)), "__MACOSX/._a.kml": "", "a.KML": kml(SITE).encode("utf-16")}
        )
        self.expect_area(1e4, document)
        self.expect_warning(None, document)
        self.expect_warning("'more.kml' is not read", zipped({"more.kml": kml(), "doc.kml": kml(SITE)}))
        self.expect_warning("'b.kmz' is not read", zipped({"b.kmz": document, "doc.kml": kml(SITE)}))
        self.expect_error("damaged", document[:-30])
        self.expect_error("no KML file.*ogrmerge", zipped({"a.shp": ""}))
        self.expect_error("limit of 64 MiB", zipped({"doc.kml": bytes(65 << 20)}))


def waypoints(*items, group=0):
    rows = [(0, 1, 0, 16, 0, 0, 0, 0, 0, 30, 400, 1)]
    for command, size, (lon, lat) in items:
        rows.append((len(rows), 0, 3, command, f"{size:.8f}", group * len(rows), 0, "nan", lat, lon, 0, 1))
    return "QGC WPL 110\r\n" + "".join("\t".join(map(str, row)) + "\r\n" for row in rows)


def corners(command, points):
    return [(command, len(points) - 1, point) for point in points[:-1]]


class MissionPlannerTest(ZoneTest):
    def test_fence_items(self):
        holes = corners(5002, square(10, 10, 10)) + corners(5002, square(70, 10, 20))
        marks = (16, 0, (30, 0)), (5000, 0, lon_lat(1, 1))
        document = waypoints(*marks, *corners(5001, FIELD), *holes, (5004, 10, lon_lat(50, 50)))
        self.expect_area(9500 - 100 * math.pi, document)
        self.expect_places([(30, 15)], [(15, 15), (80, 20), (50, 55), (101, 50)])
        self.expect_warning(None, document)
        self.expect_area(9500 - 100 * math.pi, document.replace(".", ","))
        self.assertTrue(self.expect_area(500, waypoints(*holes))["unbounded"])

    def test_several_keep_ins(self):
        items = *corners(5001, FIELD), (5003, 20, lon_lat(0, 0))
        self.expect_area(100 * math.pi, waypoints(*items))
        self.expect_area(1e4 + 300 * math.pi, waypoints(*items), "keep_in: any")
        self.expect_warning("groups are not read", waypoints(*items, group=1))

    def test_what_is_no_fence(self):
        fence, mission = corners(5001, FIELD), [(22, 0, lon_lat(0, 0)), (16, 0, lon_lat(9, 9))]
        self.expect_error("a mission and no fence", waypoints(*mission))
        self.expect_warning("left out: 2", waypoints(*fence, *mission))
        self.expect_error("4 corners ends after 3", waypoints(*fence[:3]))
        self.expect_error("line 6: a polygon of 4 corners", waypoints(*fence[:3], *corners(5002, FIELD)))
        self.expect_error("around home", waypoints(*fence, (5005, 50, (0, 0))))
        self.expect_error("line 7: expected a mission item", waypoints(*fence) + "5 0 3 5004 10\n")
        self.expect_error("line 3.*radius", waypoints((5003, 0, lon_lat(0, 0))))

    def test_outlines(self):
        self.file = "site.POLY"
        for form in "{1} {0}\r\n", "{1},{0}\n", " {1}, {0} # corner\n\n":
            self.expect_area(1e4, "".join(form.format(*point) for point in FIELD[:4]))
        lines = "".join(f"{lat} {lon}\n" for lon, lat in FIELD)
        self.expect_error("line 6: expected a corner", lines + "0 30 5\n")
        self.expect_error("empty", "")
        self.expect_error("no properties", lines, "where: {a: b}")
        self.expect_error("Osmosis", "site\n1\n" + lines + "END\nEND\n")
        self.file = "site.txt"
        self.expect_error("name it .poly", lines)
        self.file = "site.fen"
        self.expect_error("expected a return point", lines)
        for self.file in "site.fen", "renamed":
            self.expect_area(1e4, "#saved by APM Planner 1.3\n0.0001 30.0002\n" + lines)


def volume(outline, lower=0, upper=120, reference="AGL", unit="M"):
    limits = {"lowerLimit": lower, "upperLimit": upper, "uomDimensions": unit, "horizontalProjection": outline}
    return limits | {"lowerVerticalReference": reference, "upperVerticalReference": reference}


class Ed269Test(ZoneTest):
    disc = volume({"type": "Circle", "center": lon_lat(-99, 0), "radius": 100}, 1500, 2000, "AMSL", "FT")
    first = {"identifier": "A", "restriction": "PROHIBITED", "geometry": [volume(polygon(FIELD)), disc]}
    second = {"identifier": "B", "restriction": "NO_RESTRICTION", "geometry": [volume(polygon(square(200, 0, 10)))]}

    def test_wrappers_and_selection(self):
        zones, area = [self.second, self.first], 1e4 + 30.48**2 * math.pi
        for document in {"features": zones}, {"UASZoneList": zones}, zones, self.first:
            self.expect_area(area, document, "where: {restriction: PROHIBITED}")
        self.expect_area(area + 100, zones)
        self.expect_warning(r"\.\[0\] \('B'\).*NO_RESTRICTION", zones, "heights: ignore")
        self.expect_warning(None, zones, "heights: ignore, where: {restriction: NO_RESTRICTION}")

    def test_each_volume_has_its_band(self):
        self.expect_warning(None, [self.first], "heights: {AGL: 0}", formula="not zone", **WITH_HEIGHT)
        self.expect_places([(9, 9, 121), (-99, 0, 56), (-99, 0, 211)], [(9, 9, -5), (-99, 0, 58), (-99, 0, 209)])
        self.expect_error("would raise no alarm", [self.first], model=MODEL_WITH_HEIGHT)

    def test_geojson_with_a_faulty_feature_is_not_taken_for_it(self):
        self.expect_area(1e4, features(({}, [polygon(FIELD)]), ({"a": "b"}, polygon(FIELD))), "where: {a: b}")

    def test_a_missing_unit(self):
        self.expect_warning("metres are assumed", [{"geometry": [self.disc | {"uomDimensions": None}]}])

    def test_times(self):
        for period, words in ({"permanent": "YES"}, None), ({"permanent": "NO"}, "counts at all times"):
            self.expect_warning(words, [self.first | {"applicability": [period]}], "heights: ignore")

    def test_errors_give_the_place_in_the_file(self):
        for words, bad in (
            ("Polygon or a Circle", volume({"type": "Ellipse"})),
            ("radius", volume({"type": "Circle", "center": lon_lat(0, 0)})),
            ("'uom' is not part", volume({"type": "Circle", "center": lon_lat(0, 0), "radius": 1, "uom": "NM"})),
            ("m or ft for 'uomDimensions'", self.disc | {"uomDimensions": "FL"}),
        ):
            document = json.dumps({"UASZoneList": [{"name": "C", "geometry": [self.disc, bad]}]})
            self.expect_error(rf"\.UASZoneList\[0\]\.geometry\[1\] \('C'\).*{words}", document)


class AnyFormatTest(ZoneTest):
    def test_a_long_edge_follows_its_parallel(self):
        """The straight line between the corners passes 485 m north of the edge, which is 100 m south of the origin."""
        south = 47 - 100 / 111171
        box = polygon([[7, south], [9, south], [9, 48], [7, 48]])
        for document in box, features(*[({}, box)] * 257):
            self.write(document, origin="origin: {lat: 47, lon: 8}", formula="not zone")
            self.expect_places([(0, -100.1), (499, -100.1)], [(0, -99.9), (499, -99.9), (0, 300)])

    def test_a_limit_that_is_not_read(self):
        good = {"lower": 0, "upper": 120}
        for layer in {"upperLimit": 120}, {"lower": 30, "Upper": 120}, [good], json.dumps(good):
            self.expect_warning(r"features\[0\].*limit in this layer", features(({"layer": layer}, polygon(FIELD))))
            self.expect_warning("limit in this layer", polygon(FIELD) | {"layer": layer})
        self.expect_warning("limit in this layer", features(({}, polygon(FIELD))) | {"layer": good})
        self.expect_warning(None, features(({"layer": "upper field"}, polygon(FIELD))))

    def test_a_constant_part_is_not_reported_as_the_whole_zone(self):
        self.expect_warning(None, features(({}, polygon(FIELD)), ({}, polygon(square(3000, 0, 9)))), formula="not zone")
        self.expect_warning(None, banded(polygon(FIELD), 460, 99999, "AMSL"), formula="not zone", **WITH_HEIGHT)
        beyond = features(({}, polygon(square(600, 0, 9))), ({}, polygon(square(700, 0, 9))))
        self.expect_warning("`zone` is never true", beyond, formula="not zone")

    def test_the_lists_of_ed_318(self):
        properties = {"name": [{"text": "A", "lang": "en"}], "reason": ["NOISE", "NATURE"], "type": "NO_RESTRICTION"}
        document = features((properties, polygon(FIELD)), ({}, polygon(square(200, 0, 9))))
        for where in "name: A", "reason: NATURE":
            self.expect_area(1e4, document, f"where: {{{where}}}")
        self.expect_warning("'A'.*NO_RESTRICTION.*by 'type'", document)

    def test_near_misses(self):
        for wanted, other in ("AUTHORISATION", "AUTHORIZATION"), ("Z\xfcrich", "Zu\u0308rich"), ("1", "1.0"):
            document = features(({"k": wanted}, polygon(FIELD)), ({"k": other}, polygon(FIELD)))
            self.expect_warning(r"features\[1\].*nearly matches", document, f"where: {{k: {wanted}}}")

    def test_a_sequence_of_features_is_named(self):
        self.expect_error("sequence of JSON", (json.dumps(polygon(FIELD)) + "\n") * 2)


if __name__ == "__main__":
    unittest.main()
