"""Reasons in events, status, why and replay, and the names of clauses."""

import json
import signal
import time
import unittest

from daemon_harness import climbing, steady, stmonctl, wait_until
from store_harness import StatefulTest

NAME = 'dock <b>"é"'
TASKS = """
models:
  slider: {step: 50ms, state: {x: [0, 100]}, input: {u: [-1, 1]}, next: {x: x + u}}
  cart: {step: 60s, state: {x: [0, 100], v: [-5, 5]}, input: {a: [-1, 1]}, next: {x: x + v, v: v + a}}
tasks:
  dock:
    model: slider
    regions: {home: x <= 40}
    formula:
      - 'dock <b>"é"': G[20,20] home
      - G[0,30] x >= 1
  fence: {model: slider, max_sleep: 1000, formula: {fence: 'G[0,5000] x <= 50'}}
  tour:
    model: cart
    formula:
      far: F[5,15] x >= 70
      back: G[28,30] x <= 30 and G[0,30] v <= 4
"""


class ReasonTest(StatefulTest):
    def start_one(self, state, task):
        self.configure({"a": f"task: {task}, address: {self.called('a', state).address}"}, TASKS)
        self.daemon.start()

    def why(self):
        return json.loads(self.daemon.ctl("why", "--json", "a").stdout)

    def test_a_violation_is_explained_and_stays_so(self):
        self.start_one(climbing, "dock")
        self.assertEqual(self.daemon.result("a")["verdict"], "violated")
        status = self.daemon.status("a")
        self.assertEqual((status["reason_clauses"], status["clause_names"]), ([NAME], [NAME, None]))
        self.assertIn("tick 20", status["reason"])
        with self.daemon.connect() as client, client.makefile() as lines:
            client.sendall(b"WATCH --since 0\n")
            events = []
            while not events or events[-1]["event"] != "explained":
                if (line := lines.readline()) != "OK\n":
                    events.append(json.loads(line))
        alarm = next(event for event in events if event["verdict"] == "violated")
        self.assertEqual((alarm["event"], alarm["clauses"]), ("verdict", [NAME, "G[0,30] x >= 1"]))
        self.assertIn(NAME, alarm["reason"])
        self.assertEqual((events[-1]["reason"], events[-1]["clauses"]), (status["reason"], [NAME]))

        self.daemon.stop(signal.SIGKILL)
        self.daemon.start()
        self.assertEqual(self.events(0, len(events)), events)
        self.assertEqual(self.daemon.status("a")["reason"], status["reason"])
        self.assertEqual((self.why()["reason"], self.why()["plan"]), (status["reason"], None))
        self.assertIn(status["reason"], self.daemon.ctl("status", "a").stdout)

    def test_silence_is_explained(self):
        self.start_one(lambda tick: None if tick else steady(tick), "fence")
        wait_until(lambda: self.daemon.status("a")["verdict"] == "uncertain")
        self.assertIn("`fence` may have been broken", self.daemon.status("a")["reason"])

    def test_a_doubt_that_began_as_a_lapse_is_explained(self):
        self.start_one(steady, "fence")
        wait_until(lambda: self.daemon.status("a")["verdict"] == "feasible")
        self.daemon.stop()
        time.sleep(1.5)
        self.daemon.start()
        with self.daemon.connect() as client, client.makefile() as lines:
            client.sendall(b"WATCH --since 0\n")
            explained = next(line for line in lines if '"explained"' in line)
        self.assertIn("`fence` may have been broken", json.loads(explained)["reason"])

    def test_the_plan_completes_the_task(self):
        self.start_one(lambda tick: {"x": 45, "v": 0}, "tour")
        wait_until(lambda: self.daemon.status("a")["verdict"] == "feasible")
        why = self.why()
        self.assertIn("the next poll is at tick", why["reason"])
        self.assertEqual([row["tick"] for row in why["plan"]], list(range(31)))
        path, slack = [(45, 0)], 1e-5
        for row in why["plan"][:-1]:
            x, v = path[-1]
            self.assertAlmostEqual(row["state"]["x"], x, delta=slack)
            self.assertLessEqual(abs(row["input"]["a"]), 1 + slack)
            path.append((x + v, v + row["input"]["a"]))
        self.assertTrue(any(x >= 70 - slack for x, _ in path[5:16]))
        self.assertTrue(all(x <= 30 + slack for x, _ in path[28:]))
        self.assertTrue(all(-5 - slack <= v <= 4 + slack and -slack <= x <= 100 + slack for x, v in path))
        self.assertRegex(self.daemon.ctl("why", "a").stdout, r"tick \| +x +v \| +a\n +0 \| +45 +0 \|")
        self.assertIn("#1 far", self.daemon.ctl("status", "a").stdout)

    def test_why_without_a_run_and_for_clients_that_leave(self):
        self.configure({"a": "task: tour, start: manual"}, TASKS)
        self.daemon.start()
        for _ in range(20):
            with self.daemon.connect() as client:
                client.sendall(b"WHY a\n" * 5)
        self.assertEqual(self.why()["reason"], "no run has been started")
        self.assertEqual(self.daemon.ask(b"WHY b\n", trusted=False), ["ERR unknown vehicle 'b'"])

    def replay(self, positions, *flags):
        self.configure({"a": "task: dock"}, TASKS)
        trace = "tick,x\n" + "".join(f"{tick},{x}\n" for tick, x in enumerate(positions))
        done = stmonctl("replay", *flags, "--task", "dock", self.daemon.config, "-", input=trace)
        self.assertEqual((done.returncode, done.stderr), (1, ""))
        return json.loads(done.stdout) if flags else done.stdout

    def test_replay_tells_the_reason_and_the_lead(self):
        result = self.replay([45.5] * 31, "--json")
        self.assertEqual((result["tick"], result["breach_tick"], result["lead_ticks"]), (15, 20, 5))
        self.assertEqual((result["clauses"], result["polls_saved"]), ([NAME], 16 - len(result["polls"])))
        text = self.replay([45.5] * 31)
        self.assertIn(result["reason"], text)
        self.assertIn("5 ticks (250 ms) before", text)
        for rest, words, margin in ([], "before the trace ends", 44.5), (["oops", 45.5, 45.5], "cannot be read", None):
            unbroken = {"breach_tick": None, "lead_ticks": None, "robustness": margin}
            self.assertEqual(self.replay([45.5] * 18 + rest, "--json"), result | unbroken)
            self.assertIn(words, self.replay([45.5] * 18 + rest))

    def check(self, formula):
        self.configure(
            {"a": "task: t"}, TASKS + f"  t: {{model: slider, regions: {{home: x <= 40}}, formula: {formula}}}\n"
        )
        return stmonctl("check", self.daemon.config)

    def test_names_in_check(self):
        text = self.check("{begin: home, stay: 'G[0,3] home'}").stdout
        self.assertRegex(text, r"1\. begin: home\n +at tick 0 only, the vehicle is in home\n +2\. stay: G")
        for formula, message in (
            ("[]", "has no clause"),
            ("[{a: home}, {a: home}]", "already a clause named 'a'"),
            ('{"a\\e[1m": home}', "no control character"),
            ("{a: [home]}", "expected a single value"),
        ):
            self.assertIn(message, self.check(formula).stderr)


if __name__ == "__main__":
    unittest.main()
