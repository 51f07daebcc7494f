"""test_check_and_replay.py STMONCTL: the offline commands, as a user runs them."""
import json
import os
import pty
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

STMONCTL = str(Path(sys.argv.pop(1)).resolve())
FILES = {
    "c.yaml": """
models: {m: {step: 1s, state: {x: [0, 20]}, input: {u: [-1, 1]}, next: {x: x + u}}}
tasks:
  low: {model: m, formula: "G[0,6] x <= 10"}
  torn: {model: m, formula: "G[0,1] x <= 1 and G[0,9] x <= 19 and F[2,3] x >= 9"}
""",
    "bad.yaml": "modles: {}\n",
    "level.csv": "x\n" + "5\n" * 7,
    "rising.csv": "x\n8\n9\n10\n11\n",
    "short.csv": "x\n5\n5\n5\n",
    "gap.csv": "tick,x\n0,9\n6,9\n",
    "bad.csv": "x\n\x1b[2J\n",
}


class OfflineTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        for name, text in FILES.items():
            (self.folder / name).write_text(text)

    def stmonctl(self, line, status, stdin=""):
        command = [STMONCTL, *line.split()]
        done = subprocess.run(command, cwd=self.folder, input=stdin, capture_output=True, text=True, timeout=120)
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def replay(self, arguments, status, stdin=""):
        done = self.stmonctl(f"--json replay --task=low c.yaml {arguments}", status, stdin)
        return [(r["verdict"], r["tick"], r["polls"]) for r in map(json.loads, done.stdout.splitlines())]

    def test_replay_gives_a_line_a_trace(self):
        expected = [("satisfied", 6, [0, 6]), ("violated", 3, [0, 3]), ("feasible", 2, [0])]
        self.assertEqual(self.replay("level.csv rising.csv short.csv", 1), expected)

    def test_periodic_replay_from_standard_input(self):
        self.assertEqual(self.replay("- --periodic", 0, FILES["short.csv"]), [("feasible", 2, [0, 1, 2])])

    def test_the_worst_outcome_sets_the_exit_status(self):
        self.assertEqual(self.replay("gap.csv level.csv", 3)[0][0], "inconclusive")
        self.replay("rising.csv gap.csv", 1)
        self.assertEqual(len(self.replay("bad.csv rising.csv", 2)), 1)

    def test_replay_for_people(self):
        done = self.stmonctl("replay c.yaml level.csv --task low", 0)
        first_line = "level.csv: satisfied at tick 6 (6 s); 2 polls in 7 ticks, 71% saved (5 polls)"
        self.assertEqual(done.stdout.splitlines(), [first_line, "  robustness: 5"])

    def test_uncertain_decisions_are_counted_for_each_vehicle(self):
        rows = "id,tick,x\na,0,9\nb,0,5\na,6,9\nb,6,5\n"
        done = self.stmonctl("replay --json --task low --periodic --by id c.yaml -", 3, rows)
        self.assertEqual([json.loads(line)["uncertain_ticks"] for line in done.stdout.splitlines()], [4, 0])

    def slow_replay(self, stderr):
        """Holds the rows back for longer than a replay waits before it shows its progress."""
        os.mkfifo(fifo := self.folder / f"slow{stderr}.csv")
        command = [STMONCTL, "replay", "--task=low", "--periodic", "c.yaml", fifo]
        with subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE, stderr=stderr) as process:
            with open(fifo, "w") as rows:
                time.sleep(0.3)
                rows.write(FILES["level.csv"])
            out, errors = process.communicate(timeout=60)
        self.assertNotIn(b"replaying", out)
        return errors

    def test_progress_shows_only_on_a_terminal(self):
        self.assertEqual(self.slow_replay(subprocess.PIPE), b"")
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.slow_replay(terminal)
        os.close(terminal)
        self.assertRegex(os.read(screen, 4096), rb"replaying: tick 0 \[\.{20}\] +0%\r(.*\r)? +\r$")

    def test_other_headers(self):
        trace = "stamp,px\n5000,8\n6000,9\n7000,10\n8000,11\n"
        self.assertEqual(self.replay("- --map x=px --map=t=stamp --time-unit ms", 1, trace), [("violated", 3, [0, 3])])

    def test_off_model_events_name_variable_and_amount(self):
        line, trace = "replay --task low --periodic c.yaml -", "x\n5\n2\n"
        self.assertIn("off-model at tick 1: x was 2 below", self.stmonctl(line, 0, trace).stdout)
        result = json.loads(self.stmonctl(line + " --json", 0, trace).stdout)
        (event,) = result["off_model_events"]
        self.assertEqual((result["off_model"], event["tick"], event["variable"]), ([1], 1, "x"))
        self.assertAlmostEqual(event["by"], -2, places=3)

    def test_distant_or_rival_rows_do_not_hide_a_possible_breach(self):
        self.assertEqual(self.replay("-", 3, "t,x\n0,9\n6,9\n")[0][0], "inconclusive")
        self.assertEqual(self.replay("-", 0, "t,x\n0,2\n6.5,2\n")[0][0], "satisfied")
        self.assertEqual(self.replay("-", 3, "t,x\n0,9.9\n0,10.1\n")[0][0], "uncertain")

    def test_a_row_that_its_close_neighbours_rule_out_is_a_glitch(self):
        rows = "t,x\n0,9.5\n0.9,9.5\n1,10.3\n1.1,{}\n"
        self.assertEqual(self.replay("-", 0, rows.format(9.5))[0][0], "feasible")
        self.assertEqual(self.replay("-", 1, rows.format(10.3))[0][0], "violated")

    def test_check_names_only_the_clauses_that_conflict(self):
        done = self.stmonctl("check c.yaml", 0)
        self.assertIn("at every tick from 0 to 6 (0 s to 6 s), x is at most 10", done.stdout)
        warning, *clauses = done.stderr.splitlines()
        self.assertIn("c.yaml:5:3: warning: no start can satisfy task 'torn'", warning)
        self.assertEqual(clauses, ["   1. G[0,1] x <= 1", "   3. F[2,3] x >= 9"])
        tasks = map(json.loads, self.stmonctl("check c.yaml --json", 0).stdout.splitlines())
        self.assertEqual([task["satisfiable"] for task in tasks], [True, False])

    def test_check_tells_of_time_to_go_and_its_doubt(self):
        day = 'tasks: {day: {model: m, formula: "F[0,24h] x >= 10"}}'
        (self.folder / "day.yaml").write_text(
            FILES["c.yaml"].split("tasks:")[0].replace("next:", "noise: {x: 2}, next:") + day
        )
        task = json.loads(self.stmonctl("check day.yaml --json", 0).stdout)
        self.assertEqual((task["time_to_go"], task["exact"], task["horizon"], task["sets"]), (True, False, 86400, 0))
        text = self.stmonctl("check day.yaml", 0).stdout
        self.assertRegex(text, rf"  time to go: .*\n.* `uncertain` for about {task['doubt_ticks']} tick")
        self.assertNotIn("tables:", text)
        task = json.loads(self.stmonctl("check c.yaml --json", 0).stdout.splitlines()[0])
        self.assertEqual((task["time_to_go"], task["doubt_ticks"]), (False, None))

    def test_bad_input_is_explained(self):
        for line, message in {
            "check bad.yaml": "bad.yaml:1:1: unknown key 'modles'",
            "chekc c.yaml": "did you mean 'check'?",
            "replay --peridic c.yaml level.csv": "did you mean '--periodic'?",
            "replay c.yaml level.csv": "choose a task with --task; the tasks are low, torn",
            "replay c.yaml level.csv --task": "--task needs a value",
            "replay c.yaml level.csv --map x": "--map takes NAME=COLUMN",
            "replay --task low c.yaml level.csv --map y=x": "before the '=' goes a state of model 'm'",
            "replay c.yaml level.csv --time-unit days": "--time-unit takes ns, us",
            "replay --task low c.yaml -- --json": "--json: cannot read the trace",
            "replay --task low c.yaml bad.csv": "bad.csv:2:1: expected a finite number for 'x', found '?[2J'",
        }.items():
            with self.subTest(line):
                self.assertIn(message, self.stmonctl(line, 2).stderr)

    def test_input_past_a_limit_is_refused(self):
        def config(states=1, inputs=1, formula="G[0,1] x0 <= 1", angles=0):
            names = [f"x{i}" for i in range(states)]
            model = {
                "step": "1s",
                "state": {name: [0, 360] for name in names},
                "angles": names[:angles],
                "input": {f"u{i}": [0, 1] for i in range(inputs)},
                "next": {name: name for name in names},
            }
            return json.dumps({"models": {"m": model}, "tasks": {"t": {"model": "m", "formula": formula}}})

        untils = " and ".join(f"(x0 <= {i + 200}) U[0,1] (x0 >= {i + 1})" for i in range(33))
        for message, text in {
            "too many states: the limit is 12": config(states=13),
            "too many inputs: the limit is 12": config(inputs=13),
            "more than 3 angles": config(states=4, angles=4),
            "too many clauses: the limit is 64": config(formula=" and ".join(f"G[0,{i}] x0 <= 1" for i in range(65))),
            "more than 64 regions": config(formula=untils),
            "the limit of 1000000": config(formula="G[0,1000001] x0 <= 1"),
        }.items():
            with self.subTest(message):
                (self.folder / "big.yaml").write_text(text)
                self.assertRegex(self.stmonctl("check big.yaml", 2).stderr, rf"^big.yaml:1:\d+: .*{message}")

    def test_help_and_version(self):
        self.assertIn("Examples:", self.stmonctl("replay --help", 0).stdout)
        self.assertRegex(self.stmonctl("--version", 0).stdout, r"^stmonctl \d+\.\d+\.\d+\n$")


if __name__ == "__main__":
    unittest.main()
