/* GPIO and PWM. Their state is kept in the root's files, which the guard and any other process can open. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/gpio.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/uio.h>
#include <unistd.h>

#include "emulator.h"

enum { GPSET0 = 7, GPCLR0 = 10, GPLEV0 = 13, PINS = 54, PWM_CHANNELS = 2 };

static _Atomic uint32_t *registers(void)
{
    static _Atomic uint32_t *mapped, unmapped[GPLEV0 + 2];
    if (!mapped) {
        int fd = open("/dev/gpiomem", O_RDWR | O_CLOEXEC);
        void *page = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
        mapped = page == MAP_FAILED ? unmapped : page;
        close(fd);
        /* cppcheck-suppress memleak ; `mapped` keeps the page for the life of the process */
    }
    return mapped;
}

bool emu_pin(int pin) { return pin >= 0 && registers()[GPLEV0 + pin / 32] >> pin % 32 & 1; }

void emu_drive_pin(int pin, bool level)
{
    if (pin >= 0 && level)
        registers()[GPLEV0 + pin / 32] |= 1u << pin % 32;
    else if (pin >= 0)
        registers()[GPLEV0 + pin / 32] &= ~(1u << pin % 32);
    emu_enable_chips(pin, level);
}

/* RPi.GPIO writes the set and clear registers, which here are plain memory: call this after each write. */
EXPORT void gc_emu_latch(void)
{
    registers()[GPLEV0] |= atomic_exchange(&registers()[GPSET0], 0);
    registers()[GPLEV0] &= ~atomic_exchange(&registers()[GPCLR0], 0);
}

/* A line request is a file in memory that lists its pins, so that it works in any process. */
static int request_lines(struct gpio_v2_line_request *request)
{
    if (request->num_lines < 1 || request->num_lines > GPIO_V2_LINES_MAX)
        return -EINVAL;
    for (uint32_t i = 0; i < request->num_lines; i++)
        if (request->offsets[i] >= PINS)
            return -EINVAL;
    request->fd = memfd_create("gpio-lines", MFD_CLOEXEC);
    if (write(request->fd, request->offsets, request->num_lines * sizeof *request->offsets) < 0)
        return -errno;
    for (uint32_t i = 0; i < request->num_lines && request->config.flags & GPIO_V2_LINE_FLAG_OUTPUT; i++)
        emu_drive_pin((int)request->offsets[i], false);
    return 0;
}

int emu_gpio_ioctl(int fd, unsigned long request, void *argument)
{
    if (request == GPIO_GET_CHIPINFO_IOCTL)
        return *(struct gpiochip_info *)argument = (struct gpiochip_info){"gpiochip0", "pinctrl-bcm2835", PINS}, 0;
    if (request == GPIO_V2_GET_LINE_IOCTL)
        return request_lines(argument);
    if (request != GPIO_V2_LINE_SET_VALUES_IOCTL)
        return request == GPIO_V2_LINE_SET_CONFIG_IOCTL ? 0 : -ENOTTY;
    const struct gpio_v2_line_values *values = argument;
    uint32_t pins[GPIO_V2_LINES_MAX];
    ssize_t bytes = pread(fd, pins, sizeof pins, 0);
    for (ssize_t i = 0; i < bytes / (ssize_t)sizeof *pins; i++)
        if (values->mask >> i & 1)
            emu_drive_pin((int)pins[i], values->bits >> i & 1);
    return bytes > 0 && values->mask ? 0 : -EINVAL;
}

enum { PERIOD, DUTY, ENABLE, SETTINGS };
static const char *const setting_names[SETTINGS] = {"period", "duty_cycle", "enable"};
static long pwm[PWM_CHANNELS][SETTINGS];

double emu_duty_ns(int channel) { return channel >= 0 && pwm[channel][ENABLE] ? (double)pwm[channel][DUTY] : 0; }
double emu_period_ns(int channel) { return channel >= 0 && pwm[channel][PERIOD] ? (double)pwm[channel][PERIOD] : 1; }

/* Reads a number as the kernel does: any base, no space before it, and at most a newline after it. */
static long parsed(const char *text, size_t size)
{
    char copy[24] = {0}, *end;
    if (size >= sizeof copy || !size || text[0] < '0' || text[0] > '9')
        return -1;
    long value = strtol(memcpy(copy, text, size), &end, 0);
    return !*end || !strcmp(end, "\n") ? value : -1;
}

/* A channel outlives its process, so what this one has not written is in the files. `name` is the
 * last part of `path`. */
static void load_channel(long *settings, char *path, char *name)
{
    for (int i = 0; i < SETTINGS; i++) {
        char text[24] = {0};
        strcpy(name, setting_names[i]);
        int fd = open(path, O_RDONLY | O_CLOEXEC);
        settings[i] = read(fd, text, sizeof text - 1) > 0 ? strtol(text, NULL, 10) : 0;
        close(fd);
    }
}

/* A channel's folder is prepared under a hidden name, so that all its files appear at once. */
static int export(char *path, char *name, long channel)
{
    char hidden[PATH_MAX];
    if (channel >= PWM_CHANNELS)
        return -ENODEV;
    sprintf(name, ".pwm%ld", channel);
    strcpy(hidden, path);
    sprintf(name, "pwm%ld", channel);
    return rename(hidden, path) ? -EBUSY : 0;
}

static int set(int fd, char *path, char *name, int channel, long value)
{
    int setting = 0;
    while (setting < SETTINGS && strcmp(name, setting_names[setting]))
        setting++;
    if (setting == SETTINGS)
        return 0; /* the polarity is normal, and stays so */
    if (setting != DUTY || !pwm[channel][PERIOD])
        load_channel(pwm[channel], path, name);
    long next[SETTINGS];
    memcpy(next, pwm[channel], sizeof next);
    next[setting] = value;
    if (value < 0 || !next[PERIOD] || next[DUTY] > next[PERIOD] || next[ENABLE] > 1)
        return -EINVAL;
    if (setting == DUTY && emu_fault("pwm-lost", EMU_ANY))
        return -ENODEV;

    /* All numbers in a file have one width, so that it reads as one integer at any moment. */
    char text[24];
    struct iovec part = {text, (size_t)sprintf(text, "%0*ld\n", setting == ENABLE ? 1 : 10, value)};
    if (pwritev(fd, &part, 1, 0) < 0)
        return -errno;
    pwm[channel][setting] = value;
    return 0;
}

int emu_pwm_write(int fd, const char *text, size_t size)
{
    char link[32], tree[PATH_MAX], path[PATH_MAX];
    sprintf(link, "/proc/self/fd/%d", fd);
    ssize_t length = readlink(link, path, sizeof path - 16);
    if (length < 0 || !emu_path(tree, sizeof tree, "/sys/class/pwm/"))
        return 0;
    path[length] = '\0';
    if (strncmp(path, tree, strlen(tree)))
        return 0;
    char *name = strrchr(path, '/') + 1;
    long value = parsed(text, size);
    int error = strcmp(name, "export") ? set(fd, path, name, name[-2] == '1', value)
                : value < 0            ? -EINVAL
                                       : export(path, name, value);
    return error ? error : (int)size;
}
