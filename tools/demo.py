#!/usr/bin/python3
"""Runs stmond and stmon-sim on an example fleet, on free loopback ports in a temporary folder."""
import argparse
import json
import re
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterator, Optional

HERE = Path(__file__).resolve().parent
INSTALLED_CONFIGS = "@configs@"  # meson fills this in for stmon-demo
IS_INSTALLED = not INSTALLED_CONFIGS.startswith("@")
CONFIGS = HERE / (INSTALLED_CONFIGS if IS_INSTALLED else "../config")
LIMIT_SECONDS = 60
LINGER_SECONDS = 60
REDRAW_SECONDS = 0.25
SNAPSHOT_SECONDS = 7  # between screens, where they cannot be redrawn

INTRODUCTION = """\
stmond is monitoring three drones and two carts, played by stmon-sim over UDP and TCP.
It polls a vehicle only when its task could have become impossible; in between, the vehicle sleeps.
drone-3 and cart-2 are going to fail. See why, and their plots, at http://{address}/"""
LEGEND = "One column a tick:  o polled   . asleep   ! alarm   X a clause would visibly break"


class DemoError(Exception):
    pass


@dataclass
class Vehicle:
    polls: list[int] = field(default_factory=list)
    alarm: Optional[int] = None
    breach: Optional[int] = None
    clause: str = ""

    def timeline(self) -> str:
        marks = {tick: "." for tick in range(max(self.polls, default=0))} | dict.fromkeys(self.polls, "o")
        if self.breach is not None:
            marks[self.breach] = "X"
        if self.alarm is not None:
            marks[self.alarm] = "!"
        return "".join(marks.get(tick, " ") for tick in range(max(marks, default=-1) + 1))


def reserve_port(held: ExitStack) -> int:
    """A port that is free for both UDP and TCP, and stays bound until `held` closes."""
    for _ in range(100):
        tcp = held.enter_context(socket.socket(type=socket.SOCK_STREAM))
        udp = held.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        tcp.bind(("127.0.0.1", 0))
        try:
            udp.bind(tcp.getsockname())
        except OSError:
            continue
        return int(tcp.getsockname()[1])
    raise DemoError("found no free port on 127.0.0.1")


def copy_config(folder: Path) -> None:
    shutil.copytree(CONFIGS, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("stmon.sock*"))
    folder.chmod(0o700)
    text = (folder / "fleet.yaml").read_text()
    port = re.compile(r"(?<=127\.0\.0\.1:)\d+")
    with ExitStack() as held:
        free = {fixed: reserve_port(held) for fixed in set(port.findall(text))}
    (folder / "fleet.yaml").write_text(port.sub(lambda match: str(free[match[0]]), text))


@contextmanager
def running(program: Path, arguments: list[str], log: Path) -> Iterator["subprocess.Popen[bytes]"]:
    # With the parent-death signal, the program ends even if this script is killed outright.
    command = ["setpriv", "--pdeathsig", "TERM", str(program), *arguments]
    with log.open("wb") as output:
        process = subprocess.Popen(command, cwd=log.parent, stdout=output, stderr=output, start_new_session=True)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(5)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


