"""The example vehicles against the real daemon."""

import secrets
import subprocess
import sys
import unittest
from pathlib import Path

from daemon_harness import TIMEOUT, DaemonTest, wait_until

EXAMPLES = Path(__file__).resolve().parents[3] / "examples"
HOVER = """
models: {m: {step: 100ms, state: {z: [0, 100]}, input: {u: [-0.1, 0.1]}, next: {z: z + u}}}
tasks: {short: {model: m, max_sleep: 5, formula: "G[0,15] z <= 50"}}
"""


class ExampleVehicles(DaemonTest):
    def fly(self, keys, script, *arguments):
        command = [sys.executable, "-B", EXAMPLES / script, *arguments, "v", "127.0.0.1", str(self.daemon.port)]
        # It starts first, so it has to keep calling.
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as vehicle:
            try:
                self.start(HOVER, {"v": keys})
                self.assertEqual(vehicle.communicate(timeout=TIMEOUT)[0], "satisfied\n")
            finally:
                vehicle.kill()
        self.assertEqual(self.daemon.result("v")["verdict"], "satisfied")

    def test_plain(self):
        self.fly("task: short", "vehicle.py")

    def test_it_stays_for_the_next_run(self):
        self.start(HOVER.replace("G[0,15]", "G[0,1]"), {"v": "task: short, repeat: true"})
        command = [sys.executable, "-B", EXAMPLES / "vehicle.py", "v", "127.0.0.1", str(self.daemon.port), "--stay"]
        with subprocess.Popen(command) as vehicle:
            try:
                wait_until(lambda: self.daemon.log().count("v: satisfied") > 1)
            finally:
                vehicle.kill()

    def test_keyed(self):
        key = self.daemon.folder / "v.key"
        key.touch(0o600)
        key.write_text(secrets.token_hex(32) + "\n")
        self.fly("task: short, key_file: v.key", "keyed_vehicle.py", key)


if __name__ == "__main__":
    unittest.main()
