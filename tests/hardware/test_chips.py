"""The emulated chips against their data sheets, and the drivers against those chips."""

import errno
import struct

import numpy as np
import pytest
from hardware import scenes
from hardware.scenes import board

from gaitctl.hardware.sensors import imu_steps

RAW = {"zero_v": 0}


def test_an_mcp3008_answers_its_data_sheets_frame(play):
    wired = board(fsr={"mt5": RAW})
    (first, second) = play(
        scenes.spi_answers, wired, {"fsr_mt5": 677}, (0, 0), 0, [(1, 0xB0, 0), (1, 0xF0, 0)]
    )
    assert (first[1] & 7, first[2]) == divmod(677, 256)  # with the null bit
    assert (second[1] & 3) << 8 | second[2] in (511, 512)


def test_an_mcp3208_answers_its_data_sheets_frame(play):
    wired = board(adc={"main": {"chip": "mcp3208"}}, fsr={"toe": RAW})
    (answer,) = play(scenes.spi_answers, wired, {"fsr_toe": 2748}, (0, 0), 0, [(0x07, 0x00, 0)])
    assert (answer[1] & 31, answer[2]) == divmod(2748, 256)


def test_an_adc_needs_a_fresh_chip_select_and_a_slow_clock(play):
    wired, level = board(fsr={"heel": RAW}), {"fsr_heel": 0b1000000011}
    (answer,) = play(scenes.spi_answers, wired, level, (0, 0), 0, [(1, 0x80, 0, 1, 0x80, 0)])
    assert answer[3:] == [0b10000000, 0b10000000, 0]  # backwards from bit 1, then zeros
    assert play(scenes.spi_answers, wired, level, (0, 0), 0, [(1, 0x80, 0)], 125_000_000) == [[0, 0, 0]]


def test_an_as5048a_answers_a_frame_late_with_even_parity(play):
    frames = [(0xFF, 0xFF), (0x7F, 0xFF), (0x40, 0x01), (0xFF, 0xFF), (0xFF, 0xFF)]
    answers = play(scenes.spi_answers, board(), {"knee_angle_deg": 90}, (0, 1), 1, frames)
    assert answers[1] == answers[4] == [0x90, 0x00]
    assert answers[2][0] & 0x40  # The second frame's parity was odd.


def test_an_mpu6050_sleeps_until_woken_and_scales_by_its_range(play):
    pose, burst = {"shank_gyro_z_dps": -100, "shank_acc_x_g": 0.5}, (0x3B, None, 14)
    steps = [(0x75, None, 1), burst, (0x6B, 1), burst, (0x1B, 0x18), (0x1C, 0x10), burst]
    identity, asleep, _, awake, _, _, wide = play(scenes.i2c_answers, board(), pose, 0x68, steps)
    assert (identity, asleep) == (b"\x68", bytes(14))
    for data, per_g, per_dps in ((awake, 16384, 131), (wide, 4096, 16.4)):
        x, y, _, temperature, _, _, turning = struct.unpack(">7h", data)
        assert (x, y, turning) == pytest.approx((per_g / 2, per_g, -100 * per_dps), rel=2e-3)
        assert temperature / 340 + 36.53 == pytest.approx(25, abs=0.1)


def test_an_as5600_gives_status_and_angle_and_an_absent_chip_no_acknowledgement(play):
    wired = board("knee-only")
    assert play(scenes.i2c_answers, wired, {"knee_angle_deg": 45}, 0x36, [(0x0B, None, 3)]) == [
        b"\x20\x02\x00"
    ]
    with pytest.raises(OSError) as caught:
        play(scenes.i2c_answers, wired, {}, 0x69, [(0x75, None, 1)])
    assert caught.value.errno == errno.EREMOTEIO


@pytest.mark.parametrize(
    ("identity", "has_own_filter"), [(0x68, False), (0x70, True), (0x98, True), (0x72, False)]
)
def test_only_the_look_alikes_that_have_one_get_an_accelerometer_filter(identity, has_own_filter):
    assert (0x1D in [step["number"] for step in imu_steps("mpu6050", identity)]) == has_own_filter


TURNED = {
    "adc": {"main": {"chip": "mcp3208"}, "second": {"spi": "1.0"}},
    "load_cell": {"adc": "second", "channel": 3, "newtons_per_v": -500, "zero_v": 3.0},
    "imu": {"shank": {"axes": ["-z", "x", "-y"]}, "thigh": {"i2c": 0, "axes": ["y", "-x", "z"]}},
    "knee": {"encoder": {"zero_deg": 20, "reversed": True}},
}


@pytest.mark.parametrize(
    "wired", [board(), board("knee-only"), board(**TURNED)], ids=["pi-zero", "knee-only", "turned"]
)
def test_the_drivers_read_what_the_wearer_does(play, wired):
    run, wearer = play(scenes.walk, wired, 4), scenes.walking()
    assert not run.faults
    for column in run.channels.keys() & wearer.keys() - {"ankle_angle_deg"}:
        read, true = run[column], wearer[column][: len(run.rows)]
        if column.startswith("fsr_"):
            assert np.corrcoef(read, true)[0, 1] > 0.9999
        else:
            step = {"dps": 0.061, "g": 0.00025, "deg": 0.09, "n": 1.7}[column.rpartition("_")[2]]
            assert read == pytest.approx(true, abs=step), column
    assert run["battery_v"] == pytest.approx(12.1, abs=0.02)


def test_the_pins_carry_the_ticks_outputs(play):
    run = play(scenes.walk, board(), 3.5, watch_s=0.005, watch_from_s=2.3)
    ticks = np.isin(run.time_s, run.seen["time_s"])
    assert run.frees_knee(2.3)
    assert run.seen["damper"] == pytest.approx(run.damper[ticks], abs=1e-4)
    assert run.seen["ankle"] * 20_000 == pytest.approx(1500 + 11 * run.ankle_deg[ticks], abs=0.1)
    assert (np.diff(run.seen["heartbeat"]) != 0).all()


@pytest.mark.parametrize("backwards", [False, True])
def test_a_motor_follows_its_target_within_its_effort(play, backwards):
    run = play(scenes.walk, board("ankle-only", ankle={"motor": {"reversed": backwards}}), 4, watch_s=0.05)
    assert not run.faults
    assert np.ptp(run.ankle_deg) > 6
    assert np.sqrt(np.mean((run["ankle_angle_deg"] - run.ankle_deg) ** 2)) < 2
    assert run.seen["ankle"].max() <= 0.8001


@pytest.mark.parametrize("hz", [(500, 50_000), (50_000, 500)])
def test_a_restart_inherits_running_channels_at_another_frequency(play, hz):
    files = play(scenes.restart, *(board(knee={"coil": {"pwm_hz": each}}) for each in hz))
    period = 10**9 // hz[1]
    assert [int(files[f"pwm1/{name}"]) for name in ("period", "duty_cycle", "enable")] == [
        period,
        period * 0.8,
        1,
    ]
    assert [int(files[f"pwm0/{name}"]) for name in ("duty_cycle", "enable")] == [0, 1]


def test_the_spi_chips_keep_their_clock_when_another_program_changes_the_devices(play):
    run = play(scenes.walk_after_another_program_sets_the_spi_clock, board(), 125_000_000)
    assert not run.faults and np.isfinite([run["fsr_heel"], run["knee_angle_deg"]]).all()
