"""Ports on loopback for a program under test that binds them itself, perhaps several times."""

import itertools
import os
import socket
from pathlib import Path

LOWEST_PORT = 10000  # above the ports of the example configs


def open_socket(scheme, host):
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    return socket.socket(family, socket.SOCK_DGRAM if scheme == "udp" else socket.SOCK_STREAM)


def can_bind(scheme, host, port):
    try:
        with open_socket(scheme, host) as probe:
            probe.bind((host, port))
        return True
    except OSError:
        return False


def loopback_hosts():
    return ["127.0.0.1", "::1"] if can_bind("udp", "::1", 0) else ["127.0.0.1"]


def reserve_port(held):
    """A port that is free for UDP and TCP on every loopback host, and stays so until the ExitStack `held` closes.

    The kernel may give a port of its ephemeral range to any socket at any moment, so the port lies outside that range.
    Tests that run at the same time keep off each other's ports by holding an abstract socket that is named for each.
    """
    first, last = map(int, Path("/proc/sys/net/ipv4/ip_local_port_range").read_text().split())
    ports = [*range(LOWEST_PORT, first), *range(last + 1, 65536)] or [*range(LOWEST_PORT, 65536)]
    start = os.getpid() * 64 % len(ports)
    for port in ports[start:] + ports[:start]:
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0stmon-test-port-{port}")
        except OSError:
            claim.close()
            continue
        held.enter_context(claim)
        if all(can_bind(*where, port) for where in itertools.product(("udp", "tcp"), loopback_hosts())):
            return port
    raise OSError("no port on loopback is free")
