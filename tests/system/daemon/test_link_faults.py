"""The real daemon with vehicles that stream or split their lines, stalls, and the simulator's faults."""

import os
import signal
import socket
import subprocess
import threading
import time
import unittest

from daemon_harness import TIMEOUT, DaemonTest, json_lines, wait_until
from loopback_ports import open_socket

TASKS = """
models:
  m: {step: 200ms, state: {x: [0, 100], y: [0, 100]}, input: {u: [-1, 1], v: [-1, 1]}, next: {x: x + u, y: y + v}}
  rough: {step: 50ms, state: {x: [0, 100], y: [0, 100]}, input: {u: [-1, 1]}, next: {x: x + u, y: y},
          noise: {x: 0.1}, disturbance: {x: 0.1}}
tasks:
  stay: {model: m, max_sleep: 500, formula: 'G[0,500] x <= 90'}
  reach: {model: rough, formula: 'G[20,30] x in [40,60]'}
"""


class LinkFaults(DaemonTest):
    def link(self, scheme):
        end = self.enterContext(open_socket(scheme, "127.0.0.1"))
        end.settimeout(TIMEOUT)
        end.connect(("127.0.0.1", self.daemon.port))
        if scheme == "tcp":
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return end

    def stream(self, scheme):
        """At half the model's speed, from a vehicle named after the scheme, which answers no poll."""
        end, over, start = self.link(scheme), threading.Event(), time.monotonic()

        def send():
            while not over.wait(0.02):
                end.send(f"STATE {scheme} - - x={10 + 2.5 * (time.monotonic() - start)}\n".encode())
                end.send(f"STATE {scheme} - - y=5\n".encode())

        thread = threading.Thread(target=send)
        thread.start()
        self.addCleanup(thread.join)
        self.addCleanup(over.set)

    def test_samples_that_queue_in_a_stall_keep_their_time(self):
        self.start(TASKS, {"udp": "task: stay", "tcp": "task: stay"})
        for name in "udp", "tcp":
            self.stream(name)
            wait_until(lambda: self.daemon.status(name)["verdict"] == "feasible")
        self.daemon.process.send_signal(signal.SIGSTOP)
        time.sleep(1.5)
        self.daemon.process.send_signal(signal.SIGCONT)
        for name in "udp", "tcp":
            wait_until(lambda: self.daemon.status(name)["tick"] >= 12)
            status = self.daemon.status(name)
            self.assertEqual((status["verdict"], status["link"], status["off_model_count"]), ("feasible", "ok", 0))

    def test_split_lines_are_gathered_and_a_jump_in_a_sleep_is_reported(self):
        self.start(TASKS, {"v": "task: stay"})
        end = self.link("udp")
        end.send(b"HELLO v")
        run = end.recv(999).split()[2].decode()
        end.send(f"STATE v {run} 0 y=5".encode())
        end.send(f"STATE v {run} 0 x=10".encode())
        wait_until(lambda: self.daemon.status("v")["next_poll_ms"] > 5000)
        time.sleep(0.1)
        end.send(b"STATE v - - x=95 y=5")
        while (words := end.recv(999).decode().split())[0] != "POLL":
            pass
        self.assertEqual(self.daemon.status("v")["verdict"], "uncertain")
        end.send(f"STATE v {run} {words[3]} x=95 y=5".encode())
        result = self.daemon.result("v")
        self.assertEqual((result["verdict"], result["polls"]), ("violated", 2))
        last = self.daemon.status("v")["last_off_model"]
        self.assertEqual(last["variable"], "x")
        self.assertAlmostEqual(last["by"], 85 - last["tick"], delta=1.5)
        self.assertRegex(self.daemon.ctl("status").stdout, r"v: off-model at tick \d+: x is out by \d")
        wait_until(lambda: "x is out by" in self.daemon.log())

    def test_the_simulators_faults_cause_no_wrong_verdict(self):
        self.start(TASKS, {f"{kind}{i}": "task: reach" for kind in ("good", "bad") for i in range(8)})
        flags = "--noise --disturbance --split --loss 0.1 --delay 40 --duplicate 0.3 --reorder 0.1 --stale 0.3"
        command = [os.environ["STMON_SIM"], *flags.split(), "--succeed", "good*", "--fail", "bad*", self.daemon.config]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, timeout=TIMEOUT)
        reports = json_lines(self.daemon.ctl("--json", "status").stdout)
        outcomes = {(report["vehicle"][:-1], report["verdict"]) for report in reports}
        self.assertFalse(outcomes & {("good", "violated"), ("bad", "satisfied")})
        self.assertIn(("bad", "violated"), outcomes)
        self.assertEqual(sum(report["off_model_count"] for report in reports), 0)
        self.assertGreater(self.daemon.drops()["other_run"], 0)


if __name__ == "__main__":
    unittest.main()
