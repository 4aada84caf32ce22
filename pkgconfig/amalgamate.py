"""amalgamate.py TOP FOLDER SOURCE...: writes these sources as one vem.c, beside vem.h. `make amalgamation` runs it.

Each header goes in where it is first included. So no two of these files may have a static name or a type in common.
"""
import re
import shutil
import sys
from pathlib import Path

PREAMBLE = """\
/* libvem's materials, formulations and elements in one file, which needs C11, gcc or clang, and libm. Compile it with
 * -O2 -fno-math-errno. It is made by `make amalgamation`: change the library, not this. SPDX-License-Identifier: MIT */
#pragma GCC diagnostic ignored "-Wunused-function" /* what the other layers would call */
#define VEM_AMALGAMATION
#include "vem.h"
"""


def expand(top: Path, path: Path, seen: set[Path]) -> str:
    if path in seen:
        return ""
    seen.add(path)
    text = path.read_text().replace("#include <vem/vem.h>\n", "")
    text = re.sub(r'(?m)^#include "(.*)"\n', lambda found: expand(top, top / "libvem" / found[1], seen), text)
    return f"\n/* ======== {path.relative_to(top)} ======== */\n{text}"


def main(top: Path, folder: Path, sources: list[str]) -> None:
    seen: set[Path] = set()
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "vem.c").write_text(PREAMBLE + "".join(expand(top, top / source, seen) for source in sources))
    shutil.copy(top / "include/vem/vem.h", folder)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])
