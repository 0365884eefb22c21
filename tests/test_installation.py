"""The demo runs from each kind of install, away from the checkout. Those installs use the package index."""

import subprocess
import sys

import pytest
from support import ROOT, program


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_every_command_loads_without_the_extras(tmp_path):
    """A quick stand-in for the installs below. `--help` imports every command."""
    extras = "scipy sklearn joblib matplotlib plotly flask openpyxl tomlkit torch serial spidev smbus2 RPi"
    code = (
        f"import sys; sys.modules.update(dict.fromkeys({extras.split()})); import gaitctl.cli as c; c.main()"
    )
    assert "analyze" in run(sys.executable, "-c", code, "--help", cwd=tmp_path)


def from_wheel(folder):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT, cwd=folder)
    (wheel,) = folder.glob("gaitctl-*-cp311-abi3-*.whl")
    return wheel


def from_sdist(folder):
    run(sys.executable, "-m", "build", "--sdist", "--outdir", folder, ROOT, cwd=folder)
    (sdist,) = folder.glob("gaitctl-*.tar.gz")
    return sdist


def from_git(folder):
    return f"git+{ROOT.as_uri()}"


@pytest.mark.install
@pytest.mark.parametrize("source", [from_wheel, from_sdist, from_git])
def test_the_base_install_runs_the_demo(source, tmp_path, monkeypatch):
    program("git")
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git clone")
    monkeypatch.setenv("CFLAGS", "-O0")  # Three builds, of which only the packaging is in question.
    monkeypatch.delenv("PYTHONPATH", raising=False)
    run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=tmp_path)
    run(sys.executable, "-m", "pip", "--python", "env", "install", source(tmp_path), cwd=tmp_path)
    command, demo = (
        tmp_path / "env/bin/gaitctl",
        ("run", "--board", "sim", "--fast", "--quiet", "--seconds", "12"),
    )
    assert "heel strikes" in run(command, *demo, "--log", "demo.mcap", cwd=tmp_path)
    run(command, "replay", "demo.mcap", "--out-dir", "out", cwd=tmp_path)
    assert (tmp_path / "out/demo.csv").read_text().count("heel_strike") >= 5
    assert "tick" in run(command, "bench", "--seconds", "0.01", "--loop-seconds", "0", cwd=tmp_path)
    assert "header" in run(command, "--help", cwd=tmp_path)  # This imports every command.
