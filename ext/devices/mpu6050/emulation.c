/* A board's first chip is an MPU6050, and its second an MPU6500. The filter and the start-up times are left out. */
#include "../../emulator/emulator.h"

enum { GYRO_CONFIG = 0x1B, ACCEL_CONFIG, ACCEL_XOUT_H = 0x3B, TEMP_OUT_H = 0x41, GYRO_XOUT_H = 0x43 };
enum { PWR_MGMT_1 = 0x6B, WHO_AM_I = 0x75, DEVICE_RESET = 0x80, SLEEP = 0x40, AWAKE = 0x01 };

static void reset(emu_chip *chip, bool asleep)
{
    memset(chip->registers, 0, sizeof chip->registers);
    chip->registers[PWR_MGMT_1] = asleep ? SLEEP : AWAKE;
    chip->registers[WHO_AM_I] = chip->index ? 0x70 : 0x68;
}

static void measure(emu_chip *chip)
{
    if (chip->registers[PWR_MGMT_1] & SLEEP)
        return;
    float per_dps = 131.072f / (float)(1 << (chip->registers[GYRO_CONFIG] >> 3 & 3));
    float per_g = 16384.0f / (float)(1 << (chip->registers[ACCEL_CONFIG] >> 3 & 3));
    for (int axis = 0; axis < 3; axis++) {
        emu_store(chip, GYRO_XOUT_H + 2 * axis, emu_sense(chip, GC_GYRO_X + axis) * per_dps, EMU_BIG_ENDIAN);
        emu_store(chip, ACCEL_XOUT_H + 2 * axis, emu_sense(chip, GC_ACC_X + axis) * per_g, EMU_BIG_ENDIAN);
    }
    emu_store(chip, TEMP_OUT_H, (25 - 36.53f) * 340 + (float)(chip->reads % 16), EMU_BIG_ENDIAN);
}

static bool write_register(emu_chip *chip, uint8_t number, uint8_t value)
{
    if (number == PWR_MGMT_1 && value & DEVICE_RESET)
        reset(chip, !chip->index); /* the MPU6500 restarts awake */
    else if (number != WHO_AM_I)
        chip->registers[number] = value;
    return true;
}

const emu_model emu_mpu6050 = {.reset = reset, .measure = measure, .write = write_register};
