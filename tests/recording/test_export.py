import csv
import gzip

import numpy as np
import pytest
from support import gaitctl

from gaitctl.base.columns import Coded
from gaitctl.recording import write_csv


@pytest.fixture
def walk(tmp_path):
    (path := tmp_path / "walk.txt").write_text("Time (ms);A0;A1\n0;1,5;7\n10;2;8\n900;3;9\n910;4;6\n")
    return path


def test_export_with_options_over_a_mapping_file(walk, tmp_path):
    (rig := tmp_path / "rig.toml").write_text('format = 1\n[map]\nfsr_heel = "A1"\nfsr_toe = "A1"\n')
    out = tmp_path / "new/out.csv.gz"
    result = gaitctl("export", walk, "--mapping", rig, "--map", "fsr_heel=A0", "--out", out)
    assert (
        gzip.decompress(out.read_bytes())
        == b"time_s,fsr_heel,fsr_toe\n0,1.5,7\n0.01,2,8\n0.9,3,9\n0.91,4,6\n"
    )
    assert "4 rows" in result.stdout
    assert "walk.txt: time has a gap" in result.stderr


def test_export_never_replaces_its_input(walk, tmp_path):
    before = walk.read_bytes()
    (link := tmp_path / "link.csv").symlink_to(walk)
    assert gaitctl("export", walk, "--map", "fsr_heel=A0", "--out", link).returncode == 2
    assert walk.read_bytes() == before


def test_failed_export_gives_one_message_and_keeps_the_earlier_output(tmp_path):
    (walk := tmp_path / "walk.csv").write_text("time,fsr_heel\n0,1\n10,1\n20,1\n30,oops\n")
    (out := tmp_path / "out.csv").write_text("earlier")
    result = gaitctl("export", walk, "--out", out)
    assert result.returncode == 2
    assert len(result.stderr.splitlines()) == 1
    assert "line 5" in result.stderr
    assert out.read_text() == "earlier"
    assert sorted(tmp_path.iterdir()) == [out, walk]


@pytest.mark.parametrize(("name", "cause"), [("missing.csv", "No such file"), (".", "is a folder")])
def test_path_that_is_no_file(tmp_path, name, cause):
    result = gaitctl("export", name, "--out", "out.csv", cwd=tmp_path)
    assert result.returncode == 2
    assert cause in result.stderr


def test_numbers_are_written_and_read_as_python_does(tmp_path, read):
    random = np.random.default_rng(0)
    values = random.normal(size=20_000) * 10.0 ** random.integers(-30, 8, 20_000)
    values[::2] = values[::2].round(3)
    write_csv(path := tmp_path / "numbers.csv", [{"emg_soleus": values}])
    assert list(map(float, path.read_text().split()[1:])) == values.tolist()
    cells = [f"{value:.{at % 24}{'efg'[at // 24 % 3]}}" for at, value in enumerate(values)]
    columns, _ = read("\n".join(["emg_soleus", *cells, ""]), rate_hz=100)
    assert columns["emg_soleus"] == list(map(float, cells))


def test_text_decimals_and_invalid_cells(tmp_path):
    chunk = {"a": np.array([0.126, np.nan]), "b": Coded(np.array([1, 0]), ["x", 'say "å", twice'])}
    path = tmp_path / "out.csv"
    assert write_csv(path, [chunk], {"a": 2}) == 2
    rows = list(csv.reader(path.read_text().splitlines()))
    assert rows == [["a", "b"], ["0.13", 'say "å", twice'], ["", "x"]]
