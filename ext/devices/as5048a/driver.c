/* The AS5048A magnetic encoder. */
#include "../device.h"

enum { READ_ANGLE = 0xFFFF, READ_DIAGNOSTICS = 0x7FFD, CLEAR_ERRORS = 0x4001, ERROR_FLAG = 1 << 14 };
enum { COMPENSATED = 1 << 8, OVERFLOWED = 1 << 9, FIELD_OFF = 3 << 10 /* too strong or too weak */ };

static bool is_valid(uint32_t answer) { return !__builtin_parity(answer) && !(answer & ERROR_FLAG); }

static bool read_angle(const gc_chip *chip, float *degrees)
{
    /* Each answer comes one frame late. */
    gc_spi_frame frames[] = {
        {.out = {READ_ANGLE >> 8, READ_ANGLE & 0xFF}},
        {.out = {READ_DIAGNOSTICS >> 8, READ_DIAGNOSTICS & 0xFF}},
        {.out = {CLEAR_ERRORS >> 8, CLEAR_ERRORS & 0xFF}},
    };
    if (!gc_spi_exchange(chip, frames, 3, 2))
        return false;
    uint32_t angle = (uint32_t)(frames[1].in[0] << 8 | frames[1].in[1]);
    uint32_t diagnostics = (uint32_t)(frames[2].in[0] << 8 | frames[2].in[1]);
    *degrees = (float)(angle & 0x3FFF) * (360.0f / 0x4000);
    /* All zeros would pass as 0 degrees, but a live chip has finished its offset compensation. */
    return is_valid(angle) && is_valid(diagnostics) && (diagnostics & (COMPENSATED | OVERFLOWED | FIELD_OFF)) == COMPENSATED;
}

const gc_device gc_as5048a = {.info = {.kind = GC_DEVICE_ENCODER, .spi_mode = 1, .spi_hz = 2000000}, .read_angle = read_angle};
