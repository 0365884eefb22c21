"""The examples in the pages on training and evaluation run as written."""

import os
import re
import subprocess

import pytest
from support import GAITCTL, ROOT


@pytest.mark.docs
def test_examples_run(tmp_path):
    text = "".join((ROOT / "docs/guide" / page).read_text() for page in ("training.md", "evaluation.md"))
    path = f"{GAITCTL.parent}{os.pathsep}{os.environ['PATH']}"
    for language, code in re.findall(r"```(sh|python)\n(.*?)```", text, re.DOTALL):
        command = ["sh", "-ec", code] if language == "sh" else ["python", "-c", code]
        subprocess.run(command, cwd=tmp_path, env=os.environ | {"PATH": path}, check=True)
    assert (tmp_path / "compared/report.html").exists()
    assert (tmp_path / "swept/levels.svg").exists()
