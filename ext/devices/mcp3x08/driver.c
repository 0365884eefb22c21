/* The MCP3008 and MCP3208 ADCs (Microchip DS21295D and DS21298E). */
#include "../device.h"

enum { FRAME_BYTES = 3 };

static bool read_adc(const gc_chip *chip, uint32_t channels, int32_t *counts)
{
    int32_t bits = gc_devices[chip->device]->info.adc_bits, null_bit = 1 << bits;
    gc_spi_frame frames[GC_ADC_CHANNELS];
    int32_t channel_of[GC_ADC_CHANNELS];
    uint32_t count = 0;
    for (int32_t channel = 0; channel < GC_ADC_CHANNELS; channel++) {
        if (!(channels >> channel & 1))
            continue;
        /* A start bit, "single-ended" and the channel, placed so that the result ends with the frame. */
        int32_t request = (0x18 | channel) << (bits - 6);
        channel_of[count] = channel;
        frames[count++] = (gc_spi_frame){.out = {(uint8_t)(request >> 8), (uint8_t)request}};
    }
    bool works = gc_spi_exchange(chip, frames, count, FRAME_BYTES);
    for (uint32_t i = 0; i < count; i++) {
        int32_t answer = frames[i].in[1] << 8 | frames[i].in[2];
        works &= !(answer & null_bit);
        counts[channel_of[i]] = answer & (null_bit - 1);
    }
    return works;
}

#define INFO(bits) \
    {.kind = GC_DEVICE_ADC, .data_bytes = FRAME_BYTES, .spi_mode = 0, .spi_hz = 1350000, .adc_bits = bits, .adc_channels = 8}
const gc_device gc_mcp3008 = {.info = INFO(10), .read_adc = read_adc};
const gc_device gc_mcp3208 = {.info = INFO(12), .read_adc = read_adc};
