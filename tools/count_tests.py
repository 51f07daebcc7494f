"""count_tests.py LOG STATUS FOLDER: a line for each test in meson's JSON log. STATUS is meson's exit status."""

import json
import sys
from pathlib import Path


def main() -> int:
    log, status, folder = Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
    tests = [json.loads(line) for line in log.read_text().splitlines()]
    outcomes = [{"OK": "passed", "SKIP": "skipped"}.get(test["result"], "FAILED") for test in tests]
    for test, outcome in zip(tests, outcomes):
        print(f"{outcome}: {test['name']} in {folder}")
    # Meson must have run some tests, and can have failed only if one of them did.
    return 0 if tests and (status == 0 or "FAILED" in outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
