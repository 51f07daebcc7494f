"""A disk that does not answer. Its syncs outlast the tests, so whatever comes out has not waited for them."""

import json
import socket
import unittest

from daemon_harness import TIMEOUT, wait_until
from fake_machine_harness import TASKS, StoredTest

STALLED = 10 * TIMEOUT


class SlowDisk(StoredTest):
    def test_an_alarm_goes_out_and_health_says_why_until_the_disk_recovers(self):
        manager = self.enterContext(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        manager.bind(str(self.daemon.folder / "notify"))
        manager.settimeout(TIMEOUT)
        self.prepare("bounded")
        self.launch(NOTIFY_SOCKET=manager.getsockname())
        self.await_feasible()
        self.set_sync_delay(STALLED)
        self.vehicles["bounded"].state = lambda tick: {"x": 60}
        self.assertEqual(self.daemon.result("bounded")["verdict"], "violated")
        self.assertEqual(wait_until(lambda: self.vehicles["bounded"].done), "violated")
        self.assertEqual(self.fetch("/healthz")[0], 503)
        self.await_health(503, "the disk is slow")
        self.assertIn("the disk is slow", self.daemon.log())
        self.daemon.ctl("reload")
        wait_until(lambda: b"the disk is slow" in manager.recv(4096))
        manager.close()

        self.set_sync_delay(0)
        self.await_health(200, "ok")
        self.assertEqual([run["verdict"] for run in self.history()], ["violated"])
        self.assertIn("saved again", self.daemon.log())

    def test_a_new_store_does_not_delay_the_start(self):
        self.set_sync_delay(STALLED)
        self.prepare("bounded")
        self.launch()
        self.await_feasible()
        with self.daemon.connect() as client, client.makefile() as answer:
            client.sendall(b"HISTORY\n")
            self.await_health(503, "the disk is slow")
            self.set_sync_delay(0)
            self.assertEqual(json.loads(answer.readline())["vehicle"], "bounded")

    def test_an_old_store_does_not_delay_the_start(self):
        self.prepare("bounded", "standing")
        self.launch()
        self.await_feasible()
        self.daemon.ctl("stop", "standing")
        self.daemon.stop()
        self.prepare("bounded")
        self.set_sync_delay(STALLED)
        self.launch()
        self.await_new_tick("bounded")
        self.set_sync_delay(0)
        wait_until(lambda: self.stored("SELECT latest FROM runs WHERE vehicle = 'standing'") == 0)

    def test_a_held_event_goes_out_before_a_stop(self):
        self.prepare("bounded")
        self.launch()
        self.await_feasible()
        with self.daemon.connect() as waiter, waiter.makefile() as answer, self.daemon.connect() as client:
            waiter.sendall(b"WAIT bounded\n")
            self.set_sync_delay(STALLED)
            client.sendall(b"STOP bounded\n")
            wait_until(lambda: 'verdict="inconclusive"} 1' in self.fetch("/metrics")[1])
            self.daemon.process.terminate()
            self.assertEqual(json.loads(answer.readline())["verdict"], "inconclusive")

    def test_watch_has_no_gap_when_unsaved_events_have_left_memory(self):
        count = 12000  # The daemon keeps 16,384 events, and one more for every four vehicles.
        self.set_sync_delay(STALLED)
        self.configure({f"v{i}": "task: standing" for i in range(count)}, TASKS)
        self.launch()
        for first in range(0, count, 500):
            self.daemon.ask("".join(f"STOP v{i}\n" for i in range(first, first + 500)).encode())
        with self.daemon.connect() as client, client.makefile() as answer:
            client.sendall(b"WATCH --since 0\n")
            self.assertEqual(answer.readline(), "OK\n")
            self.set_sync_delay(0)
            numbers = [json.loads(answer.readline())["seq"] for _ in range(2 * count)]
        self.assertEqual(numbers, list(range(1, 2 * count + 1)))


if __name__ == "__main__":
    unittest.main()
