"""The LSM6DSOX. Expected values are from Linux's st_lsm6dsx_core.c and ST's lsm6dsox_reg.h and lsm6dsox_reg.c."""

import re
import struct

import numpy as np
import pytest
from hardware import scenes
from hardware.scenes import board

from gaitctl.base.errors import InputError
from gaitctl.hardware.doctor import FAILED, OK
from gaitctl.hardware.emulation.faults import KINDS, Injection

WHO_AM_I, CTRL1_XL, CTRL2_G, CTRL3_C, CTRL4_C, CTRL9_XL, OUT_TEMP_L = 0x0F, 0x10, 0x11, 0x12, 0x13, 0x18, 0x20
MG_PER_COUNT = {0: 0.061, 2: 0.122, 3: 0.244, 1: 0.488}  # by bits 3:2 of CTRL1_XL
MDPS_PER_COUNT = {0: 8.75, 1: 17.5, 2: 35, 3: 70}  # by bits 3:2 of CTRL2_G
BURST = (OUT_TEMP_L, None, 14)

CHIP = {"chip": "lsm6dsox", "address": None}
BOTH = board(imu={"shank": CHIP, "thigh": CHIP | {"address": 0x6B}})
MIXED = board(imu={"shank": CHIP | {"axes": ["-z", "x", "-y"]}})


def test_it_starts_powered_down_and_a_software_reset_takes_it_back_there(play):
    controls = (CTRL1_XL, None, 3)
    steps = [(WHO_AM_I, None, 1), controls, BURST, (CTRL1_XL, 0x40), (CTRL3_C, 0x01), controls]
    identity, first, data, _, _, after = play(scenes.i2c_answers, BOTH, {}, 0x6B, steps)
    assert (identity, data) == (b"\x6c", bytes(14))
    assert first == after == b"\0\0\x04"


@pytest.mark.parametrize("code", range(4))
def test_it_gives_temperature_gyro_and_accelerometer_low_byte_first_in_each_range(play, code):
    dps, g = (30, -100, 200), (0.5, -1.5, 0.25)
    pose = {f"shank_gyro_{axis}_dps": value for axis, value in zip("xyz", dps, strict=True)}
    pose |= {f"shank_acc_{axis}_g": value for axis, value in zip("xyz", g, strict=True)}
    steps = [(CTRL1_XL, 0x40 | code << 2), (CTRL2_G, 0x40 | code << 2), BURST]
    temperature, *counts = struct.unpack("<7h", play(scenes.i2c_answers, BOTH, pose, 0x6A, steps)[-1])
    assert counts[:3] == pytest.approx(1000 * np.array(dps) / MDPS_PER_COUNT[code], abs=0.51)
    assert counts[3:] == pytest.approx(1000 * np.array(g) / MG_PER_COUNT[code], abs=0.51)
    assert temperature / 256 + 25 == pytest.approx(25, abs=0.1)


def test_the_set_up_resets_reboots_and_waits_as_the_kernel_does(play):
    *writes, (ready_s, _, _) = play(scenes.set_up_writes, MIXED, 0x6A)
    (reset_s, *reset), (boot_s, *boot), (first_s, _, _) = writes[:3]
    assert (reset[0], reset[1] & 0x01, boot[0], boot[1] & 0x80) == (CTRL3_C, 0x01, CTRL3_C, 0x80)
    assert min(boot_s - reset_s, first_s - boot_s) >= 0.05 - 1e-9
    assert ready_s - writes[-1][0] >= 36 / 416  # the samples that the kernel discards from the LSM6DSL's gyro

    final = {number: value for _, number, value in writes}
    assert (final[CTRL1_XL] >> 4, final[CTRL2_G] >> 4) == (7, 7)  # 833 Hz
    assert (MG_PER_COUNT[final[CTRL1_XL] >> 2 & 3], MDPS_PER_COUNT[final[CTRL2_G] >> 2 & 3]) == (0.244, 70)
    assert not final[CTRL2_G] & 0x02  # FS_125 would override the range
    assert final[CTRL3_C] == 0x40 | 0x04  # block data update, and an address that counts up
    assert not final[CTRL4_C] & (0x40 | 0x04)  # the gyro does not sleep, and I2C stays on
    assert final[CTRL9_XL] & 0x02  # I3C is off


