/* The table of devices. A row NAME stands for gc_NAME in the chip's driver.c and for emu_NAME in its
 * emulation.c, and is what a board file gives as `chip`. The first ADC and the first IMU are the
 * defaults of board files, so add new rows at the end. */
#ifndef GAITCTL_DEVICE_TABLE_H
#define GAITCTL_DEVICE_TABLE_H

#define GC_DEVICE_TABLE(X) \
    X(mcp3008) \
    X(mcp3208) \
    X(mpu6050) \
    X(as5048a) \
    X(as5600) \
    X(nrf24) \
    X(lsm6dsox) \
    /* the end of the table */

#endif
