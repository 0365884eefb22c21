/* The AS5600 magnetic encoder. */
#include "../device.h"

enum { STATUS = 0x0B /* the raw angle follows it */, MAGNET_FOUND = 0x20 };

static bool read_angle(const gc_chip *chip, float *degrees)
{
    uint8_t bytes[3];
    if (gc_i2c_read(chip, STATUS, bytes, sizeof bytes) || !(bytes[0] & MAGNET_FOUND) || bytes[1] > 0x0F)
        return false;
    *degrees = (float)(bytes[1] << 8 | bytes[2]) * (360.0f / 0x1000);
    return true;
}

const gc_device gc_as5600 = {.info = {.kind = GC_DEVICE_ENCODER, .addresses = {0x36}, .data_bytes = 3}, .read_angle = read_angle};
