#include "gaitctl/node_clock.h"

#define MAX_DRIFT ((1 << 24) / 100) /* a ceramic resonator is good to about 0.5% */
#define SHORTEST_BASE_US GC_MS(400)
#define FORGET_US GC_MS(5000)

int64_t gc_node_clock_earliest(const gc_node_clock *clock, int64_t sent_us)
{
    int64_t since_us = sent_us - clock->anchor.sent_us;
    return clock->anchor.arrival_us + since_us + ((since_us * clock->drift) >> 24);
}

static int64_t lateness(const gc_node_clock *clock, gc_passage passage)
{
    return passage.arrival_us - gc_node_clock_earliest(clock, passage.sent_us);
}

static gc_passage quickest_of(const gc_node_clock *clock, int32_t first, int32_t end)
{
    gc_passage best = clock->quickest[first];
    for (int32_t i = first + 1; i < end; i++)
        if (lateness(clock, clock->quickest[i]) <= lateness(clock, best))
            best = clock->quickest[i];
    return best;
}

static void refit(gc_node_clock *clock)
{
    int32_t third = (clock->windows + 2) / 3;
    gc_passage early = quickest_of(clock, 0, third), late = quickest_of(clock, clock->windows - third, clock->windows);
    int64_t base_us = late.sent_us - early.sent_us;
    if (base_us >= SHORTEST_BASE_US) {
        int32_t gain_us = gc_saturate(late.arrival_us - early.arrival_us - base_us);
        clock->drift = gc_clamp(gc_saturate((int64_t)gain_us * (1 << 24) / base_us), -MAX_DRIFT, MAX_DRIFT);
    }
    clock->anchor = quickest_of(clock, clock->windows / 2, clock->windows);
}

static void open_window(gc_node_clock *clock, gc_passage passage)
{
    if (clock->windows == GC_NODE_CLOCK_WINDOWS) {
        clock->windows--;
        for (int32_t i = 0; i < clock->windows; i++)
            clock->quickest[i] = clock->quickest[i + 1];
    }
    clock->quickest[clock->windows++] = passage;
    clock->window_us = passage.sent_us;
}

void gc_node_clock_add(gc_node_clock *clock, gc_passage passage)
{
    int64_t open_us = passage.sent_us - clock->window_us;
    if (!clock->windows || open_us > FORGET_US) {
        clock->windows = 0;
        clock->anchor = passage;
        open_window(clock, passage);
    } else if (open_us >= GC_NODE_CLOCK_WINDOW_US) {
        refit(clock);
        open_window(clock, passage);
    } else if (lateness(clock, passage) < lateness(clock, clock->quickest[clock->windows - 1])) {
        clock->quickest[clock->windows - 1] = passage;
    }
    if (lateness(clock, passage) < 0)
        clock->anchor = passage;
}
