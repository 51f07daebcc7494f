"""usage: embed_page.py OUTPUT.c FILE...: defines the text of each file as an array, page_NAME_SUFFIX."""
import sys
from pathlib import Path


def define(path: Path) -> str:
    name = "page_" + path.name.replace(".", "_")
    # C promises no long string literals, but any number of characters.
    characters = ",\n".join(f"'\\x{byte:02x}'" for byte in path.read_bytes() + b"\0")
    return f"extern const char {name}[];\nconst char {name}[] = {{{characters}}};\n"


Path(sys.argv[1]).write_text("".join(define(Path(name)) for name in sys.argv[2:]))
