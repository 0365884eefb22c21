/* What a chip's driver provides, and the bus transfers that it may use. The recipe for a new chip is
 * docs/developer/adding-a-chip.md. */
#ifndef GAITCTL_DEVICE_H
#define GAITCTL_DEVICE_H

#include "gaitctl/sample.h"

#define GC_ADC_CHANNELS 8 /* the most on one ADC */
#define GC_IMU_STEPS 12
#define GC_IMU_DATA_BYTES 24

enum { GC_DEVICE_ADC, GC_DEVICE_IMU, GC_DEVICE_ENCODER, GC_DEVICE_RADIO };

typedef struct {
    uint8_t identity;
    char name[23];
} gc_imu_model;

/* One write of an IMU's set-up. */
typedef struct {
    uint8_t number, value;
    int32_t wait_us;     /* before the next write, or the first reading */
    uint8_t only_for[4]; /* the identities of the models that get it; by default, all do */
} gc_imu_step;

/* An IMU needs no code of its own: drivers/i2c.c reads and checks it from this description. */
typedef struct {
    uint8_t identity_register;
    gc_imu_model models[8];
    gc_imu_step steps[GC_IMU_STEPS]; /* a reset, then the settings; a step of zeros ends them */
    /* Registers that are read back after every reading. The last step must set one, and a reset must undo it. */
    uint8_t check_register, check_bytes, check_values[4];
    /* One burst holds both sensors, each as x, y and z in 16 bits, at these offsets. */
    uint8_t data_register, gyro_at, acc_at;
    bool big_endian;
    float dps_per_count, g_per_count;
} gc_imu_info;

/* Python reads this as gaitctl.config.wiring.DEVICES. */
typedef struct {
    int32_t kind;
    int32_t addresses[4];             /* on I2C; the default comes first */
    int32_t data_bytes;               /* of a reading on I2C, or of an ADC's frame for one channel */
    int32_t spi_mode, spi_hz;         /* on SPI, if it has no address: the fastest clock to use */
    int32_t adc_bits, adc_channels;
    gc_imu_info imu;
} gc_device_info;

/* One chip on a board. */
typedef struct {
    int32_t device; /* its row in the table, or -1 for no chip */
    int32_t fd, address, spi_hz;
} gc_chip;

/* Each function returns false unless the chip proved that it works. SPI raises no error for a missing chip.
 * A chip on SPI is read by the tick itself, so its function must not wait. */
typedef struct {
    gc_device_info info;
    bool (*read_adc)(const gc_chip *chip, uint32_t channels, int32_t *counts); /* a bit for each channel */
    bool (*read_angle)(const gc_chip *chip, float *degrees);
} gc_device;

/* The table. A NULL ends the names. */
extern const gc_device *const gc_devices[];
extern const char *const gc_device_names[];

typedef struct {
    uint8_t out[4], in[4];
} gc_spi_frame;

/* Up to GC_ADC_CHANNELS frames of up to 4 `bytes` each, in one ioctl. The chip is selected afresh for each. */
bool gc_spi_exchange(const gc_chip *chip, gc_spi_frame *frames, uint32_t count, uint32_t bytes);

/* These return 0 or an errno. */
int gc_i2c_read(const gc_chip *chip, uint8_t first_register, uint8_t *bytes, uint16_t count);
int gc_i2c_write(const gc_chip *chip, uint8_t number, uint8_t value);

#endif
