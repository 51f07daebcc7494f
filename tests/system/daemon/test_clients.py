"""The control socket and the read-only port, by hand and through stmonctl; starting and stopping."""

import json
import os
import pty
import signal
import socket
import subprocess
import time
import unittest

from daemon_harness import SLIDER, TIMEOUT, DaemonTest, climbing, json_lines, steady, stmonctl, wait_until

IDLE = {"idle": "task: short, start: manual"}


class Clients(DaemonTest):
    def start_pair(self):
        vehicles = self.vehicle("good", steady), self.vehicle("bad", climbing)
        for vehicle in vehicles:
            vehicle.listen()
        self.start(SLIDER, {v.name: f"task: short, start: manual, address: {v.address}" for v in vehicles})
        return vehicles

    def test_start_wait_and_status(self):
        self.start_pair()
        for name, code, text in ("good", 0, "satisfied at tick 20"), ("bad", 1, "violated at tick 5"):
            self.assertIn(f"{name}: started short", self.daemon.ctl("start", name).stdout)
            for _ in "while it runs", "once it is over":
                waited = self.daemon.ctl("wait", name)
                self.assertEqual(waited.returncode, code)
                self.assertIn(text, waited.stdout)
        titles, rule, good, bad, reason = self.daemon.ctl("status").stdout.splitlines()[-5:]
        self.assertRegex(reason, "^bad: .*x <= 50")
        self.assertEqual({len(titles), len(good), len(bad)}, {len(rule)})
        self.assertRegex(good, r"^good +short +satisfied +20/20 +- +ok +\S+s +- +5 +76%$")
        environment = {**os.environ, "STMON_SOCKET": str(self.daemon.socket)}
        (status,) = json_lines(stmonctl("status", "bad", "--json", env=environment).stdout)
        self.assertEqual((status["verdict"], status["tick"], status["polls"]), ("violated", 5, 2))

    def test_status_shows_no_horizon_for_a_standing_run(self):
        vehicle = self.vehicle("v", steady)
        vehicle.listen()
        self.start(SLIDER.replace("G[0,20]", "G"), {"v": f"task: short, address: {vehicle.address}"})
        wait_until(lambda: self.daemon.status("v")["verdict"] == "feasible")
        self.assertRegex(self.daemon.ctl("status").stdout, r"\nv +short +feasible +\d+ ")

    def test_status_of_a_large_fleet_leads_with_a_summary(self):
        bad = self.vehicle('b\u00e4"d', climbing)
        bad.listen()
        idle = {f"idle-{i}": IDLE["idle"] for i in range(60)}
        self.start(SLIDER, {**idle, bad.name: f"task: short, address: {bad.address}"})
        self.assertEqual(self.daemon.ctl("wait", bad.name).returncode, 1)
        brief = self.daemon.ctl("status").stdout
        self.assertIn("61 vehicles\nVerdicts: 60 pending, 1 violated\n", brief)
        self.assertIn(bad.name, brief)
        self.assertNotIn("idle-", brief)
        self.assertEqual(self.daemon.ctl("status", "--all").stdout.count("idle-"), 60)
        self.assertEqual(len(json_lines(self.daemon.ctl("status", "--json").stdout)), 61)
        (report,) = json_lines(self.daemon.ctl("status", "--json", "--verdict=violated").stdout)
        self.assertEqual(report["vehicle"], bad.name)
        self.assertEqual(self.daemon.ctl("status", "--verdict", "grim").returncode, 2)

    def test_overload_is_told_in_status_and_log(self):
        vehicle = self.vehicle("v", steady)
        vehicle.listen()
        self.start(SLIDER, {"v": f"task: long, address: {vehicle.address}"})
        wait_until(lambda: len(vehicle.polls) > 1)

        def is_told_after_a_stall():
            self.daemon.process.send_signal(signal.SIGSTOP)
            time.sleep(0.4)
            self.daemon.process.send_signal(signal.SIGCONT)
            return "overloaded" in self.daemon.ctl("status").stdout and self.daemon.status("v")["overloaded"]

        wait_until(is_told_after_a_stall)
        self.assertIn("error: overloaded", self.daemon.log())

    def test_stop_ends_a_run_and_start_begins_another(self):
        good, _ = self.start_pair()
        (first,) = json_lines(self.daemon.ctl("--json", "start", "good", "long").stdout)
        self.assertEqual(first["task"], "long")
        self.assertIn("already running", self.daemon.ctl("start", "good").stderr)
        self.assertEqual(self.daemon.ctl("stop", "good").returncode, 0)
        self.assertEqual(self.daemon.ctl("wait", "good").returncode, 3)
        self.assertEqual(wait_until(lambda: good.done), "inconclusive")
        (second,) = json_lines(self.daemon.ctl("--json", "start", "good").stdout)
        self.assertNotEqual(second["run"], first["run"])

    def test_stmonctl_fails_with_a_cause(self):
        self.assertIn("cannot reach stmond", self.daemon.ctl("status").stderr)
        self.start(SLIDER, IDLE)
        for arguments, cause in [
            (["wait", "nobody"], "unknown vehicle 'nobody'"),
            (["stop"], "usage"),
            (["status", "idle\nSTART"], "control character"),
            (["watch", "--since", "soon"], "usage"),
        ]:
            failed = self.daemon.ctl(*arguments)
            self.assertEqual((failed.returncode, failed.stdout), (2, ""))
            self.assertIn(cause, failed.stderr)

    def test_colour_is_for_terminals_that_want_it(self):
        self.start(SLIDER, IDLE)
        self.assertNotIn("\033", self.daemon.ctl("status").stdout)
        for no_color, coloured in ("", True), ("1", False):
            screen, terminal = pty.openpty()
            environment = {**os.environ, "TERM": "xterm", "NO_COLOR": no_color}
            command = [os.environ["STMONCTL"], "status", "--socket", self.daemon.socket]
            subprocess.run(command, stdout=terminal, env=environment, timeout=TIMEOUT, check=True)
            os.close(terminal)
            with open(screen, "rb") as lines:
                self.assertEqual(b"\033" in b"".join(lines.readline() for _ in range(3)), coloured)

    def test_watchers_get_the_same_numbered_events(self):
        self.start_pair()
        with self.daemon.connect(trusted=False) as client, client.makefile() as lines:
            client.sendall(b"WATCH\n")
            client.shutdown(socket.SHUT_WR)
            self.assertEqual(lines.readline(), "OK\n")
            self.daemon.ctl("start", "bad")
            events = [json.loads(lines.readline()) for _ in range(3)]
        self.assertEqual([(e["seq"], e["verdict"]) for e in events], [(1, "pending"), (2, "feasible"), (3, "violated")])
        command = [os.environ["STMONCTL"], "watch", "--since", "1", "--json", "--socket", self.daemon.socket]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as watch:
            replayed = [json.loads(watch.stdout.readline()) for _ in range(2)]
            self.assertEqual(self.daemon.stop(), 0)
        self.assertEqual(replayed, events[1:])

    def test_commands_by_hand_are_answered_in_order(self):
        self.start(SLIDER, IDLE)
        answer = self.daemon.ask(b"status\r\n\nSTART idle\n" + b"x" * 50000 + b"\nHUH\nSTATUS idle", trusted=False)
        self.assertEqual([line[:3] for line in answer], ['{"v', "OK", "ERR", "ERR", "ERR", '{"v', "OK"])
        self.assertEqual(json.loads(answer[-2])["state"], "idle")

    def test_a_client_that_does_not_read_delays_nobody_and_loses_nothing(self):
        good = self.vehicle("good", steady)
        good.listen()
        crowd = {f"v{i}": IDLE["idle"] for i in range(3000)}
        self.start(SLIDER, {**crowd, "good": f"task: short, start: manual, address: {good.address}"})
        with self.daemon.connect() as slow, slow.makefile() as lines:
            slow.sendall(b"STATUS\n" * 3)
            slow.shutdown(socket.SHUT_WR)
            self.daemon.ctl("start", "good")
            self.assertEqual(self.daemon.result("good")["verdict"], "satisfied")
            self.assertEqual(good.polls, [0, 5, 10, 15, 20])
            answer = lines.readlines()
        self.assertEqual(len(answer), 3 * 3002)
        # The last listing was made only when it was read.
        self.assertEqual(json.loads(answer[-2])["verdict"], "satisfied")


