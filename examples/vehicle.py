"""vehicle.py NAME HOST PORT [--stay]: a vehicle that calls stmond over UDP, and answers its polls until a run is over.

With --stay it never ends, as a vehicle with `repeat: true` or with several tasks must not.
"""
import socket
import sys
import time
from contextlib import suppress


def read_sensors() -> dict[str, float]:
    return {"z": 45.5, "vz": 0.0}  # your vehicle's state, by the model's names


def serve(link: socket.socket, name: str, host: str, port: str, option: str = "") -> None:
    if option not in ("", "--stay"):
        sys.exit(f"unknown option {option!r}; did you mean --stay?")
    link.connect((host, int(port)))  # so that only the daemon is heard
    link.settimeout(0.01)
    while True:
        try:
            datagram = link.recv(65536)
        except OSError as error:  # no poll came when one was due: the daemon may not know our address
            time.sleep(0 if isinstance(error, TimeoutError) else 0.5)  # a refusal comes at once
            link.settimeout(1)
            with suppress(OSError):
                link.send(f"HELLO {name}".encode())
            continue
        for line in datagram.decode(errors="replace").splitlines():
            match line.split():
                case ["POLL", who, run, tick, *_] if who == name:
                    readings = " ".join(f"{key}={value}" for key, value in read_sensors().items())
                    with suppress(OSError):  # the daemon repeats a poll whose reply is lost
                        link.send(f"STATE {name} {run} {tick} {readings}".encode())
                case ["SLEEP", who, _, ms, *_] if who == name:  # the sensors may be off for this long
                    link.settimeout(int(ms) / 1000 + 1)
                case ["DONE", who, _, verdict, *_] if who == name and not option:
                    return print(verdict)


if __name__ == "__main__":
    serve(socket.socket(type=socket.SOCK_DGRAM), *sys.argv[1:])
