"""The fleet page in headless Chromium, against stmond and stmon-sim. $SCREENSHOTS may name a folder for pictures."""

import json
import os
import shutil
import signal
import socket
import subprocess
import unittest
from pathlib import Path
from urllib.parse import quote, unquote

from daemon_harness import SLIDER, TIMEOUT, wait_until
from http_harness import HttpTest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

CONFIGS = Path(__file__).resolve().parents[3] / "config"
DRONE = (CONFIGS / "drone.yaml").read_text()
MARKUP = '<b>é&amp;"%41+#</b><script>alert(1)</script>'
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --disable-dev-shm-usage --no-proxy-server""".split()


def open_browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in FLAGS + ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]:
        options.add_argument(flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # it does not start as root otherwise
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)


class Page(HttpTest):
    @classmethod
    def setUpClass(cls):
        cls.browser = open_browser()
        cls.addClassCleanup(cls.browser.quit)

    def tearDown(self):
        self.browser.get("about:blank")
        faults = [line for line in self.browser.get_log("browser") if line["source"] != "network"]
        self.assertEqual(faults, [], "script errors, or breaches of the content security policy")

    def resize(self, width, height):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)

    def visit(self, name=""):
        self.resize(1400, 950)
        self.browser.get(f"http://127.0.0.1:{self.port}/#{quote(name)}")
        self.see("#contact", "Live")

    def simulate(self, *flags):
        simulator = subprocess.Popen([os.environ["STMON_SIM"], *flags, self.daemon.config], stdout=subprocess.DEVNULL)
        self.addCleanup(simulator.wait, TIMEOUT)
        self.addCleanup(simulator.terminate)

    def restart_with_store(self):
        self.daemon.stop()
        self.daemon.config.write_text(
            self.daemon.config.read_text().replace("daemon:\n", "daemon:\n  state_dir: state\n")
        )
        self.daemon.start()

    def find(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        script = (
            "return [...document.querySelectorAll(arguments[0])].filter(n => n.checkVisibility()).map(n => n.innerText)"
        )
        return self.browser.execute_script(script, selector)

    def see(self, selector, text):
        try:
            wait_until(lambda: text in "".join(self.texts(selector)))
        except TimeoutError:
            self.fail(f"no {text!r} in {self.texts(selector)}")

    def see_plot(self):
        plot = self.find("#plot")
        wait_until(lambda: plot.is_displayed() and plot.get_property("naturalWidth"))
        return unquote(plot.get_attribute("src"))

    def photograph(self, name):
        if folder := os.environ.get("SCREENSHOTS"):
            self.browser.save_screenshot(f"{folder}/{name}.png")

    def test_a_vehicle_turns_violated_with_its_reason_and_plot(self):
        self.start(DRONE, {f"drone-{i}": "task: survey" for i in range(1, 6)})
        self.visit()
        self.browser.find_element(By.LINK_TEXT, "drone-3").send_keys(Keys.ENTER)
        self.see("#verdict", "pending")
        self.see("#caption", "No plot: no sample has come")
        self.simulate("--succeed", "*", "--trace", f"drone-3={CONFIGS}/traces/late-climb.csv")
        self.see("#verdict", "feasible")
        healthy = self.see_plot()
        self.photograph("feasible")
        self.see("#verdict", "violated")
        self.see("#reason", "z must be at least 50")
        self.assertNotEqual(self.see_plot(), healthy)
        self.assertEqual(self.texts("#rows td")[:2], ["drone-3", "✕ violated"])
        self.assertEqual(self.texts("#verdicts .violated b"), ["1"])
        self.photograph("violated")
        self.resize(390, 1200)
        self.assertLessEqual(self.find("html").get_property("scrollWidth"), 390)
        self.photograph("phone")
        self.browser.switch_to.active_element.send_keys(Keys.ESCAPE)
        self.assertFalse(self.find("#vehicle").is_displayed())
        self.assertEqual(self.browser.switch_to.active_element.text, "drone-3")
        self.find("#verdicts .violated").send_keys(Keys.SPACE)
        wait_until(lambda: self.texts("#rows a") == ["drone-3"])

    def test_each_task_of_a_vehicle_can_be_chosen(self):
        outside = self.vehicle("a", lambda tick: {"x": 60})
        outside.listen()
        tasks = SLIDER.replace("<= 50", "<= 90") + "  fence: {model: slider, formula: G x <= 50}\n"
        self.start(tasks, {"a": f"task: [long, fence], repeat: true, address: {outside.address}"})
        self.visit("a")
        self.see("#rows", "incident")
        self.see("#facts", "worst excess 10")
        self.see("#reason", "x must be at most 50")
        self.photograph("incident")
        self.find("#tasks [value=long]").click()
        self.see("#verdict", "feasible")
        self.see("#reason", "(feasible)")
        self.assertNotIn("Incident", self.texts("#facts dt"))

    def test_markup_in_a_name_stays_text(self):
        self.start(SLIDER, {"plain": "task: short", json.dumps(MARKUP, ensure_ascii=False): "task: short"})
        self.simulate("--fail", "*")
        self.visit(MARKUP)
        self.see("#verdict", "violated")
        self.assertEqual(self.texts("#name"), [MARKUP])
        self.assertNotIn("<script", self.see_plot())
        self.find("#filter").send_keys('&AMP;"%41+')
        wait_until(lambda: self.texts("#rows a") == [MARKUP])
        self.assertEqual(self.browser.find_elements(By.CSS_SELECTOR, ".card b, body script"), [])

    def test_losing_the_daemon_shows_and_a_stored_run_comes_back(self):
        self.start(SLIDER, {"a": "task: short"})
        self.restart_with_store()
        self.simulate("--fail", "*")
        self.visit("a")
        self.see("#verdict", "violated")
        drawn = self.see_plot()
        self.daemon.stop()
        self.see("#contact", "Lost the daemon")
        self.assertLess(float(self.find("main").value_of_css_property("opacity")), 1)
        self.photograph("lost")
        self.daemon.start()
        self.see("#contact", "Live")
        self.browser.refresh()
        self.assertEqual(self.see_plot(), drawn)
        self.see("#reason", "x must be at most 50")

    def test_a_hung_daemon_counts_as_lost(self):
        self.start(SLIDER, {"a": "task: short"})
        self.visit("nobody")
        self.see("#reason", "no such vehicle")
        self.daemon.process.send_signal(signal.SIGSTOP)
        try:
            self.see("#contact", "Lost the daemon")
        finally:
            self.daemon.process.send_signal(signal.SIGCONT)
        self.see("#contact", "Live")

    def test_a_large_fleet_is_listed_in_part_and_searched_in_full(self):
        last = self.vehicle("last", lambda tick: {"x": 60})
        last.listen()
        idle = {f"v{i}": "task: short, start: manual" for i in range(5000)}
        self.start(SLIDER, idle | {"last": f"task: short, address: {last.address}"})
        self.visit("last")
        self.see("#verdict", "violated")
        self.see("#shown", "200 of 5,001")
        self.see("#rows tr:first-child", "last")
        self.see("#caption", "only for small fleets")
        self.find("#filter").send_keys("v4999")
        wait_until(lambda: self.texts("#rows a") == ["v4999"])
        self.assertEqual(self.fetch("/page/fleet?verdict=fine")[0], 400)

    def ask_and_abandon(self, name):
        for attempt, route in enumerate(["fleet", "plot", "why"] * 9):
            connection = self.dial(self.port)
            connection.sendall(f"GET /page/{route}?vehicle={name} HTTP/1.0\r\n\r\n".encode())
            if attempt % 2:
                connection.shutdown(socket.SHUT_RDWR)

    def test_the_client_the_vehicle_or_the_daemon_may_go_during_a_request(self):
        self.start(SLIDER, {"a": "task: short", "b": "task: short"})
        self.simulate("--succeed", "*")
        self.daemon.result("a")
        self.daemon.result("b")
        self.daemon.config.write_text(self.daemon.config.read_text().replace("  b: {task: short}\n", ""))
        self.ask_and_abandon("b")
        self.daemon.process.send_signal(signal.SIGHUP)
        wait_until(lambda: self.fetch("/page/plot?vehicle=b") == (404, "there is no such vehicle\n"))
        self.assertEqual(self.fetch("/page/plot?vehicle=a")[0], 200)
        self.ask_and_abandon("a")
        self.assertEqual(self.daemon.stop(), 0)


if __name__ == "__main__":
    unittest.main()