class Lifetime(DaemonTest):
    def run_another(self):
        command = [os.environ["STMOND"], "-c", self.daemon.config]
        return subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT)

    def test_sigterm_closes_everything(self):
        busy, absent = self.vehicle("busy", steady, "tcp"), self.vehicle("absent", steady, "tcp")
        busy.listen()
        self.start(SLIDER, {v.name: f"task: long, address: {v.address}" for v in (busy, absent)})
        self.assertEqual(self.daemon.socket.stat().st_mode & 0o777, 0o660)
        with self.daemon.connect() as waiter:
            waiter.sendall(b"WAIT busy\n")
            wait_until(lambda: len(busy.polls) > 1)
            self.assertEqual(self.daemon.stop(), 0)
            self.assertEqual(waiter.recv(1), b"")
        self.assertFalse(self.daemon.socket.exists())
        self.assertIsNone(busy.done)

    def test_the_socket_is_taken_only_from_a_dead_daemon(self):
        self.start(SLIDER, IDLE)
        self.assertIn("cannot listen on udp://127.0.0.1", self.run_another().stderr)
        self.daemon.config.write_text("daemon: {control: control.sock}" + SLIDER)
        second = self.run_another()
        self.assertEqual(second.returncode, 1)
        self.assertIn("another daemon", second.stderr)
        self.assertEqual(self.daemon.status("idle")["state"], "idle")
        self.daemon.stop(signal.SIGKILL)
        self.daemon.start()
        self.assertEqual(self.daemon.ask(b"STATUS\n"), ["OK"])

    def test_a_file_in_the_way_is_kept(self):
        self.daemon.configure(SLIDER, IDLE)
        self.daemon.socket.write_text("precious")
        self.assertIn("not a socket", self.run_another().stderr)
        self.assertEqual(self.daemon.socket.read_text(), "precious")

    def test_a_bad_config_names_its_place(self):
        self.daemon.configure(SLIDER, {"v": "task: shrot"})
        failed = self.run_another()
        self.assertEqual(failed.returncode, 2)
        self.assertRegex(failed.stderr, r"config.yaml:\d+:\d+: ")


if __name__ == "__main__":
    unittest.main()
