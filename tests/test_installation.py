"""The demo runs from each kind of install, away from the checkout. Those installs use the package index."""

import importlib.metadata
import json
import re
import subprocess
import sys
import urllib.request

import pytest
from loop_support import line_with, until
from packaging.requirements import Requirement
from support import ROOT, program

# As each package declares it to pip.
DEBIAN_12 = {
    "click": "8.1.3", "flask": "2.2.2", "numpy": "1.24.2", "plotly": "5.4.0", "RPi.GPIO": "0.7.1a4",
    "smbus2": "0.4.2", "spidev": "3.6", "tomlkit": "0.11.7", "waitress": "2.1.2",
}  # fmt: skip
SYSTEM_PYTHON = "/usr/bin/python3"


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_every_command_loads_without_the_extras(tmp_path):
    """A quick stand-in for the installs below. `--help` imports every command."""
    extras = (
        "scipy sklearn joblib matplotlib plotly flask openpyxl tomlkit mujoco torch serial spidev smbus2 RPi"
    )
    code = (
        f"import sys; sys.modules.update(dict.fromkeys({extras.split()})); import gaitctl.cli as c; c.main()"
    )
    assert "analyze" in run(sys.executable, "-c", code, "--help", cwd=tmp_path)


def test_debian_12_meets_every_bound_of_a_pis_install():
    needed = [
        one
        for one in map(Requirement, importlib.metadata.requires("gaitctl"))
        if not one.marker or any(one.marker.evaluate({"extra": extra}) for extra in ("pi", "tune"))
    ]
    assert {one.name for one in needed} == DEBIAN_12.keys()
    assert [one for one in needed if DEBIAN_12[one.name] not in one.specifier] == []


def test_tune_names_its_own_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "waitress", None)
    done = cli("tune")
    assert done.status == 2 and "pip install '.[tune]'" in done.err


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


@pytest.fixture
def as_on_a_pi(tmp_path, monkeypatch):
    """The manual's commands, run with the system's Python and packages. Returns what stands for /opt/gaitctl."""
    page = (ROOT / "docs/guide/install.md").read_text().replace("\\\n", "")
    commands = re.findall(
        r"^sudo (.*)", "".join(re.findall(r"```sh\n(.*?)```", page, flags=re.S)), flags=re.M
    )
    packages = [name for line in commands if line.startswith("apt install") for name in line.split()[2:]]
    states = subprocess.run(
        [program("dpkg-query"), "-Wf", "${db:Status-Status} ", *packages], capture_output=True
    )
    if states.stdout.split() != [b"installed"] * len(packages):
        pytest.skip(f"needs Debian's {', '.join(packages)}")
    monkeypatch.setenv("CFLAGS", "-O0")
    monkeypatch.setenv("PATH", "/usr/bin:/bin")
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.delenv("PYTHONPATH", raising=False)
    script = "\n".join(line for line in commands if not line.startswith("apt "))
    script = script.replace("/opt/gaitctl", f"{tmp_path}/opt").replace("/usr/local/bin", str(tmp_path))
    run("bash", "-ec", script, cwd=ROOT)
    return tmp_path / "opt"


@pytest.mark.install
def test_the_pis_install_leaves_the_systems_packages_alone_and_tunes(as_on_a_pi, tmp_path):
    where = "import numpy; print(numpy.__version__, numpy.__file__)"
    assert run(as_on_a_pi / "bin/python", "-c", where, cwd="/") == run(SYSTEM_PYTHON, "-c", where, cwd="/")
    added = {path.name.split("-")[0].lower() for path in as_on_a_pi.glob("lib/*/site-packages/*.dist-info")}
    assert added - {"pip", "setuptools", "rpi.gpio", "rpi_gpio"} == {"gaitctl"}

    (profile := tmp_path / "p.toml").write_text("format = 1\nphase.stand.damper = 0.60  # mine\n")
    command = [tmp_path / "gaitctl", "tune", "--board", "sim", "--profile", profile, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=tmp_path) as tune:
        try:
            url = line_with(tune, "Open ").split()[1]

            def ask(route, body=None, query=""):
                data, kind = body and json.dumps(body).encode(), {"Content-Type": "application/json"}
                request = urllib.request.Request(url.replace("/?", f"/{route}?{query}"), data, kind)
                with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
                    return reply.read().decode()

            edits = {"edits": {"phase.stand.damper": "0.70"}, "trial": {}}
            assert "page/plots.js" in ask("") and "page/plotly.js" in ask("page/plots.js")
            assert "Plotly" in ask("page/plotly.js") and "fsr_heel" in ask("api/live")
            assert "peak_swing_flexion_deg" in ask("api/preview", edits)
            ask("api/apply", edits)
            assert json.loads(ask("api/save", edits))["saved"]
            until(lambda: any(log.stat().st_size > 50_000 for log in tmp_path.glob("gaitctl-*/sim.mcap")))
            assert "damper" in ask("api/log", query="name=sim.mcap&")
        finally:
            tune.terminate()
    assert profile.read_text() == "format = 1\nphase.stand.damper = 0.70  # mine\n"