@pytest.mark.parametrize("wired", [BOTH, MIXED], ids=["two", "beside an MPU6050"])
def test_the_driver_reads_every_axis_of_a_fast_leg_without_clipping(play, wired):
    wearer = dict(scenes.walking())
    columns = [
        name for name in wearer if name.startswith(("shank_gyro", "shank_acc", "thigh_gyro", "thigh_acc"))
    ]
    for name in columns:
        wearer[name] = (
            wearer[name] * (1990 if "gyro" in name else 7.9) / max(np.abs(wearer[name][:600]).max(), 1e-9)
        )
    run = play(scenes.run, wired, 3, columns=wearer)
    assert len(columns) == 12
    for name in columns:
        assert run[name] == pytest.approx(wearer[name][:600], abs=0.036 if "gyro" in name else 0.00025), name


@pytest.mark.parametrize("injected", [name for name in KINDS if name.startswith("imu-")])
def test_each_fault_is_named_and_the_chip_recovers(play, injected):
    run = play(scenes.walk, BOTH, 6, [Injection(injected, 3, lasts_s=0.6)])
    named = run.time_s[run.fault(injected.replace("asleep", "reset"))]
    assert 3 <= named[0] <= 3.025 and run.unsafe_s == []
    read, true = run["shank_gyro_z_dps"], scenes.walking()["shank_gyro_z_dps"][: len(run.rows)]
    assert np.isnan(read[(run.time_s > 3.03) & (run.time_s < 3.3)]).all()
    assert np.nanmax(np.abs(read - true)[run.time_s > 3.03]) < 0.036
    recovered = run.time_s > 4.3
    assert not run.rows["output"]["faults"][recovered].any() and not np.isnan(read[recovered]).any()
    assert run.frees_knee(4.3)


def test_a_chip_that_is_missing_at_the_start_is_set_up_when_it_comes(play):
    run = play(scenes.walk, BOTH, 3, [Injection("imu-nack", 0)])
    assert run.fault("imu-nack")[0]
    assert run["shank_gyro_z_dps"][400:] == pytest.approx(
        scenes.walking()["shank_gyro_z_dps"][400:600], abs=0.036
    )


def test_the_button_calibrates_it_and_the_wearer_walks(play):
    run = play(scenes.run, BOTH, 6, presses=True, watch_s=0.05)
    standing = (run.time_s > 2.6) & (run.time_s < 2.8)
    assert abs(run["shank_gyro_z_dps"][standing].mean()) < 1 < run["shank_gyro_z_dps"][:100].mean()
    assert not run.faults and run.frees_knee(4) and run.unsafe_s == []


def test_doctor_names_it_and_its_address(play):
    found = play(scenes.examine, MIXED)
    assert [(found[f"imu.{s}"].verdict, found[f"imu.{s}"].detail[:15]) for s in MIXED.imu] == [
        (OK, "LSM6DSOX, 1.00 "),
        (OK, "MPU6050, 1.00 g"),
    ]
    shank = play(scenes.examine, MIXED, [("imu-nack", 0.1)])["imu.shank"]
    assert (shank.verdict, shank.detail) == (FAILED, "imu-nack, at address 0x6a")


def test_bring_up_swaps_the_chips_of_imus_that_were_each_others(play):
    wired = board(imu={"shank": {"address": 0x69}, "thigh": CHIP})
    found = play(scenes.bring_up, "imus", wired, board(imu={"shank": CHIP}))
    assert (found["imu.shank.chip"], found["imu.shank.address"]) == ("mpu6050", 0x69)
    assert (found["imu.thigh.chip"], found["imu.thigh.address"]) == ("lsm6dsox", 0x6A)


@pytest.mark.parametrize(
    ("table", "message"),
    [({"chip": "lsm6dsox"}, "0x68 is not an lsm6dsox's"), ({"address": 0x6A}, "lsm6dsox has 0x6a or 0x6b")],
)
def test_another_chips_address_is_refused(table, message):
    with pytest.raises(InputError, match=re.escape(message)):
        board(imu={"shank": table})


def test_a_board_that_names_no_chip_has_an_mpu6050():
    imu = board(imu={"shank": {"address": None}}).imu["shank"]
    assert (imu.chip, imu.address) == ("mpu6050", 0x68)
