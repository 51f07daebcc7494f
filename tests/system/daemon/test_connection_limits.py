"""The limits on connections and datagrams, and on how long a connection may be idle."""

import os
import resource
import signal
import socket
import unittest
from unittest import mock

from daemon_harness import SLIDER, wait_until
from http_harness import HttpTest


class Limits(HttpTest):
    def test_http_connections_are_limited_and_come_free(self):
        self.start(SLIDER, {"a": "task: short"})
        held = [self.dial(self.port) for _ in range(65)]
        self.assertEqual(held[-1].recv(1), b"")
        self.assertEqual(self.daemon.drops()["connection"], 1)
        for connection in held[:-1]:
            connection.shutdown(socket.SHUT_WR)
            self.assertEqual(connection.recv(1), b"")
        self.assertEqual(self.fetch("/healthz")[0], 200)

    def test_strangers_cannot_lock_a_vehicle_out(self):
        resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
        self.start(SLIDER, {"a": "task: short"})
        *strangers, vehicle = [self.dial(self.daemon.port) for _ in range(1026)]
        vehicle.sendall(b"HELLO a\n")
        self.assertRegex(vehicle.recv(4096), b"^POLL a ")
        self.assertEqual(strangers[0].recv(1), b"")

    def test_datagrams_that_the_kernel_drops_are_counted(self):
        self.start(SLIDER, {"a": "task: short"})
        sender = self.enterContext(socket.socket(type=socket.SOCK_DGRAM))
        self.daemon.process.send_signal(signal.SIGSTOP)
        os.waitpid(self.daemon.process.pid, os.WUNTRACED)
        for _ in range(1000):  # over the 16 MiB that the kernel grants at most
            sender.sendto(b"x" * 30000, ("127.0.0.1", self.daemon.port))
        self.daemon.process.send_signal(signal.SIGCONT)
        wait_until(lambda: self.daemon.drops()["overflow"] > 0)

    def test_idle_connections_are_closed_but_not_those_that_wait(self):
        with mock.patch.dict(os.environ, STMOND=os.environ["FAST_CLOCK_STMOND"]):
            self.start(SLIDER, {"a": "task: short, start: manual"})
        vehicle, watcher = self.dial(self.daemon.port), self.dial(self.daemon.client_port)
        vehicle.sendall(b"HELLO a\n")
        watcher.sendall(b"WATCH\n")
        self.assertEqual(watcher.recv(100), b"OK\n")
        idlers = [self.dial(port) for port in (self.daemon.port, self.daemon.client_port, self.port)]
        idlers[0].sendall(b"HELLO nobody\n")
        idlers[2].sendall(b"GET /metr")
        self.assertEqual([idler.recv(100) for idler in idlers], [b""] * 3)
        self.assertEqual(self.daemon.drops()["idle"], 3)
        self.daemon.ask(b"START a\nSTOP a\n")
        self.assertIn(b"started", watcher.recv(4096))
        vehicle.sendall(b"HELLO a\n")
        self.assertRegex(vehicle.recv(4096), b"^(POLL|DONE) a ")


if __name__ == "__main__":
    unittest.main()
