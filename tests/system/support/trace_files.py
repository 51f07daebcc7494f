"""What the tests of the formats of traces share."""
import json

from map_files import CommandTest

PLACED = "origin: {lat: 0, lon: 30, alt: 500}"


def ceiling(origin=""):
    return f"""
models: {{m: {{step: 1s, state: {{z: [-900, 900]}}, input: {{w: [-30, 30]}}, derivative: {{z: w}}}}}}
tasks: {{a: {{model: m, formula: 'G z <= 60', {origin}}}}}
"""


def plane(origin=""):
    return f"""
models: {{m: {{step: 1s, state: {{x: [-500, 500], y: [-500, 500]}}, input: {{u: [-20, 20], v: [-20, 20]}},
  derivative: {{x: u, y: v}}}}}}
tasks: {{a: {{model: m, formula: 'G (y <= 100 and x in [-100, 100])', {origin}}}}}
"""


class TraceTest(CommandTest):
    """The trace's file has no extension, since its contents must tell its format."""

    def run_on(self, trace, line, status, config=None):
        (self.folder / "c.yaml").write_text(config or ceiling())
        (self.folder / "t").write_bytes(trace if isinstance(trace, bytes) else trace.encode())
        return self.stmonctl(f"{line} c.yaml t", status)

    def expect(self, verdict, tick, trace, options="", note=None, config=None):
        status = {"violated": 1, "uncertain": 3}.get(verdict, 0)
        done = self.run_on(trace, f"replay --json --no-cache {options}", status, config)
        result = json.loads(done.stdout)
        self.assertEqual((result["verdict"], result["tick"], result["off_model"]), (verdict, tick, []))
        self.assertIn(note, done.stderr) if note else self.assertEqual(done.stderr, "")

    def refuse(self, message, trace, options="", config=None):
        self.assertIn(message, self.run_on(trace, f"replay --no-cache {options}", 2, config).stderr)
