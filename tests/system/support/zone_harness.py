"""What the tests of zones share. Places are in metres from the origin."""
import json

from map_files import ORIGIN, CommandTest, lon_lat

MODEL = """{step: 1s, state: {x: [-500, 500], y: [-500, 500]}, input: {u: [-9, 9], v: [-9, 9]},
  next: {x: x + u, y: y + v}}"""
MODEL_WITH_HEIGHT = """{step: 1s, state: {x: [-500, 500], y: [-500, 500], z: [-50, 500]},
  input: {u: [-9, 9], v: [-9, 9], w: [-9, 9]}, next: {x: x + u, y: y + v, z: z + w}}"""


def ring(*points):
    return [lon_lat(*point) for point in (*points, points[0])]


def square(x, y, side):
    return ring((x, y), (x + side, y), (x + side, y + side), (x, y + side))


def polygon(*rings):
    return {"type": "Polygon", "coordinates": rings}


def circle(x, y, radius):
    return {"type": "Point", "coordinates": lon_lat(x, y), "extent": {"subType": "Circle", "radius": radius}}


def banded(shape, lower, upper, reference, **more):
    layer = {"lower": lower, "upper": upper, "lowerReference": reference, "upperReference": reference}
    return shape | {"layer": layer | more}


def features(*pairs):
    items = [{"type": "Feature", "properties": properties, "geometry": shape} for properties, shape in pairs]
    return {"type": "FeatureCollection", "features": items}


def plan(polygons=(), circles=()):
    outlines = [{"inclusion": keep_in, "polygon": [p[::-1] for p in points[:-1]]} for keep_in, points in polygons]
    discs = [{"inclusion": i, "circle": {"center": lon_lat(x, y)[::-1], "radius": r}} for i, x, y, r in circles]
    return {"fileType": "Plan", "geoFence": {"polygons": outlines, "circles": discs, "version": 2}}


class ZoneTest(CommandTest):
    file = "map"

    def write(self, document, keys="", origin=ORIGIN, over="x, y", formula="zone", model=MODEL):
        text = document if isinstance(document, (str, bytes)) else json.dumps(document)
        data = text if isinstance(text, bytes) else text.encode("utf-8-sig")
        kind = "plan" if b"geoFence" in data or b"QGC WPL" in data else "geojson"
        (self.folder / self.file).write_bytes(data)
        region = f"{{over: [{over}], {kind}: {self.file}, {keys}}}"
        task = f"{{model: m, regions: {{zone: {region}}}, formula: 'G[0,1] {formula}', {origin}}}"
        (self.folder / "c.yaml").write_text(f"models: {{m: {model}}}\ntasks: {{t: {task}}}\n")

    def expect_area(self, area, document, keys=""):
        self.write(document, keys)
        (region,) = json.loads(self.stmonctl("check --json --no-cache c.yaml", 0).stdout)["regions"]
        self.assertAlmostEqual(region["area"] / area, 1, places=6)
        return region

    def expect_places(self, inside, outside):
        for places, status in (inside, 0), (outside, 1):
            for place in places:
                rows = ["xyz"[: len(place)], map(str, place), map(str, place)]
                (self.folder / "t.csv").write_text("".join(",".join(row) + "\n" for row in rows))
                self.stmonctl("replay --no-cache c.yaml t.csv", status)

    def expect_error(self, words, *arguments, **keywords):
        self.write(*arguments, **keywords)
        self.assertRegex(self.stmonctl("check --no-cache c.yaml", 2).stderr, rf"c\.yaml:\d+:\d+: .*{words}")

    def expect_warning(self, words, *arguments, **keywords):
        """With None for `words`, expects no warning."""
        self.write(*arguments, **keywords)
        done = self.stmonctl("check --no-cache c.yaml", 0)
        self.assertRegex(done.stderr, rf"c\.yaml:\d+:\d+: warning: .*{words}" if words else r"\A\Z")
        return done
