/* emlearn's kNN as a step for tools/bare_metal.py. Its header comes from the installed package. */
#include <eml_neighbors.h>

#include "bench.h"

enum { MOST_POINTS = 512, MOST_INPUTS = 8 };

static int16_t points[MOST_POINTS * MOST_INPUTS], labels[MOST_POINTS];
static EmlNeighborsDistanceItem distances[MOST_POINTS];
static EmlNeighborsModel model;

static void narrow(const int32_t *row, int16_t *features)
{
    for (int axis = 0; axis < model.n_features; axis++)
        features[axis] = (int16_t)row[axis];
}

static size_t step(const int32_t *row, int32_t *answer)
{
    int16_t features[MOST_INPUTS], label = -1;
    narrow(row, features);
    eml_neighbors_predict(&model, features, model.n_features, distances, MOST_POINTS, &label);
    *answer = label;
    return 1;
}

/* The set-up is k. The table holds each point's coordinates, and then its class. */
__attribute__((noinline, used)) bench_step *bench_open(const bench_case *c)
{
    if (c->row_words > MOST_INPUTS)
        return NULL;
    model = (EmlNeighborsModel){.n_features = (uint16_t)c->row_words, .max_items = MOST_POINTS, .data = points,
                                .labels = labels, .k_neighbors = (int16_t)c->words[0]};
    for (uint32_t at = 0; at < c->table_words; at += c->row_words + 1) {
        const int32_t *point = bench_table(c) + at;
        int16_t features[MOST_INPUTS];
        narrow(point, features);
        if (eml_neighbors_add_item(&model, features, (int16_t)c->row_words, (int16_t)point[c->row_words]) != EmlOk)
            return NULL;
    }
    return step;
}

/* It is never started. */
int main(int count, char **arguments) { return count < 0 && bench_open((const void *)arguments); }
