"""The real daemon against an autopilot built on node-mavlink, which shares no code with it."""

import json
import shutil
import subprocess
import sys
import threading
import time
import unittest
from pathlib import Path

from daemon_harness import TIMEOUT, DaemonTest, stmonctl, wait_until

HERE = Path(__file__).resolve().parent
SKIPPED = 77
KEY = "5a" * 16 + "c3" * 16
LOCAL, GLOBAL, SET_INTERVAL, REQUEST = 32, 33, 511, 512
COMMAND, TIMESYNC = 76, 111
HEARTBEAT, HOME = 0, 242
REPORTS = {HEARTBEAT, 1, 24, 193, 230, HOME}

# At 18 m/s a vehicle crosses the fence between ticks 11 and 12.
TASKS = """
models:
  copter:
    step: 100ms
    state: {x: [-2000, 2000], y: [-2000, 2000], z: [0, 200]}
    input: {u: [-2, 2], v: [-2, 2], w: [-0.5, 0.5]}
    next: {x: x + u, y: y + v, z: z + w}
    noise: {x: 0.05, y: 0.05}
  glider: {step: 100ms, state: {x: [-500, 500], vx: [-20, 20]}, input: {a: [-2, 2]}, derivative: {x: vx, vx: a}}
  lift: {step: 100ms, state: {height: [0, 200]}, input: {w: [-0.5, 0.5]}, next: {height: height + w}}
  pack: {step: 100ms, state: {battery: [0, 1]}, input: {u: [-0.1, 0.1]}, next: {battery: battery + u}}
  pilot:
    step: 400ms
    state: {z: [0, 200], heading: [0, 360]}
    angles: [heading]
    signals: {armed: bool, mode: [0, 30]}
    input: {w: [-1, 1], turn: [-100, 100]}
    next: {z: z + w, heading: heading + turn}
tasks:
  local: &fenced
    model: copter
    regions: {fence: {over: [x, y], polygon: [[-21, -90], [21, -90], [21, 90], [-21, 90]]}}
    formula: G[0,20] (fence and z in [10, 30])
  global: {<<: *fenced, origin: {lat: 47, lon: 8}}
  above_sea: {<<: *fenced, origin: {lat: 47, lon: 8, alt: 400}}
  long: {<<: *fenced, formula: 'G[0,900] fence'}
  long_global: {<<: *fenced, origin: {lat: 47, lon: 8}, formula: 'G[0,900] fence'}
  cruise: {model: glider, formula: 'G[0,30] x <= 200'}
  lift: {model: lift, formula: 'G[0,5] height in [10, 30]'}
  standing: {<<: *fenced, formula: G fence}
  charged: {model: pack, formula: G battery >= 0.3}
  guided: {model: pilot, formula: 'G[0,3] (armed and mode == 4 and heading in [45, 135] and z >= 10)'}
"""


class Autopilot:
    def __init__(self, options):
        command = ["node", HERE / "mock_autopilot.js", json.dumps(options)]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        port = json.loads(self.process.stdout.readline()).get("port")
        self.address = f"address: 'mavlink+{'tcp' if options.get('tcp') else 'udp'}://127.0.0.1:{port}'"
        self.heard = []
        self._thread = threading.Thread(target=self._listen)
        self._thread.start()

    def _listen(self):
        for line in self.process.stdout:
            self.heard.append(json.loads(line))

    def change(self, **options):
        print(json.dumps(options), file=self.process.stdin, flush=True)

    def intervals(self):
        return [order["interval"] for order in self.heard if order.get("command") == SET_INTERVAL]

    def close(self):
        self.process.stdin.close()
        self.process.wait(TIMEOUT)
        self._thread.join()
        self.process.stdout.close()
        for order in self.heard:
            kind = order["id"], order.get("command")
            assert kind in {(COMMAND, SET_INTERVAL), (COMMAND, REQUEST), (TIMESYNC, None)}, order
            assert kind != (COMMAND, SET_INTERVAL) or order["about"] in (LOCAL, GLOBAL), order


