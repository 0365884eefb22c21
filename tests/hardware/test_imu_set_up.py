"""No reading is taken from an IMU that missed a step of its set-up, at the start or in the reader."""

import errno
import subprocess

import numpy as np
import pytest
from hardware import scenes
from hardware.scenes import board
from support import ROOT, program

MPU_FILTER = {0x1A: 2}  # CONFIG
LSM_FILTERS = {0x15: 4, 0x17: 0x20}  # CTRL6_C and CTRL8_XL


@pytest.mark.parametrize(
    ("chip", "address", "failing", "register", "filters"),
    [
        ("mpu6050", 0x68, 0, 0x6B, MPU_FILTER),  # The reset fails, so the old settings read back well.
        ("mpu6050", 0x68, 4, 0x1A, MPU_FILTER),
        ("lsm6dsox", 0x6A, 0, 0x12, LSM_FILTERS),
        ("lsm6dsox", 0x6A, 5, 0x15, LSM_FILTERS),
    ],
)
def test_a_failed_write_at_the_start_is_a_fault_until_the_reader_has_set_the_chip_up(
    play, chip, address, failing, register, filters
):
    wired = board(imu={"shank": {"chip": chip, "address": address}})
    run, tried, registers = play(scenes.start_with_failed_write, wired, address, failing)
    assert tried[failing:] == [register]
    assert run.fault("imu-reset")[0] and np.isnan(run["shank_gyro_z_dps"][:30]).all()
    assert np.isfinite(run["shank_gyro_z_dps"][-1]) and np.isfinite(run["thigh_gyro_z_dps"]).all()
    assert {number: registers[number - 0x10] for number in filters} == filters


@pytest.fixture(scope="module")
def reader(tmp_path_factory):
    built = tmp_path_factory.mktemp("reader") / "imu_reader"
    sources = ["tests/hardware/imu_reader.c", "ext/drivers/i2c.c", "ext/devices/mpu6050/driver.c"]
    options = ["-std=c11", "-pthread", "-Iinclude", "-Iext", "-Iext/core", "-o", built]
    subprocess.run([program("cc"), *options, *sources], cwd=ROOT, check=True)
    return lambda *numbers: list(map(int, subprocess.check_output([built, *map(str, numbers)]).split()))


@pytest.mark.parametrize(("identity", "own_filter"), [(0x68, 0), (0x70, 2)], ids=["MPU6050", "MPU6500"])
def test_the_reader_sets_up_the_model_that_it_finds_whichever_transfer_fails(reader, identity, own_filter):
    for failing in range(15):
        assert reader(identity, failing, 14, 2) == [2, 0x18, 0x10, own_filter], failing


@pytest.mark.parametrize(("data_bytes", "check_bytes"), [(25, 2), (14, 5), (13, 2)])
def test_the_reader_refuses_an_imu_that_does_not_fit_its_buffers(reader, data_bytes, check_bytes):
    assert reader(0x68, -1, data_bytes, check_bytes) == [errno.EINVAL]
