"""test_trace_columns.py STMONCTL: latitudes, longitudes, signs and units in the columns of a trace."""
import json
import unittest

from map_files import ORIGIN, CommandTest, lon_lat
from test_tlog import local

SITE = {"type": "Polygon", "coordinates": [[lon_lat(x, y) for x, y in [(-95, -45), (95, -45), (95, 45), (-95, 45)]]]}
SITE["coordinates"][0].append(SITE["coordinates"][0][0])


def fence(east="x", north="y", origin=ORIGIN):
    return f"""
models: {{m: {{step: 1s, state: {{{east}: [-500, 500], {north}: [-500, 500]}}, input: {{u: [-12, 12], v: [-12, 12]}},
  derivative: {{{east}: u, {north}: v}}}}}}
tasks: {{a: {{model: m, {origin}, regions: {{site: {{over: [{east}, {north}], geojson: site.geojson}}}},
  formula: G site}}}}
"""


def ceiling(state="z"):
    return f"""
models: {{m: {{step: 1s, state: {{{state}: [-300, 300]}}, input: {{w: [-30, 30]}}, derivative: {{{state}: w}}}}}}
tasks: {{a: {{model: m, formula: G {state} <= 60}}}}
"""


def northward(titles, scale=1):
    """Flies 10 m north each second, and so leaves the site at tick 5."""
    places = [lon_lat(0, 10 * t) for t in range(9)]
    return f"t,{titles}\n" + "".join(f"{t},{lat * scale},{lon * scale}\n" for t, (lon, lat) in enumerate(places))


