"""test_install.py BUILD CC...: stages `meson install`, and uses what it finds there as an outsider would."""

import json
import os
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

BUILD, COMPILER = Path(sys.argv[1]), sys.argv[2:]
SOURCE = Path(__file__).resolve().parents[3]
PROGRAMS = {"stmond": "man8/stmond.8", "stmonctl": "man1/stmonctl.1", "stmon-sim": "man1/stmon-sim.1"}


def run(*command, **environment):
    result = subprocess.run(command, capture_output=True, text=True, timeout=120, cwd="/", env=os.environ | environment)
    assert result.returncode == 0, f"{command}: {result.stdout}{result.stderr}"
    return result.stdout


def flags_in(text):
    return set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text))


def commands_in(help_text):
    return set(re.findall(r"(?m)^  ([a-z]+) ", help_text.partition("\nOptions")[0]))


class Installed(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory(prefix="stmon-")
        cls.addClassCleanup(folder.cleanup)
        cls.stage = Path(folder.name)
        cls.options = {o["name"]: o["value"] for o in json.loads(run("meson", "introspect", "--buildoptions", BUILD))}
        cls.install()

    @classmethod
    def install(cls):
        run("meson", "install", "-C", BUILD, "--no-rebuild", "--destdir", cls.stage)

    def final(self, option, name=""):
        return Path(self.options["prefix"], self.options[option], name)

    def staged(self, option, name=""):
        return self.stage / self.final(option, name).relative_to("/")

    def help(self, program):
        return run(self.staged("bindir", program), "--help")

    def manual(self, page):
        return re.sub(r"\\f[BIR]|\\&|\\(?=-)", "", self.staged("mandir", page).read_text())

    def complete(self, *words):
        script = 'source "$0"; COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)); _stmon; echo "${COMPREPLY[@]}"'
        completion = self.staged("datadir", "bash-completion/completions") / words[0]
        return set(run("bash", "-c", script, completion, *words).split())

    def test_the_example_builds_and_runs(self):
        search = {"PKG_CONFIG_LIBDIR": self.staged("libdir", "pkgconfig"), "PKG_CONFIG_SYSROOT_DIR": self.stage}
        flags = run("pkg-config", "--cflags", "--libs", "stmon", **search).split()
        source, program = self.staged("datadir", "stmon/examples/embed.c"), self.stage / "embed"
        run(*COMPILER, "-std=c99", "-Wall", "-Wpedantic", "-Werror", source, "-o", program, *flags)
        # From 40.5 - k, the most that it can reach is 40.5 - k + 2 (30 - k), which is under 60 from k = 14.
        lines = run(program, LD_LIBRARY_PATH=self.staged("libdir")).splitlines()
        self.assertEqual((lines[0], lines[-1]), ("tick 0: feasible", "tick 14: violated"))
        self.assertLess(len(lines), 8)

    def test_the_library_exports_its_header_and_no_more(self):
        library = self.staged("libdir", "libstmon.so")
        self.assertIn("soname: [libstmon.so.0]", run("readelf", "-d", library, LC_ALL="C"))
        declared = set(re.findall(r"\b(stmon_\w+)\(", self.staged("includedir", "stmon.h").read_text()))
        exported = set(run("nm", "-D", "--defined-only", "--just-symbols", library).split())
        self.assertEqual(exported, {name + "@@STMON_0" for name in declared} | {"STMON_0"})

    def test_the_unit_follows_the_prefix(self):
        [unit] = self.stage.rglob("stmond.service")
        start = f"\nExecStart={self.final('bindir', 'stmond')} -c {self.final('sysconfdir', 'stmon/stmon.yaml')}\n"
        self.assertIn(start, unit.read_text())

    def test_the_default_config_is_valid_and_edits_are_kept(self):
        config = self.staged("sysconfdir", "stmon/stmon.yaml")
        run(self.staged("bindir", "stmonctl"), "check", config)
        config.write_text("# mine\n")
        self.install()
        self.assertEqual(config.read_text(), "# mine\n")

    def test_the_demo_finds_its_files(self):
        """It is stopped at its first words, which come once the daemon answers."""
        with subprocess.Popen([self.staged("bindir", "stmon-demo")], stdout=subprocess.PIPE, text=True) as demo:
            first = demo.stdout.readline()
            demo.terminate()
        self.assertIn("stmond is monitoring", first)

    def test_manuals_and_completion_have_the_flags_of_help(self):
        for program, page in PROGRAMS.items():
            with self.subTest(program):
                flags = flags_in(self.help(program))
                self.assertEqual(flags_in(self.manual(page)), flags)
                contexts = [[command] for command in commands_in(self.help(program)) if program == "stmonctl"] or [[]]
                self.assertEqual(set().union(*(self.complete(program, *words, "--") for words in contexts)), flags)

    def test_manuals_and_completion_have_the_commands_of_help(self):
        commands = commands_in(self.help("stmonctl"))
        self.assertIn("replay", commands)
        self.assertEqual(self.complete("stmonctl", "--socket", "status", ""), commands)
        sections = self.manual(PROGRAMS["stmonctl"]).partition(".SH COMMANDS")[2].partition(".SH OPTIONS")[0]
        self.assertEqual(set(re.findall(r"(?m)^([a-z]+)\b.*\n\.RS", sections)), commands)

    def test_the_config_manual_has_the_keys_of_the_reference(self):
        keys = set(re.findall(r"(?m)^\| `(\w+)` \|", (SOURCE / "docs/reference/config.md").read_text()))
        self.assertIn("max_sleep", keys)
        self.assertEqual(keys - set(re.findall(r"\w+", self.manual("man5/stmon.yaml.5"))), set())


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
