"""check_includes.py [TOP]: fails if a source file includes a header of a folder that its own folder may not use."""

import re
import sys
from pathlib import Path
from typing import Iterator

# Each folder may include its own headers, those of the folders listed, and whatever those may include. A folder can
# list only folders above it, so includes point one way. Subfolders that are not named count as their parent.
USES = {
    "lib/base": "",
    "lib/geo": "",
    "lib/spec": "lib/base lib/geo",
    "lib/text": "lib/spec",
    "lib/config": "lib/text",
    "lib/geometry": "lib/base",
    "lib/model": "lib/geometry lib/spec",
    "lib/region": "lib/model",
    "lib/progress": "lib/region",
    "lib/tables": "lib/progress",
    "lib/cache": "lib/tables",
    "lib/motion": "lib/model",
    "lib/routes": "lib/motion lib/region",
    "lib/time_to_go": "lib/routes lib/progress",
    "lib/monitor": "lib/cache lib/time_to_go",
    "lib/explain": "lib/monitor lib/text",
    "lib/plot": "lib/explain",
    "lib/trace": "lib/explain",
    "lib/fit": "lib/trace",
    "lib/api": "lib/config lib/monitor",
    "proto": "lib/base lib/geo",
    "cli": "lib/monitor",
    "daemon/base": "lib/config lib/monitor proto",
    "daemon/net": "daemon/base",
    "daemon/runs": "daemon/base",
    "daemon/explain": "daemon/runs lib/explain",
    "daemon/events": "daemon/explain",
    "daemon/fleet": "daemon/events",
    "daemon/links": "daemon/fleet daemon/net",
    "daemon/store": "daemon/fleet",
    "daemon/render": "daemon/fleet",
    "daemon/clients": "daemon/render daemon/net",
    "daemon/http": "daemon/render daemon/net lib/plot",
    "daemon": "daemon/links daemon/store daemon/clients daemon/http cli",
    "tools/stmonctl": "cli lib/config lib/fit lib/plot proto",
    "tools/sim": "cli lib/config lib/trace proto",
    "tests/oracle": "tools/sim",
    "tools/bench": "tests/oracle",
}


def allowed_folders() -> dict[str, set[str]]:
    allowed: dict[str, set[str]] = {}
    for folder, uses in USES.items():
        allowed[folder] = {folder}.union(*(allowed[used] for used in uses.split()))
    return allowed


def folder_of(path: Path) -> str | None:
    return next((str(parent) for parent in path.parents if str(parent) in USES), None)


def may_include(own: str, header: str, allowed: set[str]) -> bool:
    """In the daemon, a header named *_internal.h is for its own folder alone."""
    folder = folder_of(Path(header))
    if header.startswith("daemon/") and header.endswith("_internal.h"):
        return folder == own
    return ".." not in header and folder in allowed


def faults(top: Path) -> Iterator[str]:
    allowed = allowed_folders()
    for root in "lib", "proto", "cli", "daemon", "tools", "tests/oracle":
        for source in sorted(path.relative_to(top) for path in (top / root).rglob("*.[ch]")):
            own = folder_of(source)
            if own is None:
                yield f"{source}: its folder is not in the table of tools/check_includes.py"
                continue
            for number, line in enumerate((top / source).read_text().splitlines(), 1):
                include = re.match(r'\s*#\s*include\s*"(.*)"', line)
                if include and not may_include(own, include[1], allowed[own]):
                    yield f"{source}:{number}: {own} may not include {include[1]}"


def main() -> int:
    found = list(faults(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[1]))
    for fault in found:
        print(fault, file=sys.stderr)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
