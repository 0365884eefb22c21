/* Which chip is on which bus, and what their emulations share. */
#include <sys/stat.h>

#include "emulator.h"

#define ADDRESS(name) &emu_##name,
static const emu_model *const models[] = {GC_DEVICE_TABLE(ADDRESS)};
static emu_chip chips[EMU_CHIPS];
static int chip_count;

/* `row` is in the table of devices. `file` is the bus's or the chip select's, such as /dev/i2c-1. */
EXPORT bool gc_emu_attach(int row, int kind, const char *file, int address, int enable_pin, int input)
{
    char path[4096];
    struct stat status;
    if (chip_count == EMU_CHIPS || !emu_path(path, sizeof path, file) || stat(path, &status))
        return false;
    emu_chip *chip = &chips[chip_count++];
    *chip = (emu_chip){
        .model = models[row], .kind = kind, .device = status.st_dev, .inode = status.st_ino,
        .address = address, .enable_pin = enable_pin, .input = input,
        .spi_hz = 125000000, /* the kernel's default, far beyond any of these chips */
    };
    for (const emu_chip *earlier = chips; earlier < chip; earlier++)
        chip->index += earlier->model == chip->model;
    if (chip->model->reset)
        chip->model->reset(chip, true);
    return true;
}

void emu_detach_all(void) { chip_count = 0; }

emu_chip *emu_find(int fd, int address)
{
    struct stat status;
    if (fstat(fd, &status))
        return NULL;
    for (emu_chip *chip = chips; chip < chips + chip_count; chip++)
        if (chip->device == status.st_dev && chip->inode == status.st_ino && (address == EMU_ANY || address == chip->address))
            return chip;
    return NULL;
}

void emu_enable_chips(int pin, bool high)
{
    for (emu_chip *chip = chips; chip < chips + chip_count; chip++)
        if (chip->enable_pin == pin && chip->model->enable)
            chip->model->enable(chip, high);
}

float emu_sense(const emu_chip *chip, int input) { return emu_input(chip->input + input); }

unsigned emu_angle(const emu_chip *chip, int bits)
{
    return (unsigned)lrintf(emu_sense(chip, 0) * ((float)(1 << bits) / 360)) & ((1u << bits) - 1);
}

void emu_store(emu_chip *chip, int number, float counts, emu_byte_order order)
{
    unsigned long value = (unsigned long)lrintf(fminf(fmaxf(counts, -32768), 32767));
    chip->registers[number + (order == EMU_BIG_ENDIAN)] = (uint8_t)value;
    chip->registers[number + (order != EMU_BIG_ENDIAN)] = (uint8_t)(value >> 8);
}
