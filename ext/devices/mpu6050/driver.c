/* The MPU6050 IMU, and the look-alikes that share its registers for ranges and readings. */
#include "../device.h"

enum { SMPLRT_DIV = 0x19, CONFIG, GYRO_CONFIG, ACCEL_CONFIG, ACCEL_CONFIG_2, ACCEL_XOUT_H = 0x3B };
enum { PWR_MGMT_1 = 0x6B, PWR_MGMT_2, WHO_AM_I = 0x75 };
enum { DEVICE_RESET = 0x80, GYRO_CLOCK = 0x01, FILTER_98_HZ = 2 /* delays by 2.8 ms */ };
enum { GYRO_2000_DPS = 3 << 3, ACC_8_G = 2 << 3 };

const gc_device gc_mpu6050 = {.info = {
    .kind = GC_DEVICE_IMU,
    .addresses = {0x68, 0x69}, /* the second with AD0 high */
    .data_bytes = 14,          /* accelerometer, temperature, gyro */
    .imu = {
        .identity_register = WHO_AM_I,
        .models = {{0x68, "MPU6050"}, {0x70, "MPU6500"}, {0x71, "MPU9250"}, {0x72, "MPU6050 clone"},
                   {0x73, "MPU9255"}, {0x98, "ICM-20689"}},
        .steps = {
            {.number = PWR_MGMT_1, .value = DEVICE_RESET, .wait_us = GC_MS(100)},
            {.number = PWR_MGMT_1, .value = GYRO_CLOCK},
            {.number = PWR_MGMT_2, .value = 0},
            {.number = SMPLRT_DIV, .value = 0}, /* 1 kHz */
            {.number = CONFIG, .value = FILTER_98_HZ},
            {.number = ACCEL_CONFIG_2, .value = FILTER_98_HZ, .only_for = {0x70, 0x71, 0x73, 0x98}},
            {.number = GYRO_CONFIG, .value = GYRO_2000_DPS},
            {.number = ACCEL_CONFIG, .value = ACC_8_G, .wait_us = GC_MS(80)}, /* for the gyro to start */
        },
        .check_register = GYRO_CONFIG, .check_bytes = 2, .check_values = {GYRO_2000_DPS, ACC_8_G},
        .data_register = ACCEL_XOUT_H, .acc_at = 0, .gyro_at = 8, .big_endian = true,
        .dps_per_count = 2000.0f / 32768, .g_per_count = 8.0f / 32768,
    },
}};
