"""test_thin_walls.py STMONCTL SOURCE: the warning of `check` where a vehicle could hop a wall between two ticks."""
import json
import math
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

STMONCTL = str(Path(sys.argv.pop(1)).resolve())
SOURCE = Path(sys.argv.pop(1))
FIELD = {"x": [0, 100], "y": [0, 100]}
# Each of these travels 2 in a tick, along an axis. Only the rover and the crane are faster along a diagonal.
MODELS = {
    "rover": {"state": FIELD, "input": {"u": [-2, 2], "v": [-2, 2]}, "derivative": {"x": "u", "y": "v"}},
    "cart": {"state": {"x": [0, 100], "v": [-2, 2]}, "input": {"a": [-1, 1]}, "derivative": {"x": "v", "v": "a"}},
    "crane": {
        "state": {**FIELD, "z": [0, 50]},
        "input": {name: [-2, 2] for name in "uvw"},
        "derivative": {"x": "u", "y": "v", "z": "w"},
    },
    "boat": {
        "state": {**FIELD, "h": ["-pi", "pi"]},
        "angles": ["h"],
        "input": {"s": [0, 2], "turn": [-0.1, 0.1]},
        "derivative": {"x": "s*cos(h)", "y": "s*sin(h)", "h": "turn"},
    },
}
WARNING = r"hop a thin wall of (.*) between two ticks: at (.*) it is (\S+) wide, and the vehicle can travel (\S+) in"


def polygon(*points):
    return {"over": ["x", "y"], "polygon": points}


def circle(radius):
    return {"over": ["x", "y"], "circle": {"center": [40, 60], "radius": radius}}


def diagonal(width):
    shift = width * math.sqrt(2)
    return polygon((20, 20), (20 + shift, 20), (80 + shift, 80), (80, 80))


def notched(width):
    return polygon((5, 5), (95, 5), (95, 95), (50 + width, 95), (50 + width, 35), (50, 35), (50, 95), (5, 95))


