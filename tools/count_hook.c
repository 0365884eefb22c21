/* Unicorn calls this before each straight run of code. In Python it would be a hundred times slower. */
#include <stdint.h>

#define INSTRUCTION_BYTES 4 /* as on the ARM1176; Thumb code is not counted */

typedef struct {
    uint64_t start;
    const uint32_t *function_at; /* for each instruction from `start` */
    uint32_t *counts;            /* for each function */
} tally;

void count(void *engine, uint64_t address, uint32_t bytes, const tally *into)
{
    (void)engine;
    into->counts[into->function_at[(address - into->start) / INSTRUCTION_BYTES]] += bytes / INSTRUCTION_BYTES;
}
