"""The check on the direction of includes refuses what the architecture forbids, and passes the tree as it is."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

CHECK = Path(__file__).resolve().parents[3] / "tools" / "check_includes.py"


def check(*arguments):
    return subprocess.run([sys.executable, CHECK, *arguments], capture_output=True, text=True)


class Includes(unittest.TestCase):
    def check_one(self, source, header):
        with tempfile.TemporaryDirectory() as top:
            (Path(top) / source).parent.mkdir(parents=True)
            (Path(top) / source).write_text(f'#include <stdio.h>\n#include "{header}"\n')
            return check(top)

    def test_the_tree_passes(self):
        result = check()
        self.assertEqual((result.returncode, result.stderr), (0, ""))

    def test_an_include_against_the_direction_is_named(self):
        for source, header in [
            ("daemon/store/a.c", "daemon/render/b.h"),
            ("daemon/store/a.c", "daemon/clients/b.h"),
            ("daemon/http/a.c", "daemon/store/b.h"),
            ("daemon/net/a.c", "daemon/fleet/b.h"),
            ("daemon/net/a.c", "../fleet/b.h"),
            ("daemon/runs/a.h", "daemon/service.h"),
            ("daemon/links/a.c", "daemon/fleet/fleet_internal.h"),
            ("lib/cache/a.c", "lib/monitor/b.h"),
        ]:
            with self.subTest(source=source, header=header):
                result = self.check_one(source, header)
                self.assertEqual(result.returncode, 1)
                self.assertRegex(result.stderr, f"^{source}:2: .* may not include {header}")

    def test_a_new_folder_must_be_placed(self):
        self.assertIn("not in the table", self.check_one("lib/new/a.c", "lib/base/b.h").stderr)


if __name__ == "__main__":
    unittest.main()
