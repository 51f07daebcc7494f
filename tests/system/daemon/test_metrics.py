"""The metrics, the health check and the alert rules, as Prometheus sees them."""

import os
import re
import resource
import shutil
import unittest
from pathlib import Path
from unittest import mock

from daemon_harness import SLIDER, steady, wait_until
from http_harness import HttpTest, run

TOP = Path(__file__).resolve().parents[3]
RULES = TOP / "config" / "prometheus" / "alerts.yml"
PROMTOOL = shutil.which("promtool") or TOP / "build-promtool" / "promtool"  # where `tools/dev test` unpacks it


class Prometheus(HttpTest):
    def test_metrics_tell_what_happened(self):
        good = self.vehicle("good", steady)
        jumpy = self.vehicle('"jumpy"\\', lambda tick: {"x": 99 if tick else 45.5})
        good.listen()
        jumpy.listen()
        entries = {f"'{v.name}'": f"task: short, address: {v.address}" for v in (good, jumpy)}
        self.start(SLIDER, {**entries, "absent": "task: short", "parked": "task: short, start: manual"})
        results = [self.daemon.result(v.name) for v in (good, jumpy)]
        polls = sum(result["polls"] for result in results)
        metrics = self.metrics()
        expected = {
            "runs_started_total": 3,
            'verdicts_total{verdict="satisfied"}': 1,
            'verdicts_total{verdict="violated"}': 1,
            "polls_sent_total": polls,
            "polls_saved_total": sum(result["tick"] + 1 for result in results) - polls,
            "off_model_samples_total": 1,
            "poll_lateness_seconds_count": polls - 2,
            'vehicles{state="finished"}': 2,
            'vehicles{state="idle"}': 1,
            'links{link="lost"}': 1,
        }
        self.assertEqual({name: metrics[name] for name in expected}, expected)
        self.assertGreaterEqual(metrics["decision_duration_seconds_count"], polls)
        self.assertGreater(metrics["decision_duration_seconds_sum"], 0)

        text = self.fetch("/metrics")[1]
        checked = run(PROMTOOL, "check", "metrics", input=text)
        self.assertEqual((checked.returncode, checked.stderr), (0, ""))
        self.assertNotIn("jumpy", text)
        self.assertLessEqual(set(re.findall(r"stmon_\w+", RULES.read_text())), set(re.findall(r"stmon_\w+", text)))

    def test_a_refused_reload_shows_until_one_succeeds(self):
        self.start(SLIDER, {"a": "task: short, start: manual", "b": "task: short, start: manual"})
        good = self.daemon.config.read_text()
        for text, failed, idle in ("nonsense", 1, 2), (good[: good.index("  b:")], 0, 1):
            self.daemon.config.write_text(text)
            self.daemon.ctl("reload")
            metrics = self.metrics()
            self.assertEqual((metrics["reload_failed"], metrics['vehicles{state="idle"}']), (failed, idle))

    def test_health_follows_the_store(self):
        with mock.patch.dict(os.environ, STATE_DIRECTORY=str(self.daemon.folder)):
            self.start(SLIDER, {"a": "task: short"})
        usual = resource.prlimit(self.daemon.process.pid, resource.RLIMIT_FSIZE)
        for limit, status in (1, 503), (usual[0], 200):
            resource.prlimit(self.daemon.process.pid, resource.RLIMIT_FSIZE, (limit, usual[1]))
            self.daemon.ask(b"STOP a\nSTART a\n")
            wait_until(lambda: self.fetch("/healthz")[0] == status)
            self.assertEqual(self.metrics()["store_failing"], status == 503)

    def test_a_fleet_of_several_slices_is_counted_whole(self):
        self.start(SLIDER, {f"v{i}": "task: short, start: manual" for i in range(5000)})
        self.assertEqual(wait_until(lambda: self.metrics()['vehicles{state="idle"}']), 5000)

    def test_the_alert_rules_fire(self):
        result = run(PROMTOOL, "test", "rules", Path(__file__).with_name("alert_rule_tests.yml"))
        self.assertEqual(result.returncode, 0, result.stdout + result.stderr)

    def test_other_requests_are_refused_and_counted(self):
        self.start(SLIDER, {"a": "task: short"})
        for host in "localhost", f"[::1]:{self.port}", f"127.0.0.1:{self.port}":
            self.assertEqual(self.fetch("/healthz", Host=host), (200, "ok\n"))
        self.assertEqual(self.fetch("/metrics", Host="127.0.0.1.example")[0], 421)
        self.assertEqual(self.fetch("/metrics", "POST")[0], 405)
        self.assertEqual(self.fetch("/other")[0], 404)
        self.assertEqual(self.metrics()['drops_total{cause="http_request"}'], 3)


if __name__ == "__main__":
    unittest.main()
