#include "host/case/keys.h"
#include "host/base/file.h"

const bw_node *bw_given(const bw_node *map, const char *key)
{
    const bw_node *child = bw_child(map, key);
    return child && child->kind != BW_NULL ? child : NULL;
}

static bw_status refuse_name(const bw_node *node, bw_place place, const char *what, const char *name,
                             const char *const *known)
{
    BW_SCRATCH(scratch, node->tree->pool.context);
    bw_text list = {.pool = &scratch};
    for (const char *const *each = known; *each; each++)
        bw_text_list(&list, *each);
    return BW_REFUSE(scratch.context, place, "unknown %s \"%s\"%s (known: %s)", what, name,
                     bw_suggestion(name, known).text, bw_text_or(&list, ""));
}

bw_status bw_check_keys(const bw_node *map, const char *const *known)
{
    if (map->kind != BW_MAP)
        return BW_BAD(map, "%s must be a map, such as {%s: ...}", map->key, known[0]);
    BW_EACH (child, map) {
        if (bw_find_name(child->key, known) < 0)
            return refuse_name(map, child->key_place, "key", child->key, known);
        if (child->kind == BW_NULL && child->place.line > 0) /* --set KEY= unsets a key on purpose */
            bw_warn(map->tree->pool.context, child->place, "\"%s\" has no value, so it counts as absent",
                    child->key);
    }
    return BW_OK;
}

bw_status bw_read_one_of(const bw_node *map, const char *const *keys, int *which)
{
    *which = -1;
    for (int k = 0; keys[k]; k++) {
        const bw_node *child = bw_given(map, keys[k]);
        if (child && *which >= 0)
            return BW_BAD(child, "%s takes either \"%s\" or \"%s\", not both", map->key, keys[*which],
                          keys[k]);
        *which = child ? k : *which;
    }
    return BW_OK;
}

bw_status bw_read_choice(const bw_node *node, const char *const *choices, int *choice)
{
    if (!node)
        return BW_OK;
    *choice = bw_find_name(node->text, choices);
    return *choice >= 0 ? BW_OK
                        : refuse_name(node, node->place, bw_equal(node->key, "name") ? "scheme" : node->key,
                                      node->text, choices);
}

bw_status bw_read_truth(const bw_node *node, bool *truth)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on"};
    for (int k = 0; node && k < BW_COUNT(words); k++)
        if (bw_equal_but_for_case(node->text, words[k])) {
            *truth = k % 2;
            return BW_OK;
        }
    return node ? BW_BAD(node, "%s must be true or false, not \"%s\"", node->key, node->text) : BW_OK;
}

bw_status bw_read_positive(bw_problem *problem, const bw_node *node, double *value)
{
    if (!node)
        return BW_OK;
    BW_TRY(bw_expr_parse_number(&problem->scope, node, value));
    return *value > 0 ? BW_OK : BW_BAD(node, "%s must be positive, not %g", node->key, *value);
}

bw_status bw_read_whole(bw_problem *problem, const bw_node *node, double least, double most, double *value)
{
    if (!node)
        return BW_OK;
    BW_TRY(bw_expr_parse_number(&problem->scope, node, value));
    if (*value >= least && *value <= most && *value == floor(*value))
        return BW_OK;
    return BW_BAD(node, "%s must be a whole number from %.0f to %.0f, not %s",
                  *node->key ? node->key : "this", least, most, node->text);
}

bw_status bw_check_list(const bw_node *node, const char *what, int least, int most)
{
    if (node->kind == BW_LIST && node->count >= least && node->count <= most)
        return BW_OK;
    char wanted[32];
    bw_format(wanted, sizeof wanted, least == most ? "%d" : "%d to %d", least, most);
    if (node->kind != BW_LIST)
        return BW_BAD(node, "%s must be a list of %s values, in [ ]", what, wanted);
    return BW_BAD(node, "%s takes %s values, not %d%s", what, wanted, node->count,
                  node->count > most ? " (a decimal comma must be written as a point)" : "");
}

bw_status bw_read_path(bw_problem *problem, const bw_node *node, const char **path)
{
    if (node->kind != BW_TEXT || !*node->text)
        return BW_BAD(node, "%s must be a file's path", node->key);
    *path = bw_path_beside(problem->pool, problem->path, node->text);
    if (!*path)
        return BW_ERROR_MEMORY;
    return bw_file_exists(*path) ? BW_OK : BW_BAD(node, "cannot open %s: no such file", *path);
}
