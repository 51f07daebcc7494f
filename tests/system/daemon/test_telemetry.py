"""The daemon and its vehicles, over real sockets."""

import itertools
import json
import random
import socket
import time
import unittest

from daemon_harness import (
    CASES,
    SLIDER,
    DaemonTest,
    from_trace,
    json_lines,
    steady,
    stmonctl,
    wait_until,
)
from loopback_ports import loopback_hosts


class Telemetry(DaemonTest):
    def test_live_verdicts_agree_with_replay(self):
        case = CASES / "exact" / "drone"
        # The model is in discrete time, so a shorter step changes only how long the test takes.
        tasks = (case / "config.yaml").read_text().replace("step: 500ms", "step: 100ms")
        traces = sorted(case.glob("*.csv"))
        ways = itertools.product(("udp", "tcp"), loopback_hosts(), (True, False), (True, False))
        entries, vehicles, starts = {}, [], {True: [], False: []}
        for trace, (scheme, host, called, early) in zip(traces * 2, itertools.cycle(ways)):
            vehicle = self.vehicle(f"d{len(vehicles)}", from_trace(trace), scheme, host)
            vehicle.step = 0.1
            vehicles.append(vehicle)
            entries[vehicle.name] = "task: survey" + (f", address: {vehicle.address}" if called else "")
            starts[early].append(vehicle.listen if called else lambda v=vehicle: v.greet(self.daemon.port))
        for start in starts[True]:
            start()
        self.start(tasks, entries)
        for start in starts[False]:
            start()

        replays = json_lines(stmonctl("replay", "--json", self.daemon.config, *traces).stdout)
        self.assertEqual(len(replays), len(traces))
        # A live sample is widened by its round trip, so near the limit of the task it can settle less than a row does.
        agreed = live_polls = 0
        for vehicle, replay in zip(vehicles, replays * 2):
            with self.subTest(vehicle=vehicle.name, trace=replay["trace"]):
                result, status = self.daemon.result(vehicle.name), self.daemon.status(vehicle.name)
                self.assertEqual(wait_until(lambda: vehicle.done), result["verdict"])
                self.assertIn(result["verdict"], (replay["verdict"], "inconclusive"))
                self.assertEqual((result["polls"], status["off_model_count"]), (len(vehicle.polls), 0))
                self.assertIn("SLEEP", [words[0] for words in vehicle.heard])
                agreed += result["verdict"] == replay["verdict"] and abs(result["tick"] - replay["tick"]) <= 1
                live_polls += result["polls"]
        print(f"{agreed} of {len(vehicles)} end as in replay, after {live_polls} polls in all")
        self.assertGreaterEqual(agreed, len(vehicles) / 2)
        self.assertLess(live_polls, sum(replay["tick"] + 1 for replay in replays))

    def test_a_late_reply_is_not_the_state_at_its_tick(self):
        tasks = """
models: {cart: {step: 100ms, state: {x: [-5, 50]}, input: {v: [-10, 10]}, derivative: {x: v}}}
tasks:
  kept: {model: cart, max_sleep: 1, formula: 'G[0,5] x <= 5.4 and F[9,10] x >= 7'}
  missed: {model: cart, max_sleep: 1, formula: 'F[0,5] x >= 6'}
"""

        def cart(ticks):
            if 2.5 < ticks < 7:
                time.sleep((7 - ticks) / 10)
            return {"x": max(ticks, 7 * (ticks > 2.5))}

        carts = [self.vehicle(name, cart) for name in ("kept", "missed")]
        for vehicle in carts:
            vehicle.step = 0.1
            vehicle.listen()
        self.start(tasks, {v.name: f"task: {v.name}, address: {v.address}" for v in carts})
        self.assertIn(self.daemon.result("kept")["verdict"], ("satisfied", "inconclusive"))
        self.assertEqual(self.daemon.result("missed")["verdict"], "violated")

    def test_a_run_goes_on_over_new_connections(self):
        called, calling = self.vehicle("called", steady, "tcp"), self.vehicle("calling", steady, "tcp")
        called.hang_up_after, calling.hang_up_after = {0, 5}, {0, 5}
        called.listen()
        calling.greet(self.daemon.port)
        entries = {"called": f"task: long, address: tcp://localhost:{called.port}", "calling": "task: long"}
        self.start(SLIDER, entries)
        for vehicle in called, calling:
            wait_until(lambda: vehicle.connections >= 3 and max(vehicle.polls) >= 15)
            wait_until(lambda: self.daemon.status(vehicle.name)["link"] == "ok")
            self.assertEqual(len({words[2] for words in vehicle.heard}), 1)
        called.close()
        wait_until(lambda: self.daemon.status("called")["link"] == "lost")

    def test_a_silent_vehicle_is_not_fine_and_delays_no_other(self):
        silent = self.vehicle("silent", lambda tick: steady(tick) if tick == 0 else None)
        good = self.vehicle("good", steady)
        silent.listen()
        good.listen()
        self.start(SLIDER, {v.name: f"task: short, address: udp://localhost:{v.port}" for v in (silent, good)})
        self.assertEqual(self.daemon.ctl("wait", "silent").returncode, 3)
        self.assertEqual(self.daemon.status("silent")["link"], "lost")
        self.assertEqual(self.daemon.result("good")["verdict"], "satisfied")
        self.assertEqual(good.polls, [0, 5, 10, 15, 20])

    def test_garbage_is_counted_and_gets_no_reply(self):
        good = self.vehicle("good", steady)
        self.start(SLIDER, {"good": "task: short"})
        good.greet(self.daemon.port)
        garbage = [random.Random(1).randbytes(20000), b"x" * 9000 + b"\n", b"HELLO nobody\n", b"STATE good r 0 x=99\n"]
        address = ("127.0.0.1", self.daemon.port)
        with socket.create_connection(address) as stream, socket.socket(type=socket.SOCK_DGRAM) as datagrams:
            for piece in garbage:
                stream.sendall(piece)
                datagrams.sendto(piece, address)
            self.assertEqual(self.daemon.result("good")["verdict"], "satisfied")
            for stranger in stream, datagrams:
                self.assertRaises(BlockingIOError, stranger.recv, 1, socket.MSG_DONTWAIT)
        drops = self.daemon.drops()
        self.assertEqual((drops["long_line"], drops["unknown_vehicle"], drops["other_run"]), (2, 2, 2))
        self.assertGreater(drops["malformed"], 0)

    def test_a_vehicle_is_connected_before_it_is_started(self):
        parked = self.vehicle("parked", steady, "tcp")
        self.start(SLIDER, {"parked": f"task: short, start: manual, address: {parked.address}"})
        self.assertEqual(self.daemon.status("parked")["link"], "lost")
        parked.listen()
        wait_until(lambda: self.daemon.status("parked")["link"] == "ok")
        self.assertEqual(parked.heard, [])

    def test_one_connection_carries_many_vehicles(self):
        self.start(SLIDER, {"a": "task: short", "b": "task: short"})
        with socket.create_connection(("127.0.0.1", self.daemon.port)) as gateway, gateway.makefile() as lines:
            gateway.sendall(b"HELLO a\nHELLO b\n")
            runs = dict(lines.readline().split()[1:3] for _ in "ab")
            gateway.sendall(f"STATE a {runs['a']} 0 x=51\nSTATE b {runs['b']} 0 x=52\n".encode())
            answer = self.daemon.ask(b"WAIT a\nWAIT b\n")
        self.assertEqual([json.loads(line)["verdict"] for line in answer[::2]], ["violated", "violated"])


if __name__ == "__main__":
    unittest.main()