class Flights(DaemonTest):
    def autopilot(self, **options):
        autopilot = Autopilot(options)
        self.addCleanup(autopilot.close)
        return autopilot

    def key_file(self):
        path = self.daemon.folder / "key"
        path.write_text(KEY)
        path.chmod(0o600)
        return "key_file: key"

    def listen_for_mavlink(self, vehicles):
        self.daemon.configure(TASKS, vehicles)
        text = self.daemon.config.read_text()
        head, tail = text.split("  clients:")
        head = head.replace("udp://", "mavlink+udp://").replace("tcp://", "mavlink+tcp://")
        self.daemon.config.write_text(f"{head}  clients:{tail}")

    def assert_keeps(self, name):
        result = self.daemon.result(name)
        self.assertEqual(result["verdict"], "satisfied", result)
        return result

    def assert_breaks(self, name):
        result = self.daemon.result(name)
        self.assertEqual(result["verdict"], "violated", result)
        self.assertEqual(self.daemon.status(name)["off_model_count"], 0)

    def fly_both(self, task, keys="", **options):
        keeper, breaker = self.autopilot(**options), self.autopilot(speed=18, **options)
        pilots = {"keeper": keeper, "breaker": breaker}
        self.start(TASKS, {name: f"task: {task}, {pilot.address}, {keys}" for name, pilot in pilots.items()})
        self.assertLess(self.assert_keeps("keeper")["polls"], 12)
        self.assert_breaks("breaker")
        self.assertEqual(keeper.intervals(), [])
        return keeper.heard

    def await_verdict(self, name, verdict):
        wait_until(lambda: self.daemon.status(name)["verdict"] == verdict)

    def test_unsigned_over_udp(self):
        self.assertEqual({order.get("about") for order in self.fly_both("local")} - REPORTS, {LOCAL, None})

    def test_signed_over_udp_with_a_task_origin(self):
        heard = self.fly_both("global", self.key_file(), key=KEY)
        self.assertEqual({order.get("about") for order in heard} - REPORTS, {GLOBAL, None})
        self.assertEqual({(order["signed"], *order["from"]) for order in heard}, {(True, 255, 190, 83)})

    def test_a_reload_changes_our_own_ids(self):
        pilot = self.autopilot(key=KEY)
        self.start(TASKS, {"v": f"task: long, {pilot.address}, {self.key_file()}"})
        self.await_verdict("v", "feasible")
        ids = "daemon:\n  mavlink: {system: 200, component: 25, link: 0}\n"
        self.daemon.config.write_text(self.daemon.config.read_text().replace("daemon:\n", ids))
        self.assertEqual(self.daemon.ctl("reload").returncode, 0)
        pilot.change(speed=18)
        self.assert_breaks("v")
        self.assertEqual(pilot.heard[-1]["from"], [200, 25, 0])

    def test_a_pause_or_a_slow_clock_hides_no_breach(self):
        pilots = {"polled": self.autopilot(), "streamed": self.autopilot(stream=LOCAL)}
        slow = {"slow_polled": self.autopilot(rate=0.98), "slow_streamed": self.autopilot(rate=0.98, stream=LOCAL)}
        self.start(TASKS, {name: f"task: long, {pilot.address}" for name, pilot in {**pilots, **slow}.items()})
        for name, pilot in {**pilots, **slow}.items():
            self.await_verdict(name, "feasible")
            pilot.change(speed=6, **({"pause": 3000} if name in pilots else {}))
        for name in [*pilots, *slow]:
            self.assert_breaks(name)
            self.assertLess(self.daemon.status(name)["tick"], 65)
        for name in pilots:
            self.assertRegex(self.daemon.log(), rf" {name}: its clock has fallen 3\.\d s behind")

    def test_a_position_with_no_gps_is_a_lost_sample(self):
        pilots = {"polled": self.autopilot(), "streamed": self.autopilot(stream=GLOBAL, firmware="px4")}
        self.start(TASKS, {name: f"task: long_global, {pilot.address}" for name, pilot in pilots.items()})
        for name, pilot in pilots.items():
            self.await_verdict(name, "feasible")
            pilot.change(gpsLost=True)
        for name, pilot in pilots.items():
            self.await_verdict(name, "uncertain")
            pilot.change(gpsLost=False, speed=18)
            self.assert_breaks(name)

    def test_px4_begins_no_run_until_it_has_a_home(self):
        pilot = self.autopilot(firmware="px4", homeless=True)
        self.start(TASKS, {"v": f"task: global, {pilot.address}"})
        wait_until(lambda: [order.get("about") for order in pilot.heard].count(HOME) > 1)
        self.assertEqual(self.daemon.status("v")["verdict"], "pending")
        pilot.change(homeless=False)
        self.assert_keeps("v")

    def test_programs_that_know_only_positions_are_taken_on_trust(self):
        pilots = {"acking": self.autopilot(firmware="bare")}
        pilots["deaf"] = self.autopilot(firmware="bare", deaf=True, stream=LOCAL)
        self.start(TASKS, {name: f"task: long, {pilot.address}" for name, pilot in pilots.items()})
        for name, pilot in pilots.items():
            self.await_verdict(name, "feasible")
            pilot.change(speed=18)
        for name in pilots:
            self.assert_breaks(name)
            self.assertEqual(self.daemon.log().count(f"{name}: warning: it reports on neither"), 1)

    def test_signed_over_a_noisy_tcp_link(self):
        self.fly_both("local", self.key_file(), key=KEY, tcp=True, noisy=True)

    def test_version_1_with_a_stream_of_its_own(self):
        self.fly_both("global", v1=True, stream=GLOBAL)

    def test_a_link_that_is_slower_than_a_tick(self):
        self.fly_both("local", delay=150)

    def test_a_fast_vehicle_with_inertia_sleeps_and_fits_its_model(self):
        self.start(TASKS, {"v": f"task: cruise, {self.autopilot(speed=18).address}"})
        self.assertLess(self.assert_keeps("v")["polls"], 12)
        self.assertEqual(self.daemon.status("v")["off_model_count"], 0)

    def test_heights_and_fields(self):
        high, renamed = self.autopilot(), self.autopilot(refusals=2)
        fields = "mavlink: {fields: {z: height}}"
        self.start(TASKS, {"a": f"task: above_sea, {high.address}", "b": f"task: lift, {renamed.address}, {fields}"})
        self.assert_breaks("a")
        self.assert_keeps("b")

    def test_systems_share_an_address_and_a_lone_one_is_learnt(self):
        udp, tcp = self.autopilot(systems=[3, 4], speed=18), self.autopilot(systems=[9], tcp=True)
        vehicles = {f"v{n}": f"task: local, {udp.address}, mavlink: {{system: {n}}}" for n in (3, 4)}
        self.start(TASKS, {**vehicles, "lone": f"task: local, {tcp.address}"})
        self.assert_keeps("v3")
        self.assert_breaks("v4")
        self.assert_keeps("lone")

    def test_vehicles_call_us(self):
        self.listen_for_mavlink(
            {"v1": "task: local", **{f"v{n}": f"task: local, mavlink: {{system: {n}}}" for n in (2, 3, 4)}}
        )
        self.daemon.start()
        self.autopilot(systems=[1, 2], speed=18, call=self.daemon.port)
        self.autopilot(systems=[3, 4], speed=18, call=self.daemon.port, tcp=True)
        for keeper, breaker in ("v1", "v2"), ("v3", "v4"):
            self.assert_keeps(keeper)
            self.assert_breaks(breaker)

    def test_frames_without_a_good_signature_are_not_believed(self):
        options = [{}, {"key": "11" * 32, "lax": True}, {"key": KEY, "signedAgo": 3600000}]
        pilots = [self.autopilot(**each) for each in options]
        self.start(TASKS, {f"v{i}": f"task: local, {p.address}, {self.key_file()}" for i, p in enumerate(pilots)})
        wait_until(lambda: all(len(pilot.heard) > 1 for pilot in pilots))
        self.assertEqual({self.daemon.status(f"v{i}")["verdict"] for i in range(3)}, {"pending"})
        self.assertGreater(self.daemon.drops()["unauthenticated"], 0)
        self.assertGreater(self.daemon.drops()["stale_seal"], 0)

    def test_a_frozen_sample_proves_nothing_and_a_reboot_is_followed(self):
        frozen, rebooting = self.autopilot(frozen=True), self.autopilot()
        self.start(TASKS, {"frozen": f"task: local, {frozen.address}", "b": f"task: long, {rebooting.address}"})
        self.await_verdict("b", "feasible")
        rebooting.change(uptime=0, speed=18)
        self.assert_breaks("b")
        self.assertIn("b: the autopilot has rebooted", self.daemon.log())
        self.assertEqual(self.daemon.status("frozen")["verdict"], "pending")

    def test_a_stopped_stream_is_restored(self):
        for tcp in False, True:
            pilots = {name: self.autopilot(stream=LOCAL, tcp=tcp) for name in ("end", "stop", "reload", "term")}
            plain = {n: f"task: {'local' if n == 'end' else 'long'}, {p.address}" for n, p in pilots.items()}
            quiet = {name: keys + ", mavlink: {stop_stream: true}" for name, keys in plain.items()}
            self.start(TASKS, quiet)
            wait_until(lambda: all(-1 in pilot.intervals() for pilot in pilots.values()))
            self.assertEqual(self.daemon.ctl("stop", "stop").returncode, 0)
            self.daemon.configure(TASKS, {**quiet, "reload": plain["reload"]})
            self.assertEqual(self.daemon.ctl("reload").returncode, 0)
            wait_until(lambda: all(pilots[name].intervals()[-1] == 0 for name in ("end", "stop", "reload")))
            self.assertEqual(pilots["term"].intervals()[-1], -1)
            self.assertEqual(self.daemon.stop(), 0)
            wait_until(lambda: pilots["term"].intervals()[-1] == 0)

    def statuses(self, name):
        return {each["task"]: each for each in map(json.loads, self.daemon.ask(f"STATUS {name}\n".encode())[:-1])}

    def test_arming_starts_a_run_and_disarming_ends_it(self):
        pilots = [self.autopilot(disarmed=True, tcp=tcp) for tcp in (False, True)]
        vehicles = {f"v{i}": pilot.address for i, pilot in enumerate(pilots)}
        vehicles |= {f"v{i}": f"mavlink: {{system: {i}}}" for i in (2, 3)}
        self.listen_for_mavlink({name: f"task: standing, start: armed, {keys}" for name, keys in vehicles.items()})
        self.daemon.start()
        pilots += [self.autopilot(disarmed=True, systems=[i], call=self.daemon.port, tcp=i == 3) for i in (2, 3)]
        wait_until(lambda: pilots[0].heard)
        time.sleep(0.3)
        for pilot in pilots:
            self.assertEqual({order["about"] for order in pilot.heard} - {HEARTBEAT}, set())
        for name in vehicles:
            self.assertEqual(self.daemon.status(name)["reason"], "its run begins when it is armed")
        runs = set()
        for disarmed, verdict in [(False, "feasible"), (True, "inconclusive")] * 2:
            for pilot in pilots:
                pilot.change(disarmed=disarmed)
            for name in vehicles:
                self.await_verdict(name, verdict)
                runs.add(self.daemon.status(name)["run"])
        self.assertEqual(len(runs), 2 * len(pilots))

    def test_tasks_share_a_link(self):
        pilot = self.autopilot(battery=80)
        self.start(TASKS, {"v": f"task: [long, global, charged], {pilot.address}, mavlink: {{stop_stream: true}}"})

        def await_verdicts(*verdicts):
            wanted = dict(zip(("long", "global", "charged"), verdicts))
            wait_until(lambda: {task: each["verdict"] for task, each in self.statuses("v").items()} == wanted)

        await_verdicts("feasible", "satisfied", "feasible")
        pilot.change(battery=25)
        await_verdicts("feasible", "satisfied", "violated")
        self.assertEqual(set(pilot.intervals()), {-1})
        pilot.change(speed=18)
        await_verdicts("violated", "satisfied", "violated")
        wait_until(lambda: pilot.intervals()[-2:] == [0, 0])

    def test_signals_and_a_heading_come_with_every_tick(self):
        good = {"mode": 4, "heading": 90, "quiet": True}
        changes = {
            "polled": {"delay": 80, "quiet": False},
            "streamed": {"stream": LOCAL},
            "mode": {"mode": 5},
            "heading": {"heading": 0},
        }
        pilots = {name: self.autopilot(**good | change) for name, change in changes.items()}
        self.start(TASKS, {name: f"task: guided, {pilot.address}" for name, pilot in pilots.items()})
        for keeper, breaker in ("polled", "mode"), ("streamed", "heading"):
            self.assert_keeps(keeper)
            self.assert_breaks(breaker)

    def test_check_warns_of_a_state_that_is_never_fed(self):
        tasks = TASKS.replace("vx", "speed")
        for keys, warnings in ("", 1), (", mavlink: {fields: {vx: speed}}", 0):
            self.daemon.configure(tasks, {"v": f"task: cruise, address: 'mavlink+udp://127.0.0.1:9'{keys}"})
            done = stmonctl("check", self.daemon.config)
            self.assertEqual((done.returncode, done.stderr.count("never feeds state 'speed'")), (0, warnings))

    def test_mistakes_in_the_config_are_named(self):
        address = "address: 'mavlink+udp://127.0.0.1:9'"
        for cause, entries in {
            "from 1 to 255": [f"task: local, {address}, mavlink: {{system: 256}}"],
            "needs an 'origin'": [f"task: local, {address}, mavlink: {{message: global}}"],
            "mavlink.fields": [f"task: lift, {address}"],
            "two fields feed": [f"task: lift, {address}, mavlink: {{fields: {{x: height, z: height}}}}"],
            "set mavlink.system": [f"task: local, {address}"] * 2,
            "daemon.telemetry": ["task: local, mavlink: {system: 2}"],
            "needs a mavlink+udp": ["task: local, address: 'udp://127.0.0.1:9', mavlink: {system: 2}"],
            "has no key_file": ["task: local, address: 'mavlink+udp://192.0.2.1:9'"],
        }.items():
            self.daemon.configure(TASKS, {f"v{i}": keys for i, keys in enumerate(entries)})
            self.assertIn(cause, stmonctl("check", self.daemon.config).stderr)


if __name__ == "__main__":
    if not shutil.which("node") or not (HERE / "node_modules/node-mavlink").is_dir():
        print("node-mavlink is not installed; 'tools/dev test' installs it")
        sys.exit(SKIPPED)
    unittest.main()