class Demo:
    def __init__(self, build: Path, folder: Path) -> None:
        self.build = build
        self.folder = folder
        self.deadline = time.monotonic() + LIMIT_SECONDS

    def introduction(self) -> str:
        address = re.findall(r"http: (\S+)", (self.folder / "fleet.yaml").read_text())[0]
        return INTRODUCTION.format(address=address)

    def program(self, built: str) -> Path:
        return HERE / Path(built).name if IS_INSTALLED else self.build / built

    def status(self, *flags: str) -> str:
        """Empty while the daemon does not answer."""
        command = [str(self.program("tools/stmonctl/stmonctl")), "--socket", "stmon.sock", "status", *flags]
        return subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=10).stdout

    def pause(self, daemon: "subprocess.Popen[bytes]", seconds: float) -> None:
        if daemon.poll() is not None or time.monotonic() > self.deadline:
            raise DemoError("stmond stopped, or the fleet did not finish:\n" + (self.folder / "stmond.log").read_text())
        time.sleep(seconds)

    def vehicles(self) -> dict[str, Vehicle]:
        """Alarms are the daemon's word. Polls and breaches are the simulator's, which knows each whole flight."""
        fleet = {}
        for row in map(json.loads, self.status("--json").splitlines()):
            fleet[row["vehicle"]] = Vehicle(alarm=row["tick"] if row["verdict"] == "violated" else None)
        log = (self.folder / "sim.log").read_text()
        for name, vehicle in fleet.items():
            start = "(?m)^" + re.escape(name)
            vehicle.polls = [int(tick) for tick in re.findall(start + r": polled at tick (\d+)\n", log)]
            if breach := re.search(start + r": .* breaks a clause at tick (\d+): (.*)\n", log):
                vehicle.breach, vehicle.clause = int(breach[1]), breach[2]
        return dict(sorted(fleet.items()))

    def show(self) -> None:
        timelines = [f"{name:9} {vehicle.timeline()}" for name, vehicle in self.vehicles().items()]
        screen = "\n".join(["", "$ stmonctl status", self.status(), LEGEND, *timelines])
        if sys.stdout.isatty():
            # Overwriting line by line does not flicker as clearing the screen would.
            screen = "\033[H" + f"{self.introduction()}\n{screen}".replace("\n", "\033[K\n") + "\033[J"
        print(screen, flush=True)

    def watch(self, daemon: "subprocess.Popen[bytes]", simulator: "subprocess.Popen[bytes]") -> None:
        redraw = sys.stdout.isatty()
        print("\n" * (shutil.get_terminal_size().lines - 1) if redraw else self.introduction(), flush=True)
        shown = time.monotonic()
        while simulator.poll() is None:
            if redraw or time.monotonic() - shown > SNAPSHOT_SECONDS:
                self.show()
                shown = time.monotonic()
            self.pause(daemon, REDRAW_SECONDS)
        if simulator.returncode != 0:
            raise DemoError((self.folder / "sim.log").read_text())
        self.show()

    def run(self) -> None:
        copy_config(self.folder)
        roles = ["--succeed", "*", "--fail", "cart-2", "--trace", "drone-3=traces/late-climb.csv"]
        with running(self.program("daemon/stmond"), ["-c", "fleet.yaml"], self.folder / "stmond.log") as daemon:
            while not self.status("--json"):
                self.pause(daemon, 0.05)
            program = self.program("tools/sim/stmon-sim")
            with running(program, ["--verbose", *roles, "fleet.yaml"], self.folder / "sim.log") as simulator:
                self.watch(daemon, simulator)
            conclude(self.vehicles())
            if sys.stdin.isatty() and sys.stdout.isatty():
                print(f"The page stays up for {LINGER_SECONDS} s, or until you press Enter.", flush=True)
                if select.select([sys.stdin], [], [], LINGER_SECONDS)[0]:
                    sys.stdin.readline()


def conclude(fleet: dict[str, Vehicle]) -> None:
    print()
    warned_early = False
    for name, vehicle in fleet.items():
        if vehicle.alarm is not None and vehicle.breach is not None:
            lead = vehicle.breach - vehicle.alarm
            warned_early |= lead > 0
            print(f"{name}: alarm at tick {vehicle.alarm}, {lead} ticks before", end=" ")
            print(f"`{vehicle.clause}` visibly breaks at tick {vehicle.breach}.")
    polls = sum(len(vehicle.polls) for vehicle in fleet.values())
    ticks = sum(max(vehicle.polls, default=-1) + 1 for vehicle in fleet.values())
    print(f"The fleet was polled {polls} times in {ticks} ticks.")
    if not warned_early:
        raise DemoError("no alarm came ahead of its breach")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.set_defaults(build=HERE)
    if not IS_INSTALLED:
        parser.add_argument("build", type=Path, help="the build folder")
    build = parser.parse_args().build.resolve()
    for stop in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        signal.signal(stop, lambda number, _: sys.exit(128 + number))
    try:
        with tempfile.TemporaryDirectory(prefix="stmon-") as folder:
            Demo(build, Path(folder)).run()
    except (DemoError, OSError, subprocess.TimeoutExpired) as error:
        sys.exit(f"demo: {error}")


if __name__ == "__main__":
    main()
