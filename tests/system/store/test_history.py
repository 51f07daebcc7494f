"""Restarts, history, retention, and a store that fails."""

import json
import os
import resource
import signal
import subprocess
import unittest
from pathlib import Path

from daemon_harness import SLIDER, TIMEOUT, climbing, steady, stmonctl, wait_until
from store_harness import StatefulTest

MANUAL = {"a": "task: short, start: manual"}


class StateTest(StatefulTest):
    def start_one(self, state, task, tasks=SLIDER):
        vehicle = self.called("a", state)
        self.configure({"a": f"task: {task}, address: {vehicle.address}"}, tasks)
        self.daemon.start()
        return vehicle

    def replay(self, run, task):
        trace = self.daemon.ctl("history", "--export", run).stdout
        return json.loads(stmonctl("replay", "--json", "--task", task, self.daemon.config, "-", input=trace).stdout)

    def test_a_finished_run_stays_finished_and_replays(self):
        self.start_one(climbing, "short", SLIDER.replace("step: 50ms", "step: 50ms, noise: {x: 0.1}"))
        result = self.daemon.result("a")
        events = self.events(0, 3)
        self.daemon.stop(signal.SIGKILL)
        self.daemon.start()
        self.assertEqual(self.events(0, 3), events)
        for seen in (self.daemon.result("a"), *self.history()):
            self.assertEqual((seen["run"], seen["verdict"], seen["tick"]), (result["run"], "violated", result["tick"]))
        self.assertIn(result["run"], self.daemon.ctl("history", "a").stdout)
        self.assertEqual(self.replay(result["run"], "short")["verdict"], "violated")
        self.assertIn("unknown run", self.daemon.ctl("history", "--export", "f00").stderr)

    def resumed_tick(self, change):
        vehicle = self.start_one(steady, "long")
        run = self.daemon.status("a")["run"]
        wait_until(lambda: len(vehicle.polls) > 2)
        self.daemon.stop()
        self.sql(change)
        self.daemon.start()
        count = len(vehicle.polls)
        wait_until(lambda: len(vehicle.polls) > count)
        self.assertEqual(self.daemon.status("a")["run"], run)
        self.assertEqual(vehicle.polls, sorted(vehicle.polls))
        return vehicle.polls[count]

    def test_the_wall_clock_spans_a_reboot(self):
        # The model's step is set against the uptime, which is the least that a reboot can have taken.
        uptime = float(Path("/proc/uptime").read_text().split()[0])
        step = int(uptime) + 1000
        vehicle = self.start_one(steady, "long", SLIDER.replace("50ms", f"{step}s"))
        wait_until(lambda: self.daemon.status("a")["verdict"] == "feasible")
        self.daemon.stop()
        self.sql(f"UPDATE mark SET boot = 'other', wall_ns = wall_ns - {7 * step * 10**9}")
        self.daemon.start()
        wait_until(lambda: len(vehicle.polls) > 1)
        self.assertEqual(vehicle.polls, [0, 7])

    def test_a_step_of_the_wall_clock_is_ignored_without_a_reboot(self):
        self.assertLess(self.resumed_tick(f"UPDATE mark SET wall_ns = wall_ns - {10**15}"), 5000)

    def test_a_state_dir_has_one_daemon(self):
        self.configure(MANUAL)
        self.daemon.start()
        self.assertIn("in use by another stmond", self.refusal())

    def refusal(self):
        command = [os.environ["STMOND"], "-c", self.daemon.config]
        result = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT)
        self.assertEqual(result.returncode, 1)
        return result.stderr

    def test_a_newer_schema_is_left_alone(self):
        self.configure(MANUAL)
        self.sql("CREATE TABLE future (x); PRAGMA user_version = 999")
        before = self.database.read_bytes()
        self.assertIn("schema version is 999", self.refusal())
        self.assertEqual(self.database.read_bytes(), before)

    def test_version_1_opens(self):
        self.sql((Path(__file__).parent / "store-v1.sql").read_text())
        self.configure({"a": "task: short"}, keys="  history_days: 1e6\n")
        self.daemon.start()
        result = self.daemon.result("a")
        self.assertEqual((result["task"], result["verdict"], result["tick"]), ("stay", "violated", 5))
        self.assertEqual(self.daemon.ctl("history", "--export", result["run"]).stdout, "tick,x\n0,45.5\n5,50.5\n")
        self.assertEqual([event["verdict"] for event in self.events(0, 3)], ["pending", "feasible", "violated"])

    def test_a_damaged_database_is_kept(self):
        self.database.parent.mkdir()
        self.database.write_bytes(b"not a database" * 1000)
        self.start_one(climbing, "short")
        self.assertEqual(self.daemon.result("a")["verdict"], "violated")
        self.assertIn("damaged", self.daemon.log())
        self.assertEqual(self.database.with_name("stmon.db.damaged-1").read_bytes(), b"not a database" * 1000)
        self.assertEqual(len(self.history()), 1)

    def test_monitoring_outlasts_a_full_disk(self):
        vehicle = self.called("a", climbing)
        self.configure({"a": f"task: short, start: manual, address: {vehicle.address}"})
        self.daemon.start()
        usual = resource.prlimit(self.daemon.process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(self.daemon.process.pid, resource.RLIMIT_FSIZE, (4096, usual[1]))
        self.daemon.ctl("start", "a")
        self.assertEqual(self.daemon.result("a")["verdict"], "violated")
        self.assertIn("NOT being saved", self.daemon.log())
        resource.prlimit(self.daemon.process.pid, resource.RLIMIT_FSIZE, usual)
        wait_until(lambda: "saved again" in self.daemon.log())
        wait_until(lambda: [run["verdict"] for run in self.history()] == ["violated"])

    def test_retention_spares_what_a_restart_needs(self):
        vehicle = self.called("b", steady)
        self.configure({**MANUAL, "b": f"task: long, address: {vehicle.address}"}, keys="  history_mib: 0.01\n")
        self.daemon.start()
        wait_until(lambda: len(vehicle.polls) > 1)
        self.daemon.ask(b"START a\nSTOP a\n" * 10)
        self.daemon.stop()
        self.daemon.start()
        runs = self.history()
        self.assertEqual([run["vehicle"] for run in runs], ["b", "a"])
        self.assertRegex(self.daemon.ctl("history", "--export", runs[0]["run"]).stdout, r"^tick,x\n0,4[45]\.")
        self.assertIn("no longer kept", self.daemon.ctl("watch", "--since", 0).stderr)


if __name__ == "__main__":
    unittest.main()
