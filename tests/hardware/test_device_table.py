"""A chip is one folder, one table row and one build line, as docs/developer/adding-a-chip.md says."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import GAITCTL, ROOT, program

import gaitctl
from gaitctl.config.wiring import ADCS, DEVICES, IMUS, RADIOS
from gaitctl.hardware.sensors import imu_steps

RECIPE = (ROOT / "docs/developer/adding-a-chip.md").read_text()
SOURCES = {
    str(path.relative_to(ROOT)): path.read_text().lower()
    for folder in ("src", "ext")
    for path in (ROOT / folder).rglob("*")
    if path.suffix in (".py", ".pyi", ".pyx", ".pxd", ".c", ".h", ".build") and "ext/core" not in str(path)
}


@pytest.mark.parametrize("chip", [name for name in DEVICES if name not in RADIOS])
def test_a_chip_is_named_only_in_its_folder_its_row_and_its_build_line(chip):
    (folder,) = {Path(name).parent for name, text in SOURCES.items() if f"gc_device gc_{chip} =" in text}
    elsewhere = {
        name: count
        for name, text in SOURCES.items()
        if Path(name).parent != folder and (count := len(re.findall(f"{chip}|{folder.name}", text)))
    }
    assert elsewhere == {"ext/devices/table.h": 1, "ext/devices/meson.build": 1}


@pytest.mark.parametrize("chip", IMUS)
def test_an_imu_fits_the_reader_and_sets_a_read_back_register_last(chip):
    imu = DEVICES[chip]["imu"]
    assert max(imu["acc_at"], imu["gyro_at"]) + 6 <= DEVICES[chip]["data_bytes"] <= 24
    assert 1 <= imu["check_bytes"] <= 4
    read_back = dict(enumerate(imu["check_values"][: imu["check_bytes"]], imu["check_register"]))
    for model in imu["models"]:
        writes = [(step["number"], step["value"]) for step in imu_steps(chip, model["identity"])]
        assert writes[-1] in read_back.items() and read_back.items() <= dict(writes).items()


@pytest.mark.parametrize("chip", ADCS)
def test_an_adc_fits_one_exchange(chip):
    assert 1 <= DEVICES[chip]["data_bytes"] <= 4 and 1 <= DEVICES[chip]["adc_channels"] <= 8


def follow_the_recipe(copy):
    for name in ("ext", "include", "src", "boards"):
        shutil.copytree(ROOT / name, copy / name)
    for name in ("meson.build", "meson.options"):
        shutil.copy(ROOT / name, copy)
    shutil.copy(ROOT / "boards/pi-zero.toml", copy / "leg.toml")
    for text, name in re.findall(r"^```c\n(/\* (\S+) \*/\n.*?)^```", RECIPE, flags=re.S | re.M):
        (copy / name).parent.mkdir(exist_ok=True)
        (copy / name).write_text(text)
    diffs = re.findall(r"^```diff\n(.*?)^```", RECIPE, flags=re.S | re.M)
    for name, diff in zip(("ext/devices/table.h", "ext/devices/meson.build", "leg.toml"), diffs, strict=True):
        old, new = ("".join(line[1:] for line in diff.splitlines(True) if line[0] != sign) for sign in "+-")
        text = (copy / name).read_text()
        assert text.count(old) == 1
        (copy / name).write_text(text.replace(old, new))


def test_the_recipes_edits_apply_and_its_sources_compile_without_a_warning(tmp_path):
    follow_the_recipe(tmp_path)
    sources = sorted((tmp_path / "ext/devices/as5048b").iterdir())
    warnings = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Werror"]
    assert [path.name for path in sources] == ["driver.c", "emulation.c"]
    subprocess.run(
        [program("cc"), "-std=c11", "-fsyntax-only", *warnings, f"-I{tmp_path}/include", *sources], check=True
    )


@pytest.mark.slow
def test_the_recipe_gives_a_chip_that_doctor_checks(tmp_path):
    follow_the_recipe(tmp_path)
    package = tmp_path / "site/gaitctl"
    shutil.copytree(Path(gaitctl.__file__).parent, package)
    environment = os.environ | {"PATH": f"{GAITCTL.parent}{os.pathsep}{os.environ['PATH']}"}
    built = {"ext/_drivers.abi3.so": package, "ext/emulator/libgaitctl-emulator.so": package / "hardware"}
    for command in (["meson", "setup", "build", "-Dbuildtype=debug"], ["ninja", "-C", "build", *built]):
        subprocess.run(command, cwd=tmp_path, env=environment, check=True)
    for name, folder in built.items():
        shutil.copy(tmp_path / "build" / name, folder)
    leg = tmp_path / "leg.toml"
    leg.write_text(re.sub(r"\[knee\.encoder\].*?\n\n", "", leg.read_text(), flags=re.S))

    def doctor(line):
        command = [sys.executable, "-m", *line.split()]
        variables = environment | {"PYTHONPATH": str(package.parent)}
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        return next((row for row in done.stdout.splitlines() if "ankle.encoder" in row), done.stderr)

    working, broken = map(doctor, re.findall(r"^    (gaitctl doctor .*)", RECIPE, flags=re.M))
    assert {"ok", "0.0°"} <= set(working.split()) and {"FAILED", "encoder-lost"} <= set(broken.split())
