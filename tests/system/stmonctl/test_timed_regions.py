"""test_timed_regions.py STMONCTL: regions that hold only during some time."""
import json
import unittest

from map_files import ORIGIN, lon_lat
from test_tlog import local
from test_zones_large import JUST_INSIDE, JUST_OUTSIDE, RING
from zone_harness import MODEL, ZoneTest, polygon, square

CIRCLE = "over: [x, y], circle: {center: [0, 0], radius: 50}"
NIGHT = "22:00, 06:00"


class TimedRegionTest(ZoneTest):
    def configure(self, during, formula="G not zone", more=""):
        regions = f"{{zone: {{{CIRCLE}, during: [{during}]}}, {more}}}"
        task = f"{{model: m, regions: {regions}, formula: '{formula}'}}"
        (self.folder / "c.yaml").write_text(f"models: {{m: {MODEL}}}\ntasks: {{t: {task}}}\n")
        (self.folder / "t.csv").write_text("x,y\n" + "10,0\n" * 30)

    def replay(self, arguments, status=1):
        return json.loads(self.stmonctl(f"replay --json --no-cache c.yaml {arguments}", status).stdout)

    def test_the_alarm_comes_at_the_first_tick_of_the_interval(self):
        for during, start, tick in [
            (NIGHT, "2027-03-01T21:59:53Z", 7),
            (NIGHT, "2027-03-01T23:59:53+02:00", 7),
            (NIGHT, "2027-03-01T06:00:00Z", 0),
            (NIGHT, "2027-03-01T06:00:00.5Z", None),
            ("01:00+02:00, 24:00+02:00", "2027-03-01T22:59:57Z", 3),
            ("09:00-05:30, 10:00-05:30", "2027-03-01T14:29:55Z", 5),
            ("2027-03-01T10:00Z, 2027-03-01T11:00Z", "2027-03-01T09:59:51Z", 9),
            ("2027-03-01T10:00Z, 2027-03-01T11:00Z", "2027-03-02T09:59:51Z", None),
            ("2027-03-01, 2027-03-02", "2027-03-02T23:59:59Z", 0),
            ("2027-03-01, 2027-03-02", "2027-03-03T00:00:00Z", None),
        ]:
            with self.subTest(during=during, start=start):
                self.configure(during, "G[0,20] not zone")
                result = self.replay(f"t.csv --start {start}", int(tick is not None))
                self.assertEqual(result["breach_tick"], tick)
                self.assertEqual(result["tick"], 20 if tick is None else tick)

    def test_check_warns_of_an_interval_that_is_over(self):
        for last, is_over in [("2020-03-01", True), ("2199-03-01", False)]:
            self.configure(f"2020-02-28, {last}")
            self.assertEqual("is in the past" in self.stmonctl("check --no-cache c.yaml", 0).stderr, is_over)

    def test_words_and_reasons_give_the_times(self):
        times = "between 22:00 and 06:00 UTC"
        self.configure(NIGHT)
        done = self.stmonctl("check --no-cache c.yaml", 0)
        self.assertIn(f"outside zone (which holds only {times})", done.stdout)
        self.assertEqual(done.stderr, "")
        result = self.replay("t.csv --start 2027-03-01T23:00Z")
        self.assertRegex(result["reason"], f"x must be at least .*`zone` holds only {times}")
        self.assertEqual(result["robustness"], -40)
        self.assertIn(
            "violated", self.stmonctl("plot --no-cache c.yaml t.csv --start 2027-03-01T23:00Z -o -", 0).stdout
        )
        self.assertNotIn("between", self.stmonctl("fit --task t c.yaml t.csv", 0).stdout)
        self.configure(NIGHT, "G zone")
        self.assertIn(f"must be {times}", self.replay("t.csv --start 2027-03-01T12:00Z")["reason"])

    def test_a_trace_gives_its_own_time_only_if_that_is_certain(self):
        self.configure(NIGHT)
        for stamp, words in [
            ("2027-03-01T22:59:{}+01:00", None),
            ("2027-03-01 21:59:{}", "no time zone"),
            ("01/03/2027 21:59:{}Z", "day or the month"),
            ("21:59:{}", "not dates"),
            ("18039383{}", "not dates"),
        ]:
            rows = [f"{stamp.format(second)},10,0,0\n" for second in range(55, 60)]
            rows += [] if words else ["2027-03-01T22:00:00Z,10,0,0\n"]
            (self.folder / "t.csv").write_text("time,x,y,between 22:00 and 06:00 UTC\n" + "".join(rows))
            if words:
                self.assertRegex(
                    self.stmonctl("replay --no-cache c.yaml t.csv", 2).stderr, f"t.csv: .*{words}.*--start"
                )
            else:
                self.assertEqual(self.replay("t.csv")["tick"], 5)
        self.stmonctl("replay c.yaml t.csv --start 2027-03-01T10:00", 2)

    def test_a_tlog_is_dated_by_its_stamps(self):
        self.configure("2023-11-14T22:13:24Z, 2023-11-15T00:00Z")
        (self.folder / "t.tlog").write_bytes(b"".join(local(second, 10) for second in range(9)))
        self.assertEqual(self.replay("t.tlog")["tick"], 4)
        self.assertEqual(self.replay("t.tlog --start 2023-11-14T22:13:22Z")["tick"], 2)

    def test_a_zone_from_a_file(self):
        self.write(polygon(square(0, -20, 40)), f"during: [{NIGHT}]", formula="not zone")
        (self.folder / "t.csv").write_text("x,y\n10,0\n10,0\n")
        self.replay("t.csv --start 2027-03-01T12:00Z", 0)
        self.replay("t.csv --start 2027-03-01T03:00Z", 1)

    def test_an_instance_with_a_simplified_zone_errs_towards_an_alarm(self):
        for formula, places in ("zone", JUST_OUTSIDE), ("not zone", JUST_INSIDE):
            self.write(RING, f"during: [{NIGHT}]", ORIGIN + ", parameters: {p: 1}", formula=f"({formula} and x <= p)")
            rows = "".join(f"{i},{x},{y}\n" * 2 for i, (x, y) in enumerate(places))
            (self.folder / "t.csv").write_text("id,x,y\n" + rows)
            done = self.stmonctl("replay --no-cache c.yaml t.csv --by id --with p=499 --start 2027-03-01T03:00Z", 1)
            self.assertEqual(done.stdout.count("violated at tick 0"), len(places))

    def test_a_gpx_track_is_dated_by_its_points(self):
        self.write(polygon(square(0, -20, 40)), f"during: [{NIGHT}]", formula="not zone")
        lon, lat = lon_lat(10, 0)
        point = f'<trkpt lat="{lat}" lon="{lon}"><time>2027-03-01T{{}}Z</time></trkpt>'
        points = point.format("21:59:59") + point.format("22:00:00")
        (self.folder / "t.gpx").write_text(f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>")
        self.assertEqual(self.replay("t.gpx")["tick"], 1)

    def test_equal_intervals_share_a_signal_and_bad_ones_are_refused(self):
        self.configure(NIGHT, more=", ".join(f"r{i}: {{{CIRCLE}, during: [{NIGHT}]}}" for i in range(12)))
        self.stmonctl("check --no-cache c.yaml", 0)
        self.configure(NIGHT, more=", ".join(f"r{i}: {{{CIRCLE}, during: [01:00, 02:{i}]}}" for i in range(10, 20)))
        self.assertIn("the limit is 12", self.stmonctl("check c.yaml", 2).stderr)
        for during, words in [
            ("22:00", "two times"),
            ("22:00, 6", "expected a time"),
            ("24:01, 06:00", "expected a time"),
            ("2027-02-29, 2027-03-01", "expected a time"),
            ("22:00, 06:00+02:00", "give both one"),
            ("22:00, 2027-03-01T10:00", "two times of day"),
            ("00:00, 24:00", "the same"),
            ("2027-03-02, 2027-03-01", "must end after"),
            ("10:00:00, 10:00:00.5", "shorter than a tick"),
        ]:
            self.configure(during)
            self.assertRegex(self.stmonctl("check c.yaml", 2).stderr, rf"c\.yaml:\d+:\d+: .*{words}")


if __name__ == "__main__":
    unittest.main()
