/* spidev, with one chip on each chip select, and the faults of their leads. */
#include <errno.h>
#include <linux/spi/spidev.h>

#include "emulator.h"

#define FRAME_BYTES 64

/* One selection of the chip. A chip that is silent leaves MISO at the level of its pull resistor. */
static void clock_chip(emu_chip *chip, const uint8_t *out, uint8_t *in, size_t bytes, uint32_t speed_hz)
{
    bool is_adc = chip->kind == GC_DEVICE_ADC;
    bool keeps_up = chip->model->spi_modes >> (chip->spi_mode & 3) & 1 && speed_hz <= chip->model->spi_hz;
    bool pulled_up = emu_fault(is_adc ? "adc-floating" : "encoder-floating", chip->input) > 0;
    memset(in, pulled_up ? 0xFF : 0, FRAME_BYTES);
    if (!pulled_up && keeps_up && !emu_fault(is_adc ? "adc-unplugged" : "encoder-lost", chip->input))
        chip->model->exchange(chip, out, in, bytes);
}

static int message(emu_chip *chip, const struct spi_ioc_transfer *transfers, size_t count)
{
    int total = 0;
    for (size_t first = 0, end; first < count; first = end) {
        uint8_t out[FRAME_BYTES] = {0}, in[FRAME_BYTES];
        size_t bytes = 0;
        end = first;
        do {
            if (transfers[end].len > FRAME_BYTES - bytes)
                return -EMSGSIZE;
            if (transfers[end].tx_buf)
                memcpy(out + bytes, (const void *)(uintptr_t)transfers[end].tx_buf, transfers[end].len);
            bytes += transfers[end].len;
        } while (!transfers[end++].cs_change && end < count);
        /* On the last transfer cs_change leaves the chip selected, which would spoil the next message. */
        if (end == count && transfers[end - 1].cs_change)
            return -EINVAL;

        clock_chip(chip, out, in, bytes, transfers[first].speed_hz ? transfers[first].speed_hz : chip->spi_hz);
        const uint8_t *next = in;
        for (size_t i = first; i < end; next += transfers[i++].len)
            if (transfers[i].rx_buf)
                memcpy((void *)(uintptr_t)transfers[i].rx_buf, next, transfers[i].len);
        total += (int)bytes;
    }
    return total;
}

int emu_spi_ioctl(emu_chip *chip, unsigned long request, void *argument)
{
    switch (request) {
    case SPI_IOC_RD_MODE:
        return *(uint8_t *)argument = chip->spi_mode, 0;
    case SPI_IOC_WR_MODE:
        return chip->spi_mode = *(uint8_t *)argument, 0;
    case SPI_IOC_RD_BITS_PER_WORD:
        return *(uint8_t *)argument = 8, 0;
    case SPI_IOC_WR_BITS_PER_WORD:
        return *(uint8_t *)argument == 8 ? 0 : -EINVAL;
    case SPI_IOC_RD_MAX_SPEED_HZ:
        return *(uint32_t *)argument = chip->spi_hz, 0;
    case SPI_IOC_WR_MAX_SPEED_HZ:
        return chip->spi_hz = *(uint32_t *)argument, 0;
    }
    if (_IOC_NR(request) != 0 || _IOC_DIR(request) != _IOC_WRITE || _IOC_SIZE(request) % sizeof(struct spi_ioc_transfer))
        return -ENOTTY;
    return message(chip, argument, _IOC_SIZE(request) / sizeof(struct spi_ioc_transfer));
}
