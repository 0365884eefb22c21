/* Everything that inference takes on trust is checked here. */
#include "fuzzy_narrow.h"
#include "fuzzy_small.h"
#include "fuzzy_table.h"
#include "mamdani_table.h"

typedef struct {
    const uint32_t *next;
    size_t bytes;
} reader;

/* The next `count` items, or NULL if the table ends first. */
static const void *take(reader *from, uint32_t count, size_t item_bytes)
{
    uint64_t bytes = (uint64_t)count * item_bytes;
    if (count > GC_FUZZY_MAX_ITEMS || bytes > from->bytes)
        return NULL;
    const void *items = from->next;
    from->next += (size_t)bytes / sizeof *from->next;
    from->bytes -= (size_t)bytes;
    return items;
}

static bool scale_valid(int32_t exponent) { return gc_abs(exponent) <= FUZZY_MAX_SCALE; }

static bool header_valid(const fuzzy_header *header)
{
    bool known = header->magic == GC_FUZZY_MAGIC || header->magic == GC_FUZZY_SMALL_MAGIC ||
                 header->magic == GC_MAMDANI_MAGIC;
    return known && header->inputs >= 1 && header->inputs <= GC_FUZZY_MAX_INPUTS &&
           header->outputs >= 1 && header->outputs <= GC_FUZZY_MAX_OUTPUTS && header->pieces >= 1 &&
           (header->slopes == 0 || header->slopes == header->inputs) && header->average <= 1;
}

static bool cells_valid(const gc_fuzzy *fuzzy)
{
    const fuzzy_header *header = fuzzy->header;
    for (uint32_t i = 0; i < header->lines; i++)
        if (fuzzy->lines[i].input >= header->inputs || fuzzy->lines[i].first_piece >= header->pieces)
            return false;
    for (uint32_t i = 0; i < header->pieces; i++) {
        const fuzzy_piece *piece = &fuzzy->pieces[i];
        if (piece->slope > INT32_MAX || piece->base_high > INT32_MAX || !scale_valid(piece->exponent))
            return false;
    }
    for (uint32_t i = 0; i < header->nodes; i++) {
        const fuzzy_node *node = &fuzzy->nodes[i];
        if (node->operation >= GC_FUZZY_OPERATIONS || node->a >= header->lines + i || node->b >= header->lines + i)
            return false;
    }
    return fuzzy->pieces[header->pieces - 1].last == INT32_MAX; /* It ends every search for a piece. */
}

static bool rule_valid(const gc_fuzzy *fuzzy, const fuzzy_rule *rule)
{
    int64_t total = 0;
    for (uint32_t i = 0; i < fuzzy->header->slopes; i++)
        total += rule->slopes[i] < 0 ? -(int64_t)rule->slopes[i] : rule->slopes[i];
    return rule->a < fuzzy->cells && rule->b < fuzzy->cells && scale_valid(rule->exponent) &&
           total <= INT32_MAX && rule->constant_high >= -(1 << 30) && rule->constant_high < 1 << 30;
}

static bool set_valid(const mamdani_set *set)
{
    if (set->end > GC_MAMDANI_SAMPLES || set->peak >= GC_MAMDANI_SAMPLES)
        return false;
    for (uint32_t i = 0; i < GC_MAMDANI_SAMPLES; i++)
        if (mamdani_degree(set, i) > mamdani_degree(set, set->peak))
            return false;
    return mamdani_degree(set, set->peak) <= MAMDANI_FULL_DEGREE;
}

