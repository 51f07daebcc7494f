"""test_table_cache.py STMONCTL STMOND: the cache as a user meets it, with a home folder of the test's own."""

import json
import os
import subprocess
import sys
import tempfile
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

STMONCTL, STMOND = (os.path.abspath(sys.argv.pop(1)) for _ in range(2))
# Just slow enough to be worth a file.
ROBOT = """
daemon: {control: control.sock, state_dir: state}
models:
  robot:
    step: 1s
    state: {x: [0, 20], y: [0, 20], heading: [-pi, pi]}
    angles: [heading]
    input: {speed: [0, 1], turn: [-0.5, 0.5]}
    next: {x: x + speed*cos(heading), y: y + speed*sin(heading), heading: heading + turn}
tasks:
  go:
    model: robot
    regions: {post: {over: [x, y], circle: {center: [5, 5], radius: 1}}}
    formula: F[0,5] x >= 15 and G[0,5] not post
"""
SLIDER = """
models: {m: {step: 1s, state: {x: [0, 9]}, input: {u: [-1, 1]}, next: {x: x + u}}}
tasks: {t: {model: m, formula: 'G[0,5] x <= 4'}}
"""


class CacheTest(unittest.TestCase):
    def setUp(self):
        self.home = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.env = {name: value for name, value in os.environ.items() if "CACHE" not in name} | {"HOME": str(self.home)}
        self.write(ROBOT)

    def write(self, config):
        (self.home / "c.yaml").write_text(config)

    def stmonctl(self, *words, stdin=""):
        done = subprocess.run(
            [STMONCTL, "--json", *words], cwd=self.home, env=self.env, input=stdin, capture_output=True, text=True
        )
        self.assertEqual(done.stderr, "")
        return json.loads(done.stdout)

    def cached(self, *flags):
        return self.stmonctl("check", "c.yaml", *flags)["cached"]

    def files(self):
        return list(self.home.rglob("*.tables*"))

    def folders(self):
        return {str(file.parent.relative_to(self.home)) for file in self.files()}

    def test_cached_tables_are_the_compiled_ones(self):
        cold, warm = (self.stmonctl("check", "c.yaml") for _ in range(2))
        self.assertEqual((cold["cached"], warm["cached"], self.folders()), (False, True, {".cache/stmon"}))
        for key in ("sets", "inner_sets", "polytopes", "facets", "model_error"):
            self.assertEqual(cold[key], warm[key])
        self.assertFalse(warm["exact"])
        self.assertTrue(0 < warm["model_error"]["x"] < 1 and 0 < warm["region_error"] < 0.01, warm)
        trace = "x,y,heading\n" + "12.5,10,0\n" * 6
        replays = [self.stmonctl("replay", "c.yaml", "-", *flags, stdin=trace) for flags in ([], ["--no-cache"])]
        self.assertEqual(*[(replay["verdict"], replay["tick"], replay["polls"]) for replay in replays])

    def test_a_change_of_meaning_is_compiled_anew(self):
        self.cached()
        self.write("# renamed\n" + ROBOT.replace("post", "pole"))
        self.assertTrue(self.cached())
        for old, new in (("radius: 1", "radius: 1.1"), (">= 15", ">= 16"), ("0.5]", "0.6]"), ("+ turn", "- turn")):
            self.write(ROBOT.replace(old, new))
            self.assertFalse(self.cached(), new)

    def test_a_damaged_file_is_rebuilt(self):
        self.cached()
        (file,) = self.files()
        sound = file.read_bytes()
        for damaged in (b"", sound[:-8], sound[:-3] + bytes([sound[-3] ^ 1]) + sound[-2:]):
            file.write_bytes(damaged)
            self.assertFalse(self.cached())
            self.assertEqual(file.read_bytes(), sound)

    def test_processes_share_a_folder(self):
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda _: self.cached(), range(3)))
        self.assertEqual((len(self.files()), self.cached()), (1, True))

    def test_nothing_is_stored(self):
        self.cached("--no-cache")
        self.write(SLIDER)
        self.assertTrue(self.stmonctl("check", "c.yaml")["exact"])
        self.write(ROBOT)
        self.env["STMON_CACHE_DIR"] = str(self.home / "c.yaml" / "no-folder")
        self.assertFalse(self.cached())
        self.assertEqual(self.files(), [])

    def test_progress_on_a_terminal_is_wiped(self):
        self.write(ROBOT.replace("[0,5]", "[0,900]").replace("x >= 15", "x in [15,16] and y in [15,16]"))
        screen, terminal = os.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        with subprocess.Popen([STMOND, "-c", self.home / "c.yaml"], env=self.env, stderr=terminal) as daemon:
            shown = b""
            while b"%" not in shown:
                shown += os.read(screen, 1000)
            daemon.terminate()
        os.write(terminal, b"!")
        while not shown.endswith(b"!"):
            shown += os.read(screen, 1000)
        self.assertRegex(shown, rb"\rcompiling \[[#.]+\] +\d+%")
        self.assertRegex(shown, rb"\r +\r(stmond: .*\n)*!$")
        self.assertEqual(daemon.returncode, 0)

    def test_the_daemon_chooses_its_folder(self):
        expected = set()
        for name, folder in (("XDG_CACHE_HOME", "state/cache"), ("CACHE_DIRECTORY", "unit"), ("STMON_CACHE_DIR", "my")):
            self.env[name] = str(self.home / folder)
            with subprocess.Popen([STMOND, "-c", self.home / "c.yaml"], env=self.env, stderr=subprocess.PIPE) as daemon:
                ready = any(b"ready" in line for line in daemon.stderr)
                daemon.terminate()
                daemon.communicate()
            expected.add(folder)
            self.assertEqual((ready, self.folders()), (True, expected))


if __name__ == "__main__":
    unittest.main()
