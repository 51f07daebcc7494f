"""test_signals.py STMONCTL: a model with a mode and a flag, through check, replay and fit."""

import json
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

STMONCTL = os.path.abspath(sys.argv.pop(1))
MODEL = """
models:
  m:
    step: 1s
    state: {z: [0, 100]}
    signals: {mode: [0, 5], cargo: bool}
    input: {w: [-9, 9]}
    derivative: {z: w}
"""
TRACE = "t,z,Flight Mode,cargo\n0,40,1,False\n1,35,1,false\n2,31,4,TRUE\n3,28,4,1\n"
MAP = ["--map", "mode=Flight Mode"]


def stmonctl(command, formula, *more, model=MODEL, trace=TRACE):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "c.yaml").write_text(f"{model}tasks: {{t: {{model: m, formula: '{formula}'}}}}\n")
        words = [STMONCTL, command, "c.yaml", *more]
        return subprocess.run(words, cwd=folder, input=trace, capture_output=True, text=True)


class SignalsTest(unittest.TestCase):
    def test_replay_reads_truth_values_and_gives_reasons_in_whole_numbers(self):
        for formula, expected in {
            "G[0,3] (cargo -> z <= 30)": "violated at tick 2",
            "G[0,3] mode < 3": "mode must be at most 2 at tick 2 (now); it is 4",
            "G[0,3] mode < 4": "first visible breach, of `G[0,3] mode < 4` at tick 2",
            "F[0,3] (cargo and mode == 4 and z <= 30)": "satisfied at tick 3",
        }.items():
            self.assertIn(expected, stmonctl("replay", formula, "-", *MAP).stdout)

    def test_a_row_without_the_signal_does_not_hide_its_change(self):
        trace = "t,z,mode\n0,5,1\n0.55,5,3\n1.001,5,\n1.002,5,1\n2,5,1\n"
        self.assertIn("inconclusive", stmonctl("replay", "F[0,2] mode == 3", "-", trace=trace).stdout)

    def test_a_first_row_of_truth_values_is_data(self):
        for trace, more in ("cargo (bool)\nfalse\ntrue\n", []), ("false\ntrue\n", ["--map", "cargo=1"]):
            self.assertIn("violated at tick 0", stmonctl("replay", "cargo", "-", *more, trace=trace).stdout)

    def test_fit_refuses_a_signal_outside_its_range(self):
        result = stmonctl("fit", "true", "-", trace="z,mode\n1,1\n2,7\n")
        self.assertIn("signal 'mode' has the value 7", result.stderr)

    def test_check_words_strict_comparisons_and_warns_of_constant_ones(self):
        result = stmonctl("check", "G[0,3] (mode < 3 and z > 0 and z < 50 and cargo <= 1)", "--json")
        words = json.loads(result.stdout)["clauses"][0]["words"]
        self.assertIn("mode is below 3 and z is above 0 and z is at most 50", words)
        self.assertRegex(result.stderr, r"^c.yaml:9:\d+: warning: .*`cargo <= 1` is always true[^\n]*\n$")

    def test_fit_keeps_the_signals(self):
        fitted = stmonctl("fit", "true", "-", *MAP).stdout
        self.assertIn("signals: {mode: [0, 5], cargo: bool}", fitted)
        result = stmonctl("replay", "G[0,3] (mode == 4 -> cargo)", "-", *MAP, model=fitted)
        self.assertIn("satisfied at tick 3", result.stdout)


if __name__ == "__main__":
    unittest.main()
