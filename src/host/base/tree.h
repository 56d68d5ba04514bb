/* Trees of named values. A parsed case file is one, and so is a report. */
#pragma once

#include "host/base/text.h"

typedef enum { BW_NULL, BW_TEXT, BW_NUMBER, BW_TRUTH, BW_LIST, BW_MAP } bw_node_kind;

typedef struct bw_report bw_node;
struct bw_report {
    bw_node_kind kind;
    const char *key, *text;
    double number;
    bw_place place, key_place;
    bw_node *first, *last, *next;
    int count;
    struct bw_tree *tree;
};

/* Adding to a NULL parent does nothing, and a failed allocation stays in `status`, so a tree is built
 * without a check after each call. */
typedef struct bw_tree {
    bw_pool pool;
    bw_node root;
    bw_status status;
    const char *json;
} bw_tree;

#define BW_EACH(child, parent) for (const bw_node *child = (parent)->first; (child); (child) = (child)->next)

/* The root is an empty map. The tree lives in its own pool. */
bw_status bw_tree_create(bw_context *context, bw_tree **tree);
/* Accepts NULL. */
void bw_tree_destroy(bw_tree *tree);
bw_node *bw_add(bw_node *parent, const char *key, bw_node_kind kind);
bw_node *bw_add_text(bw_node *parent, const char *key, const char *text);
void bw_add_number(bw_node *parent, const char *key, double number);
void bw_add_truth(bw_node *parent, const char *key, bool truth);
void bw_add_point(bw_node *parent, const char *key, const double point[3]);
void bw_add_warnings(bw_node *parent, const bw_warnings *warnings);
/* Copies text into the tree; "" if memory ran out. */
const char *bw_tree_keep(bw_tree *tree, const char *text);

/* These three accept NULL, and give NULL where there is no such node. A path is keys joined by dots. */
bw_node *bw_child(const bw_node *map, const char *key);
const bw_node *bw_child_at(const bw_node *parent, size_t index);
const bw_node *bw_node_at_path(const bw_node *node, const char *path);

/* Writes the tree's JSON and hands it over as a report; or destroys it, if `status` or its own is bad. */
bw_status bw_tree_finish(bw_tree *tree, bw_status status, bw_report **report);
