"""Writes the table through which Python learns the C structs and constants: describe.py HEADER OUT DEPFILE DIR...

This script only collects names. The compiler works out every offset and value, so they are right on any target.
It also checks that each field has the type and shape that were read here, and that each macro is an integer.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

header, out, depfile, *folders = map(Path, sys.argv[1:])
texts: dict[Path, str] = {}
checks: list[str] = []
plain = {"bool", "char", "float", "double"}
plain |= {f"{sign}int{bits}_t" for sign in ("", "u") for bits in (8, 16, 32, 64)}


def read(path: Path) -> None:
    """A header comes after those that it includes."""
    text = re.sub(r"/\*.*?\*/", "", path.read_text(), flags=re.S).replace("\\\n", " ")
    for name in re.findall(r'#include "(.*)"', text):
        found = next(
            (folder / name).resolve() for folder in (path.parent, *folders) if (folder / name).exists()
        )
        if found not in texts:
            read(found)
    texts[path] = text


def constants(text: str) -> Iterator[str]:
    for name in re.findall(r'^#define (GC_\w+) +[^"{\n]+$', text, re.M):
        fits = f"(({name}) > 0) == ((int64_t)(({name}) | 0) > 0)"  # Only an integer can take `|`.
        checks.append(f'#ifdef {name}\n_Static_assert({fits}, "{name} must fit an int64_t");\n#endif')
        yield f'#ifdef {name}\n    {{"", "{name}", {name}}},\n#endif'
    for enum, table in re.findall(r"^(?:typedef )?enum \{([^}]*)|^#define GC_\w+_TABLE\(X\)(.*)", text, re.M):
        names = re.findall(r"(?:^|,)\s*(GC_\w+)\s*(?=[=,]|$)", enum) + re.findall(r"X\((GC_\w+)", table)
        yield from (f'    {{"{names[0]}", "{name}", {name}}},' for name in names)


def fields(text: str) -> Iterator[str]:
    """Of the structs that hold only numbers, arrays of a fixed length and other such structs."""
    for body, struct in re.findall(r"^typedef struct (?:\w+ )?\{(.*?)^\} (\w+);", text, re.M | re.S):
        lines = [line.split(None, 1) for line in body.split(";")[:-1]]
        if any(kind not in plain or re.search(r"\*(?![^\[]*\])|\[\s*\]", rest) for kind, rest in lines):
            continue
        plain.add(struct)
        for kind, rest in lines:
            for name, brackets in re.findall(r"(\w+)((?:\[.*?\])*)", rest):
                lengths = re.findall(r"\[(.*?)\]", brackets)[:2]  # all that a gc_field has room for
                shape, pointer = ", ".join(lengths) or "0", f"{kind} (*)" + "".join(f"[{n}]" for n in lengths)
                same = f"_Generic(&(({struct} *)0)->{name}, {pointer}: 1, default: 0)"
                checks.append(f'_Static_assert({same}, "Python cannot describe {struct}.{name}");')
                sizes = f"offsetof({struct}, {name}), sizeof({struct}), {{{shape}}}"
                yield f'    {{"{struct}", "{name}", "{kind}", {sizes}}},'


read(header.resolve())
tables = {"gc_constant gc_constants": constants, "gc_field gc_fields": fields}
with out.open("w") as file:
    for table, rows in tables.items():
        lines = (line for text in texts.values() for line in rows(text))
        print(f"static const {table}[] = {{", *lines, "};", sep="\n", file=file)
    print(*checks, sep="\n", file=file)
depfile.write_text(" ".join([f"{out}:", *(str(path).replace(" ", "\\ ") for path in texts)]) + "\n")
