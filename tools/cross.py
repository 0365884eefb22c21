"""Builds for the boards in boards/cross. `python -m tools.cross [BOARD...]` fills dist/."""

import ast
import configparser
import fcntl
import os
import shutil
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tools.debian import Archive, call

ROOT = Path(__file__).resolve().parent.parent
CROSS_FILES = ROOT / "boards/cross"
BUILD = ROOT / "build/cross"
DIST = ROOT / "dist"


def _clear_if_stale(folder: Path, cross_files: Iterable[Path]) -> bool:
    """Meson reads cross files only when it first sets a folder up."""
    marker = folder / "meson-private/cmd_line.txt"
    stale = not marker.exists() or any(file.stat().st_mtime > marker.stat().st_mtime for file in cross_files)
    if stale:
        shutil.rmtree(folder, ignore_errors=True)
    return stale


def meson_build(folder: Path, *options: object, targets: Sequence[str] = ()) -> Path:
    folder.parent.mkdir(parents=True, exist_ok=True)
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if _clear_if_stale(folder, CROSS_FILES.iterdir()):
            call("meson", "setup", folder, ROOT, *options)
        call("meson", "compile", "-C", folder, *targets)
    return folder


@dataclass(frozen=True)
class Target:
    """A Linux board, named by its cross file."""

    name: str

    @property
    def cross_file(self) -> Path:
        return CROSS_FILES / f"{self.name}.ini"

    @property
    def folder(self) -> Path:
        return BUILD / self.name

    @property
    def cpu(self) -> str:
        return self.setting("cpu", "host_machine")

    def setting(self, key: str, section: str = "constants") -> Any:
        parser = configparser.ConfigParser()
        parser.read(self.cross_file)
        return ast.literal_eval(parser.get(section, key, fallback="None"))

    def sysroot(self, name: str, packages: list[str]) -> Path:
        """Debian's packages for this board, unpacked. It needs no root, and installs nothing here."""
        root = self.folder / name
        listed = root / "packages.txt"
        if listed.exists() and listed.read_text().split() == packages:
            return root
        Archive(self.folder / "apt", self.setting("debian_architecture"), self.sources()).unpack(
            packages, root
        )
        for link in root.rglob("*"):
            if link.is_symlink() and (target := link.readlink()).is_absolute():
                link.unlink()
                link.symlink_to(root / target.relative_to("/"))
        listed.write_text("\n".join(packages))
        return root

    def sources(self) -> Path | None:
        """The list of apt's sources, or None for this machine's own."""
        return Path(os.environ["APT_SOURCES"]).resolve() if os.environ.get("APT_SOURCES") else None

    def static_build(self, *targets: str) -> Path:
        """The folder of the core library, the benchmark program and the C tests."""
        files = (f"--cross-file={file}" for file in (self.cross_file, CROSS_FILES / "static.ini"))
        return meson_build(self.folder / "static", *files, "-Dcore_tests=true", targets=targets)

    def bench_program(self) -> Path:
        return self.static_build("gaitctl-bench") / "ext/bench/gaitctl-bench"

    def wheel(self, folder: Path = DIST) -> Path:
        root = self.sysroot("headers", ["libpython3-dev"])
        # Without python3.pc, meson would take this machine's headers.
        packages = next(root.glob("usr/lib/*/pkgconfig/python3.pc")).parent
        settings = self.folder / "sysroot.ini"
        settings.write_text(
            "[binaries]\npkg-config = 'pkg-config'\n"
            f"[properties]\nsys_root = '{root}'\npkg_config_libdir = '{packages}'\n"
            "needs_exe_wrapper = true\n"
            f"[built-in options]\nc_args = ['-g0', '-idirafter', '{root}/usr/include']\n"
            # On ARMv6 any use of Zig's run-time library links all 200 kB of it, unless the unused part is dropped.
            "c_link_args = ['-s', '-Wl,--gc-sections']\n"
        )
        for old in folder.glob(f"gaitctl-*-linux_{self.cpu}.whl"):
            old.unlink()
        _clear_if_stale(self.folder / "wheel", [self.cross_file, Path(__file__)])
        call(
            *(sys.executable, "-m", "pip", "wheel", ROOT, "--no-deps", "--no-build-isolation", "-w", folder),
            *(f"-Csetup-args=--cross-file={file}" for file in (self.cross_file, settings)),
            f"-Cbuild-dir={self.folder / 'wheel'}",
            _PYTHON_HOST_PLATFORM=f"linux-{self.cpu}",  # Else the wheel is tagged for this machine.
        )
        return next(folder.glob(f"gaitctl-*-linux_{self.cpu}.whl"))

    def standalone_bench(self) -> Path:
        from gaitctl.benchmark.cases import standard_cases
        from gaitctl.benchmark.program import write_standalone

        path = DIST / f"gaitctl-bench-{self.cpu}"
        write_standalone(path, standard_cases(), self.bench_program())
        return path


def cortex_m_library() -> Path:
    folder = meson_build(BUILD / "cortex-m4", f"--cross-file={CROSS_FILES / 'cortex-m4.ini'}")
    return folder / "ext/core/libgaitctl.a"


_ALL = (Target(file.stem) for file in sorted(CROSS_FILES.glob("*.ini")))
TARGETS = {target.name: target for target in _ALL if target.setting("debian_architecture")}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(TARGETS):
        sys.exit(f"No cross file for {', '.join(sorted(unknown))}. Use one of: {', '.join(TARGETS)}.")
    try:
        for name in names or TARGETS:
            print(f"Building for {name}", flush=True)
            for build in (TARGETS[name].wheel, TARGETS[name].standalone_bench):
                print(f"  {build().relative_to(ROOT)}", flush=True)
    except RuntimeError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main(sys.argv[1:])
