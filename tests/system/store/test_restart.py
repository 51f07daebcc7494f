"""Restarts with a wall clock that has stepped, and from the store of the first release."""

import os
import socket
import time
import unittest
from pathlib import Path

from daemon_harness import SLIDER, TIMEOUT, steady, wait_until
from fake_machine_harness import StoredTest

STEP_TICKS = 2000  # The wall clock steps by 100 s.
HIDDEN = "/nonexistent"


class SteppedClock(StoredTest):
    def restart(self, before, after, change=f"wall_ns = wall_ns - {100 * 10**9}"):
        self.prepare("bounded", "standing", "mixed")
        self.launch(**before)
        self.await_feasible()
        self.daemon.stop()
        self.sql(f"UPDATE mark SET {change}")
        self.launch(**after)

    def test_a_tmpfs_stands_in_for_a_hidden_boot_id(self):
        if not os.statvfs("/dev/shm").f_fsid:
            self.skipTest("this kernel gives a tmpfs no id")
        self.restart({"STMON_BOOT_ID": HIDDEN, "STMON_RUN": "/dev/shm"}, {"STMON_RUN": "/dev/shm"})
        for name in self.vehicles:
            self.assertLess(self.await_new_tick(name), STEP_TICKS)
        self.assertNotIn("downtime", self.daemon.log())

    def check_deadlines_are_given_up(self, reason):
        for name in "bounded", "mixed":
            self.assertEqual(self.daemon.result(name)["verdict"], "inconclusive")
        self.assertRegex(self.daemon.log(), f"2 runs were stopped .* downtime is unknown: .*{reason}")
        self.assertRegex(self.daemon.log(), f"1 standing runs go on .* downtime is unknown: .*{reason}")

    def test_with_no_witness_a_step_ends_the_runs_that_have_deadlines(self):
        blind = {"STMON_BOOT_ID": HIDDEN, "STMON_RUN": HIDDEN}
        self.restart(blind, blind)
        self.check_deadlines_are_given_up("disagree")
        wait_until(lambda: self.daemon.status("standing")["tick"] > STEP_TICKS)
        self.assertEqual(self.daemon.status("standing")["verdict"], "uncertain")

    def test_so_does_a_reboot_with_the_clock_behind(self):
        self.restart({}, {}, "boot = 'other'")
        self.check_deadlines_are_given_up("rebooted")
        self.assertEqual(self.daemon.status("standing")["state"], "running")

    def test_a_standing_run_whose_deadlines_have_passed_goes_on(self):
        aged = f"UPDATE runs SET tick = 5001, origin_ns = origin_ns - {5001 * 50 * 10**6} WHERE vehicle = 'mixed'"
        self.restart({}, {}, f"boot = 'other'; {aged}")
        self.assertEqual(self.daemon.status("mixed")["state"], "running")
        self.assertIn("2 standing runs go on", self.daemon.log())


class Starting(StoredTest):
    def test_a_reply_may_be_to_a_poll_from_before_the_restart(self):
        vehicle = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.addCleanup(vehicle.close)
        vehicle.bind(("127.0.0.1", 0))
        vehicle.settimeout(TIMEOUT)
        self.configure({"late": f"task: long, address: udp://127.0.0.1:{vehicle.getsockname()[1]}"}, SLIDER)
        self.launch()
        token = vehicle.recv(999).split()[2].decode()
        self.daemon.stop()
        time.sleep(1)
        self.launch()
        vehicle.sendto(f"STATE late {token} 0 x=60".encode(), vehicle.recvfrom(999)[1])
        wait_until(lambda: self.daemon.status("late")["verdict"] != "pending")
        self.assertEqual(self.daemon.status("late")["verdict"], "uncertain")


class FirstRelease(StoredTest):
    # The standing task as the stored config has it, and a bounded one that it does not have.
    TASKS = """
models:
  slider: {step: 10ms, state: {x: [0, 100]}, input: {u: [-0.0005, 0.0005]}, next: {x: x + u}}
tasks:
  standing: {model: slider, max_sleep: 1, formula: 'G x <= 50'}
  short: {model: slider, formula: 'G[0,20] x <= 50'}
"""

    def resume(self, change="", tasks=TASKS):
        """Starts from the store as if it had been closed just now, and returns the tokens of its runs."""
        self.sql((Path(__file__).parent / "store-v3.sql").read_text())
        tokens = {n: self.stored(f"SELECT token FROM runs WHERE vehicle = '{n}'") for n in ("done", "errand", "fence")}
        uptime = time.clock_gettime_ns(time.CLOCK_BOOTTIME)
        self.sql(f"UPDATE mark SET boot = '', uptime_ns = {uptime}, wall_ns = {time.time_ns()}; {change}")
        self.vehicles = {name: self.called(name, steady) for name in tokens}
        self.configure(
            {
                n: f"task: {'standing' if n == 'fence' else 'short'}, address: {self.vehicles[n].address}"
                for n in tokens
            },
            tasks,
            keys="  history_days: 1e6\n",
        )
        self.launch()
        return tokens

    def test_its_checkpoint_stands_for_the_earlier_samples(self):
        self.resume("DELETE FROM batches WHERE id < (SELECT max(checkpoint_batch) FROM runs)")
        self.assertGreater(self.await_new_tick("fence"), 255)

    def test_its_standing_run_moves_to_a_changed_fence(self):
        tokens = self.resume(tasks=self.TASKS.replace("G x <= 50", "G x <= 40"))
        result = self.daemon.result("fence")
        self.assertEqual((result["verdict"], result["tick"]), ("violated", 0))
        self.assertNotEqual(result["run"], tokens["fence"])
        self.assertTrue(self.daemon.status("errand")["outdated"])

    def test_its_runs_resume(self):
        tokens = self.resume()
        self.assertEqual({name: self.daemon.status(name)["run"] for name in tokens}, tokens)
        done = self.daemon.result("done")
        self.assertEqual((done["task"], done["verdict"], done["tick"]), ("brief", "satisfied", 3))
        self.assertIn("\n0,45.5\n", self.daemon.ctl("history", "--export", tokens["done"]).stdout)
        self.await_new_tick("fence")
        self.assertEqual(self.daemon.status("errand")["verdict"], "feasible")
        for name in "errand", "fence":
            self.vehicles[name].state = lambda tick: {"x": 60}
        for name in "errand", "fence":
            self.assertEqual(wait_until(lambda: self.vehicles[name].done), "violated")


if __name__ == "__main__":
    unittest.main()
