/* The I2C reader on a bare file of registers: imu_reader IDENTITY FAILING_TRANSFER DATA_BYTES CHECK_BYTES.
 * It prints the registers from CONFIG to ACCEL_CONFIG_2 at the first good reading, or the errno of opening. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "drivers/i2c.h"

extern const gc_device gc_mpu6050;
static gc_device device;
const gc_device *const gc_devices[] = {&device};
static uint8_t registers[256], identity;
static int transfers, failing;

int gc_i2c_read(const gc_chip *chip, uint8_t first_register, uint8_t *bytes, uint16_t count)
{
    (void)chip;
    registers[0x75] = identity;
    registers[0x3B]++;
    memcpy(bytes, registers + first_register, count);
    return transfers++ == failing ? EIO : 0;
}

int gc_i2c_write(const gc_chip *chip, uint8_t number, uint8_t value)
{
    (void)chip;
    if (transfers++ == failing)
        return EIO;
    registers[number] = value;
    if (number == 0x6B && value & 0x80)
        memset(registers, 0, sizeof registers);
    return 0;
}

int main(int count, char **words)
{
    static gc_i2c bus;
    if (count != 5)
        return 2;
    identity = (uint8_t)atoi(words[1]);
    failing = atoi(words[2]);
    device = gc_mpu6050;
    device.info.data_bytes = atoi(words[3]);
    device.info.imu.check_bytes = (uint8_t)atoi(words[4]);
    int error = gc_i2c_open(&bus, &(gc_i2c_setup){.chip_count = 1}, 5000, false);
    if (error)
        return printf("%d\n", error) < 0;
    for (int poll = 0; poll < 200 && !bus.draft[0].serial; poll++)
        gc_i2c_poll(&bus);
    printf("%d %d %d %d\n", registers[0x1A], registers[0x1B], registers[0x1C], registers[0x1D]);
    return !bus.draft[0].serial;
}
