"""Reads plots back through their own axes, and compares them with the trace and with replay."""

import csv
import json
import math
import re
import resource
import signal
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

STMONCTL, ROOT = Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve()
DRONE, CLIMB = ROOT / "config/drone.yaml", ROOT / "config/traces/late-climb.csv"
ROVER = """
models:
  rover:
    step: 1s
    state: {x: [0, 20], y: [0, 20]}
    input: {u: [-1, 1], v: [-1, 1]}
    next: {x: x + u, y: y + v}
tasks:
  tour:
    model: rover
    max_sleep: 4
    regions:
      dock: x in [14,16] and y in [14,16]
      wall: {over: [x, y], polygon: [[8,2], [14,2], [14,4], [10,4], [10,8], [8,8]]}
    formula: %s
"""


def run(*arguments, **options):
    return subprocess.run([STMONCTL, *arguments], capture_output=True, timeout=200, **options)


def replay(config, trace):
    return json.loads(run("replay", "--json", config, trace).stdout)


class Plot:
    def __init__(self, *arguments):
        done = run("plot", *arguments, "-o", "-")
        assert done.returncode == 0, done.stderr
        self.bytes = done.stdout
        self.root = ElementTree.fromstring(done.stdout)

    def all(self, name):
        return self.root.findall(f".//*[@class='{name}']")

    def texts(self, name):
        return [element.text for element in self.all(name)]

    def value(self, axis, pixel):
        first, *_, last = [(float(e.get(axis)), float(e.text)) for e in self.all(f"{axis}-tick")]
        return first[1] + (pixel - first[0]) * (last[1] - first[1]) / (last[0] - first[0])

    def points(self, element):
        pairs = re.findall(r"[ML](-?[\d.]+) (-?[\d.]+)", element.get("d"))
        return [(round(self.value("x", float(x)), 2), round(self.value("y", float(y)), 2)) for x, y in pairs]

    def marks(self, *names):
        return sorted(self.points(element)[0] for name in names for element in self.all(name))

    def ticks(self, *names):
        return [round(x) for x, _ in self.marks(*names)]

    def box(self, element):
        xs, ys = zip(*self.points(element))
        return tuple(round(value, 1) for value in (min(xs), max(xs), min(ys), max(ys)))

    def boxes(self, name):
        return [self.box(element) for element in self.all(name)]


class PlotTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name, text):
        (self.folder / name).write_text(text)
        return self.folder / name

    def rover(self, formula, rows):
        return self.write("c.yaml", ROVER % formula), self.write("t.csv", "x,y\n" + "\n".join(rows) + "\n")

    def test_timeline_agrees_with_replay(self):
        plot, result = Plot(DRONE, CLIMB), replay(DRONE, CLIMB)
        heights = [float(row["z"]) for row in csv.DictReader(CLIMB.read_text().splitlines())]
        self.assertEqual(plot.texts("y-name"), ["z"])
        self.assertEqual(plot.ticks("poll"), result["polls"])
        self.assertEqual(plot.ticks("violated"), [result["tick"]])
        line = plot.points(plot.all("trace")[0])
        self.assertEqual(len(line), len(heights))
        for tick, z in line + plot.marks("poll"):
            self.assertAlmostEqual(z, heights[round(tick)], delta=0.05)
        self.assertEqual(plot.boxes("goal"), [(0, 16, 5, 15), (30, 40, 50, 60)])
        self.assertEqual([box[:2] for box in plot.boxes("envelope")], list(zip(result["polls"], result["polls"][1:])))
        self.assertRegex("".join(plot.texts("caption")), "relay.*at least 50")

    def test_unanswered_and_off_model_polls(self):
        files = self.rover("G[0,16] x >= 1", ["10,10"] * 4 + [","] * 4 + ["10,10"] * 4 + ["19,10"] * 5)
        plot, result = Plot(*files), replay(*files)
        self.assertEqual(plot.ticks("poll", "unanswered", "off-model"), result["polls"])
        self.assertEqual(plot.ticks("unanswered")[0], 4)
        self.assertEqual(plot.ticks("off-model"), result["off_model"])
        self.assertEqual(len(result["off_model"]), 1)
        self.assertEqual(plot.boxes("gap"), [(3, 8, 10, 10)])
        self.assertEqual(plot.boxes("envelope")[0], (0, 4, 6, 14))

    def test_plane(self):
        files = self.rover("F[0,14] dock and G[0,14] not wall", [f"{3 + 0.9 * k},15" for k in range(15)])
        plot = Plot(*files, "--tick", "2")
        self.assertEqual(plot.texts("x-name") + plot.texts("y-name"), ["x", "y"])
        self.assertEqual([round((x - 3) / 0.9) for x, _ in plot.marks("poll")], replay(*files)["polls"])
        self.assertEqual(plot.boxes("goal"), [(14, 16, 14, 16)])
        self.assertEqual(plot.boxes("obstacle"), [(8, 14, 2, 8)])
        self.assertEqual(plot.boxes("feasible"), [(2, 20, 2, 20)])
        self.assertLessEqual({"dock", "wall"}, set(plot.texts("label")))
        self.assertEqual(Plot(*files, "--tick", "1").boxes("belief"), [(2, 4, 14, 16)])
        self.assertEqual(Plot(*files, "--var", "y,x").boxes("obstacle"), [(2, 8, 8, 14)])

    def test_a_union_is_outlined_without_seams(self):
        plot = Plot(*self.rover("G[0,2] not wall", ["2,15"] * 3))
        strokes = [plot.points({"d": "M" + part}) for part in plot.all("edge")[-1].get("d").split("M")[1:]]
        length = sum(math.dist(a, b) for stroke in strokes for a, b in zip(stroke, stroke[1:]))
        self.assertAlmostEqual(length, 24, delta=0.2)

    def test_until_has_two_bands(self):
        plot = Plot(*self.rover("x in [2,12] U[2,8] x in [9,11]", ["8,8"] * 9), "--var", "x")
        self.assertEqual(plot.boxes("keep") + plot.boxes("goal"), [(2, 8, 2, 12), (2, 8, 9, 11)])

    def test_text_stays_text_and_nothing_is_active(self):
        trace = self.write('<script>&"\x01\uffff\udcff.csv', CLIMB.read_text())
        plot = Plot(DRONE, trace)
        self.assertIn('<script>&"', plot.texts("title")[0])
        tags = {element.tag.split("}")[1] for element in plot.root.iter()}
        self.assertLessEqual(tags, {"svg", "title", "desc", "defs", "pattern", "g", "path", "rect", "text"})
        self.assertNotRegex(plot.bytes, rb"style=|href|url\([^#]")

    def test_a_long_trace_is_small_and_keeps_its_spike(self):
        rows = [f"{13 if k == 12345 else 10 + k % 2 / 2},10" for k in range(20001)]
        plot = Plot(*self.rover("G[0,20000] x >= 1", rows))
        self.assertLess(len(plot.bytes), 250_000)
        self.assertEqual(plot.boxes("trace")[0][3], 13)

    def test_refusals_leave_the_file_alone(self):
        output = self.write("out.svg", "old")
        for arguments, message in [
            ([CLIMB, "--var", "height"], "the states are z, vz"),
            ([CLIMB, "--var", "z,z"], "two different"),
            ([CLIMB, "--var", "z,vz,z"], "one state or two"),
            ([CLIMB, "--tick", "3"], "only for the plane"),
            ([CLIMB, "--tick", "x"], "whole number"),
            ([CLIMB, "--var", "z,vz", "--tick", "99"], "from tick 0 to 31"),
            ([self.write("bad.csv", "z,vz\n22,0\nhigh,0\n")], "bad.csv:3"),
            ([output], "made from"),
        ]:
            done = run("plot", DRONE, *arguments, "-o", output)
            self.assertEqual(done.returncode, 2)
            self.assertIn(message, done.stderr.decode())
            self.assertEqual(output.read_text(), "old")

    def test_a_file_is_replaced_whole_or_not_at_all(self):
        def limit():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

        output = self.write("out.svg", "old")
        done = run("plot", "--no-cache", DRONE, CLIMB, "-o", output, preexec_fn=limit)
        self.assertIn(b"cannot write the plot", done.stderr)
        self.assertEqual([path.read_text() for path in self.folder.iterdir()], ["old"])
        self.assertEqual(run("plot", DRONE, CLIMB, "-o", output).returncode, 0)
        self.assertEqual(output.read_bytes(), Plot(DRONE, CLIMB).bytes)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
