"""What the tests of map files and flight logs share. The program's path is the first argument."""
import math
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

STMONCTL = str(Path(sys.argv.pop(1)).resolve())
ORIGIN = "origin: {lat: 0, lon: 30}"
# On the equator, a metre is a fixed angle: the radii of WGS 84 there are a and a(1 - e^2).
EAST, NORTH = math.degrees(1 / 6378137), math.degrees(1 / 6335439.327)


def lon_lat(x, y):
    return [30 + x * EAST, y * NORTH]


class CommandTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def stmonctl(self, line, status):
        done = subprocess.run([STMONCTL, *line.split()], cwd=self.folder, capture_output=True, text=True, timeout=120)
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done
