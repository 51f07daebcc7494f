"""A daemon with an HTTP port."""

import http.client
import socket
import subprocess

from daemon_harness import TIMEOUT, DaemonTest


def run(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT, **options)


class HttpTest(DaemonTest):
    def start(self, tasks, vehicles):
        self.port = self.daemon.reserve_port()
        self.daemon.configure(tasks, vehicles)
        text = self.daemon.config.read_text()
        self.daemon.config.write_text(text.replace("daemon:\n", f"daemon:\n  http: 127.0.0.1:{self.port}\n"))
        self.daemon.start()

    def dial(self, port):
        return self.enterContext(socket.create_connection(("127.0.0.1", port), TIMEOUT))

    def fetch(self, path, method="GET", **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, TIMEOUT)
        self.addCleanup(connection.close)
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read().decode()

    def metrics(self):
        lines = self.fetch("/metrics")[1].splitlines()
        return {line.split()[0].removeprefix("stmon_"): float(line.split()[1]) for line in lines if line[0] != "#"}
