/* The filters, the FIFO and the start-up times are left out. */
#include "../../emulator/emulator.h"

enum { WHO_AM_I = 0x0F, CTRL1_XL, CTRL2_G, CTRL3_C, CTRL9_XL = 0x18, OUT_TEMP_L = 0x20, OUTX_L_G = 0x22, OUTX_L_A = 0x28 };
enum { SW_RESET = 0x01, IF_INC = 0x04, BOOT = 0x80, FS_125 = 0x02, ODR_BITS = 0xF0 };

/* This chip always restarts with both sensors powered down. */
static void reset(emu_chip *chip, bool asleep)
{
    (void)asleep;
    memset(chip->registers, 0, sizeof chip->registers);
    chip->registers[WHO_AM_I] = 0x6C;
    chip->registers[CTRL3_C] = IF_INC;
    chip->registers[CTRL9_XL] = 0xE0;
}

static void measure(emu_chip *chip)
{
    static const float mg[] = {0.061f, 0.488f, 0.122f, 0.244f}, mdps[] = {8.75f, 17.5f, 35, 70}; /* a count, by range */
    uint8_t acc = chip->registers[CTRL1_XL], gyro = chip->registers[CTRL2_G];
    float per_g = 1000 / mg[acc >> 2 & 3], per_dps = 1000 / (gyro & FS_125 ? 4.375f : mdps[gyro >> 2 & 3]);
    for (int axis = 0; axis < 3; axis++) {
        if (gyro & ODR_BITS)
            emu_store(chip, OUTX_L_G + 2 * axis, emu_sense(chip, GC_GYRO_X + axis) * per_dps, EMU_LITTLE_ENDIAN);
        if (acc & ODR_BITS)
            emu_store(chip, OUTX_L_A + 2 * axis, emu_sense(chip, GC_ACC_X + axis) * per_g, EMU_LITTLE_ENDIAN);
    }
    if ((acc | gyro) & ODR_BITS) /* 0 is 25 degrees Celsius. This noise stands for that of all the sensors. */
        emu_store(chip, OUT_TEMP_L, (float)(chip->reads % 16), EMU_LITTLE_ENDIAN);
}

static bool write_register(emu_chip *chip, uint8_t number, uint8_t value)
{
    if (number == CTRL3_C && value & SW_RESET)
        reset(chip, true);
    else if (number != WHO_AM_I)
        chip->registers[number] = number == CTRL3_C ? value & (uint8_t)~BOOT : value; /* BOOT clears itself */
    return number != CTRL3_C || chip->registers[CTRL3_C] & IF_INC; /* reads without it are not emulated */
}

const emu_model emu_lsm6dsox = {.reset = reset, .measure = measure, .write = write_register};
