#include "../../emulator/emulator.h"

enum { ANSWER = 0 /* two bytes: the reply to the frame before */, ERROR = 2 }; /* in `registers` */

static void exchange(emu_chip *chip, const uint8_t *out, uint8_t *in, size_t bytes)
{
    memcpy(in, chip->registers + ANSWER, 2);
    unsigned command = (unsigned)(out[0] << 8 | out[1]), address = command & 0x3FFF, data = 0;
    bool understood = bytes == 2 && !__builtin_parity(command) && command & 0x4000;
    bool has_magnet = !emu_fault("magnet-lost", chip->input);
    if (understood && address == 0x3FFF)
        data = has_magnet ? emu_angle(chip, 14) : 0x1234;
    else if (understood && address == 0x3FFD)
        data = has_magnet ? 0x0180 : 0x09FF;
    chip->registers[ERROR] |= !understood;
    data |= (unsigned)chip->registers[ERROR] << 14;
    chip->registers[ANSWER] = (uint8_t)(data >> 8 | (unsigned)__builtin_parity(data) << 7);
    chip->registers[ANSWER + 1] = (uint8_t)data;
    if (understood && address == 0x0001)
        chip->registers[ERROR] = 0;
}

const emu_model emu_as5048a = {.exchange = exchange, .spi_modes = 1 << 1, .spi_hz = 10000000};
