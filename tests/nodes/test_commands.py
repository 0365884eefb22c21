"""`node`, `run` and `record` with nodes, in real time. A loaded machine loses packets, so none are counted."""

import json
import os
import pty
import select
import signal
import subprocess
import threading
import time
import tty

import numpy as np
import pytest
from support import GAITCTL, ROOT, gaitctl

from gaitctl.base.errors import InputError
from gaitctl.base.faults import bits
from gaitctl.base.names import HOLDS
from gaitctl.capture.board import NodeTrack
from gaitctl.config.board import board_from, load_board
from gaitctl.config.link import Node
from gaitctl.hardware.calibration import neutral
from gaitctl.hardware.emulation.motion import STAND_S
from gaitctl.hardware.panel import PanelState
from gaitctl.hardware.report import Report
from gaitctl.nodes.process import LinkProcess
from gaitctl.recording import ColumnMapping, open_recording
from gaitctl.simulation.walker import Activity, record

EXAMPLES = ROOT / "examples/nodes"
SENT = '["fsr_heel", "shank_gyro_z_dps", "node_phase", "node_release"]'


def read(path):
    return open_recording(path, ColumnMapping(allow_empty=True)).read()


@pytest.fixture
def cable():
    """The names of two serial ports, joined."""
    ends, done = [pty.openpty() for _ in range(2)], threading.Event()
    for far, near in ends:
        tty.setraw(near)
        os.set_blocking(far, False)

    def carry():
        fars = [far for far, _ in ends]
        while not done.is_set():
            for far in select.select(fars, [], [], 0.05)[0]:
                data, other = os.read(far, 4096), fars[far == fars[0]]
                if select.select([], [other], [], 0)[1]:
                    os.write(other, data)

    thread = threading.Thread(target=carry)
    thread.start()
    yield [os.ttyname(near) for _, near in ends]
    done.set()
    thread.join()


def test_a_node_sends_its_phase_over_a_serial_link_and_the_knee_follows(tmp_path, cable):
    link = f'[link]\nkey_file = "{tmp_path}/key"\n'
    station = f"number = 4\ncolumns = {SENT}\n"
    walker = (
        '[simulation]\nsensors = ["fsr_heel", "fsr_toe", "shank_gyro_z_dps"]\nwalk_s = 600\nstand_s = 0.5\n'
    )
    (tmp_path / "node.toml").write_text(
        f'format = 1\n{walker}{link}[link.send]\n{station}serial = "{cable[0]}"'
    )
    (tmp_path / "leg.toml").write_text(
        f'format = 1\n[knee]\n{link}[link.node.shoe]\n{station}serial = "{cable[1]}"'
    )
    unpaired = gaitctl("run", "--board", "leg.toml", cwd=tmp_path)
    assert unpaired.returncode == 2 and "--pair" in unpaired.stderr
    made, kept = (gaitctl("node", "--board", "node.toml", "--pair", cwd=tmp_path).stdout for _ in range(2))
    assert made.replace("Made", "Kept") == kept and (tmp_path / "key").stat().st_mode & 0o077 == 0

    with subprocess.Popen(
        [GAITCTL, "node", "--board", "node.toml"], cwd=tmp_path, stdout=subprocess.PIPE, text=True
    ) as node:
        try:
            assert "link-lost" in node.stdout.readline()
            done = gaitctl("run", "--board", "leg.toml", "--seconds", 5, "--log", "a.mcap", cwd=tmp_path)
        finally:
            node.send_signal(signal.SIGINT)
        assert "The receiver is connected." in node.stdout.read()
    assert (done.returncode, node.returncode) == (0, 0), done.stderr
    assert "Node shoe is connected." in done.stdout and "delay" in done.stdout
    log = read(tmp_path / "a.mcap")
    free = log["damper"] < HOLDS
    assert free.any() and np.median(log["shank_gyro_z_dps"][free]) > 50
    assert not free[np.isnan(log["node_phase"])].any()
    assert (tmp_path / "key").read_bytes().strip() not in (tmp_path / "a.mcap").read_bytes()