class ColumnsTest(CommandTest):
    def run_on(self, config, trace, line, status):
        (self.folder / "site.geojson").write_text(json.dumps(SITE))
        (self.folder / "c.yaml").write_text(config)
        (self.folder / "t.csv").write_text(trace)
        return self.stmonctl(f"{line} c.yaml t.csv", status)

    def expect(self, verdict, tick, config, trace, options="", warning=None):
        done = self.run_on(config, trace, f"replay --json --no-cache {options}", int(verdict == "violated"))
        result = json.loads(done.stdout)
        self.assertEqual((result["verdict"], result["tick"], result["off_model"]), (verdict, tick, []))
        self.assertIn(warning, done.stderr) if warning else self.assertEqual(done.stderr, "")

    def refuse(self, message, config, trace, options=""):
        self.assertIn(message, self.run_on(config, trace, f"replay --no-cache {options}", 2).stderr)

    def test_degrees_are_projected(self):
        for titles, options in [
            ("latitude,longitude", ""),
            ("GPS.Lat [deg],GPS.Lng (degrees_east)", ""),
            ("latitude,longitude", "--map x=longitude --map y=latitude"),
            ("a,b", "--map lat=a --map lon=b"),
            ("a,b", "--map lat=2 --map lon=3"),
            ("x,y", "--map lat=x --map lon=y"),
        ]:
            with self.subTest(titles=titles, options=options):
                self.expect("violated", 5, fence(), northward(titles), options)
        self.expect("violated", 5, fence(), northward("lat,lon", 1e7), "--map lat=1e-7*lat --map lon=1e-7*lon")

    def test_the_maps_say_which_state_points_east(self):
        self.expect("violated", 5, fence("y", "x"), northward("lat,lon"))
        self.expect("violated", 5, fence("e", "n"), northward("lat,lon"))
        self.refuse("'x' points east", fence(), northward("lat,lon"), "--map x=lat --map y=lon")

    def test_no_fix_is_no_position(self):
        trace = northward("lat,lon").replace("\n3,", "\n2.5,0,0\n3,")
        self.expect("violated", 5, fence(), trace, "--periodic", warning="no fix")

    def test_doubtful_degrees_are_refused(self):
        self.refuse("look like degrees", fence(), northward("y,x"))
        self.refuse("look like degrees", fence(), northward("a,b"), "--map x=a --map y=b")
        self.refuse("look like degrees", fence(), northward("y,x").replace("\n", "\n-1,0,0\n", 1), "--periodic")
        self.refuse("1e-7*COLUMN", fence(), northward("lat,lon", 1e7))
        self.refuse("--map 'lat=57.29", fence(), northward("lat [rad],lon [rad]"))
        self.refuse("none of the states", fence(), northward("home_lat,home_lon"))
        self.refuse("choose with --map lat=", fence(), "lat,gps_lat,lon\n0,0,30\n")
        self.refuse("no longitude", fence(), northward("a,b"), "--map lat=a")
        self.refuse("look swapped", fence(), northward("lon,lat"))
        self.refuse("far half", fence(), "lat,lon\n0,-150\n")
        self.refuse("'origin'", ceiling("x"), northward("lat,lon"))
        self.refuse("'origin'", ceiling("x"), northward("a,b"), "--map lat=a --map lon=b")

    def test_metres_stay_metres(self):
        self.expect("violated", 5, fence(), "x,y\n" + "".join(f"30,{10 * t}\n" for t in range(9)))
        self.expect("feasible", 8, fence(), northward("y,x"), "--map x=1*x")
        self.expect("feasible", 0, fence(), "x,y,lat,lon\n1,2,0.5,30\n", warning="--map 'lat=lat'")
        self.expect("feasible", 8, ceiling("x"), northward("lat,lon"), "--map x=lon", warning="in degrees")

    def test_a_model_in_degrees_keeps_them(self):
        config = ceiling("lat").replace("model: m,", f"model: m, {ORIGIN},")
        self.expect("violated", 1, config, "latitude [deg],lon\n59,30\n61,30\n", "--map lat=latitude")

    def test_fit_and_plot_project_too(self):
        plot = self.run_on(fence(), northward("lat,lon"), "plot --no-cache -o -", 0).stdout
        self.assertIn("violated at tick 5", plot)
        self.assertRegex(self.run_on(fence(), northward("lat,lon"), "fit", 0).stdout, r"v: \[.*, 1\d(\.\d+)?\]")

    def test_px4_is_turned(self):
        rows = "".join(f"{5 + t}000000,{10 * t},0,{-3 * t},1,1\n" for t in range(30))
        trace, time = "timestamp,x,y,z,xy_valid,z_valid\n" + rows, "--map t=timestamp --time-unit us"
        self.expect("violated", 21, ceiling(), trace, time, warning="PX4")
        self.expect("violated", 21, ceiling(), trace, time + " --map z=-z")
        self.expect("violated", 5, fence(), trace, time, warning="--map x=y --map y=x")
        self.expect("violated", 5, fence("y", "x"), trace, time, warning="read as it stands")

    def test_feet(self):
        trace = "t,height(feet)\n0,100\n1,100\n"
        self.refuse("--map 'z=0.3048*height(feet)'", ceiling(), trace, "--map z=height")
        self.expect("feasible", 1, ceiling(), trace, "--map z=0.3048*height")
        self.expect("violated", 0, ceiling(), trace, "--map z=1*height")
        self.expect("violated", 0, ceiling("z_ft"), trace, "--map z_ft=height")
        self.refuse("z_ft=3.2808399*", ceiling("z_ft"), "h [m]\n30\n", "--map z_ft=h")

    def test_a_log_takes_signs_and_factors(self):
        (self.folder / "c.yaml").write_text(ceiling())
        (self.folder / "f.tlog").write_bytes(b"".join(local(t, -10 * t) for t in range(9)))
        self.assertIn("violated at tick 7", self.stmonctl("replay --no-cache --map z=-x c.yaml f.tlog", 1).stdout)
        self.assertIn("violated at tick 4", self.stmonctl("replay --no-cache --map z=-2*x c.yaml f.tlog", 1).stdout)


if __name__ == "__main__":
    unittest.main()
