"""A web page can make a browser send a request to a telemetry port. Nothing in it may count as telemetry."""

import contextlib
import socket
import struct
import time
import unittest

from daemon_harness import SLIDER, TIMEOUT, DaemonTest, wait_until

BREACH = b"\nSTATE cart - - x=99\n"


def position_frame():
    """LOCAL_POSITION_NED in MAVLink 1, from system 1, at 99 m north and east."""
    body = struct.pack("<5BI6f", 28, 0, 1, 1, 32, 1000, 99, 99, 0, 0, 0, 0)
    checksum = 0xFFFF
    for byte in body + bytes([185]):
        checksum ^= byte
        for _ in range(8):
            checksum = checksum >> 1 ^ (0x8408 if checksum & 1 else 0)
    return b"\xfe" + body + struct.pack("<H", checksum)


class Browsers(DaemonTest):
    def send(self, *pieces):
        client = socket.create_connection(("127.0.0.1", self.daemon.port), TIMEOUT)
        self.addCleanup(client.close)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with contextlib.suppress(ConnectionError):
            for piece in pieces:
                client.sendall(piece)
                time.sleep(0.02)
        return client

    def check_requests_are_refused(self, breach):
        rest = b"\r\nHost: localhost\r\n\r\n" + breach
        requests = [
            [b"POST / HTTP/1.1" + rest],
            [b"PO", b"ST /a H", b"TTP/", b"1.1" + rest],
            [b"PROPFIND /" + b"a" * 40000 + b" HTTP/1.1" + rest],
            [b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + breach],
        ]
        for count, pieces in enumerate(requests, 1):
            client = self.send(*pieces)
            with contextlib.suppress(ConnectionResetError):
                self.assertEqual(client.recv(1), b"")
            status = self.daemon.status("cart")
            self.assertEqual((status["verdict"], status["link"]), ("pending", "lost"))
            self.assertEqual(self.daemon.drops()["http_request"], count)
        # The same bytes do count when no request comes before them.
        self.send(b"GET /ready\n", breach)
        wait_until(lambda: self.daemon.status("cart")["link"] == "ok")

    def test_the_text_port(self):
        self.start(SLIDER, {"cart": "task: long"})
        self.check_requests_are_refused(BREACH)

    def test_the_mavlink_port(self):
        self.daemon.configure(SLIDER, {"cart": "task: long, mavlink: {system: 1}"})
        text, address = self.daemon.config.read_text(), f"tcp://127.0.0.1:{self.daemon.port}"
        self.daemon.config.write_text(text.replace(address, "mavlink+" + address))
        self.daemon.start()
        self.check_requests_are_refused(position_frame())


if __name__ == "__main__":
    unittest.main()
