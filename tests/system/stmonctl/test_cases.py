"""test_cases.py STMONCTL FOLDER: replays each case below FOLDER, and reports in TAP.

A case is a folder with config.yaml, traces, and expected.json, which gives for each trace: the allowed `verdict`s,
whether any sample is `off_model`, and optionally a range for `tick`, the exact `polls`, `most_polls`, and
`most_uncertain` for the decisions that read `uncertain`.
"""
import json
import subprocess
import sys
from pathlib import Path


def differences(result, expected):
    first, last = expected.get("tick", (0, sys.maxsize))
    holds = {
        "verdict": result["verdict"] in expected["verdict"],
        "tick": first <= result["tick"] <= last,
        "polls": "polls" not in expected or result["polls"] == expected["polls"],
        "most_polls": len(result["polls"]) <= expected.get("most_polls", sys.maxsize),
        "most_uncertain": result["uncertain_ticks"] <= expected.get("most_uncertain", sys.maxsize),
        "off_model": (result["off_model"] != []) == expected["off_model"],
    }
    return [f"expected {key} {expected.get(key)} in {result}" for key in holds if not holds[key]]


def exit_status(results):
    verdicts = {result["verdict"] for result in results}
    if "violated" in verdicts:
        return 1
    return 3 if verdicts & {"uncertain", "inconclusive"} else 0


def check_case(stmonctl, folder):
    """Yields each trace's name and what is wrong with its result."""
    traces = json.loads((folder / "expected.json").read_text())
    replay = subprocess.run(
        [stmonctl, "replay", "--json", "--no-cache", "config.yaml", *traces],
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=300,
    )
    results = [json.loads(line) for line in replay.stdout.splitlines()]
    # A sanitizer exits with 1 as a violated trace does, so its report is what gives it away.
    broken = len(results) != len(traces) or replay.returncode != exit_status(results) or "Sanitizer" in replay.stderr
    for index, (name, expected) in enumerate(traces.items()):
        if broken:
            yield name, [f"exit {replay.returncode} after {len(results)} results", *replay.stderr.splitlines()]
        else:
            yield name, differences(results[index], expected)


def main():
    stmonctl, root = (Path(argument).resolve() for argument in sys.argv[1:])
    count = failed = 0
    for listing in sorted(root.rglob("expected.json")):
        for name, faults in check_case(stmonctl, listing.parent):
            count += 1
            failed += bool(faults)
            print("not ok" if faults else "ok", count, listing.parent.relative_to(root) / name)
            for fault in faults:
                print("#", fault)
    print(f"1..{count}")
    return 1 if failed or not count else 0


if __name__ == "__main__":
    sys.exit(main())
