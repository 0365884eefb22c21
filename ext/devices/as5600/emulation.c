#include "../../emulator/emulator.h"

enum { STATUS = 0x0B, RAW_ANGLE, BURN = 0xFF };

static void measure(emu_chip *chip)
{
    chip->registers[STATUS] = emu_fault("magnet-lost", chip->input) ? 0x10 : 0x20;
    emu_store(chip, RAW_ANGLE, (float)emu_angle(chip, 12), EMU_BIG_ENDIAN);
}

static bool write_register(emu_chip *chip, uint8_t number, uint8_t value)
{
    chip->registers[number] = value;
    return number != BURN; /* a real chip would be changed permanently */
}

const emu_model emu_as5600 = {.measure = measure, .write = write_register};
