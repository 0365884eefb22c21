/* What the drivers share with the guard: the kernel's PWM files and GPIO lines, and their messages. */
#ifndef GAITCTL_OUTPUTS_H
#define GAITCTL_OUTPUTS_H

#include <linux/gpio.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* The controller and its guard talk over a stream socket. The controller sends a byte after each
 * tick's outputs, and the guard answers each time that it wakes for one. */
enum { GC_GUARD_BEAT = 'b', GC_GUARD_QUIT = 'q' };

/* `fd` is a channel's duty_cycle file, or -1 where the board has no such actuator. No padding:
 * the kernel would read a leading zero as octal. */
static inline bool gc_write_duty(int fd, int32_t duty_ns)
{
    char text[12], *end = text + sizeof text, *first = end;
    *--first = '\n';
    do
        *--first = (char)('0' + duty_ns % 10);
    while (duty_ns /= 10);
    return fd < 0 || pwrite(fd, first, (size_t)(end - first), 0) == end - first;
}

/* Takes these pins of a gpiochip as outputs, low at first. Returns the request's file, or -1. */
static inline int gc_request_lines(int chip_fd, const uint32_t *pins, uint32_t count)
{
    struct gpio_v2_line_request request = {.consumer = "gaitctl", .num_lines = count};
    request.config.flags = GPIO_V2_LINE_FLAG_OUTPUT;
    for (uint32_t i = 0; i < count; i++)
        request.offsets[i] = pins[i];
    return ioctl(chip_fd, GPIO_V2_GET_LINE_IOCTL, &request) ? -1 : request.fd;
}

/* `fd` is a line request; each bit stands for one of its lines. */
static inline bool gc_write_lines(int fd, uint32_t mask, uint32_t bits)
{
    struct gpio_v2_line_values values = {.bits = bits, .mask = mask};
    return !mask || ioctl(fd, GPIO_V2_LINE_SET_VALUES_IOCTL, &values) == 0;
}

#endif
