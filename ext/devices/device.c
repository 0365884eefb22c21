#include "device.h"

#include <errno.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <linux/spi/spidev.h>
#include <stddef.h>
#include <sys/ioctl.h>

#include "table.h"

#define DECLARE(name) extern const gc_device gc_##name;
#define ADDRESS(name) &gc_##name,
#define NAME(name) #name,
GC_DEVICE_TABLE(DECLARE)
const gc_device *const gc_devices[] = {GC_DEVICE_TABLE(ADDRESS)};
const char *const gc_device_names[] = {GC_DEVICE_TABLE(NAME) NULL};

bool gc_spi_exchange(const gc_chip *chip, gc_spi_frame *frames, uint32_t count, uint32_t bytes)
{
    struct spi_ioc_transfer transfers[GC_ADC_CHANNELS];
    if (count > GC_ADC_CHANNELS || bytes > sizeof frames->in)
        return false;
    for (uint32_t i = 0; i < count; i++)
        transfers[i] = (struct spi_ioc_transfer){
            .tx_buf = (uintptr_t)frames[i].out,
            .rx_buf = (uintptr_t)frames[i].in,
            .len = bytes,
            .speed_hz = (uint32_t)chip->spi_hz, /* another program can change the device's own setting */
            .bits_per_word = 8,
            .cs_change = i + 1 < count, /* on the last frame it would leave the chip selected */
        };
    return ioctl(chip->fd, _IOC(_IOC_WRITE, SPI_IOC_MAGIC, 0, count * sizeof *transfers), transfers) == (int)(count * bytes);
}

static int transfer(const gc_chip *chip, struct i2c_msg *messages, uint32_t count)
{
    return ioctl(chip->fd, I2C_RDWR, &(struct i2c_rdwr_ioctl_data){messages, count}) < 0 ? errno : 0;
}

/* The Pi's controller allows one read in a transfer, and only as its last message. */
int gc_i2c_read(const gc_chip *chip, uint8_t first_register, uint8_t *bytes, uint16_t count)
{
    uint16_t address = (uint16_t)chip->address;
    return transfer(chip, (struct i2c_msg[]){{address, 0, 1, &first_register}, {address, I2C_M_RD, count, bytes}}, 2);
}

int gc_i2c_write(const gc_chip *chip, uint8_t number, uint8_t value)
{
    return transfer(chip, &(struct i2c_msg){(uint16_t)chip->address, 0, 2, (uint8_t[]){number, value}}, 1);
}
