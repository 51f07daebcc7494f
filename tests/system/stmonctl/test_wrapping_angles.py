"""test_wrapping_angles.py STMONCTL: a nonlinear model whose heading wraps, through check, replay and fit."""

import json
import math
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

STMONCTL = os.path.abspath(sys.argv.pop(1))
TICKS = 24
MODEL = """
models:
  m:
    step: 1s
    state: {x: [-9, 9], y: [-9, 9], heading: %(bounds)s}
    angles: %(angles)s
    input: {speed: [0, 1], turn: [-%(turn)s, %(turn)s]}
    next:
      x: x + speed*cos(heading/%(unit)s)
      y: y + speed*sin(heading/%(unit)s)
      heading: heading + turn
"""
TASK = "tasks: {t: {model: m, formula: 'G[0,%d] x <= 100'}}\n" % (TICKS - 1)


def model(bounds="[-pi, pi]", angles="[heading]", unit=1, turn=0.5):
    return MODEL % {"bounds": bounds, "angles": angles, "unit": unit, "turn": turn * unit}


def circuit(low=-math.pi, unit=1, late=0):
    """One and a half turns, with the heading reported from `low` up."""
    x, y, heading, lines = 0, 0, 2, ["t,x,y,heading"]
    for tick in range(TICKS):
        lines.append(f"{tick + late * (tick % 2)},{x},{y},{(heading * unit - low) % (math.tau * unit) + low}")
        speed, turn = (0.8, 0.45) if tick % 3 else (0.4, 0.3)
        x, y, heading = x + speed * math.cos(heading), y + speed * math.sin(heading), heading + turn
    return "\n".join(lines) + "\n"


class AnglesTest(unittest.TestCase):
    def stmonctl(self, command, models, trace=None):
        with tempfile.TemporaryDirectory() as folder:
            (Path(folder) / "c.yaml").write_text(models + TASK)
            words = [STMONCTL, *command.split(), "c.yaml", *["-"] * bool(trace)]
            return subprocess.run(words, cwd=folder, input=trace, capture_output=True, text=True)

    def off_model(self, models, trace):
        done = self.stmonctl("replay --json --periodic --no-cache", models, trace)
        self.assertEqual(done.stderr, "")
        result = json.loads(done.stdout)
        self.assertTrue(result["off_model"] or result["verdict"] == "satisfied", result)
        return result["off_model"]

    def test_a_heading_wraps_however_it_is_written(self):
        degree = 180 / math.pi
        self.assertEqual(self.off_model(model(), circuit()), [])
        self.assertEqual(self.off_model(model("[-3.14, 3.14]"), circuit(low=0)), [])
        self.assertEqual(self.off_model(model("[0, 359]", "heading", degree), circuit(-180, degree)), [])
        self.assertNotEqual(self.off_model(model(angles="[]"), circuit()), [])

    def test_fit_finds_the_turn_rate_across_the_wrap(self):
        self.assertNotEqual(self.off_model(model(turn=0.1), circuit()), [])
        fitted = self.stmonctl("fit", model(turn=0.1), circuit()).stdout
        self.assertIn("heading: [-pi, pi]", fitted)
        self.assertRegex(fitted, r"turn: \[-0\.49\d*, 0\.49\d*\]")
        self.assertEqual(self.off_model(fitted, circuit()), [])

    def test_fit_takes_rows_between_ticks(self):
        done = self.stmonctl("fit", model(), circuit(late=-0.3))
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertNotRegex(done.stdout, r"\b(nan|inf)\b")

    def test_bad_angles_are_explained(self):
        for models, message in (
            (model("[-4, 4]"), "c.yaml:6:14: angle 'heading' has a range of 8"),
            (model("[0, 180]"), "2 pi or 360 apart"),
            (model(angles="[headng]"), "did you mean 'heading'?"),
            (model(angles="[heading, heading]"), "listed twice"),
        ):
            done = self.stmonctl("check", models)
            self.assertEqual(done.returncode, 2)
            self.assertIn(message, done.stderr)


if __name__ == "__main__":
    unittest.main()