class ThinWallsTest(unittest.TestCase):
    def check(self, path):
        done = subprocess.run([STMONCTL, "check", path], capture_output=True, text=True, timeout=300)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stderr

    def warnings(self, formula, model="rover", continuous=False, **regions):
        path = Path(self.enterContext(tempfile.TemporaryDirectory())) / "c.yaml"
        task = {"model": "m", "regions": regions, "formula": formula, "continuous": continuous}
        path.write_text(json.dumps({"models": {"m": {"step": "1s", **MODELS[model]}}, "tasks": {"t": task}}))
        return self.check(path)

    def walls(self, *arguments, **regions):
        return re.findall(WARNING, self.warnings(*arguments, **regions))

    def test_the_warning_gives_the_place_the_numbers_and_the_cures(self):
        self.assertRegex(
            self.warnings("G[0,5] not wall", wall="x in [50, 50.5] and y in [20, 40]"),
            r"c.yaml:1:\d+: warning: in task 't', a vehicle could hop a thin wall of region 'wall' between two ticks: "
            r"at x = 50.25, y = 30 it is 0.5 wide, and the vehicle can travel 2 in a tick; "
            r"use a shorter step, a thicker wall, or `continuous: true`\n$",
        )

    def test_thin_shapes_of_every_kind_are_found(self):
        for shape, width in [
            (polygon((30, 10), (31, 10), (31, 90), (30, 90)), 1),
            (polygon((30, 10), (31, 10), (31, 11), (30, 11)), 1),
            (polygon((10, 10), (40, 10), (40, 19), (46, 19), (46, 20), (40, 20), (40, 30), (10, 30)), 1),
            (diagonal(2.5), 2.5),
            (circle(0.75), 1.5),
            ("y in [70, 71.9]", 1.9),
            ("abs(y - 70) <= 0.2", 0.4),
            ("(x - 30)^2 + (y - 20)^2 <= 0.25", 1),
            ("x + y in [70, 71] and x - y in [0, 9]", 0.707),
        ]:
            with self.subTest(shape):
                ((name, _, found, _),) = self.walls("G[0,2] not r", r=shape)
                self.assertEqual((name, float(found)), ("region 'r'", width))

    def test_corners_of_thick_shapes_are_not_walls(self):
        teeth = [(20 + i / 2, 60 + i % 2 * 1.5) for i in range(41)]
        for shape in [
            polygon((10, 10), (90, 10), (90, 32)),
            polygon((10, 10), (16, 10), (13, 15)),
            polygon((10, 10), (40, 10), (40, 19), (40.5, 19), (40.5, 19.5), (40, 19.5), (40, 30), (10, 30)),
            polygon((20, 30), *teeth, (40, 30)),
            diagonal(2.9),
            circle(1.5),
            "x in [50, 52] and y in [20, 40]",
            "x in [0, 1]",
        ]:
            with self.subTest(shape):
                self.assertEqual(self.walls("G[0,2] not r", r=shape), [])

    def test_keep_ins_have_walls_where_they_nearly_meet(self):
        self.assertEqual(self.walls("G[0,2] r", r=notched(0.5)), [("region 'r'", "x = 50.25, y = 65", "0.5", "2")])
        self.assertEqual(self.walls("G[0,2] r", r=notched(3)), [])
        self.assertEqual(len(self.walls("G[0,2] (inner or not outer)", inner=circle(20), outer=circle(21))), 2)
        self.assertEqual(self.walls("G[0,2] (a or b)", a="x in [5, 50]", b="x in [50, 95]"), [])

    def test_walls_that_adjoin_count_together_while_both_hold(self):
        slabs = {"a": "x in [50, 51.5]", "b": "x in [51.5, 53]"}
        self.assertEqual(self.walls("G[0,5] not a and G[0,5] not b", **slabs), [])
        self.assertEqual([wall[0] for wall in self.walls("G[0,5] not a and G[0,2] not b", **slabs)], ["region 'a'"])

    def test_only_what_must_always_hold_is_a_wall(self):
        for formula, count in {
            "G not r": 1,
            "not F[0,3] r": 1,
            "F[0,3] r": 0,
            "F[0,3] not r": 0,
            "G[2,2] not r": 0,
        }.items():
            with self.subTest(formula):
                self.assertEqual(len(self.walls(formula, r="x in [50, 51]")), count)

    def test_the_travel_is_what_the_model_allows_in_that_direction(self):
        self.assertEqual(
            self.walls("G[0,2] not x in [9, 10]", "cart"), [("`G[0,2] not x in [9, 10]`", "x = 9.5", "1", "2")]
        )
        self.assertEqual(self.walls("G[0,1] not r", "boat", r=diagonal(2.5)), [])
        self.assertEqual(self.walls("G[0,1] not r", "boat", r=diagonal(1.5))[0][2:], ("1.5", "2"))

    def test_a_third_state_neither_hides_nor_makes_a_wall(self):
        self.assertEqual(len(self.walls("G[0,2] (not (r and z <= 20) and z <= 40)", "crane", r=diagonal(1))), 1)
        self.assertEqual(self.walls("G[0,2] (not (r and z <= 20) and z <= 40)", "crane", r=diagonal(9)), [])
        self.assertEqual(len(self.walls("G[0,2] not (r and z in [20, 21])", "crane", r=diagonal(9))), 1)

    def test_a_continuous_task_has_no_warning(self):
        self.assertEqual(self.warnings("G[0,5] not r", continuous=True, r="x in [50, 50.5]"), "")

    def test_the_examples_and_the_missions_have_no_thin_wall(self):
        for path in [*SOURCE.glob("config/*.yaml"), *SOURCE.glob("tests/cases/missions/*/config.yaml")]:
            with self.subTest(path):
                self.assertNotIn("thin wall", self.check(path))

    def test_many_walls_give_few_lines(self):
        walls = {f"w{i}": f"x in [{10 * i}, {10 * i + 1}]" for i in range(1, 9)}
        lines = self.warnings(f"G[0,2] not ({' or '.join(walls)})", **walls).splitlines()
        self.assertEqual((len(lines), lines[-1]), (6, "  further regions of the task have thin walls too"))


if __name__ == "__main__":
    unittest.main()
