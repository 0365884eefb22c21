/* The fast path, for systems of straight-sided sets: degrees on one fixed scale. It declines any row for which
 * that scale is too coarse, and gc_fuzzy_infer then uses wide numbers. */
#include "fuzzy_narrow.h"

static bool piece_fits(const fuzzy_piece *piece)
{
    return piece->exponent <= -DEGREE_BITS && piece->exponent > -DEGREE_BITS - 64;
}

bool gc_fuzzy_is_narrow(const gc_fuzzy *fuzzy)
{
    const fuzzy_header *header = fuzzy->header;
    for (uint32_t i = 0; i < header->pieces; i++)
        if (!piece_fits(&fuzzy->pieces[i]))
            return false;
    for (uint32_t i = 0; i < header->nodes; i++)
        if (fuzzy->nodes[i].operation > GC_FUZZY_MAX)
            return false;
    const fuzzy_rule *rule = fuzzy->rules;
    for (uint32_t output = 0; output < fuzzy->outputs; output++) {
        const fuzzy_rule *first = rule;
        for (uint32_t i = 0; i < fuzzy->rule_counts[output]; i++, rule = fuzzy_next_rule(rule, header->slopes))
            if (rule->exponent != first->exponent)
                return false;
        if (rule == first)
            return false;
    }
    return fuzzy->cells <= GC_FUZZY_STACK_CELLS;
}

static inline bool fill_degrees(const gc_fuzzy *fuzzy, const int32_t *features, uint32_t *degrees)
{
    uint32_t *next = degrees;
    for (const fuzzy_line *line = fuzzy->lines, *end = line + fuzzy->header->lines; line != end; line++) {
        int32_t x = features[line->input];
        const fuzzy_piece *piece = fuzzy_piece_for(fuzzy->pieces + line->first_piece, x);
        uint64_t degree = fuzzy_height(piece, x) >> (-DEGREE_BITS - piece->exponent);
        if (degree > 1u << DEGREE_BITS)
            return false;
        *next++ = (uint32_t)degree;
    }
    for (const fuzzy_node *node = fuzzy->nodes, *end = node + fuzzy->header->nodes; node != end; node++) {
        uint32_t a = degrees[node->a], b = degrees[node->b];
        if (node->operation == GC_FUZZY_TIMES)
            *next++ = (uint32_t)((uint64_t)a * b >> DEGREE_BITS);
        else
            *next++ = (a < b) == (node->operation == GC_FUZZY_MIN) ? a : b;
    }
    return true;
}

__attribute__((always_inline)) static inline bool combine(const fuzzy_rule *first, uint32_t count, uint32_t slopes,
                                                          const int32_t *features, const uint32_t *degrees,
                                                          bool average, int32_t *output)
{
    uint64_t strengths = 0, shares = 0; /* The shares are signed, and wrap only if the strengths pass 2^32. */
    const fuzzy_rule *rule = first;
    for (uint32_t left = count; left; left--, rule = fuzzy_next_rule(rule, slopes)) {
        uint32_t strength = high_product(degrees[rule->a], degrees[rule->b]);
        if (strength == 0)
            continue;
        strengths += strength;
        shares += (uint64_t)fuzzy_share(fuzzy_consequent(rule, slopes, features), (int32_t)strength);
    }
    return narrow_output(strengths, shares, count, first->exponent, average, output);
}

bool gc_fuzzy_infer_narrow(const gc_fuzzy *fuzzy, const int32_t *features, int32_t *outputs)
{
    uint32_t degrees[GC_FUZZY_STACK_CELLS], slopes = fuzzy->header->slopes;
    if (!fill_degrees(fuzzy, features, degrees))
        return false;
    const fuzzy_rule *rules = fuzzy->rules;
    for (uint32_t i = 0; i < fuzzy->outputs; i++) {
        uint32_t count = fuzzy->rule_counts[i];
        bool average = fuzzy->header->average;
        /* The published set-up has four inputs; a constant count lets the compiler drop the inner loop. */
        if (!(slopes == 4 ? combine(rules, count, 4, features, degrees, average, outputs + i)
                          : combine(rules, count, slopes, features, degrees, average, outputs + i)))
            return false;
        rules = fuzzy_skip_rules(rules, count, slopes);
    }
    return true;
}
