"""What the daemon tells systemd, and whether its unit is valid, confined, and allows all that the daemon does."""

import os
import re
import signal
import socket
import subprocess
import unittest
from pathlib import Path
from unittest import mock

from daemon_harness import SLIDER, TIMEOUT, DaemonTest, steady, wait_until
from http_harness import HttpTest, run

TOP = Path(__file__).resolve().parents[3]
UNIT = TOP / "systemd" / "stmond.service"


def unit_words(key):
    return " ".join(re.findall(rf"(?m)^{key}=(.*)", UNIT.read_text())).split()


def system_calls(names):
    """Expands systemd's groups, which may hold other groups."""
    calls = {name for name in names if name[0] != "@"}
    for group in set(names) - calls:
        listing = run("systemd-analyze", "syscall-filter", group).stdout
        calls |= system_calls(re.findall(r"(?m)^ +([@\w-]+)$", listing))
    return calls


class Systemd(DaemonTest):
    def test_notifications_follow_the_life_of_the_daemon(self):
        manager = self.enterContext(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        manager.bind(str(self.daemon.folder / "notify"))
        manager.settimeout(TIMEOUT)

        def hear(word):
            heard = [manager.recv(4096).decode()]
            while word not in heard[-1]:
                heard.append(manager.recv(4096).decode())
            return heard

        self.daemon.configure(SLIDER, {"a": "task: short"})
        environment = {**os.environ, "NOTIFY_SOCKET": manager.getsockname(), "WATCHDOG_USEC": "900000"}
        command = [os.environ["STMOND"], "--no-cache", "-c", self.daemon.config]
        with open(self.daemon.folder / "log", "w") as log:
            self.daemon.process = subprocess.Popen(command, env=environment, stderr=log)
        starting = hear("READY=1")
        self.assertEqual(self.daemon.status("a")["state"], "starting")
        self.assertIn("EXTEND_TIMEOUT_USEC=", starting[0])
        self.assertIn("STATUS=Vehicles: 1;", starting[-1])
        hear("WATCHDOG=1")
        for addition, status in ("nonsense", "STATUS=The last reload was refused"), ("", "STATUS=Vehicles"):
            self.daemon.configure(SLIDER + addition, {"a": "task: short"})
            self.daemon.process.send_signal(signal.SIGHUP)
            hear("RELOADING=1")
            self.assertIn(status, hear("READY=1")[-1])
        self.daemon.process.terminate()
        hear("STOPPING=1")

    def test_priorities_are_written_only_to_the_journal(self):
        path = self.daemon.folder / "journal"
        for inode_offset, start in (0, "<3>"), (1, str(self.daemon.config)):
            with open(path, "w") as log:
                stream = f"{path.stat().st_dev}:{path.stat().st_ino + inode_offset}"
                self.daemon.config.write_text("nonsense: 1")
                command = [os.environ["STMOND"], "-c", self.daemon.config]
                subprocess.run(command, env={**os.environ, "JOURNAL_STREAM": stream}, stderr=log, timeout=TIMEOUT)
            self.assertTrue(path.read_text().startswith(start), path.read_text())

    def test_the_unit_is_valid_and_confined(self):
        unit = self.daemon.folder / "stmond.service"
        text = UNIT.read_text()
        unit.write_text(re.sub(r"(?m)^(Exec\w+=)\S*(stmond|stmonctl)", lambda m: m[1] + os.environ[m[2].upper()], text))
        verified = run("systemd-analyze", "verify", "--man=no", unit)
        self.assertEqual((verified.returncode, verified.stdout + verified.stderr), (0, ""))
        scored = run("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)
        self.assertEqual(scored.returncode, 0, scored.stdout + scored.stderr)
        stated = re.search(
            r"of (systemd \d+) scores the unit (\d\.\d)", (TOP / "docs" / "guide" / "service.md").read_text()
        )
        if run("systemd-analyze", "--version").stdout.startswith(stated[1]):
            self.assertIn(f"stmond.service: {stated[2]} ", scored.stdout)

    def test_the_unit_waits_for_the_network_and_never_gives_up(self):
        self.assertIn("network-online.target", unit_words("Wants"))
        self.assertIn("network-online.target", unit_words("After"))
        self.assertEqual((unit_words("StartLimitIntervalSec"), unit_words("RestartSec")), (["0"], ["1s"]))


class Confinement(HttpTest):
    def test_the_unit_allows_all_that_the_daemon_does(self):
        vehicles = [self.vehicle(scheme, steady, scheme) for scheme in ("udp", "tcp")]
        for vehicle in vehicles:
            vehicle.listen()
        trace, traced = self.daemon.folder / "trace", self.daemon.folder / "traced"
        traced.write_text(f'#!/bin/sh\nexec strace -Dfqo {trace} {os.environ["STMOND"]} "$@"\n')
        traced.chmod(0o700)
        # A leak check needs ptrace, which strace has taken.
        environment = {
            "STMOND": str(traced),
            "STATE_DIRECTORY": str(self.daemon.folder),
            "LSAN_OPTIONS": "detect_leaks=0",
        }
        with mock.patch.dict(os.environ, environment):
            self.start(SLIDER, {v.name: f"task: short, address: {v.scheme}://localhost:{v.port}" for v in vehicles})
        self.daemon.result("udp")
        for command in "reload", "history":
            self.assertEqual(self.daemon.ctl(command).returncode, 0)
        self.assertEqual(self.fetch("/page/plot?vehicle=udp")[0], 200)
        (self.daemon.folder / "stmon.db").unlink()
        wait_until(lambda: "written anew" in self.daemon.log())
        pid = self.daemon.process.pid
        self.assertEqual(self.daemon.stop(), 0)
        wait_until(lambda: re.search(rf"(?m)^{pid} +\+\+\+ exited", trace.read_text()))

        allowed = set()
        for line in re.findall(r"(?m)^SystemCallFilter=(.*)", UNIT.read_text()):
            calls = system_calls(line.lstrip("~").split())
            allowed = allowed - calls if line[0] == "~" else allowed | calls
        used = set(re.findall(r"(?m)^\d+ +(\w+)\(", trace.read_text()))
        self.assertIn("setpriority", used)
        self.assertEqual(used - allowed - {"fchown"}, set())  # SQLite calls that one only as root.
        self.assertIn("/proc/sys/kernel/random/boot_id", trace.read_text())
        self.assertEqual(unit_words("ProcSubset"), [])


if __name__ == "__main__":
    unittest.main()
