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
# Each test fills in the model's variables and the formula.
EXTRAS = """
models: {m: {step: 1s, %s}}
tasks: {own: {model: m, formula: "%s"}, placed: {model: m, %s, formula: "%s"}}
"""
SIGNALS = "signals: {armed: bool, mode: [0, 120]}"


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


def on_earth(second, east, heading=0, velocity=(0, 0)):
    lon, lat = (round(angle * 1e7) for angle in lon_lat(east, 1))
    fields = 60000 + round(second * 1000), lat, lon, 410000, 10000, *velocity, 0, heading
    return record(second, 1, 33, 104, struct.pack("<I4i3hH", *fields))


def heartbeat(second, mode=0, armed=False, autopilot=3):
    return record(second, 1, 0, 50, struct.pack("<I5B", mode, 2, autopilot, 1 + 128 * armed, 4, 3))


def battery(second, percent):
    return record(second, 1, 1, 124, bytes(30) + struct.pack("<b", percent))


def gps(second, fix_type):
    return record(second, 1, 24, 24, bytes(28) + bytes([fix_type, 10]))


def estimator(second, flags=0x33F):
    return record(second, 1, 230, 163, bytes(40) + struct.pack("<H", flags))


class TlogTest(CommandTest):
    config = CONFIG

    def run_on(self, records, line, status):
        (self.folder / "c.yaml").write_text(self.config)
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

    def use_state(self, name, bounds, formula, rate=400, more=""):
        model = f"state: {{{name}: {bounds}}}, input: {{u: [-{rate}, {rate}]}}, next: {{{name}: {name} + u}}, {more}"
        self.config = EXTRAS % (model, formula, ORIGIN, formula)

    def test_battery_in_per_cent_or_as_a_fraction(self):
        records = [part for t in range(10) for part in (local(t, 0), battery(t, 50 - 5 * t))]
        for bounds, least in ("[0, 100]", 28), ("[0, 1]", 0.28):
            self.use_state("battery", bounds, f"G[0,9] battery >= {least}")
            self.expect("violated", 5, records)
        self.use_state("battery", "[0, 5000]", "G[0,9] battery >= 1400")
        self.assertIn("--map STATE=FIELD", self.run_on(records, "replay --task own", 2).stderr)
        self.assertIn("needs a factor", self.run_on(records, "replay --task own --map battery=battery", 2).stderr)
        self.expect("violated", 5, records, "--task own --map battery=50*battery")

    def test_unknown_values_are_not_numbers(self):
        records = [part for t in range(10) for part in (on_earth(t, 0, heading=65535), battery(t, -1))]
        for name, bounds, cause in ("battery", "[0, 100]", "does not know"), ("heading", "[0, 360]", "no heading"):
            self.use_state(name, bounds, f"G[0,9] {name} <= 50")
            self.assertIn(cause, self.run_on(records, "replay --task placed", 3).stderr)

    def test_directions(self):
        records = [part for t in range(10) for part in (local(t, 0), on_earth(t, 0, heading=30000 if t < 5 else 9000))]
        self.use_state("heading", "[0, 360]", "G[0,9] heading in [299, 301]", 170, more="angles: [heading]")
        for task in "own", "placed":
            self.expect("violated", 5, records, f"--task {task}")
        for field, radians in ("heading", "-pi/3"), ("yaw", "5*pi/6"):
            self.use_state("a", "[-pi, pi]", f"G[0,9] a - {radians} in [-0.01, 0.01]", 3, "angles: [a]")
            self.expect("violated", 5, records, f"--task own --map a={field}")

    def test_speed_is_horizontal(self):
        self.use_state("speed", "[0, 30]", "G[0,9] speed <= 4.9")
        self.expect("violated", 5, [on_earth(t, 0, velocity=(-60 * t, 80 * t)) for t in range(10)], "--task placed")

    def test_a_speed_is_fed_only_if_the_equations_allow_a_ground_speed(self):
        for step, kind, equations, is_fed in [
            ("500ms", "derivative", "x: speed, z: 0, speed: 0", True),
            ("500ms", "derivative", "x: 0, z: speed, speed: 0", False),
            ("500ms", "derivative", "x: speed/2, z: speed/2, speed: 0", False),
            ("1s", "next", "x: x + speed, z: z, speed: speed", True),
            ("500ms", "next", "x: x + speed, z: z, speed: speed", False),
            ("500ms", "next", "x: x, z: z, speed: speed", True),
        ]:
            model = f"step: {step}, state: {{x: [-9, 9], z: [0, 20], speed: [0, 5]}}, {kind}: {{{equations}}}"
            self.config = f"models: {{m: {{{model}}}}}\ntasks: {{t: {{model: m, formula: 'x <= 5'}}}}\n"
            warnings = self.run_on([local(0, 0)], "replay", 0).stderr
            self.assertEqual("no field for 'speed'" not in warnings, is_fed, model)

    def test_messages_long_after_the_last_position_get_a_warning(self):
        self.use_state("battery", "[0, 100]", "G[0,9] battery >= 20")
        records = sorted([*(battery(t, 50) for t in range(-5, 7)), local(0, 0), local(1, 0)])
        self.assertIn("3 messages are left out", self.run_on(records, "replay --task own", 0).stderr)

    def test_heartbeats_count_for_the_nearest_tick(self):
        self.use_state("x", "[-9, 9]", "G[0,9] (armed -> mode == 4 or mode == 104)", 1, SIGNALS)
        for autopilot, good, bad in (3, 4, 6), (12, 4 << 24 | 4 << 16, 5 << 24 | 4 << 16):
            for offset in -0.3, 0.3:
                beats = [heartbeat(t + offset, good if 2 < t < 6 else bad, t > 2, autopilot) for t in range(10)]
                records = sorted([*beats, *(local(t / 4, 0) for t in range(40))])
                self.expect("violated", 6, records)
                self.run_on([part for part in records if part not in beats[6:]], "replay --task own", 3)
                self.config = self.config.replace("G[0,9]", "G[0,5]")
                self.expect("satisfied", 5, records)
                self.config = self.config.replace("G[0,5]", "G[0,9]")

    def test_a_name_alone_does_not_settle_a_unit(self):
        states = "x: [-9, 9], heading: [0, 360], speed: [0, 120], battery: [10, 17]"
        rates = "x: cos(heading*pi/180), heading: 0, speed: 0, battery: 0"
        model = f"state: {{{states}}}, derivative: {{{rates}}}, signals: {{mode: [0, 3]}}"
        self.config = f"models: {{m: {{step: 1s, {model}}}}}\ntasks: {{t: {{model: m, formula: 'x <= 5'}}}}\n"
        warnings = self.run_on([local(0, 0)], "replay", 0).stderr
        self.assertEqual(warnings.count("never reported; if it is"), 4)
        vehicles = "vehicles: {v: {task: t, address: 'mavlink+udp://127.0.0.1:9', mavlink: {fields: {%s}}}}"
        (self.folder / "c.yaml").write_text(self.config + vehicles % "yaw: heading")
        warnings = self.stmonctl("check c.yaml", 0).stderr
        self.assertNotIn("never feeds state 'heading'", warnings)
        for words in "{fields: {speed: speed}}", "signal 'mode'", "an upper bound of 100", "under 'angles'":
            self.assertIn(words, warnings)
        (self.folder / "c.yaml").write_text(self.config + vehicles % "battery: battery")
        self.assertIn("unit of 'battery' in model 'm' is not clear", self.stmonctl("check c.yaml", 2).stderr)

    def test_fit_agrees_with_csv(self):
        fitted = self.run_on([local(t, t % 3) for t in range(20)], "fit --json", 0).stdout
        (self.folder / "f.csv").write_text("t,x,z\n" + "".join(f"{t},{t % 3},10\n" for t in range(20)))
        self.assertEqual(fitted.replace("f.tlog", "f.csv"), self.stmonctl("fit --json c.yaml f.csv", 0).stdout)
        self.run_on([on_earth(t, t % 3) for t in range(20)], "fit --task placed", 0)


if __name__ == "__main__":
    unittest.main()
