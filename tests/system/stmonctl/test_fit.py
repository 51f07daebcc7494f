"""stmonctl fit on generated logs whose true bounds are known. STMON_SEED picks other logs."""

import json
import math
import os
import random
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

STMONCTL = os.path.abspath(sys.argv.pop(1))
SEED = int(os.environ.get("STMON_SEED", "1"))
STEP, THRUST, GUST, TICKS = 0.5, 2.0, 0.2, 200
TASK = 'tasks:\n  t: {model: m, formula: "G[0,%d] z <= 10000"}\n' % (TICKS - 1)
# Every log exceeds these bounds.
LIFT = {
    "step": "500ms",
    "constants": {"gain": "4/2"},
    "state": {"z": [0, 1], "vz": [0, 1]},
    "input": {"az": [0, 0.1]},
    "derivative": {"z": "vz", "vz": "gain * az / 2"},
}
NOISY = {**LIFT, "noise": {"z": 0.02, "vz": 0.03}}
RAIL = {
    "step": "1s",
    "state": {"x": [-500, 500], "v": [-10, 10]},
    "input": {"a": [-3, 3]},
    "derivative": {"x": "v", "v": "a"},
}
EXAMPLES = Path(__file__).resolve().parents[3] / "config"


def drive(speeds, x=0):
    """Rows of time, position and speed, one a second."""
    rows = [[0, x, speeds[0]]]
    for speed in speeds[1:]:
        t, x, v = rows[-1]
        rows.append([t + 1, x + (v + speed) / 2, speed])
    return rows


def flight(rng, gust=GUST, noise=(0, 0), jitter=0.0):
    """Rows of time, z and vz. The thrust and the gusts are often at their bounds."""
    z, vz, rows = 0.0, 0.0, []
    for tick in range(TICKS):
        az = rng.choice([-1, 1, rng.uniform(-1, 1)]) * THRUST
        az = -math.copysign(az, vz) if abs(vz) > 3 else az
        late = rng.uniform(0, jitter) * STEP if tick else 0
        seen = (z + vz * late + az * late**2 / 2, vz + az * late)
        errors = [rng.uniform(-n, n) for n in noise]
        rows.append([tick * STEP + late, seen[0] + errors[0], seen[1] + errors[1]])
        z += vz * STEP + az * STEP**2 / 2 + rng.choice([-gust, gust])
        vz += az * STEP
    return rows


