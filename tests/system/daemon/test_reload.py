"""Changing the config of a running daemon."""

import signal
import unittest

from daemon_harness import SLIDER, climbing, json_lines, steady, wait_until
from store_harness import StatefulTest


class ReloadTest(StatefulTest):
    def names(self):
        return [report["vehicle"] for report in json_lines(self.daemon.ctl("--json", "status").stdout)]

    def test_a_bad_config_changes_nothing(self):
        self.configure({"a": "task: long"})
        self.daemon.start()
        run = self.daemon.status("a")["run"]
        self.configure({"b": "task: nap"})
        result = self.daemon.ctl("reload")
        self.assertEqual(result.returncode, 2)
        self.assertRegex(result.stderr, r"config.yaml:\d+:\d+: .*nap")
        self.daemon.configure(SLIDER, {"b": "task: long"})
        self.assertIn("daemon.state_dir needs a restart", self.daemon.ctl("reload").stderr)
        self.assertIn("read-only", self.daemon.ask(b"RELOAD\n", trusted=False)[0])
        self.assertEqual((self.names(), self.daemon.status("a")["run"]), (["a"], run))

    def test_warnings_are_logged_at_the_start_and_at_a_reload(self):
        self.configure({"a": "task: long"}, keys="include: [more/*.yaml]\n")
        (self.daemon.folder / "more").mkdir()
        (self.daemon.folder / "more/first.yml").touch()
        self.daemon.start()
        self.assertRegex(self.daemon.log(), r"config.yaml:\d+:\d+: warning: .*first.yml")
        for i in range(200):
            (self.daemon.folder / f"more/{i}.yml").touch()
        self.assertEqual(self.daemon.ctl("reload").returncode, 0)
        self.assertRegex(self.daemon.log(), r"(?s)more/0.yml.*201 warnings.*reloaded")

    def test_vehicles_come_move_and_go(self):
        first, second, newcomer = (self.called(name, steady, "tcp") for name in "aab")
        self.configure({"a": f"task: long, address: {first.address}", "idle": "task: long, start: manual"})
        self.daemon.start()
        wait_until(lambda: len(first.polls) > 1)
        self.configure(
            {"b": f"task: short, address: {newcomer.address}", "a": f"task: long, address: {second.address}"}
        )
        self.daemon.process.send_signal(signal.SIGHUP)
        wait_until(lambda: second.polls and newcomer.done)
        self.assertEqual(second.heard[0][2], first.heard[0][2])
        self.assertEqual(self.names(), ["b", "a"])

    def test_a_run_outlives_its_task_its_vehicle_and_the_daemon(self):
        position = {"x": 49.5}
        vehicle = self.called("a", lambda tick: position)
        self.configure({"a": f"task: long, address: {vehicle.address}"}, "include: [tasks.d/*.yaml]\n")
        tasks = self.daemon.folder / "tasks.d" / "tasks.yaml"
        tasks.parent.mkdir()
        tasks.write_text(SLIDER)
        self.daemon.start()
        run = self.daemon.status("a")["run"]
        tasks.unlink()
        self.configure({"b": "task: short"}, SLIDER.replace("long", "other").replace("<= 50", "<= 90"))
        self.assertRegex(self.daemon.ctl("reload").stdout, r"^reloaded; vehicles: 1, tasks: 2\n.*\n  1 run left to")
        self.daemon.stop(signal.SIGKILL)
        self.daemon.start()
        position["x"] = 50.25
        wait_until(lambda: vehicle.done and self.names() == ["b"])
        self.assertEqual([(r["run"], r["task"], r["verdict"]) for r in self.history("a")], [(run, "long", "violated")])

    def test_a_vehicle_repeats_its_task_until_stopped(self):
        vehicle = self.called("a", climbing)
        self.configure({"a": f"task: short, repeat: true, address: {vehicle.address}"})
        self.daemon.start()
        wait_until(lambda: len(self.history()) > 2)
        self.assertEqual(self.daemon.ctl("stop", "a").returncode, 0)
        self.daemon.stop()
        self.daemon.start()
        self.assertEqual(self.daemon.status("a")["state"], "stopped")
        self.assertEqual([run["verdict"] for run in self.history()[:2]], ["violated"] * 2)


if __name__ == "__main__":
    unittest.main()
