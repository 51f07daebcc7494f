"""Runs the real daemon against scripted vehicles on loopback. $STMOND and $STMONCTL name the programs."""

import csv
import json
import os
import signal
import socket
import subprocess
import tempfile
import threading
import time
import unittest
from contextlib import ExitStack
from pathlib import Path

from loopback_ports import loopback_hosts, open_socket, reserve_port

TIMEOUT = 60  # seconds; only a failing test waits this long
CASES = Path(__file__).resolve().parents[2] / "cases"

# x moves by at most 1 a tick, so a vehicle that holds x = 45.5 is polled every fifth tick.
SLIDER_STEP = 0.05
SLIDER = """
models:
  slider: {step: 50ms, state: {x: [0, 100]}, input: {u: [-1, 1]}, next: {x: x + u}}
tasks:
  short: {model: slider, formula: 'G[0,20] x <= 50'}
  long: {model: slider, max_sleep: 1000, formula: 'G[0,5000] x <= 50'}
"""


def steady(ticks):
    return {"x": 45.5}


def climbing(ticks):
    return {"x": 45.5 + ticks}


def from_trace(path):
    """Moves on the straight line from each row to the next, and stays at the last."""
    with open(path, newline="") as file:
        rows = [{name: float(value) for name, value in row.items() if name != "tick"} for row in csv.DictReader(file)]

    def state(ticks):
        here, there = (rows[min(int(ticks) + ahead, len(rows) - 1)] for ahead in (0, 1))
        return {name: here[name] + ticks % 1 * (there[name] - here[name]) for name in here}

    return state


def wait_until(condition):
    deadline = time.monotonic() + TIMEOUT
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError("the condition never came to hold")
        time.sleep(0.01)
    return result


def url(scheme, host, port):
    return f"'{scheme}://[{host}]:{port}'" if ":" in host else f"{scheme}://{host}:{port}"


def stmonctl(*arguments, **options):
    command = [os.environ["STMONCTL"], *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT, **options)


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


class Vehicle:
    """Answers each poll with where it is when it reads it, unless that is None. It is called, or calls with `greet`.

    That is state(ticks), for the time since it read the poll of tick 0, in steps of `step` seconds.
    """

    def __init__(self, name, state, scheme="udp", host="127.0.0.1"):
        self.name, self.state, self.scheme, self.host = name, state, scheme, host
        self.step, self._origin = SLIDER_STEP, time.monotonic()
        self.polls = []  # each tick once
        self.heard = []  # every line, as words
        self.done = None
        self.connections = 0
        self.hang_up_after = set()  # ticks
        self._socket = open_socket(scheme, host)
        self._socket.bind((host, 0))
        self._socket.settimeout(0.05)
        self.port = self._socket.getsockname()[1]
        self.address = url(scheme, host, self.port)
        self._closing = False
        self._thread = None

    def listen(self):
        if self.scheme == "tcp":
            self._socket.listen()
        self._start(self._accept if self.scheme == "tcp" else self._serve_datagrams)

    def greet(self, port):
        self._start(lambda: self._call((self.host, port)))

    def close(self):
        self._closing = True
        if self._thread:
            self._thread.join()
        self._socket.close()

    def _start(self, target):
        self._thread = threading.Thread(target=target, daemon=True)
        self._thread.start()

    def _answer(self, line):
        words = line.decode().split()
        self.heard.append(words)
        if words[0] == "DONE":
            self.done = words[3]
        if words[0] != "POLL":
            return b""
        tick = int(words[3])
        if tick not in self.polls:
            self.polls.append(tick)
        now = time.monotonic()
        self._origin = now if tick == 0 else self._origin
        state = self.state((now - self._origin) / self.step)
        if state is None:
            return b""
        readings = " ".join(f"{name}={value}" for name, value in state.items())
        return f"STATE {self.name} {words[2]} {tick} {readings}\n".encode()

    def _call(self, daemon):
        hello = f"HELLO {self.name}\r\n".encode()
        if self.scheme == "udp":
            self._serve_datagrams(lambda: self.heard or self._socket.sendto(hello, daemon))
            return
        while not self._closing:
            try:
                self._serve_stream(socket.create_connection(daemon, TIMEOUT), hello)
            except ConnectionError:
                time.sleep(0.02)

    def _serve_datagrams(self, when_idle=lambda: None):
        while not self._closing:
            try:
                line, sender = self._socket.recvfrom(4096)
            except TimeoutError:
                when_idle()
                continue
            if reply := self._answer(line):
                self._socket.sendto(reply.rstrip(), sender)

    def _accept(self):
        while not self._closing:
            try:
                self._serve_stream(self._socket.accept()[0], b"")
            except (TimeoutError, ConnectionError):
                continue

    def _serve_stream(self, connection, greeting):
        self.connections += 1
        with connection:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection.sendall(greeting)
            connection.settimeout(0.05)
            rest = b""
            while not self._closing and not self.hang_up_after & set(self.polls):
                try:
                    received = connection.recv(4096)
                except TimeoutError:
                    continue
                if not received:
                    break
                *lines, rest = (rest + received).split(b"\n")
                connection.sendall(b"".join(map(self._answer, lines)))
            self.hang_up_after -= set(self.polls)


