"""Runs of tasks that have no end: checkpoints, restarts, retention, why and stop."""

import contextlib
import json
import signal
import sqlite3
import unittest

from daemon_harness import steady, wait_until
from store_harness import StatefulTest

# So slow that no stall or restart leaves a doubt; and polled at every tick, so that checkpoints come soon.
TASKS = """
models:
  slider: {step: 5ms, state: {x: [0, 100]}, input: {u: [-0.001, 0.001]}, next: {x: x + u}}
tasks:
  fence: {model: slider, max_sleep: 1, formula: {fence: 'G x <= 50'}}
  patrol: {model: slider, max_sleep: 1, formula: {patrol: 'G F[0,14] x <= 50'}}
  errand: {model: slider, max_sleep: 1, formula: {errand: 'G[0,900000] x <= 50', there: 'F[0,900000] x >= 45'}}
  visit: {model: slider, max_sleep: 1, formula: {stay: 'G[0,30000] x <= 99', there: 'F[0,30000] x >= 45.45'}}
"""


class StandingTest(StatefulTest):
    def start_one(self, task, keys=""):
        self.vehicle_a = self.called("a", steady)
        self.configure({"a": f"task: {task}, address: {self.vehicle_a.address}"}, TASKS, keys)
        self.daemon.start()

    def stored(self, query):
        with contextlib.closing(sqlite3.connect(self.database)) as database:
            return database.execute(query).fetchone()[0]

    def checkpoint_tick(self):
        return self.stored("SELECT ifnull(max(checkpoint_tick), 0) FROM runs")

    def alarms_after_a_kill(self, task):
        self.start_one(task)
        run = self.daemon.status("a")["run"]
        wait_until(self.checkpoint_tick)
        self.daemon.stop(signal.SIGKILL)
        self.sql("DELETE FROM batches WHERE id < (SELECT checkpoint_batch FROM runs)")
        killed_at = self.vehicle_a.polls[-1]
        self.daemon.start()
        wait_until(lambda: self.daemon.status("a")["tick"] > killed_at + 30)
        wait_until(lambda: self.daemon.status("a")["verdict"] == "feasible")
        self.vehicle_a.state = lambda ticks: {"x": 60}
        result = self.daemon.result("a")
        self.assertEqual((result["run"], result["verdict"]), (run, "violated"))
        status = self.daemon.status("a")
        self.assertEqual(status["reason_clauses"], [task])
        self.assertIn(task, status["reason"])

    def test_a_geofence_alarms_after_a_kill(self):
        self.alarms_after_a_kill("fence")

    def test_a_patrol_alarms_after_a_kill(self):
        self.alarms_after_a_kill("patrol")

    def test_a_very_long_bounded_run_alarms_after_a_kill(self):
        self.alarms_after_a_kill("errand")

    def test_a_very_long_run_remembers_its_goal_and_stores_its_last_tick(self):
        self.start_one("visit")
        run = self.daemon.status("a")["run"]
        wait_until(lambda: self.daemon.status("a")["verdict"] == "feasible")
        self.vehicle_a.state = lambda ticks: {"x": 45.4}
        left_at = self.vehicle_a.polls[-1]
        wait_until(lambda: self.checkpoint_tick() > left_at + 10)
        self.daemon.stop(signal.SIGKILL)
        self.sql("DELETE FROM batches WHERE id < (SELECT checkpoint_batch FROM runs)")
        self.vehicle_a.state = lambda ticks: None
        ticks_skipped = 30000 - self.vehicle_a.polls[-1] - 300
        self.sql(f"UPDATE runs SET origin_ns = origin_ns - {ticks_skipped * 5_000_000}")
        self.daemon.start()
        self.assertEqual(self.daemon.result("a")["verdict"], "satisfied")
        self.assertRegex(self.daemon.ctl("history", "--export", run).stdout, r"\n30000,\n$")

    def test_retention_drops_what_is_before_the_checkpoint(self):
        self.start_one("fence", "  history_days: 0.000002\n")
        run = self.daemon.status("a")["run"]
        tick = wait_until(self.checkpoint_tick)
        wait_until(lambda: json.loads(self.daemon.ask(f"EXPORT {run}\n".encode())[0])["tick"] >= tick)
        self.daemon.stop(signal.SIGKILL)
        self.daemon.start()
        wait_until(lambda: self.daemon.status("a")["verdict"] == "feasible")
        self.assertEqual(self.daemon.status("a")["run"], run)

    def test_a_run_goes_on_after_more_ticks_than_32_bits_count(self):
        self.start_one("patrol")
        wait_until(self.checkpoint_tick)
        self.daemon.stop()
        self.sql(f"UPDATE runs SET origin_ns = origin_ns - {2**32 * 5_000_000}")
        self.daemon.start()
        wait_until(lambda: self.vehicle_a.polls[-1] > 2**32)
        self.assertEqual(self.daemon.status("a")["verdict"], "uncertain")
        self.vehicle_a.state = lambda tick: {"x": 60}
        result = self.daemon.result("a")
        self.assertEqual(result["verdict"], "violated")
        self.assertGreater(result["tick"], 2**32)

    def test_why_and_stop(self):
        self.start_one("patrol")
        wait_until(lambda: self.daemon.status("a")["verdict"] == "feasible")
        self.assertIsNone(self.daemon.status("a")["horizon"])
        why = json.loads(self.daemon.ctl("why", "--json", "a").stdout)
        self.assertEqual(why["verdict"], "feasible")
        self.assertTrue(why["reason"] and why["plan"])
        self.assertEqual(self.daemon.ctl("stop", "a").returncode, 0)
        self.assertEqual(self.daemon.ctl("wait", "a").returncode, 3)
        self.assertEqual(wait_until(lambda: self.vehicle_a.done), "inconclusive")


if __name__ == "__main__":
    unittest.main()
