"""`translate.py FOLDER SHARED SOURCE...` turns each NAME.pyx into FOLDER/_NAME.c, the module gaitctl._NAME.

Cython takes longer to start than to translate a module, so one process does them all. The code that each
would repeat, mostly that of memoryviews, goes once into the module gaitctl._SHARED.
"""

import gc
import sys
from pathlib import Path

DIRECTIVES = (
    "language_level=3,boundscheck=False,wraparound=False,cdivision=True,initializedcheck=False,"
    "binding=False,emit_code_comments=False"  # These two only shorten the build.
)


def cython(*arguments: object) -> None:
    """Its command line, which ends this process on an error."""
    from Cython.Compiler.Main import main

    sys.argv[1:] = ["--fast-fail", *map(str, arguments)]
    main(command_line=True)


def translate(folder: Path, shared: str, sources: list[Path]) -> None:
    cython("--generate-shared", folder / f"_{shared}.c")
    for source in sources:
        names = "--module-name", f"gaitctl._{source.stem}", "--shared", f"gaitctl._{shared}"
        cython("--directive", DIRECTIVES, *names, source, "--output-file", folder / f"_{source.stem}.c")
    included = (str(path).replace(" ", r"\ ") for path in sources[0].parent.glob("*.px[di]"))
    (folder / "translated.d").write_text(f"{folder / f'_{shared}.c'}: {' '.join(included)}\n")


if __name__ == "__main__":
    gc.disable()  # Searching Cython's trees for garbage would take a fifth of the time.
    translate(Path(sys.argv[1]), sys.argv[2], [Path(name) for name in sys.argv[3:]])