class Daemon:
    """stmond in a folder of its own, with telemetry on `port` and the read-only feed on `client_port`."""

    def __init__(self):
        self._folder = tempfile.TemporaryDirectory(prefix="stmon-")
        self.folder = Path(self._folder.name)
        self.config = self.folder / "config.yaml"
        self.socket = self.folder / "control.sock"
        self.process = None
        self._reserved = ExitStack()
        self.port, self.client_port = self.reserve_port(), self.reserve_port()

    def reserve_port(self):
        return reserve_port(self._reserved)

    def configure(self, tasks, vehicles):
        """`tasks` is YAML with models and tasks; `vehicles` maps names to the keys of their entries."""
        telemetry = ", ".join(url(scheme, host, self.port) for scheme in ("udp", "tcp") for host in loopback_hosts())
        entries = "".join(f"  {name}: {{{keys}}}\n" for name, keys in vehicles.items())
        self.config.write_text(
            f"daemon:\n  control: control.sock\n  telemetry: [{telemetry}]\n"
            f"  clients: tcp://127.0.0.1:{self.client_port}\n{tasks}\nvehicles:\n{entries}"
        )

    def start(self):
        with open(self.folder / "log", "w") as log:
            self.process = subprocess.Popen([os.environ["STMOND"], "-c", self.config], stderr=log)
        wait_until(lambda: "ready" in self.log() or self.process.poll() is not None)
        assert self.process.poll() is None, self.log()

    def stop(self, number=signal.SIGTERM):
        self.process.send_signal(number)
        try:
            return self.process.wait(TIMEOUT)
        finally:
            self.process.kill()
            self.process = None

    def close(self):
        try:
            if self.process:
                assert self.stop() == 0, self.log()
        finally:
            self._reserved.close()
            self._folder.cleanup()

    def log(self):
        return (self.folder / "log").read_text()

    def ctl(self, *arguments):
        return stmonctl("--socket", self.socket, *arguments)

    def connect(self, trusted=True):
        client = socket.socket(socket.AF_UNIX if trusted else socket.AF_INET)
        client.settimeout(TIMEOUT)
        client.connect(str(self.socket) if trusted else ("127.0.0.1", self.client_port))
        return client

    def ask(self, commands, trusted=True):
        """Sends and half-closes, as nc does, and returns the lines of the answer."""
        with self.connect(trusted) as client, client.makefile() as answer:
            client.sendall(commands)
            client.shutdown(socket.SHUT_WR)
            return answer.read().splitlines()

    def status(self, name):
        return json.loads(self.ask(f"STATUS {name}\n".encode())[0])

    def result(self, name):
        return json.loads(self.ask(f"WAIT {name}\n".encode())[0])

    def drops(self):
        return json.loads(self.ask(b"DROPS\n")[0])


class DaemonTest(unittest.TestCase):
    """Each test has a daemon to configure and start, and fails unless that ends cleanly on SIGTERM."""

    def setUp(self):
        self.daemon = Daemon()
        self.addCleanup(self.daemon.close)

    def vehicle(self, *arguments):
        vehicle = Vehicle(*arguments)
        self.addCleanup(vehicle.close)
        return vehicle

    def start(self, tasks, vehicles):
        self.daemon.configure(tasks, vehicles)
        self.daemon.start()
