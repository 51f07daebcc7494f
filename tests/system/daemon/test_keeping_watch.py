"""What stmonctl shows of incidents, jobs and reloads, on the real daemon."""

import os
import subprocess
import time
import unittest

from daemon_harness import DaemonTest, json_lines, wait_until

# The model is so fast that every vehicle is polled at every tick, and may jump.
TASKS = """  state_dir: state
models:
  m: {step: 50ms, state: {x: [0, 100]}, input: {u: [-20, 20]}, next: {x: x + u}}
tasks:
  fence: {model: m, formula: G x <= 50}
  latch: {model: m, formula: G (x <= 15 -> G x <= 40)}
  goto: {model: m, parameters: {goal: 10, deadline: 60s}, formula: 'F[0,deadline] x <= goal'}
"""


class KeepingWatch(DaemonTest):
    def begin(self, *names, task="fence"):
        self.position = {"x": 30}
        self.entries = {}
        for name in names:
            vehicle = self.vehicle(name, lambda ticks: self.position)
            vehicle.listen()
            self.entries[name] = f"task: [{task}], repeat: true, recover_after: 100ms, address: {vehicle.address}"
        self.start(TASKS, self.entries)

    def say(self, command, status=0):
        result = self.daemon.ctl(*command.split())
        self.assertEqual(result.returncode, status, result.stderr)
        return result.stdout + result.stderr

    def see(self, command, text):
        wait_until(lambda: text in self.say(command))

    def events_until(self, text):
        command = [os.environ["STMONCTL"], "--socket", self.daemon.socket, "watch", "--since", "0"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as watch:
            lines = ""
            while text not in lines and (line := watch.stdout.readline()):
                lines += line
            watch.kill()
        return lines

    def test_an_incident_shows_until_it_is_over(self):
        self.begin("a")
        self.see("status", "feasible")
        self.assertNotIn("Incident", self.say("history"))
        self.position = {"x": 55}
        self.see("status", "a (fence): incident since 20")
        self.see("history", "ongoing")
        self.position = {"x": 30}
        self.assertRegex(self.events_until("recovered"), r"a \(fence\): recovered after \S+s, worst excess 5\n")
        wait_until(lambda: "ongoing" not in self.say("history"))
        self.assertRegex(self.say("history"), r"Incident +Length +Excess\n(.*\n)+.*violated .*Z +\S+s +5\n")
        self.daemon.stop()
        self.daemon.start()
        self.assertIn("a (fence): recovered after", self.events_until("recovered"))

    def test_a_trigger_outlasts_gaps_and_restarts(self):
        self.begin("a", task="latch")
        self.position = {"x": 10}
        self.see("status", "feasible")
        polls = self.daemon.status("a")["polls"]
        wait_until(lambda: self.daemon.status("a")["polls"] > polls + 3)
        self.position = {"x": 25}
        for _ in range(2):
            self.see("status", "feasible")
            run = self.daemon.status("a")["run"]
            self.daemon.stop()
            time.sleep(0.4)
            self.daemon.start()
            wait_until(lambda run=run: self.daemon.status("a")["run"] != run)
        self.position = {"x": 44}
        self.see("history", "violated")

    def test_jobs_run_beside_the_fence_and_through_a_reload(self):
        self.begin("a", "b")
        self.assertRegex(self.say("start * goto goal=5"), r"^a: started goto with goal=5 deadline=60s .*\nb: started ")
        self.assertIn("already running", self.say("start a goto", 2))
        self.assertIn("several tasks", self.say("wait a", 2))
        self.say("start --replace a goto goal=90")
        self.assertRegex(self.say("wait a goto"), r"^a \(goto\): satisfied")
        self.assertRegex(self.say("why a goto"), r"^a: satisfied at tick \d+ of goto")
        self.assertRegex(self.say("history a"), r"With\n(.*\n)+.*goto .* goal=90\n")

        self.daemon.configure(TASKS.replace("x <= ", "x <= 1 + "), self.entries)
        self.assertRegex(self.say("reload"), r"\n  3 tasks new .*\n  2 runs moved .*\n  1 run left to finish .*\n$")
        self.assertIn("the task has changed", self.events_until("the task has changed"))
        self.assertRegex(self.say("status b"), r"(?s)\nb +fence .*\nb +goto .*with goal=5 .*\nb \(goto\): outdated")

        self.assertRegex(self.say("stop ? goto"), r"^b \(goto\): stopped at .*\n$")
        self.assertEqual([run["task"] for run in json_lines(self.say("--json stop a b fence"))], ["fence", "fence"])
        self.assertIn("by a pattern", self.say("stop" + " a" * 3000, 2))


if __name__ == "__main__":
    unittest.main()
