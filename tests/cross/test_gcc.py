"""The ARM assembly as GCC builds it, which is what a Pi has. Zig only lends its C library to the tests."""

import pytest
from support import program

from tools.cross import ROOT, call

pytestmark = [pytest.mark.cross, pytest.mark.usefixtures("toolchain")]

FLAGS = {
    "hardened": "-mcpu=arm1176jzf-s -marm -O2 -fPIC -fstack-protector-all",
    "thumb": "-mcpu=cortex-a7 -mthumb -O1 -fno-omit-frame-pointer",
    "debug": "-mcpu=arm1176jzf-s -marm -O0",
}


@pytest.mark.parametrize("build", FLAGS)
def test_the_kernels_pass_their_c_tests(build, tmp_path):
    compiler, emulator = program("arm-linux-gnueabi-gcc-12"), program("qemu-arm")
    includes = f"-I{ROOT / 'include'}", f"-I{ROOT / 'ext/core'}"
    objects = []
    for source in (ROOT / "ext/core/fixed.c", *(ROOT / "ext/core/kernel").glob("*.c")):
        objects.append(tmp_path / f"{source.stem}.o")
        call(compiler, "-ffreestanding", *FLAGS[build].split(), *includes, "-c", source, "-o", objects[-1])
    linker = "python-zig", "cc", "-target", "arm-linux-musleabi", "-mcpu=cortex_a7", "-static", "-O1"
    for name in ("network", "classifiers", "knn", "fuzzy", "lstm"):
        call(*linker, *includes, ROOT / f"tests/c/test_{name}.c", *objects, "-o", tmp_path / name)
        printed = call(emulator, tmp_path / name)  # It raises if a check fails.
        assert name != "knn" or "armv6" in printed
