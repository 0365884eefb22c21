/* The LSM6DSOX IMU. The LSM6DSO has the same identity and registers. The values follow ST's lsm6dsox_reg.h,
 * and the waits follow Linux's st_lsm6dsx driver. */
#include "../device.h"

enum { WHO_AM_I = 0x0F, CTRL1_XL, CTRL2_G, CTRL3_C, CTRL4_C, CTRL6_C = 0x15, CTRL8_XL = 0x17, CTRL9_XL, OUT_TEMP_L = 0x20 };
enum { SW_RESET = 1 << 0, IF_INC = 1 << 2, BDU = 1 << 6, BOOT = 1 << 7 }; /* CTRL3_C */
enum { ODR_833_HZ = 7 << 4, ACC_8_G = 3 << 2, LPF2_XL_EN = 1 << 1, GYRO_2000_DPS = 3 << 2 };
enum { LPF1_SEL_G = 1 << 1, FTYPE_STRONG = 4, LPF2_83_HZ = 1 << 5 /* a tenth of the rate */ };
enum { DEN_DEFAULTS = 7 << 5, I3C_DISABLE = 1 << 1 }; /* CTRL9_XL, which a reset leaves at DEN_DEFAULTS */
enum { ACC = ODR_833_HZ | ACC_8_G | LPF2_XL_EN, GYRO = ODR_833_HZ | GYRO_2000_DPS };

const gc_device gc_lsm6dsox = {.info = {
    .kind = GC_DEVICE_IMU,
    .addresses = {0x6A, 0x6B}, /* the second with SA0 high */
    .data_bytes = 14,          /* temperature, gyro, accelerometer */
    .imu = {
        .identity_register = WHO_AM_I,
        .models = {{0x6C, "LSM6DSOX"}},
        .steps = {
            {.number = CTRL3_C, .value = SW_RESET | IF_INC, .wait_us = GC_MS(50)},
            {.number = CTRL3_C, .value = BOOT | IF_INC, .wait_us = GC_MS(50)}, /* reloads the factory trim */
            {.number = CTRL9_XL, .value = DEN_DEFAULTS | I3C_DISABLE},
            {.number = CTRL3_C, .value = BDU | IF_INC}, /* both bytes of a value come from one sample */
            {.number = CTRL4_C, .value = LPF1_SEL_G},
            {.number = CTRL6_C, .value = FTYPE_STRONG},
            {.number = CTRL8_XL, .value = LPF2_83_HZ},
            {.number = CTRL1_XL, .value = ACC},
            {.number = CTRL2_G, .value = GYRO, .wait_us = GC_MS(100)}, /* for the gyro to start and settle */
        },
        .check_register = CTRL1_XL, .check_bytes = 4, .check_values = {ACC, GYRO, BDU | IF_INC, LPF1_SEL_G},
        .data_register = OUT_TEMP_L, .gyro_at = 2, .acc_at = 8, .big_endian = false,
        .dps_per_count = 0.07f, .g_per_count = 0.000244f, /* the gyro's count is not 2000 / 32768 */
    },
}};
