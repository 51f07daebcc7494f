"""A daemon with a store and an HTTP port, on the machine of fake_machine.c, which $MACHINE names."""

import contextlib
import http.client
import os
import sqlite3
from unittest import mock

from daemon_harness import TIMEOUT, steady, wait_until
from store_harness import StatefulTest

# So slow that no stall leaves a doubt about a vehicle that holds x = 45.5.
TASKS = """
models:
  slider: {step: 50ms, state: {x: [0, 100]}, input: {u: [-0.0001, 0.0001]}, next: {x: x + u}}
tasks:
  bounded: {model: slider, max_sleep: 1, formula: 'G[0,5000] x <= 50'}
  standing: {model: slider, max_sleep: 1, formula: 'G x <= 50'}
  mixed: {model: slider, max_sleep: 1, formula: 'G x <= 50 and F[4000,5000] x >= 40'}
"""


class StoredTest(StatefulTest):
    def setUp(self):
        super().setUp()
        self.port = self.daemon.reserve_port()
        self.vehicles = {}
        self.addCleanup(self.set_sync_delay, 0)

    def prepare(self, *tasks):
        """Each task gets a vehicle of its name."""
        self.vehicles = {task: self.called(task, steady) for task in tasks}
        entries = {task: f"task: {task}, address: {vehicle.address}" for task, vehicle in self.vehicles.items()}
        self.configure(entries, TASKS, f"  http: 127.0.0.1:{self.port}\n")

    def launch(self, **machine):
        with mock.patch.dict(
            os.environ,
            LD_PRELOAD=os.environ["MACHINE"],
            ASAN_OPTIONS=os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0",
            STMON_SYNC_DELAY=str(self.daemon.folder / "delay"),
            **machine,
        ):
            self.daemon.start()

    def set_number(self, name, number):
        (self.daemon.folder / "number").write_text(str(number))
        (self.daemon.folder / "number").rename(self.daemon.folder / name)

    def set_sync_delay(self, seconds):
        self.set_number("delay", seconds)

    def fetch(self, path):
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port, TIMEOUT)) as connection:
            connection.request("GET", path)
            response = connection.getresponse()
            return response.status, response.read().decode()

    def await_health(self, status, words):
        """Waits for the health check and the metric together, as the store may change between two requests."""

        def both_agree():
            found, text = self.fetch("/healthz")
            metric = f"stmon_store_failing {int(status == 503)}\n"
            return found == status and words in text and metric in self.fetch("/metrics")[1]

        wait_until(both_agree)

    def await_feasible(self):
        wait_until(lambda: all(self.daemon.status(name)["verdict"] == "feasible" for name in self.vehicles))

    def await_new_tick(self, name):
        """Waits for a decision on a new sample, which must leave the run feasible, and returns its tick."""
        before, polled = self.daemon.status(name), max(self.vehicles[name].polls, default=0)
        wait_until(lambda: self.daemon.status(name)["tick"] > max(before["tick"], polled))
        after = self.daemon.status(name)
        self.assertEqual((after["run"], after["verdict"]), (before["run"], "feasible"))
        return after["tick"]

    def stored(self, query):
        with contextlib.closing(sqlite3.connect(self.database)) as database:
            return database.execute(query).fetchone()[0]
