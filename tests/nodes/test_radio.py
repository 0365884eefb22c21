"""The real pyrf24 against emulated radios."""

import json
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from gaitctl.base.errors import InputError
from gaitctl.base.schema import to_data
from gaitctl.config.link import Radio
from gaitctl.hardware.emulation.preload import environment
from gaitctl.nodes.process import LinkProcess


def star(folder, **scenario):
    command = [
        sys.executable,
        Path(__file__).with_name("star.py"),
        json.dumps(scenario | {"folder": str(folder)}),
    ]
    done = subprocess.run(command, env=environment(folder), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def assert_every_loss_is_counted(node):
    assert node["lost"] - node["lost_before"] == node["last"] - node["first"] + 1 - node["count"]


@pytest.mark.parametrize("seconds", [20, pytest.param(3600, marks=pytest.mark.slow)])
def test_two_drifting_nodes_stay_aligned_through_a_tenth_of_their_packets_lost(tmp_path, seconds):
    result = star(tmp_path, count=2, seconds=seconds, lost_packets=0.1)
    assert sum(node["error_us"] for node in result["nodes"]) < 2000
    for node, ppm in zip(result["nodes"], (-100, 100), strict=True):
        assert_every_loss_is_counted(node)
        assert node["lost"] == pytest.approx(10 * seconds, rel=0.2)
        assert node["received"] == pytest.approx(90 * seconds, rel=0.03)
        assert node["drift_ppm"] == pytest.approx(ppm, abs=15)
        assert node["outages"] < 2 + 0.1 * seconds  # It takes three losses in a row.
    assert np.median(result["ages_us"]) <= 5000


def test_six_nodes_share_the_air_and_retries_hide_lost_transmissions(tmp_path):
    result = star(tmp_path, count=6, seconds=5, lost_transmissions=0.02)
    assert len(result["changes"]) == 1 and result["changes"][0] < 1
    for node in result["nodes"]:
        assert_every_loss_is_counted(node)
        assert node["lost"] < 30 and node["error_us"] < 1000


@pytest.mark.parametrize(
    ("where", "fault", "problem"),
    [
        (0, "RESET", "has reset itself"),
        (1, "RESET", "has reset itself"),
        (0, "MISO_LOW", "does not answer"),
        (1, "MISO_HIGH", "does not answer"),
        (0, "ENDLESS", "reports data without end"),
        (1, "OUT_OF_RANGE", None),
    ],
)
def test_a_failed_radio_is_named_and_comes_back(tmp_path, where, fault, problem):
    result = star(tmp_path, count=2, seconds=2, faults=[(1, where, fault), (1.2, where, "WORKS")])
    assert problem in result["problems"] if problem else not result["problems"]
    _, *down_and_up = result["changes"]
    assert result["nodes"][0]["live"] and result["nodes"][1]["live"]
    if fault != "RESET":  # That may be mended before the last sample goes stale.
        assert down_and_up[0] <= 1.05 and 1.2 < down_and_up[-1] < 1.7
    assert_every_loss_is_counted(result["nodes"][0])


def test_a_bus_that_is_not_enabled_is_named(tmp_path):
    arguments = {"settings": to_data(Radio()), "addresses": []}
    process = LinkProcess("It", "gaitctl.nodes.radio.RadioReceiver", arguments, emulate=tmp_path)
    with closing(process), pytest.raises(InputError, match=r"SPI 1\.0: cannot be opened.*config\.txt"):
        process.start()