static bool mamdani_valid(const gc_fuzzy *fuzzy, uint32_t rule_count, reader *from)
{
    const mamdani_output *output = take(from, 1, sizeof *output);
    if (!output || output->implication >= GC_IMPLICATIONS || output->aggregation >= GC_AGGREGATIONS ||
        output->defuzzifier >= GC_DEFUZZIFIERS || !scale_valid(output->exponent))
        return false;
    const mamdani_set *sets = take(from, output->sets, sizeof *sets);
    const mamdani_rule *rules = take(from, rule_count, sizeof *rules);
    if (!sets || !rules)
        return false;
    for (uint32_t i = 0; i < GC_MAMDANI_SAMPLES; i++)
        if (output->order[i] >= GC_MAMDANI_SAMPLES)
            return false;
    for (uint32_t i = 0; i < output->sets; i++)
        if (!set_valid(&sets[i]))
            return false;
    for (uint32_t i = 0; i < rule_count; i++)
        if (rules[i].a >= fuzzy->cells || rules[i].b >= fuzzy->cells || rules[i].set >= output->sets)
            return false;
    return true;
}

static bool sugeno_valid(const gc_fuzzy *fuzzy, uint32_t rule_count, reader *from)
{
    for (uint32_t i = 0; i < rule_count; i++) {
        const fuzzy_rule *rule = take(from, 1, sizeof *rule + fuzzy->header->slopes * sizeof(int32_t));
        if (!rule || !rule_valid(fuzzy, rule))
            return false;
    }
    return true;
}

static bool rules_valid(const gc_fuzzy *fuzzy, reader *from)
{
    bool mamdani = fuzzy->header->magic == GC_MAMDANI_MAGIC;
    for (uint32_t output = 0; output < fuzzy->outputs; output++) {
        uint32_t count = fuzzy->rule_counts[output];
        if (count > GC_FUZZY_MAX_RULES ||
            !(mamdani ? mamdani_valid(fuzzy, count, from) : sugeno_valid(fuzzy, count, from)))
            return false;
    }
    return true;
}

/* Any other words there would give other bits with vectors than without. */
static bool small_valid(const gc_fuzzy *fuzzy, reader *from)
{
    fuzzy_small expected;
    const fuzzy_small *given = take(from, 1, sizeof *given);
    return given && gc_fuzzy_lay_out_small(fuzzy, &expected) && !__builtin_memcmp(given, &expected, sizeof expected);
}

bool gc_fuzzy_open_wide(gc_fuzzy *fuzzy, const void *table, size_t bytes)
{
    if (!table || (uintptr_t)table % sizeof(uint32_t))
        return false;
    reader from = {table, bytes};
    const fuzzy_header *header = take(&from, 1, sizeof *header);
    if (!header || !header_valid(header))
        return false;
    gc_fuzzy view = {.header = header, .inputs = header->inputs, .outputs = header->outputs};
    view.lines = take(&from, header->lines, sizeof *view.lines);
    view.pieces = take(&from, header->pieces, sizeof *view.pieces);
    view.nodes = take(&from, header->nodes, sizeof *view.nodes);
    view.rule_counts = take(&from, header->outputs, sizeof *view.rule_counts);
    view.rules = take(&from, 0, 0);
    if (!view.lines || !view.pieces || !view.nodes || !view.rule_counts)
        return false;
    view.cells = header->lines + header->nodes;
    if (!cells_valid(&view) || !rules_valid(&view, &from))
        return false;
    view.narrow = header->magic != GC_MAMDANI_MAGIC && gc_fuzzy_is_narrow(&view);
    if (header->magic == GC_FUZZY_SMALL_MAGIC) {
        if (!small_valid(&view, &from))
            return false;
        gc_cpu_path path = gc_cpu_choose();
        view.vectors = path == GC_CPU_AVX2 || path == GC_CPU_AVX512;
    }
    if (from.bytes)
        return false;
    *fuzzy = view;
    return true;
}

bool gc_fuzzy_open(gc_fuzzy *fuzzy, const void *table, size_t bytes)
{
    gc_fuzzy view;
    if (!gc_fuzzy_open_wide(&view, table, bytes) || view.cells > GC_FUZZY_STACK_CELLS)
        return false;
    *fuzzy = view;
    return true;
}
