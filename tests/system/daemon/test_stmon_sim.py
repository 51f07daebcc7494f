"""Stands in for the daemon on loopback, and checks what the simulator says."""
import os
import socket
import subprocess
import tempfile
import time
import unittest
from contextlib import ExitStack
from pathlib import Path

from loopback_ports import reserve_port

SIMULATOR = os.environ["STMON_SIM"]
PATIENCE = 60
TASKS = """
models:
  m: {step: 100ms, state: {x: [0, 20]}, input: {u: [-1, 1]}, next: {x: x + u}, noise: {x: 0.1}}
  plane: {step: 100ms, state: {x: [0, 20], y: [1, 2]}, input: {u: [-1, 1]}, next: {x: x + u, y: y}}
tasks:
  reach: {model: m, formula: "F[12,12] x in [14,16]"}
  shuttle: {model: m, formula: "G x in [2,18] and G F[0,25] x <= 6 and G (x <= 6 -> F[0,12] x >= 10)"}
  job: {model: m, parameters: {goal: 3}, formula: "F[12,12] x in [goal,goal+1]"}
  night:
    model: plane
    regions: {r: {over: [x, y], polygon: [[-1, 0], [18, 0], [18, 3], [-1, 3]], during: [22:00, 06:00]}}
    formula: G[0,20] not r
  hopeless: {model: m, formula: "G[0,0] x <= 1 and G[1,1] x >= 9"}
"""


class SimulatorTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (self.folder / "trace.csv").write_text("tick,x\n0,1.5\n1,2.25\n3,4\n")

    def bound(self, kind):
        end = self.enterContext(socket.socket(type=kind))
        end.bind(("127.0.0.1", 0))
        end.settimeout(PATIENCE)
        return end

    def start(self, fleet, *flags):
        (self.folder / "config.yaml").write_text(TASKS + fleet)
        command = [SIMULATOR, *flags, "config.yaml"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        process = self.enterContext(subprocess.Popen(command, cwd=self.folder, text=True, **pipes))
        self.addCleanup(process.kill)
        return process

    def start_listening(self, kind, *flags, task="reach"):
        """Vehicles a, b and c at one address. Returns the process and a socket connected to it."""
        address = ("127.0.0.1", reserve_port(self.enterContext(ExitStack())))
        url = "{}://{}:{}".format("udp" if kind == socket.SOCK_DGRAM else "tcp", *address)
        vehicles = "".join(f"  {name}: {{task: {task}, address: '{url}'}}\n" for name in "abc")
        process = self.start("vehicles:\n" + vehicles, *flags)
        self.assertIn("playing 3 vehicles", process.stdout.readline())
        end = self.bound(kind)
        end.connect(address)
        return process, end

    def finish(self, process, status=0):
        output = process.communicate(timeout=PATIENCE)[0]
        self.assertEqual(process.returncode, status, output)
        return output

    def test_vehicles_share_an_address_and_play_a_trace(self):
        for kind in socket.SOCK_DGRAM, socket.SOCK_STREAM:
            process, end = self.start_listening(kind, "--trace", "trace.csv")
            lines = self.enterContext(end.makefile())
            end.send(b"POLL a r 0\nPING\nPOLL stranger r 0\nPOLL c q 2\nPOLL c r 9\nPOLL a\nPOLL b r 3\r\n")
            self.assertEqual([lines.readline(), lines.readline()], ["STATE a r 0 x=1.5\n", "STATE b r 3 x=4\n"])
            end.send(b"DONE a r violated\nDONE a r violated\nDONE b r violated\nDONE c r violated\n")
            self.assertIn("3 of 3 vehicles done", self.finish(process))

    def test_a_vehicle_reports_where_it_is_when_it_reads_a_poll(self):
        (self.folder / "ramp.csv").write_text("tick,x\n" + "".join(f"{k},{k / 100}\n" for k in range(2000)))
        _, end = self.start_listening(socket.SOCK_STREAM, "--trace", "ramp.csv")
        times = []
        with end.makefile() as lines:
            for tick in 0, 1:
                times.append(time.monotonic())
                end.send(f"POLL a r {tick}\n".encode())
                ticks = 100 * float(lines.readline().split("=")[1])
                times.append(time.monotonic())
                time.sleep(0.35)
        self.assertTrue(10 * (times[2] - times[1]) <= ticks <= 10 * (times[3] - times[0]), (ticks, times))

    def test_one_flight_serves_all_tasks_and_outlasts_a_done(self):
        task = "[reach, job], with: {goal: 15}"
        process, end = self.start_listening(socket.SOCK_STREAM, "--succeed", "*", task=task)
        with end.makefile() as lines:
            end.send(b"POLL a r 12\nDONE a r satisfied\nDONE a r satisfied\nPOLL a q 0\n")
            for _ in range(2):
                self.assertTrue(15 <= float(lines.readline().split("=")[1]) <= 16)
        end.send(b"DONE a q satisfied\nDONE b r satisfied\nDONE b q satisfied\nDONE c r violated\nDONE c q violated\n")
        output = self.finish(process)
        self.assertIn("3 of 3 vehicles done", output)
        self.assertEqual(output.count("a: satisfied"), 2)

    def test_a_timed_region_is_always_avoided_and_its_signal_is_not_sent(self):
        _, end = self.start_listening(socket.SOCK_STREAM, "--succeed", "*", task="night")
        end.send(b"POLL a r 5\n")
        with end.makefile() as lines:
            self.assertRegex(lines.readline(), r"^STATE a r 5 x=(18|19|20)\S* y=\S+\n")

    def test_tasks_with_different_models_are_refused(self):
        process = self.start("vehicles: {a: {task: [reach, night]}}")
        self.assertIn("different models", self.finish(process, 2))

    def test_a_watched_vehicle_flies_on_through_an_incident(self):
        (self.folder / "ramp.csv").write_text("tick,x\n" + "".join(f"{k},{k / 100}\n" for k in range(2000)))
        _, end = self.start_listening(socket.SOCK_STREAM, "--trace", "ramp.csv", task="shuttle, repeat: true")
        with end.makefile() as lines:
            end.send(b"POLL a r 500\nDONE a r violated\nDONE b r violated\nDONE c r violated\n")
            lines.readline()
            end.send(b"POLL a s 0\nPOLL a s 0\nPOLL a t 0\n")
            for _ in range(3):
                self.assertGreaterEqual(float(lines.readline().split("=")[1]), 5)

    def final_states(self, *flags):
        process, end = self.start_listening(socket.SOCK_STREAM, *flags)
        end.send(b"POLL a r 12\nPOLL b r 12\nPOLL c r 12\n")
        with end.makefile() as lines:
            states = [float(lines.readline().split("=")[1]) for _ in range(3)]
        process.terminate()
        self.finish(process)
        return states

    def shuttle(self, outcome, first, count):
        """Whether these ticks of a flight keep to the standing task. They must obey the model.

        Each is polled in a run of its own, which the vehicle joins at that tick.
        """
        _, end = self.start_listening(socket.SOCK_STREAM, outcome, "*", task="shuttle")
        xs = []
        with end.makefile() as lines:
            for tick in range(first, first + count):
                end.send(f"POLL a r{tick} {tick}\n".encode())
                xs.append(float(lines.readline().split("=")[1]))
        self.assertLessEqual(max(abs(a - b) for a, b in zip(xs, xs[1:])), 1 + 1e-6)
        return all(
            2 <= x <= 18 and min(xs[t : t + 26]) <= 6 and (x > 6 or max(xs[t : t + 13]) >= 10)
            for t, x in enumerate(xs[:-25])
        )

    def test_a_standing_task_is_flown_for_ever_or_broken(self):
        self.assertTrue(self.shuttle("--succeed", 0, 900))
        self.assertTrue(self.shuttle("--succeed", 10**7, 900))
        self.assertFalse(self.shuttle("--fail", 0, 600))

    def test_flags_and_seed_choose_the_flights(self):
        default = self.final_states()
        self.assertEqual([14 <= x <= 16 for x in default], [True, True, False])
        self.assertEqual(self.final_states("--seed", "1"), default)
        self.assertNotEqual(self.final_states("--seed", "2"), default)
        chosen = self.final_states("--fail", "*", "--succeed", "c")
        self.assertEqual([14 <= x <= 16 for x in chosen], [False, False, True])

    def replies(self, count, *flags):
        """The first lines that answer 40 polls of tick 0, of runs r0, r1 and so on, as words."""
        process, end = self.start_listening(socket.SOCK_STREAM, "--trace", "trace.csv", *flags)
        end.send("".join(f"POLL a r{i} 0\n" for i in range(40)).encode())
        with end.makefile() as lines:
            replies = [lines.readline().split() for _ in range(count)]
        process.terminate()
        self.finish(process)
        return replies

    def runs(self, count, *flags):
        return [words[2] for words in self.replies(count, *flags)]

    def test_faults_of_the_link_follow_the_seed(self):
        perfect = self.runs(40)
        for flag in "--loss", "--omit":
            kept = self.runs(10, flag, "0.5")
            self.assertNotEqual(kept, perfect[:10])
            self.assertEqual(kept, self.runs(10, flag, "0.5"))
            self.assertNotEqual(kept, self.runs(10, flag, "0.5", "--seed", "2"))
        for flags in ["--delay", "100"], ["--reorder", "0.5"]:
            shuffled = self.runs(40, *flags)
            self.assertNotEqual(shuffled, perfect)
            self.assertCountEqual(shuffled, perfect)
        self.assertEqual(self.runs(3, "--duplicate", "1"), ["r0", "r0", "r1"])
        self.assertEqual(self.runs(3, "--stale", "1"), ["earlier", "r0", "earlier"])
        self.assertEqual(set(self.runs(45, "--mute", "--stream", "500")), {"-"})

    def test_noise_stays_within_the_bound(self):
        errors = [abs(float(words[4][2:]) - 1.5) for words in self.replies(40, "--noise")]
        self.assertTrue(0.05 < max(errors) <= 0.1, errors)

    def start_calling(self, scheme, end):
        telemetry = "{}://{}:{}".format(scheme, *end.getsockname())
        return self.start(f"daemon: {{telemetry: ['{telemetry}']}}\nvehicles: {{a: {{task: reach}}}}\n")

    def test_says_hello_until_polled_and_after_silence(self):
        end = self.bound(socket.SOCK_DGRAM)
        process = self.start_calling("udp", end)
        self.assertEqual(end.recv(99), b"HELLO a\n")
        peer = end.recvfrom(99)[1]
        end.sendto(b"POLL a r 0\nSLEEP a r 0", peer)
        while not end.recv(99).startswith(b"STATE a r 0 x="):
            pass
        self.assertEqual(end.recv(99), b"HELLO a\n")
        end.sendto(b"DONE a r satisfied", peer)
        self.assertIn("a: satisfied", self.finish(process))

    def test_calls_again_when_the_daemon_hangs_up(self):
        listener = self.bound(socket.SOCK_STREAM)
        listener.listen()
        process = self.start_calling("tcp", listener)
        listener.accept()[0].close()
        end = self.enterContext(listener.accept()[0])
        end.settimeout(PATIENCE)
        self.assertEqual(end.recv(8), b"HELLO a\n")
        end.send(b"DONE a r satisfied\n")
        self.finish(process)

    def test_stops_after_its_duration(self):
        process, _ = self.start_listening(socket.SOCK_DGRAM, "--duration", "0.2")
        self.assertEqual(process.wait(PATIENCE), 0)

    def test_refuses_bad_input(self):
        taken = "udp://{}:{}".format(*self.bound(socket.SOCK_DGRAM).getsockname())
        fleet = f"vehicles: {{a: {{task: hopeless, address: '{taken}'}}}}"
        for flags, complaint in [
            (["--seed", "-1"], "--seed needs"),
            (["--duration", "nan"], "--duration needs"),
            (["--loss", "2"], "--loss needs a number from 0 to 1"),
            (["--fly"], "unknown option '--fly'"),
            (["--fail", "b"], "matches 'b'"),
            (["--trace", "missing.csv"], "missing.csv"),
            (["--succeed", "a"], "no flight for 'a' that satisfies"),
            ([], "address already in use"),
        ]:
            self.assertIn(complaint, self.finish(self.start(fleet, *flags), 2))
        (self.folder / "two.csv").write_text("vehicle,x\na,1\nb,2\n")
        self.assertIn("has several values", self.finish(self.start(fleet, "--trace", "two.csv"), 2))
        self.assertIn("no vehicles", self.finish(self.start(""), 2))


if __name__ == "__main__":
    unittest.main()
