#include "../../emulator/emulator.h"

static bool bit_of(const uint8_t *bytes, size_t at) { return bytes[at / 8] >> (7 - at % 8) & 1; }

/* After a start bit come "single-ended" and three bits of channel, a clock for sampling, a null bit
 * and the result. Further clocks repeat it backwards, then give zeros. Until the null bit the line
 * is undriven. It reads high here, which exposes a driver that fails to mask it. */
static void exchange(emu_chip *chip, const uint8_t *out, uint8_t *in, size_t bytes)
{
    size_t bits = 8 * bytes, start = 0;
    while (start < bits && !bit_of(out, start))
        start++;
    int code = 0, width = chip->model == &emu_mcp3208 ? 12 : 10, full = (1 << width) - 1;
    if (start + 4 < bits && bit_of(out, start + 1)) {
        int channel = bit_of(out, start + 2) << 2 | bit_of(out, start + 3) << 1 | bit_of(out, start + 4);
        code = (int)lrintf(fminf(fmaxf(emu_sense(chip, channel), 0), 1) * (float)full);
    }
    for (size_t at = 0; at < bits; at++) {
        int place = width + 6 - ((int)at - (int)start);
        place = place < 0 ? -place : place;
        bool level = at < start + 6 || (place < width && code >> place & 1);
        in[at / 8] |= (uint8_t)(level << (7 - at % 8));
    }
}

const emu_model emu_mcp3008 = {.exchange = exchange, .spi_modes = 1 << 0 | 1 << 3, .spi_hz = 1350000};
const emu_model emu_mcp3208 = {.exchange = exchange, .spi_modes = 1 << 0 | 1 << 3, .spi_hz = 1350000};
