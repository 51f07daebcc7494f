"""fingerprint.py OUTPUT FOLDER WORD...: writes a C file with a hash of the sources below FOLDER and of the words."""

import hashlib
import sys
from pathlib import Path


def main() -> None:
    output, folder = Path(sys.argv[1]), Path(sys.argv[2])
    digest = hashlib.blake2b(repr(sys.argv[3:]).encode(), digest_size=32)
    for path in sorted(folder.rglob("[!.]*.[ch]")):
        digest.update(repr((str(path.relative_to(folder)), path.read_bytes())).encode())
    text = f'#include "lib/cache/cache_key.h"\n\nconst char ENGINE_FINGERPRINT[] = "{digest.hexdigest()}";\n'
    if not output.exists() or output.read_text() != text:
        output.write_text(text)


if __name__ == "__main__":
    main()