def test_an_emulated_radio_that_is_unplugged_holds_the_knee(tmp_path):
    (tmp_path / "leg.toml").write_text((EXAMPLES / "two-legs.toml").read_text() + "\n[knee]\n")
    options = "--board leg.toml --emulate chips --seconds 2.5 --fault radio-unplugged@1.5 --log a.mcap"
    done = gaitctl("run", *options.split(), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "The radio does not answer" in done.stdout
    log = read(tmp_path / "a.mcap")
    assert np.isfinite(log["other_fsr_heel"]).any()
    assert set(log["fault"][-1].split("+")) == {"no-signal", "link-lost", "link-device"}
    assert log["damper"][-1] >= HOLDS


def test_record_saves_both_legs(tmp_path):
    options = ("--emulate", "chips", "--seconds", 1.5, "--out", "a.csv", "--mode", "level")
    done = gaitctl("record", "--board", EXAMPLES / "two-legs.toml", *options, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    data = read(tmp_path / "a.csv")
    assert len(data) == 1 + 24 + 2 and set(data["truth_mode"]) == {"level"}
    assert np.nanmedian(data["other_shank_acc_y_g"]) == pytest.approx(1, abs=0.05)
    assert "Node left:" in done.stdout


def test_a_nodes_samples_are_placed_at_their_own_times():
    track = NodeTrack(Node(number=1, columns=("shank_gyro_z_dps", "node_phase")))
    for time_s, counts in ((1, [0, 2]), (1.01, [40, 8]), (1.03, [120, 8]), (1.5, [0, 0]), (1.51, [-8192, 0])):
        track.add(time_s, counts)
    found = track.at(np.array([0.99, 1.0075, 1.02, 1.2, 1.505]))
    np.testing.assert_allclose(found["shank_gyro_z_dps"], [np.nan, 7.5, 20, np.nan, np.nan])
    np.testing.assert_allclose(found["node_phase"], [np.nan, 2, 8, np.nan, 0])


def test_a_port_that_appears_late_and_a_process_that_dies_are_both_mended(tmp_path, cable):
    port, news = tmp_path / "port", []
    process = LinkProcess(
        "It",
        "gaitctl.nodes.device.SerialDevice",
        {"port": str(port), "baud": 115200},
        must_start=False,
    )

    def wait_for(text):
        deadline = time.monotonic() + 60
        while not any(text in line for line in news):
            assert time.monotonic() < deadline, news
            time.sleep(0.02)
            news.extend(process.service())
        news.clear()

    try:
        process.start()
        wait_for("cannot be opened")
        port.symlink_to(cable[0])
        wait_for("works again")
        process._process.kill()
        wait_for("lost its process")
        wait_for("works again")
    finally:
        process.close()


@pytest.mark.slow
def test_bench_has_the_links_row():
    row = json.loads(gaitctl("bench", "--json", "--seconds", 0.001, "--loop-seconds", 0.1).stdout)["link"]
    assert 400_000 < row["p50_ns"] <= row["max_ns"]  # The modelled air and SPI alone take that long.
    assert sum(bucket["count"] for bucket in row["histogram"]) == row["count"]


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_the_example_boards_are_sound(path):
    assert load_board(path).link.radio.ce_pin == 25


HEEL = {"number": 1, "columns": ["fsr_heel"]}


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ({"radio": {}}, "must either receive or send"),
        ({"node": {"a": HEEL}}, r"link\.node\.a: has no link"),
        ({"radio": {}, "node": {"a": HEEL, "b": HEEL | {"other_leg": True}}}, "has number 1"),
        ({"radio": {}, "node": {"a": HEEL, "b": HEEL | {"number": 2}}}, "has fsr_heel"),
        ({"radio": {}, "send": HEEL | {"columns": ["shank_gyro_z"]}}, "Did you mean 'shank_gyro_z_dps'"),
        ({"radio": {}, "send": HEEL | {"columns": [f"emg_{n}" for n in range(13)]}}, "1 to 12"),
        ({"radio": {"ce_pin": 20}, "send": HEEL}, "GPIO 20"),
        ({"send": HEEL | {"serial": "port", "baud": 19200, "rate_hz": 200}}, "too slow"),
    ],
)
def test_a_bad_link_is_named(link, message):
    with pytest.raises(InputError, match=message):
        board_from({"format": 1, "link": link})


@pytest.mark.slow
def test_wired_chips_and_a_node_sense_one_wearer_and_wired_emg_is_in_millivolts(tmp_path):
    wired = (
        '[adc.main]\nspi = "0.0"\n[imu.shank]\n[electrode.gastrocnemius]\nchannel = 0\n[pins]\nbutton = 17\n'
    )
    node = '[link.radio]\n[link.node.thigh]\nnumber = 6\ncolumns = ["thigh_gyro_z_dps"]\n'
    (tmp_path / "leg.toml").write_text(f"format = 1\n{wired}{node}")
    done = gaitctl(
        "record", "--board", "leg.toml", "--emulate", "chips", "--seconds", 6, "--out", "a.csv", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    data, truth = (
        read(tmp_path / "a.csv"),
        record([Activity("stand", STAND_S), Activity("walk", 4)], emg="envelope"),
    )

    def lag_s(name):
        lags = np.arange(0, 2, 0.005)
        shifted = (np.interp(data["time_s"] - lag, truth["time_s"], truth[name]) for lag in lags)
        return lags[np.argmin([np.nanmean(abs(data[name] - values)) for values in shifted])]

    assert lag_s("thigh_gyro_z_dps") == pytest.approx(lag_s("shank_gyro_z_dps"), abs=0.03)
    assert np.nanmax(data["emg_gastrocnemius"]) == pytest.approx(truth["emg_gastrocnemius"].max(), rel=0.3)


def test_the_leds_are_red_without_the_link_orange_while_calibrating_and_else_green():
    board = load_board(EXAMPLES / "insole-node.toml")
    attendant = PanelState(board, neutral(board))

    def leds(*faults, pressed=False, ticks=500):
        attendant.update(Report(ticks=ticks, faults=bits(*faults)), pressed)
        return attendant.state, attendant.signals - {"buzzer"}

    assert leds("link-lost", "no-signal") == ("unlinked", {"red"})
    assert leds() == ("ready", {"green"})
    assert leds("link-lost", "coil-open")[0] == "alarm"
    leds("link-lost", pressed=True)
    assert leds("link-lost", ticks=1) == ("calibrating", {"orange"})


def test_a_node_is_installed_with_its_radios_bus_and_its_own_command(tmp_path):
    (tmp_path / "root/boot").mkdir(parents=True)
    (tmp_path / "root/boot/config.txt").write_text("")
    text, options = (EXAMPLES / "insole-node.toml").read_text(), ("--board", "node.toml", "--root", "root")
    (tmp_path / "node.toml").write_text(text)
    assert "link.key_file" in gaitctl("install", *options, cwd=tmp_path).stderr
    (tmp_path / "node.toml").write_text(text + '[link]\nkey_file = "/etc/gaitctl/pairing.key"\n')
    assert gaitctl("install", *options, cwd=tmp_path).returncode == 0
    config = (tmp_path / "root/boot/config.txt").read_text()
    assert "dtoverlay=spi1-1cs" in config and "pwm" not in config
    assert "gaitctl node --board" in (tmp_path / "root/etc/systemd/system/gaitctl.service").read_text()
