#include "fuzzy_narrow.h"
#include "fuzzy_small.h"
#include "fuzzy_table.h"
#include "fuzzy_wide.h"
#include "mamdani_table.h"

/* Each rule's share is shifted down by this, so that the sum over all rules fits 64 bits. */
#define HEADROOM 13
_Static_assert(GC_FUZZY_MAX_RULES <= 1 << HEADROOM, "the sum over the rules could overflow");

static inline gc_wide follow_line(const fuzzy_piece *piece, int32_t x)
{
    piece = fuzzy_piece_for(piece, x);
    return wide_from(fuzzy_height(piece, x), piece->exponent);
}

/* Out of line, to leave the registers to the common case. */
__attribute__((noinline)) static void operate(uint32_t operation, gc_wide a, gc_wide b, gc_wide *result)
{
    switch (operation) {
    case GC_FUZZY_MIN: *result = wide_less(a, b) ? a : b; break;
    case GC_FUZZY_MAX: *result = wide_less(a, b) ? b : a; break;
    case GC_FUZZY_PLUS: *result = wide_plus(a, b); break;
    case GC_FUZZY_EXCESS: *result = wide_excess(a, b); break;
    case GC_FUZZY_DIVIDE: *result = wide_over(a, b); break;
    case GC_FUZZY_DECAY: *result = wide_decay(a); break;
    default: *result = wide_power(a, b); break;
    }
}

static void fill_cells(const gc_fuzzy *fuzzy, const int32_t *features, gc_wide *cells)
{
    gc_wide *cell = cells;
    const fuzzy_piece *pieces = fuzzy->pieces;
    for (const fuzzy_line *line = fuzzy->lines, *end = line + fuzzy->header->lines; line != end; line++)
        *cell++ = follow_line(pieces + line->first_piece, features[line->input]);
    for (const fuzzy_node *node = fuzzy->nodes, *end = node + fuzzy->header->nodes; node != end; node++) {
        if (node->operation == GC_FUZZY_TIMES)
            *cell++ = wide_times(cells[node->a], cells[node->b]);
        else
            operate(node->operation, cells[node->a], cells[node->b], cell++);
    }
}

/* A strength as a 31-bit weight, `below` binary places under the largest. */
static inline int32_t weight(uint32_t strength, int32_t below)
{
    return below < 32 ? (int32_t)(strength >> below) : 0;
}

/* Combines the rules from `first` up to `end`. Strengths are summed on the scale of the strongest and
 * shares on that of the largest, so a huge consequent costs precision only where its rule fires. */
__attribute__((always_inline)) static inline void combine(const fuzzy_rule *first, const fuzzy_rule *end,
                                                          uint32_t slopes, const int32_t *features,
                                                          const gc_wide *cells, bool average,
                                                          gc_fuzzy_result *result)
{
    int32_t strongest = -4 * WIDE_LIMIT, largest = -4 * WIDE_LIMIT;
    for (const fuzzy_rule *rule = first; rule != end; rule = fuzzy_next_rule(rule, slopes)) {
        int32_t exponent = cells[rule->a].exponent + cells[rule->b].exponent;
        strongest = gc_max(strongest, exponent);
        largest = gc_max(largest, exponent + rule->exponent);
    }
    uint64_t strengths = 0;
    int64_t shares = 0;
    for (const fuzzy_rule *rule = first; rule != end; rule = fuzzy_next_rule(rule, slopes)) {
        gc_wide a = cells[rule->a], b = cells[rule->b];
        uint32_t strength = high_product(a.mantissa, b.mantissa) >> 1;
        int32_t exponent = a.exponent + b.exponent;
        strengths += (uint32_t)weight(strength, strongest - exponent);
        int32_t share = weight(strength, largest - exponent - rule->exponent);
        if (share)
            shares += fuzzy_share(fuzzy_consequent(rule, slopes, features), share) >> HEADROOM;
    }
    result->fired = strongest >= WIDE_NEGLIGIBLE && strengths != 0;
    result->negative = shares < 0;
    gc_wide sum = wide_from((uint64_t)(shares < 0 ? -shares : shares), largest + 32 + HEADROOM - 29);
    result->magnitude = !result->fired ? WIDE_ZERO
                        : average      ? wide_over(sum, wide_from(strengths, strongest - 29))
                                       : sum;
}

/* Gives one output and returns where the next one's part of the table begins. */
static const fuzzy_rule *defuzzify(const fuzzy_header *header, const fuzzy_rule *first, uint32_t count,
                                   const int32_t *features, const gc_wide *cells, gc_fuzzy_result *result)
{
    if (header->magic == GC_MAMDANI_MAGIC)
        return (const void *)gc_mamdani_infer((const void *)first, count, cells, result);
    uint32_t slopes = header->slopes;
    const fuzzy_rule *end = fuzzy_skip_rules(first, count, slopes);
    combine(first, end, slopes, features, cells, header->average, result);
    return end;
}

void gc_fuzzy_infer_wide(const gc_fuzzy *fuzzy, const int32_t *features, gc_wide *cells,
                         gc_fuzzy_result *results)
{
    fill_cells(fuzzy, features, cells);
    const fuzzy_rule *rules = fuzzy->rules;
    for (uint32_t i = 0; i < fuzzy->outputs; i++)
        rules = defuzzify(fuzzy->header, rules, fuzzy->rule_counts[i], features, cells, &results[i]);
}

/* Out of line, so that the narrow way does not pay for its stack. */
__attribute__((noinline)) static bool infer_q12(const gc_fuzzy *fuzzy, const int32_t *features, int32_t *outputs)
{
    gc_wide cells[GC_FUZZY_STACK_CELLS];
    if (fuzzy->cells > GC_FUZZY_STACK_CELLS)
        return false;
    fill_cells(fuzzy, features, cells);
    const fuzzy_rule *rules = fuzzy->rules;
    bool fired = true;
    for (uint32_t i = 0; i < fuzzy->outputs; i++) {
        gc_fuzzy_result result;
        rules = defuzzify(fuzzy->header, rules, fuzzy->rule_counts[i], features, cells, &result);
        outputs[i] = wide_to_q12(result.magnitude, result.negative);
        fired &= result.fired;
    }
    return fired;
}

bool gc_fuzzy_infer(const gc_fuzzy *fuzzy, const int32_t *features, int32_t *outputs)
{
#ifdef GC_CPU_BUILDS_X86
    if (fuzzy->vectors)
        return gc_fuzzy_infer_avx2(fuzzy, features, outputs) || infer_q12(fuzzy, features, outputs);
#endif
    return (fuzzy->narrow && gc_fuzzy_infer_narrow(fuzzy, features, outputs)) || infer_q12(fuzzy, features, outputs);
}
