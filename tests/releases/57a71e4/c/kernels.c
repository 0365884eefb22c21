/* Opens the table of each kernel, and prints its answers to rows of features.q12. */
#include <gaitctl/fuzzy.h>
#include <gaitctl/knn.h>
#include <gaitctl/linear.h>
#include <gaitctl/lstm.h>
#include <gaitctl/network.h>
#include <gaitctl/tree.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_WORDS = 1 << 16, ROWS = 3, ROW_STEP = 50 };

static int32_t table[MOST_WORDS], features[MOST_WORDS], scores[256];

static size_t load(const char *name, int32_t *words)
{
    FILE *file = fopen(name, "rb");
    if (!file)
        exit(2);
    size_t bytes = fread(words, 1, sizeof table, file);
    fclose(file);
    return bytes;
}

static void require(bool opened, const char *kernel)
{
    if (!opened) {
        fprintf(stderr, "%s refused its table\n", kernel);
        exit(1);
    }
}

static void show(const char *kernel, int32_t answer, int32_t count)
{
    printf("%s %d:", kernel, (int)answer);
    for (int32_t i = 0; i < count; i++)
        printf(" %d", (int)scores[i]);
    puts("");
}

static void run_linear(const char *name, bool pairwise, const int32_t *row)
{
    gc_linear linear;
    require(gc_linear_open(&linear, pairwise, table, load(name, table)), name);
    gc_linear_classify(&linear, row, scores);
    show(name, linear.inputs, linear.classes);
}

static void run_each(const int32_t *row)
{
    gc_knn knn;
    require(gc_knn_open(&knn, table, load("knn.table", table)), "knn");
    show("knn", gc_knn_classify(&knn, row, scores), knn.classes);

    gc_fuzzy fuzzy;
    require(gc_fuzzy_open(&fuzzy, table, load("fuzzy.table", table)), "fuzzy");
    show("fuzzy", gc_fuzzy_infer(&fuzzy, row, scores), (int32_t)fuzzy.outputs);

    gc_lstm lstm;
    require(gc_lstm_open(&lstm, table, load("lstm.table", table)), "lstm");
    show("lstm", gc_lstm_classify(&lstm, row, scores), lstm.classes);

    gc_tree tree;
    require(gc_tree_open(&tree, table, load("tree.table", table)), "tree");
    gc_tree_classify(&tree, row, scores);
    show("tree", tree.inputs, tree.classes);

    gc_network network;
    require(gc_network_open(&network, table, load("network.table", table) / 4), "network");
    gc_network_run(&network, row, scores);
    show("network", network.inputs, network.outputs);

    run_linear("lda.table", false, row);
    run_linear("svm.table", true, row);
}

int main(void)
{
    load("features.q12", features);
    for (int row = 0; row < ROWS; row++)
        run_each(features + row * ROW_STEP);
    return 0;
}
