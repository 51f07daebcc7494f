"""test_standing_tasks.py STMONCTL: nested and standing tasks in check, replay and plot."""
import json
import os
import random
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

STMONCTL = str(Path(sys.argv.pop(1)).resolve())
MODEL = "models: {m: {step: 1s, state: {x: [0, 20]}, input: {u: [-1, 1]}, next: {x: x + u}}}\n"
PATROL = "G x <= 15 and G F[0,9] x <= 5"


class StandingTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def stmonctl(self, line, formula, status, xs=(), column="x", **environment):
        (self.folder / "c.yaml").write_text(MODEL + f"tasks: {{t: {{model: m, formula: {json.dumps(formula)}}}}}\n")
        (self.folder / "t.csv").write_text(column + "\n" + "".join(f"{x}\n" for x in xs))
        command = [STMONCTL, *line.split(), "--no-cache"]
        done = subprocess.run(command, cwd=self.folder, env=os.environ | environment, capture_output=True, text=True)
        self.assertEqual(done.returncode, status, done.stderr)
        return done.stdout + done.stderr

    def replay(self, formula, status, xs):
        return json.loads(self.stmonctl("--json replay --periodic c.yaml t.csv", formula, status, xs))

    def test_check_says_that_a_task_stands(self):
        named = {"low": "G x <= 15", "high": "G x >= 1"}
        for formula in PATROL, f"({PATROL})", "always x <= 15", "G (x <= 15) and F[0,5] x >= 9", named:
            report = json.loads(self.stmonctl("--json check c.yaml", formula, 0))
            self.assertEqual((report["horizon"], report["look_ahead"]), (None, None))
        self.assertRegex(self.stmonctl("check c.yaml", PATROL, 0), r"(?s)standing \(until it is stopped.*fixed point: ")

    def test_check_says_that_a_goal_has_no_deadline(self):
        self.assertIn("no deadline: ", self.stmonctl("check c.yaml", "G x <= 15 and F x <= 1", 0))

    def test_a_pipe_that_stays_open_does_not_hold_back_the_verdict(self):
        self.stmonctl("check c.yaml", "G x <= 15", 0)
        command = [STMONCTL, "replay", "--json", "c.yaml", "-"]
        with subprocess.Popen(command, cwd=self.folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            process.stdin.write(b"x\n14\n15\n16\n" + b"17\n" * 20000)
            process.stdin.flush()
            self.assertEqual(process.wait(60), 1)
            result = json.load(process.stdout)
        self.assertEqual((result["breach_tick"], result["robustness"]), (2, None))

    def test_the_halves_of_an_equivalence_are_not_warned_of(self):
        self.assertNotIn("warning", self.stmonctl("check c.yaml", "G (x >= 2 <-> x >= 3) and x <= 9 W x >= 5", 0))

    def test_an_endless_goal_cannot_share_a_clause_with_an_endless_demand(self):
        for formula in "G F x <= 1", "F G x <= 1", "G (x <= 1 -> F x >= 3)", "G x <= 1 -> G x >= 3":
            message = self.stmonctl("check c.yaml", formula, 2)
            self.assertRegex(message, r"c.yaml:2:\d+: `[FG] .*` needs a window with an end")

    def test_standing_clauses_can_conflict(self):
        output = self.stmonctl("check c.yaml", "G x <= 19 and G F[0,4] x <= 2 and G F[0,4] x >= 9", 0)
        self.assertRegex(output, r"conflict:\n +2\. .*\n +3\. ")

    def test_inner_windows_count_from_a_named_tick(self):
        report = json.loads(self.stmonctl("--json check c.yaml", "G (x >= 9 -> F[1,4] G[0,2] x <= 8)", 0))
        self.assertEqual(
            report["clauses"][0]["words"],
            "at every tick T from the start on, if x is at least 9 at tick T, then (at some tick T2 from T+1 to T+4 "
            "(1 s to 4 s later), at every tick from T2 to T2+2 (0 s to 2 s later), x is at most 8)",
        )

    def test_long_lists_are_whole(self):
        report = self.replay(PATROL, 0, [1, 4] * 10000)
        self.assertEqual((report["verdict"], report["polls"]), ("feasible", list(range(20000))))
        self.assertEqual(report["off_model"], list(range(1, 20000, 2)))
        self.assertEqual([event["tick"] for event in report["off_model_events"]], report["off_model"])
        line = "--json replay --periodic c.yaml t.csv"
        self.assertRegex(self.stmonctl(line, PATROL, 2, [1] * 20000, TMPDIR="missing"), "^cannot keep .* in missing")

    def test_the_breach_is_found_wherever_old_readings_are_dropped(self):
        for calm in [*range(1028, 1046), 5000]:
            report = self.replay(PATROL, 1, [4.5] * calm + [5.5, 6.5, 7.5] + [8.5] * 2000)
            self.assertEqual((report["breach_tick"], report["lead_ticks"]), (calm + 9, 3))  # 8.5 is 4 ticks from 5

    def test_the_breach_of_nested_untils_agrees_with_their_definition(self):
        seed = int(os.environ.get("STMON_SEED", random.randrange(10**9)))
        draw = random.Random(seed)
        for word in ["U", "until"] * 8:
            first, last = draw.randint(0, 3), draw.randint(3, 6)
            xs = [draw.choices([1, 7, 12], [6, 4, 1])[0] for _ in range(60)] + [12] * 9

            def may_hold(t, seen):
                def guarded(s):
                    return (
                        all(x <= 10 for x in seen[t + first : s + 1])
                        if word == "U"
                        else all(x <= 10 for x in seen[t:s])
                    )

                return any(guarded(s) and (s >= len(seen) or seen[s] <= 5) for s in range(t + first, t + last + 1))

            breach = next(n for n in range(len(xs)) if not all(may_hold(t, xs[: n + 1]) for t in range(n + 1)))
            report = self.replay(f"G (x <= 10 {word}[{first},{last}] x <= 5)", 1, xs)
            self.assertEqual(report["breach_tick"], breach, f"STMON_SEED={seed}")

    def test_an_endless_gap_is_refused(self):
        for line in "replay c.yaml t.csv", "plot c.yaml t.csv -o -":
            self.assertIn("the limit is", self.stmonctl(line, PATROL, 2, ["0,1", "1000000000000,1"], "tick,x"))

    def test_a_standing_run_is_plotted(self):
        self.assertIn("violated", self.stmonctl("plot c.yaml t.csv -o -", PATROL, 0, [4.5] * 3000 + [5.5] * 20))


if __name__ == "__main__":
    unittest.main()
