/* Time, the wearer's motion and injected faults. To the loop this is a rig of its own, which comes
 * before the board and sets the chips' clock. */
#define _GNU_SOURCE
#include <stdatomic.h>
#include <time.h>

#include "emulator.h"

#define ROWS 32768 /* a power of two */

static struct {
    double time_s[ROWS];
    float input[ROWS][GC_EMU_INPUTS];
    _Atomic uint32_t fed, passed; /* rows, counted with wrap-around */
} motion;

static struct {
    gc_emu_fault faults[GC_EMU_FAULTS];
    bool begun[GC_EMU_FAULTS];
    int fault_count;
    _Atomic bool started;
    int64_t start_ns;
    void (*poll)(void *);
    void *polled;
} world;

static _Thread_local bool on_tick_thread;
static _Thread_local double early_s; /* poll_lead_s, during a poll */

EXPORT void gc_emu_reset(void)
{
    memset(&world, 0, sizeof world);
    motion.fed = motion.passed = 0;
    emu_detach_all();
    emu_plant_reset();
}

EXPORT void gc_emu_inject(const gc_emu_fault *fault)
{
    if (world.fault_count < GC_EMU_FAULTS)
        world.faults[world.fault_count++] = *fault;
}

EXPORT void gc_emu_clear_faults(void)
{
    world.fault_count = 0;
    memset(world.begun, 0, sizeof world.begun);
}

/* Takes as many of the rows as there is room for, and returns how many. */
EXPORT int gc_emu_feed(const double *times_s, const float (*inputs)[GC_EMU_INPUTS], int count)
{
    int taken = 0;
    for (; taken < count && motion.fed - motion.passed < ROWS / 2; taken++, motion.fed++) {
        motion.time_s[motion.fed % ROWS] = times_s[taken];
        memcpy(motion.input[motion.fed % ROWS], inputs[taken], sizeof *inputs);
    }
    return taken;
}

/* Makes the clock virtual. There is then no I2C thread, so this calls `poll` in its place. */
EXPORT void gc_emu_poll_with(void (*poll)(void *), void *context)
{
    world.poll = poll;
    world.polled = context;
}

/* The tick's own time on its thread, and the clock's on an I2C thread. */
static double now_s(void)
{
    if (!world.started || on_tick_thread)
        return emu_plant.time_s - early_s;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)((int64_t)now.tv_sec * 1000000000 + now.tv_nsec - world.start_ns) * 1e-9;
}

static const gc_emu_fault *active(const char *name, int input)
{
    double time_s = world.fault_count ? now_s() : 0;
    for (int i = 0; i < world.fault_count; i++) {
        const gc_emu_fault *one = &world.faults[i];
        if (time_s >= one->from_s && time_s < one->until_s && (input == EMU_ANY || input == one->input) &&
            !world.begun[i] && !strcmp(name, one->name))
            return one;
    }
    return NULL;
}

double emu_fault(const char *name, int input)
{
    const gc_emu_fault *found = active(name, input);
    return found ? fmax(found->until_s - now_s(), 1e-6) : 0;
}

double emu_fault_age(const char *name)
{
    const gc_emu_fault *found = active(name, EMU_ANY);
    return found ? now_s() - found->from_s : -1;
}

bool emu_fault_begins(const char *name, int input)
{
    const gc_emu_fault *found = active(name, input);
    return found && (world.begun[found - world.faults] = true);
}

static uint32_t row_at(double time_s)
{
    uint32_t row = motion.passed;
    while ((int32_t)(motion.fed - row) > 1 && motion.time_s[(row + 1) % ROWS] <= time_s + 1e-9)
        row++;
    return row;
}

float emu_input(int input)
{
    double time_s = now_s();
    float value;
    const gc_emu_fault *tie = active("short", input);
    if (tie || emu_plant_input(input, &value))
        return tie ? tie->level : value;
    uint32_t row = row_at(time_s), this = row % ROWS, next = (row + 1) % ROWS;
    if ((int32_t)(motion.fed - row) <= 1 || input == GC_EMU_TRUTH)
        return motion.input[this][input];
    double share = fmax(time_s - motion.time_s[this], 0) / (motion.time_s[next] - motion.time_s[this]);
    return motion.input[this][input] + (motion.input[next][input] - motion.input[this][input]) * (float)share;
}

static bool advance(void *context, int64_t now_ns, gc_sample *sample)
{
    (void)context, (void)sample;
    if (!world.started)
        world.start_ns = now_ns;
    world.started = on_tick_thread = true;
    emu_plant_step((double)(now_ns - world.start_ns) * 1e-9);
    motion.passed = row_at(emu_plant.time_s - emu_plant.poll_lead_s);
    early_s = emu_plant.poll_lead_s;
    if (world.poll && !emu_fault("imu-hang", EMU_ANY)) /* a thread would be stuck in its transfer */
        world.poll(world.polled);
    early_s = 0;
    return true;
}

static int32_t truth(void *context)
{
    (void)context;
    return (int32_t)emu_input(GC_EMU_TRUTH);
}

EXPORT const gc_io gc_emu_io = {.read = advance, .truth = truth};
