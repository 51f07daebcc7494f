"""test_jobs.py STMONCTL: parameters and their instances, and the warnings about `repeat`."""
import json
import unittest

from map_files import ORIGIN
from zone_harness import MODEL, ZoneTest, polygon, square

CONFIG = f"""
models: {{m: {MODEL}}}
tasks:
  go:
    model: m
    {ORIGIN}
    parameters: {{goal: 5, deadline: 4s}}
    regions: {{field: {{over: [x, y], geojson: map}}}}
    formula: F[0,deadline] x >= goal and G[0,deadline] field
  fence: {{model: m, formula: G x <= 400}}
vehicles:
"""


class JobTest(ZoneTest):
    def configure(self, *vehicles):
        (self.folder / "map").write_text(json.dumps(polygon(square(-50, -50, 100))))
        (self.folder / "c.yaml").write_text(CONFIG + "".join(f"  v{i}: {{{v}}}\n" for i, v in enumerate(vehicles)))
        (self.folder / "t.csv").write_text("x,y\n" + "".join(f"{2 * k},0\n" for k in range(12)))

    def test_check_covers_instances(self):
        self.configure(*(f"task: go, with: {{goal: {goal}}}" for goal in (20, 20, 100)))
        done = self.stmonctl("check --no-cache c.yaml", 0)
        self.assertIn("parameters: goal=5 deadline=4s\n", done.stdout)
        self.assertIn("with goal=20 deadline=4s, for v0 and 1 more: ticks 0 to 4", done.stdout)
        self.assertRegex(done.stderr, r"\Ac.yaml:15:3: warning: no start can satisfy task 'go with goal=100 ")
        tasks = [json.loads(line) for line in self.stmonctl("check --json --no-cache c.yaml", 0).stdout.splitlines()]
        self.assertEqual([task["instance_for"] for task in tasks], [None, "v0", "v2", None])
        self.assertEqual(tasks[1]["parameters"], {"goal": "20", "deadline": "4s"})

    def test_check_warns_once_of_a_standing_task_without_repeat(self):
        self.configure("task: fence, repeat: true", "task: [go, fence]", "task: fence", "task: go, recover_after: 1s")
        first, second = self.stmonctl("check --no-cache c.yaml", 0).stderr.splitlines()
        self.assertIn("v1 (like 1 more vehicle) has the standing task 'fence' without 'repeat: true'", first)
        self.assertIn("v3 has 'recover_after'", second)

    def test_replay_and_plot_take_values(self):
        self.configure("task: go")
        run = "--no-cache --task go c.yaml t.csv"
        self.stmonctl(f"replay {run}", 0)
        self.stmonctl(f"replay {run} --with goal=15", 1)
        self.stmonctl(f"replay {run} --with goal=15 --with=deadline=9s", 0)
        self.assertIn("violated", self.stmonctl(f"plot {run} --with goal=15 -o -", 0).stdout)
        self.assertIn("did you mean 'goal'", self.stmonctl(f"replay {run} --with gaol=1", 2).stderr)
        self.assertIn("NAME=VALUE", self.stmonctl(f"plot {run} -o - --with goal", 2).stderr)


if __name__ == "__main__":
    unittest.main()
