"""keyed_vehicle.py KEY_FILE NAME HOST PORT [--stay]: vehicle.py, with every line sealed as the manual says."""
import hmac
import secrets
import socket
import sys
from pathlib import Path
from typing import Any

from vehicle import serve


class SealedSocket(socket.socket):
    def __init__(self, key: bytes, name: str) -> None:
        super().__init__(type=socket.SOCK_DGRAM)
        self.key, self.name = key, name.encode()
        self.nonce, self.peer = secrets.token_hex(8).encode(), b"0" * 16
        self.count = self.accepted = 0

    def mac(self, sender: bytes, text: bytes) -> bytes:
        return hmac.digest(self.key, sender + b" " + text, "sha256").hex().encode()

    def send_sealed(self, line: bytes, to: bytes) -> int:
        self.count += 1
        text = b"%s %s %s %016x" % (line, self.nonce, to, self.count)
        return super().send(text + b" " + self.mac(b"vehicle", text))

    def unseal(self, sealed: bytes) -> bytes:
        """The line without its seal, or nothing if it must not be acted on."""
        text, _, mac = sealed.rpartition(b" ")
        if not hmac.compare_digest(mac, self.mac(b"daemon", text)):
            return b""
        line, sender, to, count = text.rsplit(b" ", 3)
        is_sync = line.startswith(b"SYNC ")
        self.count = max(self.count, int(count, 16))
        if to != self.nonce and not is_sync:
            self.send_sealed(b"SYNC " + self.name, sender)
        if to != self.nonce or int(count, 16) <= self.accepted:
            return b""
        self.accepted, self.peer = int(count, 16), sender
        if is_sync:
            self.send(b"HELLO " + self.name)
        return line

    def send(self, line: Any, flags: int = 0) -> int:
        return self.send_sealed(line, self.peer)

    def recv(self, size: int, flags: int = 0) -> bytes:
        return b"\n".join(map(self.unseal, super().recv(size).splitlines()))


if __name__ == "__main__":
    serve(SealedSocket(bytes.fromhex(Path(sys.argv[1]).read_text()), sys.argv[2]), *sys.argv[2:])
