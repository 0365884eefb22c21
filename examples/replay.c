/* Runs an exported model over a CSV recording on standard input. docs/developer/c-library.md builds it. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "leg.h"

enum { MOST_CELLS = 256, TIME = -1, UNUSED = -2 };

static gc_controller controller;
static char line[16384];

static int channel_of(const char *column)
{
    for (int i = 0; i < LEG_COLUMNS; i++)
        if (strcmp(column, leg_columns[i]) == 0)
            return leg_channels[i];
    return strcmp(column, "time_s") == 0 ? TIME : UNUSED;
}

static int32_t to_q12(double reading)
{
    return (int32_t)lrint(fmax(fmin(reading * GC_ONE, GC_READING_LIMIT), -GC_READING_LIMIT));
}

int main(void)
{
    if (!leg_open(&controller) || !fgets(line, sizeof line, stdin))
        return 2;
    int channels[MOST_CELLS], cells = 0;
    for (char *name = strtok(line, ",\r\n"); name && cells < MOST_CELLS; name = strtok(NULL, ",\r\n"))
        channels[cells++] = channel_of(name);

    puts("phase,label,event,damper");
    double before_us = NAN;
    while (fgets(line, sizeof line, stdin)) {
        gc_sample sample = {0};
        for (int channel = 0; channel < GC_CHANNELS; channel++)
            sample.value[channel] = GC_MISSING;
        char *cell = line, *end;
        for (int i = 0; i < cells && cell; i++, cell = (cell = strchr(cell, ',')) ? cell + 1 : NULL) {
            double value = strtod(cell, &end);
            if (end == cell || !isfinite(value) || channels[i] == UNUSED)
                continue;
            if (channels[i] == TIME) {
                double now_us = rint(value * 1e6);
                sample.dt_us = isnan(before_us) ? 0 : (int32_t)fmax(fmin(now_us - before_us, 1e9), -1);
                before_us = now_us;
            } else {
                sample.value[channels[i]] = to_q12(value);
            }
        }
        gc_output output;
        gc_tick(&controller, &sample, &output);
        printf("%s,%s,%s,%.3f\n", leg_phases[output.phase], output.label < 0 ? "" : leg_labels[output.label],
               leg_events[output.event], (double)output.damper / GC_ONE);
    }
    return 0;
}
