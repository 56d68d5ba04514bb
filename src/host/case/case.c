#include "host/case/case.h"
#include "host/base/comm.h"
#include "host/base/file.h"
#include "host/case/yaml_tree.h"

#include <string.h>

enum { LARGEST_CASE = 1 << 24, DEEPEST_PATH = 16 };

static bw_status fill(bw_tree *tree, const char *path, const char *yaml, bw_case **result)
{
    BW_SCRATCH(scratch, tree->pool.context);
    bw_text content = {.pool = &scratch};
    bw_case *made = NULL;
    BW_NEW(&tree->pool, made, 1);
    *made = (bw_case){.tree = tree, .path = path ? bw_tree_keep(tree, path) : NULL, .holders = 1};
    BW_TRY(tree->status);
    if (path)
        BW_TRY(bw_read_file(path, LARGEST_CASE, &content));
    else
        bw_text_printf(&content, "%s", yaml ? yaml : "");
    BW_TRY(content.status);
    BW_TRY(bw_yaml_parse(&tree->root, path ? made->path : "case", true, &content));
    if (tree->root.kind != BW_MAP && tree->root.kind != BW_NULL)
        return BW_REFUSE(scratch.context, tree->root.place,
                         "a case is a map of keys such as `mesh:` and `time:`");
    tree->root.kind = BW_MAP;
    *result = made;
    return BW_OK;
}

bw_status bw_case_create(bw_context *context, const char *path, const char *yaml, bw_case **result)
{
    bw_tree *tree = NULL;
    bw_status status = bw_tree_create(context, &tree);
    status = bw_comm_settle(context, status == BW_OK ? fill(tree, path, yaml, result) : status);
    if (status != BW_OK) {
        bw_tree_destroy(tree);
        *result = NULL;
    }
    return status;
}

bw_case *bw_case_hold(const bw_case *description)
{
    bw_case *held = (bw_case *)description;
    held->holders++;
    return held;
}

void bw_case_release(bw_case *description)
{
    if (description && --description->holders == 0)
        bw_tree_destroy(description->tree);
}

/* A key below `mesh: a.msh` or `scheme: ruas` needs the long form of that value. */
static void open_up(bw_node *node)
{
    const char *inner = NULL;
    if (node->kind == BW_TEXT && (bw_equal(node->key, "mesh") || bw_equal(node->key, "scheme")))
        inner = node->key[0] == 'm' ? "file" : "name";
    else if (node->kind == BW_LIST && bw_equal(node->key, "velocity"))
        inner = "value";
    bw_node old = *node;
    *node = (bw_node){.kind = BW_MAP,
                      .key = old.key,
                      .text = "",
                      .place = old.place,
                      .key_place = old.key_place,
                      .next = old.next,
                      .tree = old.tree};
    bw_node *child = inner ? bw_add(node, inner, BW_NULL) : NULL;
    if (child) {
        old.key = child->key;
        old.next = NULL;
        *child = old;
    }
}

static bw_status descend(bw_node **node, const char *key, bw_place place)
{
    bw_context *context = (*node)->tree->pool.context;
    int64_t position = -1;
    if ((*node)->kind == BW_LIST && !*bw_scan_integer(key, &position)) {
        if (position < 0 || position >= (*node)->count)
            return BW_REFUSE(context, place, "the list has no item %s; they count from 0", key);
        *node = (bw_node *)bw_child_at(*node, (size_t)position);
        return BW_OK;
    }
    if ((*node)->kind != BW_MAP)
        open_up(*node);
    bw_node *child = bw_child(*node, key);
    if (!child && (child = bw_add(*node, key, BW_NULL)))
        child->place = child->key_place = place;
    *node = child;
    return child ? child->tree->status : BW_ERROR_MEMORY;
}

/* Finds the node at the end of the keys. Only the first node that gives way for them was there before, so
 * putting that one back undoes the rest. */
static bw_status reach(bw_node **node, char *const *key, int depth, bw_place place)
{
    bw_node *changed = NULL, before = {0};
    bw_status status = BW_OK;
    for (int k = 0; k < depth && status == BW_OK; k++) {
        bw_node *parent = *node;
        const bw_node old = *parent;
        status = descend(node, key[k], place);
        if (!changed && (parent->kind != old.kind || parent->count != old.count)) {
            changed = parent;
            before = old;
        }
    }
    if (status != BW_OK && changed) {
        *changed = before;
        if (changed->last)
            changed->last->next = NULL;
    }
    return status;
}

/* `steps`, `dt` and `cfl` exclude each other, so setting one replaces the file's choice. */
static void drop_other_step_choices(bw_node *time, const bw_node *chosen)
{
    static const char *const choices[] = {"steps", "dt", "cfl", NULL};
    if (!time || bw_child(time, chosen->key) != chosen || bw_find_name(chosen->key, choices) < 0 ||
        chosen->kind == BW_NULL)
        return;
    for (bw_node *other = time->first; other; other = other->next)
        if (other != chosen && bw_find_name(other->key, choices) >= 0 && other->place.line > 0)
            *other = (bw_node){.key = other->key, .text = "", .next = other->next, .tree = other->tree};
}

bw_status bw_case_replace(bw_case *description, const char *key_path, const char *yaml)
{
    bw_tree *tree = description->tree;
    BW_SCRATCH(scratch, tree->pool.context);
    bw_text label = {.pool = &tree->pool}, content = {.pool = &scratch}, path = {.pool = &scratch};
    bw_text_printf(&label, "--set %s", key_path);
    bw_text_printf(&content, "%s", yaml);
    bw_text_printf(&path, "%s", key_path);
    if (label.status != BW_OK || content.status != BW_OK || path.status != BW_OK)
        return BW_ERROR_MEMORY;
    bw_node value = {.key = "", .tree = tree}, *node = &tree->root;
    BW_TRY(bw_yaml_parse(&value, label.data, false, &content));
    char *key[DEEPEST_PATH];
    int depth = 0;
    for (char *rest = path.data; rest; depth++) {
        if (depth == DEEPEST_PATH)
            return BW_REFUSE(scratch.context, value.place, "the key has more than %d parts", DEEPEST_PATH);
        key[depth] = strsep(&rest, ".");
        if (!*key[depth])
            return BW_REFUSE(scratch.context, value.place, "the key is empty");
    }
    BW_TRY(reach(&node, key, depth, value.place));
    value.key = node->key;
    value.key_place = value.place;
    value.next = node->next;
    *node = value;
    drop_other_step_choices(bw_child(&tree->root, "time"), node);
    return BW_OK;
}
