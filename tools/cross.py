"""Builds for the boards in boards/cross. `python -m tools.cross [BOARD...]` fills dist/."""

import ast
import configparser
import fcntl
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
CROSS_FILES = ROOT / "boards/cross"
BUILD = ROOT / "build/cross"
DIST = ROOT / "dist"


def call(*command: object, **variables: str) -> str:
    """A command's output. This Python's tools come first on its path."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    words = list(map(str, command))
    done = subprocess.run(words, capture_output=True, text=True, env=os.environ | {"PATH": path} | variables)
    if done.returncode:
        raise RuntimeError(f"{' '.join(words)} failed:\n{done.stdout[-6000:]}{done.stderr[-6000:]}")
    return done.stdout


def meson_build(folder: Path, *options: object, targets: Sequence[str] = ()) -> Path:
    folder.parent.mkdir(parents=True, exist_ok=True)
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        # Meson reads cross files only when it first sets a folder up.
        marker = folder / "meson-private/cmd_line.txt"
        if not marker.exists() or any(
            f.stat().st_mtime > marker.stat().st_mtime for f in CROSS_FILES.iterdir()
        ):
            shutil.rmtree(folder, ignore_errors=True)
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
        root, state = self.folder / name, self.folder / "apt"
        listed = root / "packages.txt"
        if listed.exists() and listed.read_text().split() == packages:
            return root
        if not shutil.which("apt-get"):
            raise RuntimeError(
                "the board's Python comes through apt-get. See docs/developer/cross-compiling.md."
            )
        for stale in (root, state / "archives"):
            shutil.rmtree(stale, ignore_errors=True)
        for folder in (root, state / "lists/partial", state / "archives/partial"):
            folder.mkdir(parents=True, exist_ok=True)
        (state / "status").touch()
        architecture = self.setting("debian_architecture")
        options = {"APT::Architecture": architecture, "APT::Architectures": architecture}
        options |= {"Dir::State::Lists": state / "lists", "Dir::State::status": state / "status"}
        options |= {"Dir::State::extended_states": state / "extended", "Dir::Cache": state}
        if sources := os.environ.get("APT_SOURCES"):
            options |= {"Dir::Etc::SourceList": Path(sources).resolve(), "Dir::Etc::SourceParts": "-"}
        apt = ["apt-get", "-qq", *(f"-o{key}={value}" for key, value in options.items())]
        try:
            call(*apt, "update")
        except RuntimeError as error:  # One source may fail, and another still have the packages.
            print(error, file=sys.stderr)
        call(*apt, "install", "--download-only", "--no-install-recommends", *packages)
        for package in sorted((state / "archives").glob("*.deb")):
            call("dpkg", "-x", package, root)
        for link in root.rglob("*"):
            if link.is_symlink() and (target := link.readlink()).is_absolute():
                link.unlink()
                link.symlink_to(root / target.relative_to("/"))
        listed.write_text("\n".join(packages))
        return root

    def static_build(self, *targets: str) -> Path:
        """The folder of the core library, the benchmark program and the C tests."""
        files = (f"--cross-file={file}" for file in (self.cross_file, CROSS_FILES / "static.ini"))
        return meson_build(self.folder / "static", *files, "-Dcore_tests=true", targets=targets)

    def bench_program(self) -> Path:
        return self.static_build("gaitctl-bench") / "ext/bench/gaitctl-bench"

    def wheel(self) -> Path:
        root = self.sysroot("headers", ["libpython3-dev"])
        # Without python3.pc, meson would take this machine's headers.
        packages = next(root.glob("usr/lib/*/pkgconfig/python3.pc")).parent
        settings = self.folder / "sysroot.ini"
        settings.write_text(
            "[binaries]\npkg-config = 'pkg-config'\n"
            f"[properties]\nsys_root = '{root}'\npkg_config_libdir = '{packages}'\n"
            "needs_exe_wrapper = true\n"
            f"[built-in options]\nc_args = ['-g0', '-idirafter', '{root}/usr/include']\n"
            "c_link_args = ['-s']\n"
        )
        for old in DIST.glob(f"gaitctl-*-linux_{self.cpu}.whl"):
            old.unlink()
        shutil.rmtree(self.folder / "wheel", ignore_errors=True)
        call(
            *(sys.executable, "-m", "pip", "wheel", ROOT, "--no-deps", "--no-build-isolation", "-w", DIST),
            *(f"-Csetup-args=--cross-file={file}" for file in (self.cross_file, settings)),
            f"-Cbuild-dir={self.folder / 'wheel'}",
            _PYTHON_HOST_PLATFORM=f"linux-{self.cpu}",  # Else the wheel is tagged for this machine.
        )
        return next(DIST.glob(f"gaitctl-*-linux_{self.cpu}.whl"))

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
