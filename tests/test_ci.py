"""CI's rule on skips, and the paths that CI and the Makefile need from a clone."""

import os
import re
import subprocess
import sys

import pytest
from support import ROOT, program

SKIPPING = {
    "test_lacks.py": """
from support import program, shared
def test_recording(): shared("data/absent.csv")
def test_program(): program("no-such-program")
""",
    "test_module.py": "import pytest\npytest.importorskip('no_such_module')\n",
}


@pytest.mark.parametrize(
    ("in_ci", "recordings", "failures"),
    [
        (False, "beside the clone", set()),
        (True, "absent", {"test_program", "test_module"}),
        (True, "beside the clone", {"test_program", "test_module", "test_recording"}),
        (True, "named, but absent", {"test_program", "test_module", "test_recording"}),
    ],
)
def test_only_a_lone_clone_may_skip_in_ci_and_only_for_recordings(tmp_path, in_ci, recordings, failures):
    (tests := tmp_path / "clone/tests").mkdir(parents=True)
    copied = {name: (ROOT / "tests" / name).read_text() for name in ("conftest.py", "support.py")}
    for name, text in (copied | SKIPPING).items():
        (tests / name).write_text(text)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("GAITCTL_")}
    if in_ci:
        environment["GAITCTL_NO_SKIPS"] = "1"
    if recordings == "beside the clone":
        (tmp_path / "shared/data").mkdir(parents=True)
    elif recordings == "named, but absent":
        environment["GAITCTL_SHARED"] = str(tmp_path / "misspelt")

    command = [sys.executable, "-m", "pytest", "-ra", "--continue-on-collection-errors"]
    environment["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"  # They are slow to import.
    done = subprocess.run(command, cwd=tests, env=environment, capture_output=True, text=True)
    assert set(re.findall(r"^(?:FAILED \S+::|ERROR )(\w+)", done.stdout, flags=re.M)) == failures, done.stdout
    assert done.stdout.count("\nSKIPPED") == 3 - len(failures)
    assert (done.returncode != 0) == bool(failures)


@pytest.mark.parametrize("script", [".ci/run", "Makefile"])
def test_every_path_that_it_names_is_in_a_clone(script):
    tracked = subprocess.check_output([program("git"), "ls-files"], cwd=ROOT, text=True).split()
    text = re.sub(r"#.*", "", (ROOT / script).read_text())
    named = set(re.findall(r"(?:(?<=-I)|(?<![\w/.-]))((?:\.ci|benchmarks|ext|tests|tools)/[\w/.-]+)", text))
    named |= set(re.findall(r"(?<![\w/.-])[\w-]+\.(?:txt|toml|yml|build|options)\b", text))
    named |= {name.replace(".", "/") for name in re.findall(r"-m ((?:tools|benchmarks)[\w.]*)", text)}
    assert named
    present = "\n" + "\n".join(tracked) + "\n"
    assert [path for path in named if not re.search(rf"\n{re.escape(path)}(\n|/|\.py\n)", present)] == []
