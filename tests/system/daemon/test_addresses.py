"""Addresses to listen on and to call. These tests run in a network namespace of their own, which has only loopback."""

import os
import re
import shutil
import socket
import subprocess
import sys
import unittest

from daemon_harness import SLIDER, DaemonTest, steady, url
from loopback_ports import loopback_hosts, open_socket

SKIPPED = 77
PATIENCE = 5  # seconds
UNSHARE = ["unshare", "--map-root-user", "--net", "--mount"]


def add_address(host):
    subprocess.run(["ip", "address", "add", host, "dev", "lo", *(["nodad"] if ":" in host else [])], check=True)


class Addresses(DaemonTest):
    def listen(self, keys, names):
        vehicles = "".join(f"  {name}: {{task: long}}\n" for name in names)
        keys += ", control: control.sock, allow_unauthenticated: [telemetry, clients]"
        self.daemon.config.write_text(f"daemon: {{{keys}}}\n{SLIDER}\nvehicles:\n{vehicles}")
        self.daemon.start()

    def call(self, scheme, host, source):
        """A connected socket takes datagrams from the address that it has called, and from no other."""
        client = open_socket(scheme, host)
        self.addCleanup(client.close)
        client.settimeout(PATIENCE)
        client.bind((source, 0))
        client.connect((host, self.daemon.port))
        return client

    def check_polls_come_from(self, wildcard, hosts):
        names = [f"cart-{i}" for i in range(8)]
        self.listen(f"telemetry: {url('udp', wildcard, self.daemon.port)}", names)
        for host in hosts:
            with self.subTest(host=host):
                gateway = self.call("udp", host, hosts[-1])
                gateway.send("".join(f"HELLO {name}\n" for name in names).encode())
                polled = set()
                while polled != set(names):
                    polled.add(gateway.recv(4096).decode().split()[1])

    def test_polls_leave_from_the_ipv4_address_that_was_called(self):
        self.check_polls_come_from("0.0.0.0", ["127.0.0.2", "127.0.0.3", "127.0.0.1"])

    def test_polls_leave_from_the_ipv6_address_that_was_called(self):
        if "::1" not in loopback_hosts():
            self.skipTest("there is no IPv6")
        add_address("2001:db8::2")
        self.check_polls_come_from("::", ["2001:db8::2", "::1"])

    def test_addresses_may_come_after_the_daemon(self):
        hosts = ["192.0.2.7"] + ["2001:db8::7"] * ("::1" in loopback_hosts())
        ways = [(scheme, host) for scheme in ("udp", "tcp") for host in hosts]
        telemetry = ", ".join(url(scheme, host, self.daemon.port) for scheme, host in ways + [("udp", "127.0.0.1")])
        self.listen(f"telemetry: [{telemetry}], clients: {url('tcp', hosts[0], self.daemon.client_port)}", ["cart"])
        warned = re.findall(r"does not have the address (\S+) yet", self.daemon.log())
        self.assertEqual(warned, [host for _, host in ways] + [hosts[0]])
        for host in hosts:
            add_address(host)
        for scheme, host in ways:
            with self.subTest(scheme=scheme, host=host):
                cart = self.call(scheme, host, host)
                cart.send(b"HELLO cart\n")
                self.assertEqual(cart.recv(4096).split()[:2], [b"POLL", b"cart"])

    def test_a_call_that_times_out_goes_on_to_the_next_address(self):
        hosts = self.daemon.folder / "hosts"
        hosts.write_text("127.0.0.2 cart.test\n127.0.0.3 cart.test\n")
        subprocess.run(["mount", "--bind", hosts, "/etc/hosts"], check=True)  # in this test's own mount namespace
        self.addCleanup(subprocess.run, ["umount", "/etc/hosts"], check=True)
        first, second = (found[4][0] for found in socket.getaddrinfo("cart.test", None, type=socket.SOCK_STREAM))
        cart = self.vehicle("cart", steady, "tcp", second)
        cart.listen()
        # A listener whose queue is full drops further calls in silence.
        self.enterContext(socket.create_server((first, cart.port), backlog=0))
        self.enterContext(socket.create_connection((first, cart.port)))
        keys = "  allow_unauthenticated: [telemetry]"
        self.start(keys + SLIDER, {"cart": f"task: short, address: tcp://cart.test:{cart.port}"})
        self.assertEqual(self.daemon.result("cart")["verdict"], "satisfied")
        self.assertIn("connection timed out", self.daemon.log())


if __name__ == "__main__":
    if "IN_NAMESPACE" not in os.environ:
        if not shutil.which("ip") or not shutil.which("unshare") or subprocess.run([*UNSHARE, "true"]).returncode:
            sys.exit(SKIPPED)
        os.execvpe("unshare", [*UNSHARE, sys.executable, "-B", *sys.argv], {**os.environ, "IN_NAMESPACE": "1"})
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    unittest.main()
