"""Lines that have waited are not taken for fresh ones. Every cart here obeys its model and keeps to its task."""

import contextlib
import json
import signal
import socket
import threading
import time
import unittest

from daemon_harness import TIMEOUT, DaemonTest, wait_until

# A cart is at x = t. One that seems to be more than a second behind has broken the task.
CARTS = """
models:
  cart:
    step: 500ms
    state: {x: [-10, 1000]}
    input: {u: [0.9, 1.1]}
    derivative: {x: u}
    noise: {x: 0.15}
tasks:
  drive: {model: cart, formula: 'G[3s,60s] x >= 2'}
"""
PERIOD = 0.05  # seconds between the samples of a cart


class Gateway:
    """Streams where its carts are. What the socket does not take waits here, as in a gateway that is blocked."""

    def __init__(self, port, names, padding="", start=None):
        self.start = start or time.monotonic()
        self._socket = socket.create_connection(("127.0.0.1", port), TIMEOUT)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.setblocking(False)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._stream, args=(names, padding))
        self._thread.start()

    def _stream(self, names, padding):
        queue = bytearray()
        while not self._closing.wait(PERIOD):
            x = time.monotonic() - self.start
            queue += "".join(f"STATE {name} - - x={x:.4f}{padding}\n" for name in names).encode()
            with contextlib.suppress(BlockingIOError):
                del queue[: self._socket.send(queue)]

    def close(self):
        self._closing.set()
        self._thread.join()
        self._socket.close()


class Stalls(DaemonTest):
    def start_carts(self, count):
        self.names = [f"cart-{i}" for i in range(count)]
        self.start(CARTS, dict.fromkeys(self.names, "task: drive"))

    def statuses(self):
        lines = self.daemon.ask("".join(f"STATUS {name}\n" for name in self.names).encode())
        return [json.loads(line) for line in lines if line.startswith("{")]

    def wait_for_tick(self, tick):
        """Returns once each cart is feasible at that tick or later, and fails at the first that is accused."""

        def reached():
            time.sleep(0.1)
            statuses = self.statuses()
            self.assertEqual(len(statuses), len(self.names))
            violated = sum(status["verdict"] == "violated" for status in statuses)
            off_model = sum(status["off_model_count"] > 0 for status in statuses)
            self.assertEqual({"violated": violated, "off_model": off_model}, {"violated": 0, "off_model": 0})
            return all(status["verdict"] == "feasible" and status["tick"] >= tick for status in statuses)

        wait_until(reached)

    @contextlib.contextmanager
    def stopped(self):
        self.daemon.process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.daemon.process.send_signal(signal.SIGCONT)

    def stall_a_gateway(self, padding):
        self.start_carts(200)
        gateway = Gateway(self.daemon.port, self.names, padding)
        self.addCleanup(gateway.close)
        self.wait_for_tick(1)
        with self.stopped():
            time.sleep(3)
        self.wait_for_tick(10)

    def test_a_backlog_longer_than_one_turn_of_reading(self):
        self.stall_a_gateway(" battery=87.5 heading=271.3 satellites=14 temperature=21.5 signal=-71 odometer=10422.7")

    def test_a_backlog_that_waits_in_the_gateway(self):
        self.stall_a_gateway(" note=" + "0" * 600)

    def test_lines_that_came_before_their_connection_was_accepted(self):
        self.start_carts(1)
        first = Gateway(self.daemon.port, self.names)
        self.addCleanup(first.close)
        self.wait_for_tick(1)
        with self.stopped():
            first.close()
            self.addCleanup(Gateway(self.daemon.port, self.names, start=first.start).close)
            time.sleep(1.5)
        self.wait_for_tick(6)

    def test_a_line_is_as_old_as_its_first_byte(self):
        self.start_carts(1)
        with socket.create_connection(("127.0.0.1", self.daemon.port), TIMEOUT) as cart:
            cart.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            start = time.monotonic()
            for delay in [0] * 5 + [1] + [0] * 10:
                cart.sendall(f"STATE cart-0 - - x={time.monotonic() - start:.4f}".encode())
                time.sleep(delay)
                cart.sendall(b"\n")
                time.sleep(0.6 if delay else 2 * PERIOD)
            self.wait_for_tick(5)


if __name__ == "__main__":
    unittest.main()
