"""test_tutorial.py STMOND STMONCTL STMON_SIM TUTORIAL: follows the tutorial as a reader would, in one shell.

A `console` block holds commands, each after "$ ", and what they print; a line "..." stands for any lines. A block that
follows a paragraph ending in "`NAME`:" is added to the file of that name. The one `sh` block only sets up PATH.
"""

import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
import unittest
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from loopback_ports import reserve_port

PROGRAMS = dict(zip(["stmond", "stmonctl", "stmon-sim"], (Path(path).resolve() for path in sys.argv[1:4])))
TUTORIAL = Path(sys.argv[4])
TIMEOUT = 60  # seconds; only a failing test waits this long
PORTS = ["7700", "7702"]  # as the page has them
SEPARATOR = "--- end of a step ---"

# A reader takes longer to type the next command than the daemon takes to open its control socket.
AWAIT_DAEMON = "until [ -S stmon.sock ]; do kill -0 $! || { cat stmond.log; exit 1; }; sleep 0.02; done"


@dataclass
class Step:
    command: str
    shown: str = ""  # the output, as the page has it
    is_live: bool = False  # the daemon is running, so the numbers in the output depend on timing


def with_free_ports(page, held):
    ports = {port: str(reserve_port(held)) for port in PORTS}
    return re.sub(r"\b(" + "|".join(ports) + r")\b", lambda match: ports[match[0]], page)


def steps_of(page):
    steps, is_live = [], False
    for before, language, body in re.findall(r"(?ms)^([^\n]*)\n\n```(\w+)\n(.*?)^```$", page):
        if language == "console":
            for command, shown in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", body):
                if command.endswith("&"):
                    command, is_live = f"{command}\n{AWAIT_DAEMON}", True
                steps.append(Step(command, shown, is_live))
        elif file := re.search(r"`([\w.]+)`:$", before):
            steps.append(Step(f"printf %s {shlex.quote(body)} >>{file[1]}"))
        else:
            assert language == "sh" and body.startswith("export PATH="), f"a block that is not tested:\n{body}"
    return steps


def without_timing(text):
    """Hides run tokens, numbers that are not part of a name, and the width of a table."""
    text = re.sub(r"\b[0-9a-f]{16}\b", "RUN", text)
    text = re.sub(r"(?<![\w-])\d+(\.\d+)?(ms|s)?\b", "N", text)
    return re.sub("=+", "=", text)


def is_as_shown(step, printed):
    """Compares word by word, since the page wraps long lines."""
    shown, printed = map(without_timing, (step.shown, printed)) if step.is_live else (step.shown, printed)
    pattern = "".join(".*" if word == "..." else re.escape(word + " ") for word in shown.split())
    return re.fullmatch(pattern, "".join(word + " " for word in printed.split())) is not None


class Tutorial(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="stmon-")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        for name in "bin", "work":
            (self.folder / name).mkdir()
        for name, program in (PROGRAMS | {"python3": sys.executable}).items():
            (self.folder / "bin" / name).symlink_to(program)

    def run_in_shell(self, script):
        """Returns the exit status and the output, and ends whatever the script has left running."""
        environment = {name: value for name, value in os.environ.items() if name != "STATE_DIRECTORY"}
        environment["PATH"] = f"{self.folder / 'bin'}:{os.environ['PATH']}"
        environment["STMON_CACHE_DIR"] = str(self.folder / "cache")
        output = self.folder / "output"
        with output.open("w") as file:
            streams = {"stdin": subprocess.DEVNULL, "stdout": file, "stderr": file}
            shell = subprocess.Popen(
                ["bash", "-c", script], cwd=self.folder / "work", env=environment, start_new_session=True, **streams
            )
        with suppress(subprocess.TimeoutExpired):
            shell.wait(TIMEOUT)
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
        return shell.wait(), output.read_text()

    def test_each_command_prints_what_the_page_shows(self):
        page = with_free_ports(TUTORIAL.read_text(), self.enterContext(ExitStack()))
        steps = steps_of(page)
        self.assertEqual(sum(not step.command.startswith("printf") for step in steps), page.count("\n$ "))
        self.assertTrue(any(step.is_live and "violated" in step.shown for step in steps))

        # The page's last command stops the daemon, and `wait` gives the daemon's exit status.
        script = "".join(f"{step.command}\necho '{SEPARATOR}'\n" for step in steps) + "wait $!"
        status, output = self.run_in_shell(script)
        for step, printed in zip(steps, output.split(SEPARATOR + "\n")):
            message = f"$ {step.command}\nThe page shows:\n{step.shown}It printed:\n{printed}"
            self.assertTrue(is_as_shown(step, printed), message)
        self.assertEqual((status, output.count(SEPARATOR)), (0, len(steps)), output)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
