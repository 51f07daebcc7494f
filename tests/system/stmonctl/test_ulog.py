"""test_ulog.py STMONCTL: PX4's logs, which the tests write themselves."""
import struct
import subprocess
import unittest

from map_files import ORIGIN, STMONCTL, lon_lat
from trace_files import PLACED, TraceTest, ceiling, plane

FORMATS = [
    "vehicle_local_position:uint64_t timestamp;float x;float y;float z;"
    + "bool xy_valid;bool z_valid;uint8_t[2] _padding0;",
    "vehicle_global_position:uint64_t timestamp;double lat;double lon;float alt;bool lat_lon_valid;",
    "esc_status:uint8_t count;esc_report[2] esc;uint64_t timestamp;",
    "esc_report:int16_t[2] load;uint8_t[3] _padding0;",
    "loop:uint64_t timestamp;loop inner;",
]
TOPICS = [
    (0, "vehicle_local_position"),
    (0, "vehicle_global_position"),
    (1, "esc_status"),
    (0, "esc_status"),
    (0, "loop"),
]
TURNED = "turned to east-north-up"


def message(kind, body):
    return struct.pack("<HB", len(body), ord(kind)) + body


def head(flags=0, appended=0):
    return (
        b"ULog\x01\x12\x35\x01"
        + bytes(8)
        + message("B", struct.pack("<5Q", 0, flags, appended, 0, 0))
        + b"".join(message("F", text.encode()) for text in FORMATS)
        + b"".join(message("A", struct.pack("<BH", n, id) + name.encode()) for id, (n, name) in enumerate(TOPICS))
    )


def stamp(t):
    return round((100 + t) * 1e6)


def local(t, north=0, east=0, up=0, valid=True):
    return message("D", struct.pack("<HQ3f2?", 0, stamp(t), north, east, -up, valid, valid))


def placed(t, north=0, alt=500, valid=True):
    lon, lat = lon_lat(0, north)
    return message("D", struct.pack("<HQ2df?", 1, stamp(t), lat, lon, alt, valid))


def esc(t, load, instance=0):
    return message("D", struct.pack("<HB2h3x2h3xQ", 3 - instance, 2, 1, 2, 3, load, stamp(t)))


CLIMB = [local(t, up=10 * t) for t in range(9)]


class UlogTest(TraceTest):
    def test_it_is_turned_as_an_export_is(self):
        self.expect("violated", 7, head() + b"".join(CLIMB), note=TURNED)
        self.expect("violated", 7, head() + b"".join(CLIMB), "--map z=-z --map t=timestamp --time-unit us")
        self.expect("feasible", 8, head() + b"".join(CLIMB), "--map z=1*z")
        southward = head() + b"".join(local(t, north=-15 * t) for t in range(9))
        self.expect("feasible", 8, southward, note=TURNED, config=plane())
        westward = head() + b"".join(local(t, east=-15 * t) for t in range(9))
        self.expect("violated", 7, westward, note=TURNED, config=plane())

    def test_a_pipe(self):
        (self.folder / "c.yaml").write_text(ceiling())
        line = [STMONCTL, "replay", "--no-cache", self.folder / "c.yaml", "-"]
        done = subprocess.run(line, input=head() + b"".join(CLIMB), capture_output=True, timeout=120)
        self.assertIn(b"violated at tick 7", done.stdout)

    def test_an_origin_asks_for_the_global_position(self):
        log = head() + b"".join(local(t) + placed(t, 15 * t, 500 + 10 * t) for t in range(9))
        self.expect("violated", 7, log, config=plane(PLACED))
        self.expect("violated", 7, log, note=TURNED, config=ceiling(PLACED))
        self.expect("feasible", 8, log, note=TURNED, config=ceiling(ORIGIN))
        self.expect("feasible", 8, log, "--position local", note=TURNED, config=plane(PLACED))
        self.expect("violated", 7, head() + b"".join(CLIMB), note="own origin", config=ceiling(PLACED))
        late = head() + b"".join(CLIMB) + placed(8)
        self.expect("uncertain", 8, late, note="begins only 8.0 s after", config=plane(PLACED))
        alone = head() + b"".join(placed(t, 0, 500 + 10 * t) for t in range(9))
        self.expect("violated", 7, alone, note=TURNED, config=ceiling(PLACED))
        self.refuse("need a task with an 'origin'", alone)

    def test_invalid_values_are_left_out(self):
        self.expect("feasible", 2, head() + local(0) + local(1, up=99, valid=False) + local(2), note="'z_valid'")
        self.expect("uncertain", 19, head() + b"".join(local(t, valid=t == 0) for t in range(20)), note="'z_valid'")
        log, by_topic = head() + local(0) + local(1, up=99, valid=False) + local(2), "z=-vehicle_local_position.z"
        self.expect("feasible", 2, log, "--periodic --map " + by_topic, note="'z_valid'")
        log = head() + placed(0) + placed(1, 400, valid=False) + placed(2)
        self.expect("feasible", 2, log, "--periodic", note="'lat_lon_valid'", config=plane(PLACED))
        export = "timestamp,z,z_valid\n5000000,0,1\n6000000,-99,0\n7000000,0,1\n"
        self.expect("feasible", 2, export, "--periodic", note="'z_valid'")
        self.expect("feasible", 2, export, "--periodic --map t=timestamp", note="'z_valid'")

    def test_other_topics(self):
        """Their messages come long before the positions of the same time, and the first is stale."""
        log = head() + esc(-50, 99) + b"".join(esc(t, 10 * t) + esc(t, -20 * t, 1) for t in range(9)) + b"".join(CLIMB)
        self.expect("violated", 7, log, "--map z=esc_status.esc[1].load[1]", note="2 instances")
        self.expect("violated", 4, log, "--map z=-esc_status_1.esc[1].load[1]")
        self.refuse("no number 'esc[2].load[0]'", log, "--map z=esc_status.esc[2].load[0]")
        self.refuse("did you mean 'esc_status'", log, "--map z=esc_statu.count")
        self.refuse("TOPIC.FIELD", log, "--map z=count")

    def test_damage(self):
        before, after = b"".join(CLIMB[:4]), b"".join(CLIMB[4:])
        self.expect("feasible", 3, head() + before + after[:9], note="9 bytes are damaged or cut short")
        self.expect("violated", 7, head() + before + b"\xff\x00Dgarbage" + after, note="10 bytes are damaged")
        self.expect("violated", 7, head() + before + message("Z", b"new") + after, "--map z=-z")
        self.expect("violated", 7, head() + before + message("O", b"\x1e\0") + after, note="lost 30 ms")
        self.expect("violated", 7, head() + before + local(1, up=99) + after, note="goes backwards")
        self.refuse("goes back from timestamp 9100000000", head() + before + local(9000) + after)
        cut = before + local(3.5, up=35)[:9]
        self.expect("violated", 7, head(1, len(head() + cut)) + cut + after, "--periodic", note="9 bytes")
        self.refuse("newer reader", head(2) + before)
        self.refuse("no data of vehicle_local_position", head())
        self.refuse("no data of vehicle_local_position", head()[:10])


if __name__ == "__main__":
    unittest.main()
