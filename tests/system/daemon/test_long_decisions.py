"""What goes on while the referee searches. In $BLOCKING_STMOND, a search lasts until the test ends it."""

import os
import signal
import unittest
from unittest import mock

from daemon_harness import DaemonTest, steady, wait_until

TASKS = """
models:
  slider: {step: 100ms, state: {x: [0, 100]}, input: {u: [-1, 1]}, next: {x: x + u}}
  robot:
    step: 10s
    state: {x: [0, 20], y: [0, 20], heading: [-pi, pi]}
    angles: [heading]
    input: {speed: [0, 1], turn: [-0.5, 0.5]}
    next: {x: x + speed*cos(heading), y: y + speed*sin(heading), heading: heading + turn}
tasks:
  short: {model: slider, formula: 'G[0,10] x <= 50'}
  cross: {model: robot, formula: 'F[0,8] x >= 15'}
"""


def facing_away(tick):
    """The robot can gain 3.7 m in the time, and needs 4. No table holds this state, so only a search can tell."""
    return {"x": 11, "y": 10, "heading": 3}


class SearchTest(DaemonTest):
    def setUp(self):
        super().setUp()
        self.fifo = self.daemon.folder / "fifo"
        os.mkfifo(self.fifo)
        self.enterContext(
            mock.patch.dict(os.environ, STMOND=os.environ["BLOCKING_STMOND"], STMON_BLOCKING_FIFO=str(self.fifo))
        )
        self.slow, self.quick = self.vehicle("slow", facing_away), self.vehicle("quick", steady)
        self.slow.listen()
        self.quick.listen()
        vehicles = {
            "slow": f"task: cross, address: {self.slow.address}",
            "quick": f"task: short, address: {self.quick.address}, start: manual",
        }
        self.start(TASKS, vehicles)
        self.pipe = wait_until(self.open_if_worker_waits)
        self.addCleanup(self.let_search_end)

    def open_if_worker_waits(self):
        try:
            return open(os.open(self.fifo, os.O_WRONLY | os.O_NONBLOCK), "wb")
        except OSError:
            return None

    def let_search_end(self):
        self.fifo.unlink(missing_ok=True)
        self.pipe.close()

    def test_another_vehicle_has_a_whole_run_meanwhile(self):
        self.assertEqual(self.daemon.ctl("start", "quick").returncode, 0)
        self.assertEqual(self.daemon.result("quick")["verdict"], "satisfied")
        self.assertEqual(self.quick.polls, [0, 5, 10])
        self.assertEqual(self.daemon.status("slow")["verdict"], "pending")
        self.let_search_end()
        result = self.daemon.result("slow")
        self.assertEqual((result["verdict"], result["tick"]), ("violated", 0))

    def test_a_stopped_run_does_not_pass_its_verdict_to_the_next(self):
        self.assertEqual(self.daemon.ctl("stop", "slow").returncode, 0)
        self.slow.state = steady
        self.assertEqual(self.daemon.ctl("start", "slow", "short").returncode, 0)
        self.let_search_end()
        self.assertEqual(self.daemon.result("slow")["verdict"], "satisfied")
        self.assertEqual(self.daemon.stop(), 0)
        self.assertNotIn("violated", self.daemon.log())

    def test_shutdown_waits_for_the_worker(self):
        self.daemon.process.send_signal(signal.SIGTERM)
        wait_until(lambda: not self.daemon.socket.exists())
        self.assertIsNone(self.daemon.process.poll())
        self.let_search_end()
        self.assertEqual(self.daemon.process.wait(), 0)
        self.assertIn("violated", self.daemon.log())


if __name__ == "__main__":
    unittest.main()
