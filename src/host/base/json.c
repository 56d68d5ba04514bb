/* Trees as JSON. */
#include "host/base/tree.h"

enum { SPREAD_DEPTH = 1 }; /* deeper containers stay on one line */

static void write_string(bw_text *json, const char *text)
{
    bw_text_append(json, "\"", 1);
    while (*text) {
        const int length = bw_utf8_length(text);
        if (length == 0)
            bw_text_printf(json, "\\ufffd");
        else if (*text == '"' || *text == '\\')
            bw_text_printf(json, "\\%c", *text);
        else if ((unsigned char)*text < ' ')
            bw_text_printf(json, "\\u%04x", (unsigned)*text);
        else
            bw_text_append(json, text, (size_t)length);
        text += length > 0 ? length : 1;
    }
    bw_text_append(json, "\"", 1);
}

static void write_node(bw_text *json, const bw_node *node, int depth)
{
    if (node->kind == BW_TEXT) {
        write_string(json, node->text);
    } else if (node->kind == BW_TRUTH) {
        bw_text_printf(json, "%s", node->number != 0 ? "true" : "false");
    } else if (node->kind == BW_NUMBER || node->kind == BW_NULL) {
        const bool present = node->kind == BW_NUMBER && isfinite(node->number);
        bw_text_printf(json, "%s", present ? bw_exact(node->number).text : "null");
    } else {
        const bool map = node->kind == BW_MAP, spread = depth <= SPREAD_DEPTH && node->first;
        bw_text_append(json, map ? "{" : "[", 1);
        BW_EACH (child, node) {
            if (spread)
                bw_text_printf(json, "\n%*s", 2 * depth + 2, "");
            if (map) {
                write_string(json, child->key);
                bw_text_append(json, ": ", 2);
            }
            write_node(json, child, depth + 1);
            if (child->next)
                bw_text_append(json, ", ", spread ? 1 : 2);
        }
        if (spread)
            bw_text_printf(json, "\n%*s", 2 * depth, "");
        bw_text_append(json, map ? "}" : "]", 1);
    }
}

bw_status bw_tree_finish(bw_tree *tree, bw_status status, bw_report **report)
{
    bw_text json = {.pool = &tree->pool, .status = status != BW_OK ? status : tree->status};
    write_node(&json, &tree->root, 0);
    bw_text_append(&json, "\n", 1);
    tree->json = json.data;
    *report = json.status == BW_OK ? &tree->root : NULL;
    if (json.status != BW_OK)
        bw_tree_destroy(tree);
    return json.status;
}
