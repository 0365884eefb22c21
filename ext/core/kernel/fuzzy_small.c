#include "fuzzy_small.h"

#include "fuzzy_narrow.h"

static bool lay_out_line(const gc_fuzzy *fuzzy, uint32_t lane, fuzzy_small *small)
{
    const fuzzy_piece *first = fuzzy->pieces + fuzzy->lines[lane].first_piece, *piece = first;
    small->input[lane] = fuzzy->lines[lane].input;
    for (small_pieces *to = small->pieces; to < small->pieces + SMALL_PIECES; to++) {
        piece += to != small->pieces && piece->last != INT32_MAX;
        to->last[lane] = piece->last;
        to->anchor[lane] = piece->anchor;
        to->slope[lane] = piece->slope;
        to->base_low[lane] = piece->base_low;
        to->base_high[lane] = piece->base_high;
        to->shift[lane] = (uint32_t)(-DEGREE_BITS - piece->exponent);
    }
    small->piece_count = (uint32_t)gc_max((int32_t)small->piece_count, (int32_t)(piece - first) + 1);
    return piece->last == INT32_MAX;
}

static void lay_out_rule(const fuzzy_header *header, const fuzzy_rule *rule, small_rules *to, uint32_t lane)
{
    to->a[lane][0] = rule->a < header->lines ? rule->a : (rule->a - header->lines) | 1u << 31;
    to->b[lane][0] = rule->b < header->lines ? rule->b : (rule->b - header->lines) | 1u << 31;
    to->used[lane][0] = UINT32_MAX;
    to->constant[lane][0] = rule->constant_low;
    to->constant[lane][1] = (uint32_t)rule->constant_high;
    for (uint32_t i = 0; i < header->slopes; i++)
        to->slopes[i][lane][0] = rule->slopes[i];
}

bool gc_fuzzy_lay_out_small(const gc_fuzzy *fuzzy, fuzzy_small *small)
{
    const fuzzy_header *header = fuzzy->header;
    if (!fuzzy->narrow || header->outputs != 1 || header->inputs > SMALL_INPUTS || header->lines > SMALL_LANES ||
        header->nodes > SMALL_LANES || fuzzy->rule_counts[0] > SMALL_RULES)
        return false;
    *small = (fuzzy_small){0};
    for (uint32_t i = 0; i < header->lines; i++)
        if (!lay_out_line(fuzzy, i, small))
            return false;
    for (uint32_t i = 0; i < header->nodes; i++) {
        const fuzzy_node *node = &fuzzy->nodes[i];
        if (node->operation != GC_FUZZY_TIMES || node->a >= header->lines || node->b >= header->lines)
            return false;
        small->node_a[i] = node->a;
        small->node_b[i] = node->b;
    }
    for (uint32_t i = 0; i < fuzzy->rule_counts[0]; i++)
        lay_out_rule(header, fuzzy_skip_rules(fuzzy->rules, i, header->slopes), &small->rules[i / SMALL_QUAD],
                     i % SMALL_QUAD);
    return true;
}
