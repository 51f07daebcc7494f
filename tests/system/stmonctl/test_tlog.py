"""test_tlog.py STMONCTL: replay and fit on MAVLink logs."""
import json
import struct
import unittest

from map_files import ORIGIN, CommandTest, lon_lat

CONFIG = f"""
models: {{m: {{step: 1s, state: {{x: [-50, 50], z: [0, 50]}}, input: {{u: [-3, 3], w: [-1, 1]}},
  next: {{x: x + u, z: z + w}}}}}}
tasks:
  own: {{model: m, formula: "G[0,9] (x <= 9 and z >= 5)"}}
  placed: {{model: m, {ORIGIN}, formula: "G[0,9] (x <= 9 and z >= 5)"}}
"""


def record(second, system, message, extra, payload):
    payload = payload.rstrip(b"\0") or b"\0"
    body = struct.pack("<6BHB", len(payload), 0, 0, 0, system, 1, message, 0) + payload
    crc = 0xFFFF
    for byte in body + bytes([extra]):
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0x8408 if crc & 1 else 0)
    return struct.pack(">Q", round((1.7e9 + second) * 1e6)) + b"\xfd" + body + struct.pack("<H", crc)


def local(second, east, system=1, boot=None):
    boot = 60 + second if boot is None else boot
    return record(second, system, 32, 185, struct.pack("<I6f", round(boot * 1000), 0, east, -10, 0, 0, 0))


def on_earth(second, east):
    lon, lat = (round(angle * 1e7) for angle in lon_lat(east, 1))
    return record(
        second, 1, 33, 104, struct.pack("<I4i3hH", 60000 + second * 1000, lat, lon, 410000, 10000, 0, 0, 0, 0)
    )


def gps(second, fix_type):
    return record(second, 1, 24, 24, bytes(28) + bytes([fix_type, 10]))


def estimator(second, flags=0x33F):
    return record(second, 1, 230, 163, bytes(40) + struct.pack("<H", flags))


class TlogTest(CommandTest):
    def run_on(self, records, line, status):
        (self.folder / "c.yaml").write_text(CONFIG)
        (self.folder / "f.tlog").write_bytes(b"".join(records))
        return self.stmonctl(f"{line} c.yaml f.tlog", status)

    def expect(self, verdict, tick, records, options="--task own"):
        done = self.run_on(records, f"replay --json --no-cache {options}", int(verdict == "violated"))
        result = json.loads(done.stdout)
        self.assertEqual((result["verdict"], result["tick"], result["off_model"]), (verdict, tick, []))
        return done.stderr

    def test_systems(self):
        records = [local(t, east, system) for t in range(10) for system, east in ((1, 0), (7, 2 * t))]
        self.expect("satisfied", 9, records, "--task own --system 1")
        self.expect("violated", 5, records, "--task own --system 7")
        for options in "", "--system 3":
            self.assertIn("are 1, 7", self.run_on(records, f"replay --task own {options}", 2).stderr)

    def test_an_origin_chooses_global_positions(self):
        records = [part for t in range(10) for part in (local(t, 0), on_earth(t, 2 * t))]
        self.expect("satisfied", 9, records)
        self.expect("violated", 5, records, "--task placed")
        self.expect("satisfied", 9, records, "--task placed --position local")
        self.assertIn("origin", self.run_on(records[1::2], "replay --task own", 2).stderr)

    def test_time_is_the_vehicles(self):
        records = [local(t + t % 2 * 0.7, 2 * t, boot=60 + t) for t in range(10)]
        self.assertEqual(self.expect("violated", 5, [gps(0, 3), *records[:4], records[1], *records[3:]]), "")

    def test_a_log_with_no_reports_is_taken_on_trust(self):
        self.assertIn("taken on trust", self.expect("satisfied", 9, [local(t, 0) for t in range(10)]))

    def test_positions_with_no_fix_are_lost_samples(self):
        records = [part for t in range(10) for part in (gps(t, 3 if t < 4 else 1), estimator(t), local(t, 0))]
        warnings = self.run_on(records, "replay --task own", 3).stderr
        self.assertRegex(warnings, "of 6 positions; the first is 4.0 s into the log, where the GPS has lost its fix")
        warnings = self.run_on([gps(-1, 1), local(-1, 0), *records], "replay --task own", 3).stderr
        self.assertRegex(warnings, "0.0 s .* no fix yet; the longest stretch begins at 5.0 s, where the GPS has lost")

    def test_reports_go_out_of_date(self):
        records = [gps(-6.5, 3), *(local(t, 0) for t in range(10))]
        self.assertRegex(self.run_on(records, "replay --task own", 3).stderr, "4.0 s .* out of date")

    def test_fit_leaves_out_what_is_not_vouched_for(self):
        lost = range(8, 12)
        records = [
            part for t in range(20) for part in (gps(t, 3 - 2 * (t in lost)), local(t, t % 3 + 30 * (t in lost)))
        ]
        fitted = self.run_on(records, "fit --json", 0).stdout
        rows = (f"{t},,\n" if t in lost else f"{t},{t % 3},10\n" for t in range(20))
        (self.folder / "f.csv").write_text("t,x,z\n" + "".join(rows))
        self.assertEqual(fitted.replace("f.tlog", "f.csv"), self.stmonctl("fit --json c.yaml f.csv", 0).stdout)
        self.assertIn("no fix yet", self.run_on([gps(0, 1), local(0, 0), local(1, 0)], "fit", 2).stderr)

    def test_restart(self):
        records = [local(t, 2 * t, boot=60 + t if t < 3 else t - 2.5) for t in range(10)]
        self.assertIn("restarted", self.expect("violated", 5, records))

    def test_garbage_and_truncation(self):
        noise = record(0, 1, 30, 39, b"attitude") + b"\xfd\xfe\x20junk" * 900 + local(0, 40)[:-5]
        records = [part for t in range(10) for part in (local(t, 2 * t), noise)]
        self.assertIn("left out", self.expect("violated", 5, records, "--task own --periodic"))
        self.assertIn("no LOCAL_POSITION_NED", self.run_on([noise], "replay --task own", 2).stderr)

    def test_mapping(self):
        self.expect("satisfied", 9, [local(t, 2 * t) for t in range(10)], "--task own --map x=y")
        self.assertIn("x=north", self.run_on([local(0, 0)], "replay --task own --map x=north", 2).stderr)

    def test_fit_agrees_with_csv(self):
        fitted = self.run_on([local(t, t % 3) for t in range(20)], "fit --json", 0).stdout
        (self.folder / "f.csv").write_text("t,x,z\n" + "".join(f"{t},{t % 3},10\n" for t in range(20)))
        self.assertEqual(fitted.replace("f.tlog", "f.csv"), self.stmonctl("fit --json c.yaml f.csv", 0).stdout)
        self.run_on([on_earth(t, t % 3) for t in range(20)], "fit --task placed", 0)


if __name__ == "__main__":
    unittest.main()
