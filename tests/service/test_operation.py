"""The daemon as Prometheus and systemd see it, and its limits on connections."""

import http.client
import os
import re
import resource
import signal
import socket
import subprocess
import unittest
from pathlib import Path
from unittest import mock

from harness import SLIDER, TIMEOUT, DaemonTest, steady, wait_until

TOP = Path(__file__).resolve().parents[2]
RULES = TOP / "config" / "prometheus" / "alerts.yml"
UNIT = TOP / "systemd" / "stmond.service"


def run(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT, **options)


def unit_words(key):
    return " ".join(re.findall(rf"(?m)^{key}=(.*)", UNIT.read_text())).split()


def system_calls(names):
    """Expands systemd's groups, which may hold other groups."""
    calls = {name for name in names if name[0] != "@"}
    for group in set(names) - calls:
        listing = run("systemd-analyze", "syscall-filter", group).stdout
        calls |= system_calls(re.findall(r"(?m)^ +([@\w-]+)$", listing))
    return calls


class HttpTest(DaemonTest):
    def start(self, tasks, vehicles):
        self.port = self.daemon._reserve_port()
        self.daemon.configure(tasks, vehicles)
        text = self.daemon.config.read_text()
        self.daemon.config.write_text(text.replace("daemon:\n", f"daemon:\n  http: 127.0.0.1:{self.port}\n"))
        self.daemon.start()

    def dial(self, port):
        return self.enterContext(socket.create_connection(("127.0.0.1", port), TIMEOUT))

    def fetch(self, path, method="GET", **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, TIMEOUT)
        self.addCleanup(connection.close)
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read().decode()

    def metrics(self):
        lines = self.fetch("/metrics")[1].splitlines()
        return {line.split()[0].removeprefix("stmon_"): float(line.split()[1]) for line in lines if line[0] != "#"}


class Prometheus(HttpTest):
    def test_metrics_tell_what_happened(self):
        good = self.vehicle("good", steady)
        jumpy = self.vehicle('"jumpy"\\', lambda tick: {"x": 99 if tick else 45.5})
        good.listen()
        jumpy.listen()
        entries = {f"'{v.name}'": f"task: short, address: {v.address}" for v in (good, jumpy)}
        self.start(SLIDER, {**entries, "absent": "task: short", "parked": "task: short, start: manual"})
        results = [self.daemon.result(v.name) for v in (good, jumpy)]
        polls = sum(result["polls"] for result in results)
        metrics = self.metrics()
        expected = {
            "runs_started_total": 3,
            'verdicts_total{verdict="satisfied"}': 1,
            'verdicts_total{verdict="violated"}': 1,
            "polls_sent_total": polls,
            "polls_saved_total": sum(result["tick"] + 1 for result in results) - polls,
            "off_model_samples_total": 1,
            "poll_lateness_seconds_count": polls - 2,
            'vehicles{state="finished"}': 2,
            'vehicles{state="idle"}': 1,
            'links{link="lost"}': 1,
        }
        self.assertEqual({name: metrics[name] for name in expected}, expected)
        self.assertGreaterEqual(metrics["decision_duration_seconds_count"], polls)
        self.assertGreater(metrics["decision_duration_seconds_sum"], 0)

        text = self.fetch("/metrics")[1]
        checked = run("promtool", "check", "metrics", input=text)
        self.assertEqual((checked.returncode, checked.stderr), (0, ""))
        self.assertNotIn("jumpy", text)
        self.assertLessEqual(set(re.findall(r"stmon_\w+", RULES.read_text())), set(re.findall(r"stmon_\w+", text)))

    def test_a_refused_reload_shows_until_one_succeeds(self):
        self.start(SLIDER, {"a": "task: short, start: manual", "b": "task: short, start: manual"})
        good = self.daemon.config.read_text()
        for text, failed, idle in ("nonsense", 1, 2), (good[: good.index("  b:")], 0, 1):
            self.daemon.config.write_text(text)
            self.daemon.ctl("reload")
            metrics = self.metrics()
            self.assertEqual((metrics["reload_failed"], metrics['vehicles{state="idle"}']), (failed, idle))

    def test_health_follows_the_store(self):
        with mock.patch.dict(os.environ, STATE_DIRECTORY=str(self.daemon.folder)):
            self.start(SLIDER, {"a": "task: short"})
        usual = resource.prlimit(self.daemon.process.pid, resource.RLIMIT_FSIZE)
        for limit, status in (1, 503), (usual[0], 200):
            resource.prlimit(self.daemon.process.pid, resource.RLIMIT_FSIZE, (limit, usual[1]))
            self.daemon.ask(b"STOP a\nSTART a\n")
            wait_until(lambda: self.fetch("/healthz")[0] == status)
            self.assertEqual(self.metrics()["store_failing"], status == 503)

    def test_a_fleet_of_several_slices_is_counted_whole(self):
        self.start(SLIDER, {f"v{i}": "task: short, start: manual" for i in range(5000)})
        self.assertEqual(wait_until(lambda: self.metrics()['vehicles{state="idle"}']), 5000)

    def test_the_alert_rules_fire(self):
        result = run("promtool", "test", "rules", Path(__file__).with_name("alerts.yml"))
        self.assertEqual(result.returncode, 0, result.stdout + result.stderr)

    def test_other_requests_are_refused_and_counted(self):
        self.start(SLIDER, {"a": "task: short"})
        for host in "localhost", f"[::1]:{self.port}", f"127.0.0.1:{self.port}":
            self.assertEqual(self.fetch("/healthz", Host=host), (200, "ok\n"))
        self.assertEqual(self.fetch("/metrics", Host="127.0.0.1.example")[0], 421)
        self.assertEqual(self.fetch("/metrics", "POST")[0], 405)
        self.assertEqual(self.fetch("/other")[0], 404)
        self.assertEqual(self.metrics()['drops_total{cause="http_request"}'], 3)


