#include "host/base/tree.h"

#include <string.h>

bw_status bw_tree_create(bw_context *context, bw_tree **tree)
{
    bw_pool pool = {.context = context};
    BW_NEW(&pool, *tree, 1);
    **tree = (bw_tree){.pool = pool, .root = {.kind = BW_MAP, .key = "", .text = "", .tree = *tree}};
    return BW_OK;
}

const char *bw_tree_keep(bw_tree *tree, const char *text)
{
    if (!text || !*text)
        return "";
    const char *copy = bw_copy_text(&tree->pool, text, strlen(text));
    if (!copy)
        tree->status = BW_ERROR_MEMORY;
    return copy ? copy : "";
}

bw_node *bw_add(bw_node *parent, const char *key, bw_node_kind kind)
{
    if (!parent)
        return NULL;
    bw_tree *tree = parent->tree;
    bw_node *node = bw_allocate(&tree->pool, 1, sizeof *node);
    if (!node) {
        tree->status = BW_ERROR_MEMORY;
        return NULL;
    }
    *node = (bw_node){.kind = kind, .key = bw_tree_keep(tree, key), .text = "", .tree = tree};
    *(parent->last ? &parent->last->next : &parent->first) = node;
    parent->last = node;
    parent->count++;
    return node;
}

bw_node *bw_add_text(bw_node *parent, const char *key, const char *text)
{
    bw_node *node = bw_add(parent, key, BW_TEXT);
    if (node)
        node->text = bw_tree_keep(node->tree, text);
    return node;
}

void bw_add_number(bw_node *parent, const char *key, double number)
{
    bw_node *node = bw_add(parent, key, BW_NUMBER);
    if (node)
        node->number = number;
}

void bw_add_truth(bw_node *parent, const char *key, bool truth)
{
    bw_node *node = bw_add(parent, key, BW_TRUTH);
    if (node)
        node->number = truth;
}

void bw_add_point(bw_node *parent, const char *key, const double point[3])
{
    bw_node *list = bw_add(parent, key, BW_LIST);
    for (int c = 0; c < 3; c++)
        bw_add_number(list, NULL, point[c]);
}

void bw_add_warnings(bw_node *parent, const bw_warnings *warnings)
{
    bw_node *list = bw_add(parent, "warnings", BW_LIST);
    for (int i = 0; i < warnings->count; i++)
        bw_add_text(list, NULL, warnings->text[i]);
}

bw_node *bw_child(const bw_node *map, const char *key)
{
    for (bw_node *child = map && map->kind == BW_MAP ? map->first : NULL; child; child = child->next)
        if (bw_equal(child->key, key))
            return child;
    return NULL;
}

const bw_node *bw_child_at(const bw_node *parent, size_t index)
{
    const bw_node *child = parent ? parent->first : NULL;
    for (; child && index > 0; index--)
        child = child->next;
    return child;
}

const bw_node *bw_node_at_path(const bw_node *node, const char *path)
{
    if (!node || !*path)
        return node;
    /* Keys may hold dots themselves, so every key that starts the path is tried. */
    BW_EACH (child, node) {
        const size_t length = strlen(child->key);
        if (strncmp(child->key, path, length) != 0 || (path[length] && path[length] != '.'))
            continue;
        const bw_node *found = bw_node_at_path(child, path + length + (path[length] == '.'));
        if (found)
            return found;
    }
    return NULL;
}

void bw_tree_destroy(bw_tree *tree)
{
    if (tree)
        bw_pool_clear(&tree->pool);
}