class Fit(unittest.TestCase):
    def setUp(self):
        self.rng = random.Random(SEED)
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name, text):
        (self.folder / name).write_text(text)
        return name

    def log(self, rows, header="t,z,vz", name="log.csv"):
        lines = [header] + [",".join(map(str, row)) for row in rows]
        return self.write(name, "\n".join(lines) + "\n")

    def ctl(self, *words, stdin=None):
        return subprocess.run(
            [STMONCTL, *words],
            cwd=self.folder,
            input=stdin,
            capture_output=True,
            text=True,
        )

    def fit(self, model, *words, as_json=True, stdin=None):
        config = self.write("in.yaml", "models: " + json.dumps({"m": model}))
        flags = ["--json"] * as_json
        done = self.ctl("fit", *flags, config, *words, stdin=stdin)
        self.assertEqual(done.returncode, 0, done.stderr)
        return json.loads(done.stdout) if as_json else done.stdout

    def off_model(self, models, logs, *flags):
        config = self.write("out.yaml", models + "\n" + TASK)
        done = self.ctl("replay", "--json", *flags, config, *logs)
        results = [json.loads(line) for line in done.stdout.split("\n")[:-1]]
        self.assertEqual(len(results), len(logs), done.stderr)
        for result in results:
            self.assertTrue(result["off_model"] or result["tick"] > TICKS - 20, result)
        return [tick for result in results for tick in result["off_model"]]

    def assert_on_model(self, model, *logs):
        for margin in ("0", "10%"):
            pasted = self.fit(model, *logs, "--margin", margin, as_json=False)
            self.assertEqual(self.off_model(pasted, logs), [])
            self.assertEqual(self.off_model(pasted, logs, "--periodic"), [])

    def assert_near(self, value, truth, share):
        self.assertAlmostEqual(value, truth, delta=share * abs(truth))

    def test_exact_logs_give_the_true_bounds_and_the_margin(self):
        rows = flight(self.rng)
        log = self.log(rows)
        self.assert_on_model(LIFT, log)
        for margin, factor in (("0", 1), ("0.5", 1.5)):
            fit = self.fit(LIFT, log, "--margin", margin)
            self.assert_near(fit["input"]["az"][0], -THRUST * factor, 0.011)
            self.assert_near(fit["input"]["az"][1], THRUST * factor, 0.011)
            self.assert_near(fit["disturbance"]["z"], GUST * factor, 0.011)
            self.assertEqual(fit["disturbance"]["vz"], 0)
            heights = [row[1] for row in rows]
            low, high = fit["state"]["z"]
            self.assertTrue(low <= min(heights) and max(heights) <= high)

    def test_noisy_logs_are_fitted_tightly(self):
        log = self.log(flight(self.rng, noise=(0.02, 0.03)))
        self.assert_on_model(NOISY, log)
        fit = self.fit(NOISY, log, "--margin=0")
        self.assert_near(fit["disturbance"]["z"], GUST, 0.1)
        self.assert_near(fit["input"]["az"][1], THRUST, 0.1)
        fitted = {**NOISY, **{k: fit[k] for k in ("state", "input", "disturbance")}}
        for shrunk in (
            {"disturbance": {"z": 0.9 * fit["disturbance"]["z"]}},
            {"input": {"az": [0.9 * end for end in fit["input"]["az"]]}},
        ):
            models = "models: " + json.dumps({"m": {**fitted, **shrunk}})
            self.assertTrue(self.off_model(models, [log], "--periodic"), shrunk)

    def test_jitter_gaps_and_several_traces(self):
        logs = []
        for name in ("a.csv", "b.csv"):
            rows = flight(self.rng, noise=(0.02, 0.03), jitter=0.2)
            del rows[60:130]
            for row in self.rng.sample(rows, 20):
                row[self.rng.choice([1, 2])] = ""
            logs.append(self.log(rows, name=name))
        self.assert_on_model(NOISY, *logs)
        fit = self.fit(NOISY, *logs, "--margin=0")
        self.assertLess(fit["disturbance"]["z"], 1.5 * GUST)
        self.assertLess(fit["input"]["az"][1], 1.5 * THRUST)

    def test_an_unreported_velocity_is_inferred(self):
        log = self.log([row[:2] for row in flight(self.rng, gust=0)], "t,z")
        self.assert_on_model(LIFT, log)
        for model in (LIFT, {**LIFT, "noise": {"vz": 0.01}}):
            fit = self.fit(model, log, "--margin=0")
            self.assert_near(fit["input"]["az"][1], THRUST, 0.1)
            self.assertLess(fit["disturbance"]["z"], 0.01)

    def test_a_state_without_evidence_keeps_its_bounds(self):
        model = {**LIFT, "state": {"z": [-5000, 5000], "vz": [0, 1]}}
        log = self.log([row[::2] for row in flight(self.rng)], "t,vz")
        self.assert_on_model(model, log)
        self.assertEqual(self.fit(model, log)["state"]["z"], [-5000, 5000])

    def test_constant_columns(self):
        self.assert_on_model(LIFT, self.log([[k * STEP, 7, 0] for k in range(TICKS)]))

    def test_a_jump_is_named(self):
        calm = self.log(flight(self.rng), name="calm.csv")
        rows = flight(self.rng)
        for row in rows[101:]:
            row[1] += 5
        jump = self.log(rows, name="jump\n\u2028: x.csv")
        self.assert_on_model(LIFT, calm, jump)
        outliers = self.fit(LIFT, calm, jump)["outliers"]
        worst = next(o for o in outliers if o["bound"] == "disturbance")
        self.assertEqual((worst["trace"], worst["time"]), (jump, 50))
        self.assert_near(worst["value"], 5, 0.05)
        self.assert_near(worst["without"], GUST, 0.01)

    def test_a_nonlinear_model(self):
        model = {
            "step": "1s",
            "state": {"x": [0, 1], "y": [0, 1], "h": [-3, 3]},
            "input": {"v": [0, 1], "w": [-1, 1]},
            "next": {"x": "x + v*cos(h)", "y": "y + v*sin(h)", "h": "h + w"},
        }
        rows = [[0, 0, 0]]
        for _ in range(TICKS):
            x, y, h = rows[-1]
            v, w = self.rng.choice([1, 2, 3]), self.rng.choice([-0.4, 0.4])
            rows.append([x + v * math.cos(h), y + v * math.sin(h), h + w])
        fit = self.fit(model, self.log(rows, "x,y,h"), "--margin=0")
        for value, truth in zip(fit["input"]["v"] + fit["input"]["w"], (0, 3, -0.4, 0.4)):
            self.assert_near(value, truth, 0.02)
        self.assertLess(max(fit["disturbance"].values()), 1e-4)

    def pasted_verdict(self, model, log, formula):
        task = "tasks: " + json.dumps({"t": {"model": "m", "formula": formula}})
        config = self.write("out.yaml", self.fit(model, log, as_json=False) + task)
        result = json.loads(self.ctl("replay", "--json", "--periodic", config, log).stdout)
        self.assertEqual(result["off_model"], [])
        return result["verdict"]

    def test_a_position_keeps_its_range(self):
        log = self.log(drive([0, 0, 1, 0, 0, 1, 2, 3, 4, 4, 4]), "t,x,v")
        self.assertEqual(self.fit(RAIL, log)["state"], {"x": [-500, 500], "v": [-4.4, 4.4]})
        self.assertEqual(self.pasted_verdict(RAIL, log, "G x in [-400, 400]"), "feasible")
        stepped = {key: RAIL[key] for key in ("step", "state", "input")}
        for equations in ({"x": "x + v + a/2", "v": "v + a"}, {"x": "x + v + a/2", "v": "0.9*v + a"}):
            state = self.fit({**stepped, "next": equations}, log)["state"]
            self.assertEqual(state["x"], [-500, 500])
            self.assertLess(state["v"][1], 5)
        spring = self.fit({**RAIL, "derivative": {"x": "v", "v": "a - x/100"}}, log)["state"]
        self.assertTrue(spring["x"] == [-500, 500] and spring["v"][1] < 5, spring)
        battery = {**RAIL, "state": {**RAIL["state"], "e": [0, 99]}}
        battery["derivative"] = {**RAIL["derivative"], "e": "-0.1 - x/1000"}
        self.assertEqual(self.fit(battery, log)["state"]["x"], [-500, 500])

    def test_a_log_that_ends_at_speed_can_stop(self):
        for speeds in ([0, 1, 0, 1, 2, 3, 4, 4, 4], [4] * 9, range(9), range(8, -1, -1), [-4] * 9):
            rows = drive(speeds)
            log = self.log(rows, "t,z,v")
            for high in (5, abs(rows[-1][1]) + 0.5, 500):
                with self.subTest(speeds=speeds, high=high):
                    model = {**RAIL, "state": {"z": [-high, high], "v": [-10, 10]}, "derivative": {"z": "v", "v": "a"}}
                    self.assertEqual(self.pasted_verdict(model, log, "G z in [-400, 400]"), "feasible")

    def test_only_the_end_that_a_log_passes_moves(self):
        log = self.log(drive([0, 1, 2, 1, 0], x=498), "t,x,v")
        low, high = self.fit(RAIL, log)["state"]["x"]
        self.assertTrue(low == -500 and 502 < high < 600, (low, high))

    def test_horizontal_axes_are_alike_in_every_direction(self):
        rows = [[t, *(k * x for k in (3, 4, 1)), *(k * v for k in (3, 4, 1))] for t, x, v in drive([0, 1, 2, 1.5, 1])]
        for names, limits, paired in (
            ("xyz", ([-9, 9],) * 3, True),
            ("pqr", ([-9, 9], [-8, 8], [-3, 3]), True),
            ("pqr", ([-9, 9],) * 3, False),
            ("xyz", ([0, 9],) * 3, False),
            (["p", "alt", "r"], ([-9, 9], [-9, 9], [-3, 3]), False),
        ):
            speeds, pushes = ["v" + n for n in names], ["a" + n for n in names]
            model = {
                "step": "1s",
                "state": {**{n: [-99, 99] for n in names}, **dict(zip(speeds, limits))},
                "input": {a: [-5, 5] for a in pushes},
                "derivative": dict(zip([*names, *speeds], speeds + pushes)),
            }
            with self.subTest(names=names, limits=limits):
                fit = self.fit(model, self.log(rows, ",".join(["t", *names, *speeds])), "--margin=0")
                found = [fit["state"][v] for v in speeds] + [fit["input"][a] for a in pushes]
                truth = [[-10, 10], [-10, 10], [0, 2], [-5, 5], [-5, 5], [-0.5, 1]]
                if not paired:
                    truth = [[0, 6], [0, 8], [0, 2], [-1.5, 3], [-2, 4], [-0.5, 1]]
                for value, end in zip(sum(found, []), sum(truth, [])):
                    self.assertAlmostEqual(value, end, delta=0.11, msg=found)

    def test_a_forward_only_speed_stays_so(self):
        model = {**RAIL, "state": {"x": [-500, 500], "v": [0, 10]}}
        self.assertEqual(self.fit(model, self.log(drive([2, 3, 4, 3, 2]), "t,x,v"))["state"]["v"], [0, 4.2])

    def test_comments_show_no_rounding_residue(self):
        log = self.log(drive([0, 0.1, 0.3, 0.3, 0.3, 0.7, 0.7, 0.7, 0.7], x=0.1), "t,x,v")
        self.assertNotRegex(self.fit(RAIL, log, as_json=False), r"e-\d\d|-0 ")
        self.assertNotRegex(self.fit(LIFT, self.log(flight(self.rng)), as_json=False), r"e-1\d")

    def test_check_warns_of_a_bound_that_is_the_tighter_fence(self):
        model = {
            "step": "1s",
            "state": {"x": [0, 500], "y": [-500, 500], "v": [0, 10]},
            "input": {"a": [-3, 3], "u": [-3, 3]},
            "derivative": {"x": "v", "v": "a", "y": "u"},
        }
        regions = {
            "field": {"over": ["x", "y"], "polygon": [[-50, 0], [300, 200], [300, -200]]},
            "disc": {"over": ["x", "y"], "circle": {"center": [450, 0], "radius": 100}},
        }
        for formula, warning in (
            ("G[0,2] x in [-400, 400]", "`x in [-400, 400]` lets x go below [0, 500]"),
            ("G[0,2] (field and v <= 5)", "`field` lets x go below"),
            ("G[0,2] disc", "`disc` lets x go above"),
            ("G[0,2] x <= 400", None),
            ("G[0,2] (x + y <= 600 and x >= 5)", None),
            ("G[0,2] x in [0, 400]", None),
            ("G[0,2] x in [-600, 600]", None),
            ("G[0,2] field and G[0,2] x >= 10", None),
            ("G[0,2] v in [-5, 5]", None),
            ("G[0,2] not disc and F[0,2] field", None),
        ):
            config = {"models": {"m": model}, "tasks": {"t": {"model": "m", "regions": regions, "formula": formula}}}
            done = self.ctl("check", self.write("c.yaml", json.dumps(config)))
            self.assertEqual((done.returncode, done.stderr.count("tighter fence")), (0, bool(warning)), formula)
            self.assertIn(warning or "", done.stderr)
        for name in ("fleet", "geofence", "patrol"):
            done = self.ctl("check", EXAMPLES / f"{name}.yaml")
            self.assertEqual((done.returncode, done.stderr), (0, ""))

    def test_a_gap_in_one_state_inflates_nothing(self):
        model = {**RAIL, "state": {**RAIL["state"], "z": [0, 9]}, "derivative": {**RAIL["derivative"], "z": "0"}}
        for gap in range(49), range(60, 160), range(600), range(700):
            with self.subTest(gap=gap):
                rows = [[t, *(["", ""] if t in gap else [t / 10, 0.1]), 1] for t in range(min(gap.stop + 30, 700))]
                logs = self.log(rows, "t,x,v,z"), self.log([[t, t / 10, 0.1, 1] for t in range(9)], "t,x,v,z", "b.csv")
                fit = self.fit(model, *logs)
                self.assertLess(max(map(abs, fit["state"]["v"])), 0.12)
                self.assertEqual(fit["state"]["x"], [-500, 500])

    def test_standard_input_with_a_mapping(self):
        log = self.log(flight(self.rng))
        text = (self.folder / log).read_text().replace("t,z", "t,height")
        piped = self.fit(LIFT, "-", "--map", "z=height", stdin=text)
        self.assertEqual(piped["state"], self.fit(LIFT, log)["state"])

    def test_choices_and_refusals(self):
        models = "models: " + json.dumps({"other": LIFT, "m": LIFT})
        config = self.write("two.yaml", models + "\n" + TASK)
        log = self.log(flight(self.rng)[:10])
        for choice in ("--model=m", "--task=t"):
            self.assertIn("\n  m:\n", self.ctl("fit", config, log, choice).stdout)
        for words, message in (
            ([log], "choose a model"),
            ([log, "--model=othr"], "did you mean 'other'"),
            ([log, "--margin=10"], "--margin takes"),
            (["--task=t", self.log([[0, 1, 1]], name="one.csv")], "nothing to fit"),
            (["--task=t", log, "absent.csv"], "absent.csv"),
        ):
            done = self.ctl("fit", config, *words)
            self.assertEqual((done.returncode, done.stdout), (2, ""))
            self.assertIn(message, done.stderr)


if __name__ == "__main__":
    print("STMON_SEED", SEED, sep="=")
    unittest.main()
