/* Register-level chips behind the real drivers. The library is preloaded into the controller, where
 * it answers for the kernel's SPI, I2C, GPIO and PWM interfaces. Python calls what is marked EXPORT. */
#ifndef GAITCTL_EMULATOR_H
#define GAITCTL_EMULATOR_H

#include <math.h>
#include <string.h>

#include "../devices/table.h"
#include "control.h"

#define EXPORT __attribute__((visibility("default")))
#define EMU_CHIPS 16
#define EMU_ANY (-1)

typedef struct emu_chip emu_chip;

/* What a chip's emulation.c provides. The faults of a bus or a supply are applied around it. */
typedef struct {
    void (*reset)(emu_chip *chip, bool asleep); /* at power-on; optional, except for an IMU */
    /* On I2C, transfers go through `registers`, with an address that counts up. */
    void (*measure)(emu_chip *chip);                              /* before each read */
    bool (*write)(emu_chip *chip, uint8_t number, uint8_t value); /* false fails the transfer */
    /* On SPI, one call is one selection of the chip. In another mode or at a faster clock it is silent. */
    void (*exchange)(emu_chip *chip, const uint8_t *out, uint8_t *in, size_t bytes);
    uint32_t spi_modes /* a bit for each */, spi_hz;
    void (*enable)(emu_chip *chip, bool high); /* follows its enable pin, if it has one */
} emu_model;

#define EMU_DECLARE(name) extern const emu_model emu_##name;
GC_DEVICE_TABLE(EMU_DECLARE)

struct emu_chip {
    const emu_model *model;
    int kind, index;        /* `index` counts the chips of its model that were attached before it */
    uint64_t device, inode; /* of the file that stands for its bus or chip select */
    int address, enable_pin, input; /* `input` is the first of its inputs */
    uint32_t spi_hz, reads;
    uint8_t spi_mode, pointer, registers[256];
};

/* chips.c */
float emu_sense(const emu_chip *chip, int input);   /* one of its inputs, counted from 0 */
unsigned emu_angle(const emu_chip *chip, int bits); /* an encoder's input, in counts */
typedef enum { EMU_LITTLE_ENDIAN, EMU_BIG_ENDIAN } emu_byte_order;
void emu_store(emu_chip *chip, int number, float counts, emu_byte_order order); /* saturates to 16 bits */
emu_chip *emu_find(int fd, int address); /* on the bus that `fd` stands for; NULL if there is none */
void emu_enable_chips(int pin, bool high);
void emu_detach_all(void);

/* hooks.c. False if no folder stands for the board's root. */
bool emu_path(char *path, size_t size, const char *within_root);

/* world.c: time, the wearer's motion and injected faults. */
float emu_input(int input);
double emu_fault(const char *name, int input);      /* for how much longer it lasts; 0 if it is not active */
double emu_fault_age(const char *name);             /* negative if it is not active */
bool emu_fault_begins(const char *name, int input); /* true once */

/* plant.c: the coil, the ankle and the battery. */
EXPORT extern gc_emu_plant emu_plant;
void emu_plant_reset(void);
void emu_plant_step(double time_s);
bool emu_plant_input(int input, float *value);

/* pins.c, spi.c and i2c.c. Each ioctl returns what the system call would, or a negative errno. */
bool emu_pin(int pin);
void emu_drive_pin(int pin, bool level);
double emu_duty_ns(int channel), emu_period_ns(int channel);
int emu_pwm_write(int fd, const char *text, size_t size); /* 0 if `fd` is no PWM file */
int emu_gpio_ioctl(int fd, unsigned long request, void *argument);
int emu_spi_ioctl(emu_chip *chip, unsigned long request, void *argument);
int emu_i2c_ioctl(int fd, unsigned long request, void *argument);

#endif
