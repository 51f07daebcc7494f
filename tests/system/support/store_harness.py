"""What the tests of the store and of reloads share."""

import contextlib
import json
import sqlite3

from daemon_harness import SLIDER, DaemonTest, json_lines


class StatefulTest(DaemonTest):
    @property
    def database(self):
        return self.daemon.folder / "state" / "stmon.db"

    def configure(self, vehicles, tasks=SLIDER, keys=""):
        self.daemon.configure(f"  state_dir: state\n{keys}{tasks}", vehicles)

    def called(self, name, state, scheme="udp"):
        vehicle = self.vehicle(name, state, scheme)
        vehicle.listen()
        return vehicle

    def sql(self, script):
        self.database.parent.mkdir(exist_ok=True)
        with contextlib.closing(sqlite3.connect(self.database)) as database:
            database.executescript(script)

    def history(self, *arguments):
        return json_lines(self.daemon.ctl("--json", "history", *arguments).stdout)

    def events(self, since, count):
        with self.daemon.connect() as client, client.makefile() as answer:
            client.sendall(f"WATCH --since {since}\n".encode())
            self.assertEqual(answer.readline(), "OK\n")
            return [json.loads(answer.readline()) for _ in range(count)]
