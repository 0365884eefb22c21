/* i2c-dev on a BCM2835, and the faults of the bus and of its chips. */
#define _GNU_SOURCE
#include <errno.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <unistd.h>

#include "emulator.h"

#define FILES 1024

static bool acknowledges(emu_chip *chip)
{
    if (chip->kind == GC_DEVICE_ENCODER)
        return !emu_fault("encoder-lost", chip->input);
    bool wakes = emu_fault_begins("imu-reset", chip->input);
    if (wakes || emu_fault_begins("imu-asleep", chip->input))
        chip->model->reset(chip, !wakes);
    return !emu_fault("imu-nack", chip->input);
}

static void read_bytes(emu_chip *chip, uint8_t *bytes, size_t count)
{
    if (!emu_fault("imu-frozen", chip->input))
        chip->model->measure(chip);
    chip->reads++;
    for (size_t i = 0; i < count; i++)
        bytes[i] = chip->registers[chip->pointer++];
}

static bool write_bytes(emu_chip *chip, const uint8_t *bytes, size_t count)
{
    chip->pointer = count ? bytes[0] : chip->pointer;
    for (size_t i = 1; i < count; i++)
        if (!chip->model->write || !chip->model->write(chip, chip->pointer++, bytes[i]))
            return false;
    return true;
}

static int transfer(int fd, const struct i2c_msg *messages, size_t count)
{
    for (size_t i = 0; i + 1 < count; i++)
        if (messages[i].flags & I2C_M_RD)
            return -EOPNOTSUPP;
    /* The worst case: the timeout that the driver asked for is not honoured. */
    double hang_s = emu_fault("imu-hang", EMU_ANY);
    if (hang_s > 0) {
        usleep((useconds_t)(fmin(hang_s, 1) * 1e6));
        return -ETIMEDOUT;
    }
    for (const struct i2c_msg *message = messages; message < messages + count; message++) {
        bool reading = message->flags & I2C_M_RD;
        emu_chip *chip = emu_find(fd, message->addr);
        if (emu_fault("imu-zeros", EMU_ANY)) /* SDA held low acknowledges everything */
            memset(message->buf, 0, reading ? message->len : 0);
        else if (!chip || !acknowledges(chip))
            return -EREMOTEIO;
        else if (reading)
            read_bytes(chip, message->buf, message->len);
        else if (!write_bytes(chip, message->buf, message->len))
            return -EPERM;
    }
    return (int)count;
}

/* Turns an SMBus call into an I2C transfer, as the kernel does. */
static int smbus(int fd, uint16_t address, const struct i2c_smbus_ioctl_data *call)
{
    bool block = call->size == I2C_SMBUS_I2C_BLOCK_DATA;
    if (!block && call->size != I2C_SMBUS_BYTE_DATA)
        return -EOPNOTSUPP;
    uint8_t *data = block ? call->data->block + 1 : &call->data->byte, out[I2C_SMBUS_BLOCK_MAX + 1] = {call->command};
    uint16_t count = block ? call->data->block[0] : 1;
    if (count > I2C_SMBUS_BLOCK_MAX)
        return -EINVAL;
    bool reading = call->read_write == I2C_SMBUS_READ;
    memcpy(out + 1, data, count);
    struct i2c_msg messages[] = {{address, 0, (uint16_t)(reading ? 1 : 1 + count), out}, {address, I2C_M_RD, count, data}};
    int result = transfer(fd, messages, reading ? 2 : 1);
    return result < 0 ? result : 0;
}

int emu_i2c_ioctl(int fd, unsigned long request, void *argument)
{
    static uint16_t address[FILES];
    if (fd < 0 || fd >= FILES)
        return -EBADF;
    switch (request) {
    case I2C_SLAVE:
    case I2C_SLAVE_FORCE:
        return address[fd] = (uint16_t)(uintptr_t)argument, 0;
    case I2C_TIMEOUT:
        return 0;
    case I2C_FUNCS:
        return *(unsigned long *)argument = I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL, 0;
    case I2C_RDWR: {
        const struct i2c_rdwr_ioctl_data *data = argument;
        return data->nmsgs > I2C_RDWR_IOCTL_MAX_MSGS ? -EINVAL : transfer(fd, data->msgs, data->nmsgs);
    }
    case I2C_SMBUS:
        return smbus(fd, address[fd], argument);
    }
    return -ENOTTY;
}
