"""test_trace_formats.py STMONCTL: TUM, ROS, GPX, several vehicles, summaries, and formats that are not read."""
import gzip
import json
import subprocess
import unittest

from map_files import STMONCTL, lon_lat
from trace_files import PLACED, TraceTest, ceiling, plane


def climb(row, count=9):
    """Rises 10 m a row, and so passes the ceiling in row 7."""
    return "".join(row.format(t=t, z=10 * t, half=t // 2, ns=t % 2 * 500000000) + "\n" for t in range(count))


class BlanksTest(TraceTest):
    def test_tum(self):
        """A row comes every two ticks, so the breach is at tick 14 only if the time is read."""
        rows = "".join(
            f"{1305031098 + 2 * t}.6659 1.35 0.63 {10 * t} 0.6132 0.5962 -0.3311 -0.3986\n" for t in range(9)
        )
        titles, remarks = "# timestamp tx ty tz qx qy qz qw\n", "# ground truth trajectory\n# file: 'a.bag'\n"
        for head in [titles, remarks + titles, titles + remarks, remarks, "", titles[2:]]:
            for blank in [" ", "\t", "   ", " \t"]:
                with self.subTest(head=head, blank=blank):
                    self.expect("violated", 14, head + rows.replace(" ", blank), note="z from 'tz'")
        self.expect("violated", 14, titles.replace(" ", "\t") + rows, note="'tz'")
        self.expect("feasible", 16, rows, "--map z=-tz", note="TUM")
        self.refuse("there is no header", rows.replace("0.6132", "5"))
        self.refuse("none of the states", "# stamp north east down a b c d\n" + rows)

    def test_euroc(self):
        rows = climb("14036365{t:02}838555648,1,2,{z}")
        for time in ["#timestamp", "#timestamp [ns]"]:
            self.expect("violated", 7, f"{time}, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m]\n" + rows, note="p_RS_R_z")
        self.expect("violated", 7, "#timestamp [ns] tx ty tz\n" + rows.replace(",", " "), note="'tz'")

    def test_aligned_columns(self):
        for head, row in [
            ("t x y z qx qy qz qw", "{t} 0 0 {z} 0 0 0 1"),
            ("# t x y z qx qy qz qw", "{t} 0 0 {z} 0 0 0 1"),
            ("   t     x      z  mode\n---- ----- ------ -----", "{t:4} {t:5} {z:6}  auto"),
            ("t (s)  v (m s^-1)  z (m)", "{t}  0  {z}"),
            ("t\t\tz\tx", "{t}\t{z}\t\t0"),
            ("% t x y z", "{t} 0 0 {z}"),
            ("t\tz", "{t}\t\t{z}"),
        ]:
            with self.subTest(head=head):
                self.expect("violated", 7, head + "\n" + climb(row))
        self.expect("violated", 1, "t\tz\n0\t50\n1\t\t70\n")
        self.expect("violated", 1, "t\tx\tz\n0\t\t50\n1\t\t70\n")
        self.refuse("none of the states", "# z in metres\n" + climb("{t} 0 {z}"))
        self.refuse("given in 'ft'", "t (s) z (ft)\n0 1\n")

    def test_empty_cells_between_tabs_stay_cells(self):
        for trace in [
            "t\tx\tz\n0\t1\t50\t\n1\t\t70\t\n",
            "t\tx\tz\t\n0\t1\t50\n1\t\t70\n",
            "t\t\tx\tz\n0\t\t1\t50\n1\t\t\t70\n",
        ]:
            with self.subTest(trace=trace):
                self.expect("violated", 1, trace)

    def test_no_header(self):
        self.expect("violated", 7, climb("pose {t}.0 {z}"), "--map t=2 --map z=3")

    def test_clock_times(self):
        for time in ["9:05:0{t}", "25/06/2023 09:05:0{t}", "1:05:0{t} PM"]:
            self.expect("violated", 7, "time,z\n" + climb(time + ",{z}"))


class TimeTest(TraceTest):
    def test_a_date_is_joined_to_a_time_of_day(self):
        for head, first, second, options in [
            ("Date,Time,z\n", "2024-03-25", "2024-03-26", ""),
            ("when,time,z\n", "25/03/2024", "26/03/2024", ""),
            ("Date,Time,z\n", "2024-03-25 00:00:00", "2024-03-26T00:00:00", ""),
            ("Date,Time,z\n", "20240325", "20240326", ""),
            ("", "2024-03-25", "2024-03-26", "--map t=2 --map z=3"),
        ]:
            with self.subTest(first=first):
                self.expect("violated", 2, f"{head}{first},23:59:59,50\n{second},00:00:01,70\n", options, "changes")
        for first, second in [("01/02/2024", "01/02/2024"), ("25/03/24", "25/03/24"), ("2024-03-25", "")]:
            self.expect("violated", 1, f"Date,Time,z\n{first},10:00:00,50\n{second},10:00:01,70\n")
        self.refuse("the date changes", "Date,Time,z\n25/03/24,10:00:00,50\n26/03/24,10:00:01,50\n")
        self.refuse("pass midnight", "Time,z\n23:59:59,50\n00:00:01,50\n")

    def test_times_under_another_title(self):
        for title, time in [("", "2024-03-25 10:00:00"), ("Zeit", "10:00:00"), ("GMT", "1700000000.5")]:
            self.expect("feasible", 0, f"{title},z\n{time},1\n", note="give --map t=1")


class LostRowsTest(TraceTest):
    def test_a_stray_quote(self):
        self.expect("feasible", 1, 't,z,note\n0,50,a\n1,50,"\n2,70,"\n', note="runs on to line 4")
        self.expect("feasible", 1, 't,z,note\n0,50,a\n1,50,"two\nlines"\n')

    def test_a_glitch(self):
        self.expect("feasible", 2, "t,z\n0,50\n0.9,50\n1,70\n1.1,50\n2,50\n", note="'z' is 70 at tick 1")

    def test_a_value_that_was_too_wide(self):
        self.refuse("found '######'", "time,z\n10:00:00,50\n######,70\n")

    def test_units_that_are_not_in_the_usual_row(self):
        for head in ["t,z\n# s,km\n", "s,km\nt,z\n"]:
            self.refuse("given in 'km'", head + "0,0.07\n")
        self.expect("violated", 0, "t,z\n# first, a test\n0,70\n")


class RosTest(TraceTest):
    def test_exports(self):
        for head, row in [
            (
                "%time,field.header.stamp,field.pose.pose.position.z,field.pose.pose.orientation.z",
                "17{t}000000000,0,{z},0",
            ),
            ("Time,header.stamp.secs,header.stamp.nsecs,pose.position.z", "160000000{t}.5,0,0,{z}"),
            ("__time,/imu/linear_acceleration/z,/odom/pose/pose/position/z", "160000000{t}.5,9.8,{z}"),
            ("header.stamp.sec,header.stamp.nanosec,transform.translation.z", "{t},5,{z}"),
            ("%time,field.z", "160000000{t}000000000,{z}"),
            ("%time,field.z", "{t}.0,{z}"),
        ]:
            with self.subTest(head=head):
                self.expect("violated", 7, head + "\n" + climb(row), note="reading z from")

    def test_nanoseconds_are_added(self):
        rows = climb("{half},{ns},{z}")
        self.expect("violated", 4, "header.stamp.sec,header.stamp.nanosec,z\n" + rows, note="nanoseconds from")
        self.expect("violated", 4, "stamp_sec,stamp_nanosec,z\n" + rows, "--map t=stamp_sec", note="nanoseconds from")
        self.expect("violated", 4, rows, "--map t=1 --map nanosec=2 --map z=3")
        self.refuse("expected nanoseconds", "sec,nanosec,z\n0,1000000000,0\n")
        self.refuse("t:2:1: 1700000000000 is too large for the seconds", "sec,nanosec,z\n1700000000000,0,0\n")
        self.refuse("need a column of seconds", "a,z\n0,0\n", "--map nanosec=a")
        self.refuse("whole number of nanoseconds", "%time,field.z\n0,0\n0.5,1\n")

    def test_no_fix(self):
        head, config = "Time,latitude,longitude,", plane(PLACED)
        rows = "\n0,0,30,{}\n1,0.01,30,{}\n2,0,30,{}\n"
        self.expect("feasible", 2, head + "status.status" + rows.format(0, -1, 0), "--periodic", "no position", config)
        self.expect("feasible", 0, head + "fix\n0,0,30,0\n", note="no fix", config=config)

    def test_an_element_of_a_px4_position(self):
        title = "/fmu/out/vehicle_odometry/position.2"
        self.expect("feasible", 0, f"__time,{title}\n0,-70\n", "--map z=" + title, note="z down")

    def test_doubt_asks_for_a_map(self):
        trace = "__time,/a/pose/position/x,/a/pose/position/y,/b/pose/position/x,/b/pose/position/y\n0,0,0,0,200\n"
        self.refuse("--map 'x=/a/pose/position/x'", trace, config=plane())
        self.expect("violated", 0, trace, "--map x=/b/pose/position/x", note="y from '/b/", config=plane())
        for topic in ["goal", "odom_ned"]:
            self.refuse(f"--map 'z=/{topic}/pose/position/z'", f"__time,/{topic}/pose/position/z\n0,0\n")
        self.refuse("--map 'z=field.z'", "%time,field.z,field.z_valid\n0,-70,1\n")
        self.refuse("--map 'z=tz'", "t,x,y,tx,ty,tz\n0,0,0,0,0,0\n")
        turned = "Time,header.frame_id,pose.position.z\n0,map_ned,-70\n"
        self.refuse("frame 'map_ned' is not east-north-up", turned)
        self.expect("violated", 0, turned, "--map z=-pose.position.z")
        self.refuse("body frame", "Time,twist.twist.linear.z\n0,0\n", config=ceiling().replace("z", "vz"))


class VehiclesTest(TraceTest):
    MIXED = "id,t,z\n" + climb("a,{t},1\nb,1{t},{z}")

    def results(self, trace, options, status):
        lines = self.run_on(trace, f"replay --json --no-cache {options}", status).stdout.splitlines()
        return [(one["trace"], one["vehicle"], one["verdict"], one["tick"]) for one in map(json.loads, lines)]

    def test_a_result_each(self):
        both = [("t", "a", "feasible", 8), ("t", "b", "violated", 7)]
        self.assertEqual(self.results(self.MIXED, "--by id", 1), both)
        self.assertEqual(
            self.results(f"id,t,z\n{climb('a,{t},1')}id,t,z\n{climb('b,{t},{z}')}Total,,9\n", "--by ID", 1), both
        )
        self.assertEqual(self.results(self.MIXED[7:], "--by 1 --map t=2 --map z=3", 1), both)
        self.assertEqual(self.results(self.MIXED, "--by id=a", 0), both[:1])
        self.assertIn(
            "t, vehicle b: violated at tick 7", self.run_on(self.MIXED, "replay --no-cache --by id", 1).stdout
        )

    def test_a_bad_value_costs_one_vehicle(self):
        self.assertEqual(self.results(self.MIXED.replace("a,3,1", "a,3,?"), "--by id", 2), [("t", "b", "violated", 7)])

    def test_misspelt_names(self):
        for rows, warning in [
            ("a,0\nA,0\n", "two vehicles"),
            ("1,0\n1.0,0\n", "two vehicles"),
            ("a,0\n" * 9 + "a.,0\n", "only this row"),
        ]:
            self.assertIn(warning, self.run_on("id,z\n" + rows, "replay --no-cache --by id", 0).stderr)

    def test_a_long_pipe(self):
        """The rows fill several blocks of the temporary file."""
        (self.folder / "c.yaml").write_text(ceiling())
        rows = "".join(
            f"{id},{t},{70 if (id, t) == (1, 399) else 50},{'x' * 9000}\n" for t in range(400) for id in range(3)
        )
        line = [STMONCTL, "replay", "--json", "--no-cache", "--by", "id", self.folder / "c.yaml", "-"]
        done = subprocess.run(line, input="id,t,z,note\n" + rows, capture_output=True, text=True, timeout=120)
        self.assertEqual(
            [(one["verdict"], one["tick"]) for one in map(json.loads, done.stdout.splitlines())],
            [("feasible", 399), ("violated", 399), ("feasible", 399)],
        )

    def test_refusals(self):
        self.refuse("no column 'idd'; did you mean 'id'", self.MIXED, "--by idd")
        self.refuse("no row has 'c'", self.MIXED, "--by id=c")
        self.refuse("t:3: this header differs", "id,t,x,z\na,0,0,1\nid,t,z,x\nb,0,70,0\n", "--by id=b")
        self.refuse("vehicle 'a' has no result", "id,t,z\na,0,?\n", "--by id")
        self.refuse("gives a state", self.MIXED, "--by z")
        self.refuse("t:3:1: this row names no vehicle", "id,t,z\na,0,0\n,1,0\n", "--by id")
        self.refuse("limit of 10000 vehicles", "id,z\n" + climb("{t},0", 10001), "--by id")

    def test_several_are_noticed(self):
        self.refuse("give --by id", "id,t,z\na,0,1\na,1,2\nb,0,1\nb,1,2\n")
        self.refuse("give --by 1", "7,1,2\n8,0,1\n", "--map t=2 --map z=3")
        self.refuse("give --by who", "who,t,z\na,1,2\nb,0,1\n")
        self.expect("feasible", 0, "id,t,z\na,0,1\nb,0,2\n", note="give --by id")
        self.expect("feasible", 2, "id,t,z\n7,0,1\n8,1,2\n7,2,1\n", note="several values")
        self.expect("feasible", 1, "Drone ID,t,z\n7,0,1\n8,1,2\n", note="--by 'Drone ID'")
        early = ceiling().replace("G z", "G[0,1] z")
        self.expect("satisfied", 1, "id,t,z\n" + climb("a,{t},50") + "b,0,99\n", note="several values", config=early)
        self.expect("violated", 7, "id,lane_id,vehicle,t,z\n" + climb("{t},{half},a,{t},{z}"))

    def test_fit_and_plot(self):
        self.assertIn("18 ticks of 2 traces", self.run_on(self.MIXED, "fit --by id", 0).stdout)
        self.assertIn("--by 'id=a'", self.run_on(self.MIXED, "plot --no-cache -o - --by id", 2).stderr)
        plot = self.run_on(self.MIXED, "plot --no-cache -o - --by id=b", 0).stdout
        self.assertIn("t, vehicle b", plot)
        self.assertIn("violated at tick 7", plot)

    def test_fit_names_the_vehicle_of_an_error(self):
        self.assertIn("t, vehicle b: no value", self.run_on(self.MIXED + "b,99999,0\n", "fit --by id", 2).stderr)

    def test_a_plot_is_headed_with_the_last_tick(self):
        self.assertIn("feasible at tick 1 ", self.run_on("t,z\n0,1\n1,1\n", "plot --no-cache -o -", 0).stdout)


class SummaryTest(TraceTest):
    def test_at_the_end(self):
        for trace in [
            "t,z\n0,1\n1,2\nTotal,300\n",
            "t,z\n0,1\n1,2\n\nGrand total:,300\nAverage,150\nMax,99\n,\n",
            "t z\n0 1\n1 2\n------\nTOTAL",
            "z,t,leg\n1,0,up\n2,1,up\n300,,Max\n",
            "z,t\n1,0\n2,1\n300,Total\n",
            "id,t,z\na,0,1\na,1,2\nTotal,,3\nTotal,,300\n",
        ]:
            with self.subTest(trace=trace):
                self.expect("feasible", 1, trace, note="is a summary")

    def test_one_that_could_be_a_sample_gets_a_warning(self):
        for trace in [
            "n,t,z\n1,0,1\n2,1,2\nSum of legs,2,300\n",
            "leg,t,z\nup,0,1\nup,1,2\nTotal,2,300\nMax,1,99\n",
            "z,leg\n1,up\n2,up\n300,Total\n",
            "leg,z\nup,1\nmax,2\nMean,300\n",
        ]:
            with self.subTest(trace=trace):
                self.expect("feasible", 1, trace, note="warning: the row")

    def test_samples_are_not_taken_for_one(self):
        for trace in [
            "filter,t,z\nraw,0,50\navg,1,70\navg,2,80\n",
            "t,z,kind\n0,50,part\n1,70,total\n",
            "n,t,z\n1,0,50\nSD4,1,70\n",
        ]:
            with self.subTest(trace=trace):
                self.expect("violated", 1, trace)
        self.run_on("id,t,z\n12,0,1\nMax,0,70\nMax,1,70\n", "replay --no-cache --by id", 1)
        self.refuse("goes on in line 4", "filter,z\nraw,50\navg,70\navg,80\n")
        self.refuse("goes on in line 4", "id,t,z\na,0,1\nTotal,,1\nSD4,0,70\n", "--by id")

    def test_in_the_middle(self):
        self.refuse("t:3:1: the row 'Total' looks like a summary", "t,z\n0,1\nTotal,1\n1,2\n")
        self.refuse("looks like a summary", "leg,t,z\nup,0,1\nTotal,1,1\nup,2,2\n")


class HemisphereTest(TraceTest):
    def test_letters_give_signs(self):
        config = plane("origin: {lat: -33, lon: -70}")
        for head, row in [
            ("lat,N/S,lon,E/W", "33,S,70,W"),
            ("lat,lon,lon_dir,lat_dir", "33,-70,West,south"),
            ("lat,a,lon,b", "33,S,70,W"),
            ("a,lat,b,lon", "S,33,W,70"),
            ("lat,lon,hemisphere", "33,-70,S"),
        ]:
            with self.subTest(head=head):
                self.expect("feasible", 0, f"{head}\n{row}\n", config=config)
        self.refuse("contradicts", "lat,ns,lon,ew\n-33,N,70,W\n", config=config)
        self.refuse("expected N or S", "lat,ns,lon,ew\n33,W,70,W\n", config=config)
        self.expect("feasible", 0, "lat,lon,wind\n0,30,W\n", note="not taken for a hemisphere", config=plane(PLACED))


def point(t, north=0, inner=""):
    lon, lat = lon_lat(0, north)
    return f'<trkpt lat="{lat}" lon="{lon}">{inner}<time>2024-03-01T10:00:{t:02}Z</time></trkpt>\n'


def gpx(*tracks, more=""):
    body = "".join(f'<trk><name>"{i}", x</name><trkseg>\n{track}</trkseg></trk>' for i, track in enumerate(tracks))
    return f'<?xml version="1.0"?>\n<gpx><metadata><time>2020-01-01T00:00:00Z</time></metadata>{more}{body}</gpx>\n'


class GpxTest(TraceTest):
    NORTHWARD = [point(t, 15 * t, f"<ele> {500 + 10 * t} </ele>") for t in range(9)]
    TRACK = gpx("".join(NORTHWARD))

    def test_position(self):
        self.expect("violated", 7, self.TRACK, config=plane(PLACED))
        self.expect("violated", 7, self.TRACK.encode("utf-16"), config=plane(PLACED))
        self.expect("violated", 7, gpx(f"</trkseg>{' ' * 9000}<trkseg>".join(self.NORTHWARD)), config=plane(PLACED))
        self.refuse("'origin'", self.TRACK, config=plane())

    def test_height_counts_from_the_origin(self):
        self.expect("violated", 7, self.TRACK, config=ceiling(origin=PLACED))
        self.expect("violated", 0, self.TRACK, "--map z=ele", note="above sea level", config=ceiling(origin=PLACED))
        self.expect("pending", 0, gpx(point(0)), note="no row has a value for 'z'", config=ceiling(origin=PLACED))
        self.refuse("only if the task's origin has an 'alt'", self.TRACK)

    def test_speed(self):
        for speed in ["<speed>{}</speed>", "<extensions><a:b><a:speed>{}</a:speed></a:b></extensions>"]:
            self.expect(
                "violated", 7, gpx("".join(point(t, 0, speed.format(10 * t)) for t in range(9))), "--map z=speed"
            )

    def test_a_state_called_track_is_not_the_number(self):
        config, track = ceiling().replace("z", "track"), gpx(point(0, 0, "<course>70</course>"))
        self.refuse("--map track=course", track, config=config)
        self.expect("violated", 0, track, "--map track=1*course", config=config)

    def test_several_tracks(self):
        config, first, second = plane(PLACED), "".join(self.NORTHWARD[:4]), "".join(self.NORTHWARD[4:])
        self.expect("violated", 7, gpx(first, second), note="--by track", config=config)
        self.refuse("--by track", gpx(second, first), "--periodic", config=config.replace("<= 100", "<= 400"))
        self.expect("violated", 3, gpx(first, second), "--by track=2", config=config)
        self.assertIn(
            'vehicle "1", x: violated', self.run_on(gpx(first, second), "replay --by name --no-cache", 1, config).stdout
        )

    def test_doubtful_files(self):
        config, route = plane(PLACED), '<rte><rtept lat="0" lon="30"/></rte>'
        self.expect("feasible", 3, self.TRACK[: self.TRACK.index(":04Z")], note="cut short", config=config)
        self.expect("feasible", 1, gpx(point(0) + point(1, 400, "<fix>none</fix>")), note="no fix", config=config)
        self.expect("feasible", 0, gpx(point(0), more=route), note="routes and waypoints", config=config)
        self.refuse("a planned route", gpx(more=route), config=config)
        self.refuse("t:3:1: this track point has no <time>", gpx('<trkpt lat="0" lon="30"/>'), config=config)
        self.refuse(
            "t:4: expected a finite number for 'lat'", gpx(point(0) + point(1).replace('"0.0"', '"x"')), config=config
        )
        self.refuse("not valid XML", gpx(point(0) + "</a>"), config=config)


class ForeignTest(TraceTest):
    def test_formats_are_named(self):
        for start, name in [
            (b"#ROSBAG V2.0\n", "rostopic echo"),
            (b"\x89MCAP0\r\n", "MCAP"),
            (b"SQLite format 3\0", "ROS 2 bag"),
            (b"\xa3\x95\x80\x80YFMT\0", "ArduPilot"),
            (b"PK\3\4\0", ".xlsx"),
            (gzip.compress(b"z\n1\n"), "zcat"),
            (b"PAR1\x15\4", "Parquet"),
            (b"\x0e\x10\x43\x08\0\0\0\0.FIT", "Garmin"),
            (b"<?xml version='1.0'?><kml/>", "KML"),
        ]:
            self.refuse(name, start)
        self.expect("feasible", 0, "<date>,z\nx,1\n", note="one tick")
        for title in ["activity.FIT", "<!-- log -->"]:
            self.expect("violated", 0, title + "\nt,z\n0,70\n")


if __name__ == "__main__":
    unittest.main()
