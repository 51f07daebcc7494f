"""Kills the daemon at random moments under load. $STMON_SEED replays the pauses."""

import contextlib
import json
import os
import random
import signal
import socket
import threading
import time
import unittest

from daemon_harness import SLIDER_STEP
from store_harness import StatefulTest

KILLS = 50
VEHICLES = 200
FINAL = ("violated", "satisfied", "inconclusive")


class Swarm:
    """Vehicles on one socket. Those with odd numbers break the task."""

    def __init__(self):
        self.done = set()  # of (run, verdict)
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.settimeout(0.05)
        self.closing = False
        self.thread = threading.Thread(target=self.serve)
        self.thread.start()

    def serve(self):
        origins = {}
        while not self.closing:
            with contextlib.suppress(TimeoutError):
                datagram, sender = self.socket.recvfrom(65536)
                for verb, name, run, last in map(str.split, datagram.decode().splitlines()):
                    if verb == "DONE":
                        self.done.add((run, last))
                    elif verb == "POLL":
                        if last == "0":
                            origins[name] = time.monotonic()
                        x = 45.5 + int(name[1:]) % 2 * min((time.monotonic() - origins[name]) / SLIDER_STEP, 50)
                        self.socket.sendto(f"STATE {name} {run} {last} x={x}".encode(), sender)

    def close(self):
        self.closing = True
        self.thread.join()
        self.socket.close()


class KillTest(StatefulTest):
    def live_and_die(self, events, reported, pause):
        self.daemon.start()
        with self.daemon.connect() as client, client.makefile() as answer:
            client.sendall(f"WATCH --since {len(events)}\n".encode())
            self.assertEqual(answer.readline(), "OK\n")
            lines = []
            reader = threading.Thread(target=lambda: lines.extend(answer))
            reader.start()
            time.sleep(pause)
            reports = map(json.loads, self.daemon.ask(b"STATUS\n")[:-1])
            self.daemon.stop(signal.SIGKILL)
            reader.join()
        reported |= {(report["run"], report["verdict"]) for report in reports if report["verdict"] in FINAL}
        events += [json.loads(line) for line in lines if line.endswith("\n")]

    def test_nothing_published_is_lost_or_contradicted(self):
        seed = int(os.environ.get("STMON_SEED", random.randrange(2**32)))
        print(f"STMON_SEED={seed}")
        pauses = random.Random(seed)
        swarm = Swarm()
        self.addCleanup(swarm.close)
        keys = (
            f"task: short, repeat: true, sleep_notice: false, address: udp://127.0.0.1:{swarm.socket.getsockname()[1]}"
        )
        self.configure({f"v{i}": keys for i in range(VEHICLES)})
        events, reported = [], set()
        for _ in range(KILLS):
            self.live_and_die(events, reported, pauses.uniform(0, 0.2))

        self.daemon.start()
        heard = reported | set(swarm.done)
        self.assertEqual([event["seq"] for event in events], list(range(1, len(events) + 1)))
        self.assertEqual(self.events(0, len(events)), events)
        alarms = {event["run"] for event in events if (event["event"], event["verdict"]) == ("verdict", "violated")}
        self.assertLessEqual(
            {e["run"] for e in events if (e["event"], e["verdict"]) == ("explained", "violated")}, alarms
        )
        events = [event for event in events if event["event"] != "explained"]
        endings = [(event["run"], event["verdict"]) for event in events if event["verdict"] in FINAL]
        self.assertEqual(len(endings), len(dict(endings)))
        self.assertGreater(len(endings), VEHICLES)
        stored = {(run["run"], run["verdict"]) for run in self.history()}
        self.assertEqual((heard | set(endings)) - stored, set())
        self.check_runs(events)
        print(f"{len(events)} events, {len(endings)} final verdicts")

    def check_runs(self, events):
        """A vehicle's run goes on under one token until it ends, and no verdict is wrong."""
        current = {}
        for event in events:
            name = event["vehicle"]
            self.assertEqual(current.get(name), None if event["event"] == "started" else event["run"])
            current[name] = None if event["verdict"] in FINAL else event["run"]
            self.assertNotEqual(event["verdict"], "satisfied" if int(name[1:]) % 2 else "violated")


if __name__ == "__main__":
    unittest.main()
