"""Keys, replays and the opt-in beyond loopback. The vehicle here is written from the manual alone."""

import hmac
import os
import secrets
import subprocess
import unittest
from pathlib import Path

from daemon_harness import SLIDER, TIMEOUT, DaemonTest, stmonctl, url, wait_until
from loopback_ports import open_socket

KEY = bytes(range(32))


class End:
    """One life of a vehicle, on a UDP socket of its own."""

    def __init__(self, test, key=KEY):
        self.key, self.nonce, self.peer, self.count = key, secrets.token_hex(8), "0" * 16, 0
        self.socket = test.enterContext(open_socket("udp", "127.0.0.1"))
        self.socket.settimeout(TIMEOUT)
        self.socket.connect(("127.0.0.1", test.daemon.port))

    def mac(self, side, text):
        return hmac.new(self.key, f"{side} {text}".encode(), "sha256").hexdigest()

    def seal(self, text, side="vehicle"):
        self.count += 1
        text += f" {self.nonce} {self.peer} {self.count:016x}"
        return f"{text} {self.mac(side, text)}\n"

    def send(self, line):
        self.socket.send(line.encode())
        return line

    def expect(self, verb):
        while True:
            text, mac = self.socket.recv(4096).decode().rstrip().rsplit(" ", 1)
            *words, self.peer, to, count = text.split()
            assert (mac, to) == (self.mac("daemon", text), self.nonce), text
            self.count = max(self.count, int(count, 16))
            if words[0] == verb:
                return words

    def join(self):
        """Returns the run's token, and the HELLO that was accepted."""
        self.send(self.seal("HELLO a"))
        self.expect("SYNC")
        hello = self.send(self.seal("HELLO a"))
        return self.expect("POLL")[2], hello

    def verbs_waiting(self):
        self.socket.setblocking(False)
        verbs = []
        try:
            while True:
                verbs.append(self.socket.recv(4096).decode().split()[0])
        except BlockingIOError:
            self.socket.settimeout(TIMEOUT)
            return verbs