class Limits(HttpTest):
    def test_http_connections_are_limited_and_come_free(self):
        self.start(SLIDER, {"a": "task: short"})
        held = [self.dial(self.port) for _ in range(65)]
        self.assertEqual(held[-1].recv(1), b"")
        self.assertEqual(self.daemon.drops()["connection"], 1)
        for connection in held[:-1]:
            connection.shutdown(socket.SHUT_WR)
            self.assertEqual(connection.recv(1), b"")
        self.assertEqual(self.fetch("/healthz")[0], 200)

    def test_strangers_cannot_lock_a_vehicle_out(self):
        resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
        self.start(SLIDER, {"a": "task: short"})
        *strangers, vehicle = [self.dial(self.daemon.port) for _ in range(1026)]
        vehicle.sendall(b"HELLO a\n")
        self.assertRegex(vehicle.recv(4096), b"^POLL a ")
        self.assertEqual(strangers[0].recv(1), b"")

    def test_datagrams_that_the_kernel_drops_are_counted(self):
        self.start(SLIDER, {"a": "task: short"})
        sender = self.enterContext(socket.socket(type=socket.SOCK_DGRAM))
        self.daemon.process.send_signal(signal.SIGSTOP)
        os.waitpid(self.daemon.process.pid, os.WUNTRACED)
        for _ in range(1000):  # over the 16 MiB that the kernel grants at most
            sender.sendto(b"x" * 30000, ("127.0.0.1", self.daemon.port))
        self.daemon.process.send_signal(signal.SIGCONT)
        wait_until(lambda: self.daemon.drops()["overflow"] > 0)

    def test_idle_connections_are_closed_but_not_those_that_wait(self):
        with mock.patch.dict(os.environ, STMOND=os.environ["HASTY_STMOND"]):
            self.start(SLIDER, {"a": "task: short, start: manual"})
        vehicle, watcher = self.dial(self.daemon.port), self.dial(self.daemon.client_port)
        vehicle.sendall(b"HELLO a\n")
        watcher.sendall(b"WATCH\n")
        self.assertEqual(watcher.recv(100), b"OK\n")
        idlers = [self.dial(port) for port in (self.daemon.port, self.daemon.client_port, self.port)]
        idlers[0].sendall(b"HELLO nobody\n")
        idlers[2].sendall(b"GET /metr")
        self.assertEqual([idler.recv(100) for idler in idlers], [b""] * 3)
        self.assertEqual(self.daemon.drops()["idle"], 3)
        self.daemon.ask(b"START a\nSTOP a\n")
        self.assertIn(b"started", watcher.recv(4096))
        vehicle.sendall(b"HELLO a\n")
        self.assertRegex(vehicle.recv(4096), b"^(POLL|DONE) a ")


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
        stated = re.search(r"of (systemd \d+) scores the unit (\d\.\d)", (TOP / "docs" / "security.md").read_text())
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
