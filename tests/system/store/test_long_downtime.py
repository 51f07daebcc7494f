"""A fleet of six-state drones on a standing fence, which the daemon finds outside after it has been down."""

import contextlib
import json
import socket
import threading
import unittest

from daemon_harness import wait_until
from store_harness import StatefulTest

DRONES = 200
TASKS = """
models:
  copter:
    step: 200ms
    state: {x: [-2000, 2000], y: [-2000, 2000], z: [-20, 200], vx: [-12, 12], vy: [-12, 12], vz: [-3, 3]}
    input: {ax: [-2.9, 2.9], ay: [-2.9, 2.9], az: [-1, 1]}
    derivative: {x: vx, y: vy, z: vz, vx: ax, vy: ay, vz: az}
    noise: {x: 1, y: 1, z: 1, vx: 0.2, vy: 0.2, vz: 0.2}
tasks:
  fence: {model: copter, formula: 'G (x in [-150, 150] and y in [-150, 150] and z <= 120)'}
"""


class Drones:
    """They hover at `east` behind one socket, and are silent while that is None."""

    def __init__(self):
        self.east = 0
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.settimeout(0.05)
        self.closing = False
        self.thread = threading.Thread(target=self.serve)
        self.thread.start()

    def serve(self):
        while not self.closing:
            with contextlib.suppress(TimeoutError):
                line, sender = self.socket.recvfrom(4096)
                verb, name, run, tick = line.decode().split()
                if verb == "POLL" and self.east is not None:
                    state = f"x={self.east} y=0 z=20 vx=0 vy=0 vz=0"
                    self.socket.sendto(f"STATE {name} {run} {tick} {state}".encode(), sender)

    def close(self):
        self.closing = True
        self.thread.join()
        self.socket.close()


class DowntimeTest(StatefulTest):
    def reports(self):
        return [json.loads(line) for line in self.daemon.ask(b"STATUS\n")[:-1]]

    def verdicts(self):
        return {report["verdict"] for report in self.reports()}

    def test_feasible_has_lapsed_and_every_drone_raises_its_alarm(self):
        drones = Drones()
        self.addCleanup(drones.close)
        keys = f"task: fence, address: udp://127.0.0.1:{drones.socket.getsockname()[1]}"
        self.configure({f"d{i}": keys for i in range(DRONES)}, TASKS)
        self.daemon.start()
        wait_until(lambda: self.verdicts() == {"feasible"})
        self.daemon.stop()
        self.sql(f"UPDATE runs SET origin_ns = origin_ns - {90 * 10**9}")

        drones.east = None
        self.daemon.start()
        self.assertEqual(self.verdicts(), {"uncertain"})
        drones.east = 300
        wait_until(lambda: self.verdicts() == {"violated"})
        self.assertEqual({report["off_model_count"] for report in self.reports()}, {0})


if __name__ == "__main__":
    unittest.main()