class Keys(DaemonTest):
    def setUp(self):
        super().setUp()
        self.key_file = self.daemon.folder / "a.key"
        self.key_file.write_text(KEY.hex() + "\n")
        self.key_file.chmod(0o640)
        self.daemon.configure(SLIDER, {"a": "task: long, key_file: a.key", "b": "task: long, key_file: a.key"})

    def await_drops(self, cause, count):
        wait_until(lambda: self.daemon.drops()[cause] == count)

    def test_the_documented_line_is_accepted(self):
        self.start(SLIDER, {"drone-2": "task: long, key_file: a.key"})
        manual = (Path(__file__).resolve().parents[3] / "docs" / "reference" / "protocols.md").read_text()
        line = next(line for line in manual.splitlines() if line.startswith("HELLO drone-2 0"))
        end = End(self)
        end.nonce = line.split()[2]
        end.send(line)
        self.assertEqual(end.expect("SYNC"), ["SYNC", "drone-2"])

    def test_only_the_key_speaks_for_a_vehicle(self):
        self.daemon.start()
        end, stranger = End(self), End(self, bytes(32))
        run, _ = end.join()
        stranger.peer, stranger.count = end.peer, end.count
        breach = f"STATE a {run} 0 x=99"
        lines = ["HELLO a", "SYNC a", breach, "STATE a - - x=99", stranger.seal(breach), stranger.seal("HELLO a")]
        lines += [end.seal(breach, "daemon"), end.seal(f"STATE a {run} 0 x=19").replace("x=19", "x=99")]
        lines += [end.seal("HELLO a").replace("HELLO a", "HELLO b")]
        for line in lines:
            stranger.send(line)
        self.await_drops("unauthenticated", len(lines))
        self.assertEqual(self.daemon.status("a")["verdict"], "pending")
        self.assertEqual(stranger.verbs_waiting(), [])
        end.send(end.seal(breach))
        self.assertEqual(end.expect("DONE")[3], "violated")

    def test_a_replay_or_a_sync_moves_no_route(self):
        self.daemon.start()
        end, copier = End(self), End(self)
        _, hello = end.join()
        copier.send(hello)
        copier.send(end.seal("SYNC a"))
        self.await_drops("replayed", 1)
        end.verbs_waiting()
        end.expect("POLL")
        self.assertEqual(copier.verbs_waiting(), [])

    def test_only_a_reply_may_be_overtaken(self):
        self.daemon.start()
        end = End(self)
        run, _ = end.join()
        unasked, reply = end.seal("STATE a - - x=99"), end.seal(f"STATE a {run} 0 x=1")
        for line in end.seal("HELLO a"), unasked, reply, reply:
            end.send(line)
        self.await_drops("replayed", 2)
        wait_until(lambda: self.daemon.status("a")["verdict"] not in ("pending", "violated"))

    def test_a_restart_of_either_end_voids_what_was_recorded(self):
        self.daemon.start()
        first, end, copier = End(self), End(self), End(self)
        recorded = [first.join()[1], first.seal("STATE a - - x=99")]
        end.join()
        for line in recorded:
            copier.send(line)
        self.await_drops("replayed", 2)
        self.daemon.stop()
        self.daemon.start()
        for line in recorded:
            copier.send(line)
        self.await_drops("stale_seal", 2)
        self.assertEqual(self.daemon.status("a")["verdict"], "pending")
        end.verbs_waiting()
        highest = end.count
        end.join()
        self.assertGreater(end.count, highest)
        self.assertEqual(copier.verbs_waiting(), ["SYNC", "SYNC"])

    def test_a_reload_takes_a_new_key_and_forgets_no_line(self):
        self.daemon.start()
        end = End(self)
        _, hello = end.join()
        self.key_file.write_text("short")
        self.assertIn("a.key", self.daemon.ctl("reload").stderr)
        self.key_file.write_text(KEY.hex())
        self.assertEqual(self.daemon.ctl("reload").returncode, 0)
        end.send(hello)
        self.await_drops("replayed", 1)
        self.key_file.write_text("ab" * 32)
        self.assertEqual(self.daemon.ctl("reload").returncode, 0)
        end.send(end.seal("HELLO a"))
        self.await_drops("unauthenticated", 1)
        End(self, b"\xab" * 32).join()

    def test_the_simulator_uses_keys_on_every_kind_of_link(self):
        entries = {f"calls{i}": "task: short, key_file: a.key" for i in range(4)}
        for scheme in "udp", "tcp":
            entries[
                scheme
            ] = f"task: short, key_file: a.key, address: {url(scheme, '127.0.0.1', self.daemon.reserve_port())}"
        self.start(SLIDER, entries)
        subprocess.run([os.environ["STMON_SIM"], self.daemon.config], check=True, capture_output=True, timeout=TIMEOUT)
        self.assertEqual({self.daemon.status(name)["state"] for name in entries}, {"finished"})
        self.assertEqual(self.daemon.drops()["unauthenticated"], 0)

    def test_a_bad_key_file_is_refused_and_not_shown(self):
        secret = "5ec2e7" * 10
        for text, mode, cause in (
            (secret + "abcd", 0o644, "other users"),
            (secret, 0o600, "64 hex digits"),
            (secret + "abcx", 0o600, "64 hex digits"),
            (secret + "abcdef", 0o600, "64 hex digits"),
        ):
            self.key_file.write_text(text)
            self.key_file.chmod(mode)
            command = [os.environ["STMOND"], "-c", self.daemon.config]
            result = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT)
            self.assertEqual(result.returncode, 2)
            self.assertRegex(result.stderr, rf"config.yaml:\d+:\d+: .*a.key.*{cause}")
            self.assertNotIn("5ec2e7", result.stderr)

    def test_beyond_loopback_needs_keys_or_an_opt_in(self):
        """`check` opens no socket."""
        for daemon, vehicle, needs in (
            ("telemetry: 'udp://0.0.0.0:7700'", "", "telemetry"),
            ("telemetry: 'tcp://[::]:7700'", "", "telemetry"),
            ("", "address: 'udp://192.0.2.1:7700'", "telemetry"),
            ("", "key_file: a.key, address: 'tcp://localhost.example:1'}, b: {task: short", "telemetry"),
            ("clients: 'tcp://0.0.0.0:7701'", "key_file: a.key", "clients"),
            ("http: '0.0.0.0:7702'", "key_file: a.key", "http"),
            ("telemetry: 'udp://0.0.0.0:7700'", "key_file: a.key", None),
            ("http: '127.1.2.3:7702'", "address: 'udp://[::1]:1'", None),
        ):
            others = ", ".join({"telemetry", "clients", "http"} - {needs})
            for allowed, refused in ("", bool(needs)), (others, bool(needs)), (needs or "", False):
                self.daemon.config.write_text(
                    f"daemon: {{allow_unauthenticated: [{allowed}], {daemon}}}\n{SLIDER}"
                    f"vehicles: {{a: {{task: short, {vehicle}}}}}"
                )
                result = stmonctl("check", self.daemon.config)
                self.assertEqual(result.returncode, 2 * refused, (daemon, vehicle, allowed, result.stderr))
                self.assertEqual(f"'{needs}' to daemon.allow_unauthenticated" in result.stderr, refused)


if __name__ == "__main__":
    unittest.main()
