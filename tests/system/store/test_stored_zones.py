"""A bounded run whose zone comes from a binary file, and is simplified, keeps that zone after a restart."""

import math
import unittest
import zipfile

from daemon_harness import wait_until
from store_harness import StatefulTest

TASKS = """
models:
  m: {step: 50ms, state: {x: [-500, 500], y: [-500, 500]}, input: {u: [-0.01, 0.01]}, next: {x: x + u, y: y}}
tasks:
  fence:
    {model: m, max_sleep: 1, origin: {lat: 0, lon: 30}, regions: {site: {over: [x, y], geojson: site.kmz}},
     formula: 'G[0,5000] site'}
"""


class StoredZones(StatefulTest):
    def save(self, degrees):
        turns = [2 * math.pi * i / 2500 for i in range(2500)]
        points = " ".join(f"{30 + degrees * math.cos(a)},{degrees * math.sin(a)}" for a in turns)
        with zipfile.ZipFile(self.daemon.folder / "site.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("doc.kml", f"<kml><LinearRing><coordinates>{points}</coordinates></LinearRing></kml>")

    def test_a_run_keeps_its_kmz_file(self):
        self.save(0.002)
        vehicle = self.called("drone", lambda ticks: {"x": 150, "y": 0})
        self.configure({"drone": f"task: fence, address: {vehicle.address}"}, TASKS)
        self.daemon.start()
        wait_until(lambda: self.daemon.status("drone")["verdict"] == "feasible")
        run = self.daemon.status("drone")["run"]
        self.assertIn("simplified on the safe side", self.daemon.log())
        self.daemon.stop()
        polled = max(vehicle.polls)

        self.save(0.001)  # The vehicle is outside this one.
        self.daemon.start()
        wait_until(lambda: self.daemon.status("drone")["tick"] > polled + 1)
        status = self.daemon.status("drone")
        self.assertEqual((status["run"], status["verdict"], status["outdated"]), (run, "feasible", True))


if __name__ == "__main__":
    unittest.main()
