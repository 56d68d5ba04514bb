#include "host/case/compare.h"
#include "host/base/comm.h"
#include "host/base/file.h"

#include <string.h>
#include <sys/stat.h>

enum { READ_AT_ONCE = 1 << 16 };

static bool is_path(const bw_node *node, const bw_node *parent)
{
    const bool at_top = parent == &node->tree->root;
    return node->kind == BW_TEXT && !bw_equal(parent->key, "define") &&
           (at_top ? bw_equal(node->key, "mesh")
                   : bw_equal(node->key, "file") || bw_equal(node->key, "table"));
}

/* ---- The keys ---- */

/* A listing has, for each value, its path of keys and its text, each ended by a NUL. Two empty texts end it.
 */
static void list_values(const bw_node *parent, const char *path, bw_text *listing)
{
    int position = 0;
    BW_EACH (node, parent) {
        char own[BW_MESSAGE_SIZE / 4];
        if (parent->kind == BW_LIST)
            bw_format(own, sizeof own, "%s.%d", path, position++);
        else
            bw_format(own, sizeof own, "%s%s%s", path, *path ? "." : "", *node->key ? node->key : "''");
        if (node->kind == BW_TEXT) {
            const char *text = is_path(node, parent) ? "a file" : node->text;
            bw_text_append(listing, own, strlen(own) + 1);
            bw_text_append(listing, text, strlen(text) + 1);
        }
        list_values(node, own, listing);
    }
}

static const char *after(const char *text)
{
    return text + strlen(text) + 1;
}

static const char *value_in(const char *listing, const char *path)
{
    while (*listing && !bw_equal(listing, path))
        listing = after(after(listing));
    return *listing ? after(listing) : "not given";
}

static bw_status compare_listings(const bw_case *description, const char *mine, const char *first)
{
    bw_context *context = description->tree->pool.context;
    for (; bw_equal(mine, first) && bw_equal(after(mine), after(first)); first = after(after(first))) {
        if (!*mine)
            return BW_OK;
        mine = after(after(mine));
    }
    const char *path = *mine && !bw_equal(after(mine), value_in(first, mine)) ? mine : first;
    if (bw_equal(value_in(mine, path), value_in(first, path)))
        return BW_REFUSE(context, BW_IN_FILE(description->path),
                         "the ranks were given different cases: rank %d has `%s` where rank 0 has `%s`; the "
                         "keys must be in one order",
                         bw_rank(context), mine, first);
    return BW_REFUSE(context, BW_IN_FILE(description->path),
                     "the ranks were given different cases: `%s` is %.200s on rank %d, but %.200s on rank 0",
                     path, value_in(mine, path), bw_rank(context), value_in(first, path));
}

static bw_status compare_keys(const bw_case *description)
{
    BW_SCRATCH(scratch, description->tree->pool.context);
    bw_text mine = {.pool = &scratch};
    char *first = NULL;
    list_values(&description->tree->root, "", &mine);
    bw_text_append(&mine, "\0", 2);
    BW_TRY(mine.status);
    size_t size = mine.size;
    BW_TRY(bw_comm_broadcast(scratch.context, 0, &size, sizeof size));
    BW_NEW(&scratch, first, size);
    if (bw_rank(scratch.context) == 0)
        memcpy(first, mine.data, size);
    BW_TRY(bw_comm_broadcast(scratch.context, 0, first, size));
    return compare_listings(description, mine.data, first);
}

/* ---- The files ---- */

static bw_status hash_file(bw_pool *pool, const char *path, uint64_t *hash)
{
    char *bytes = NULL;
    BW_NEW(pool, bytes, READ_AT_ONCE);
    FILE *stream = fopen(path, "rbe");
    if (!stream)
        return BW_REFUSE(pool->context, BW_IN_FILE(path), "rank %d cannot read it", bw_rank(pool->context));
    for (size_t got = READ_AT_ONCE; got == READ_AT_ONCE;) {
        got = fread(bytes, 1, READ_AT_ONCE, stream);
        *hash = bw_hash_bytes(*hash, bytes, got);
    }
    (void)fclose(stream);
    return BW_OK;
}

/* As a rule all ranks see one file, and then none reads it here. Those that see another read theirs. */
static bw_status compare_file(const bw_case *description, const bw_node *node, const char *what)
{
    BW_SCRATCH(scratch, description->tree->pool.context);
    const char *path = bw_path_beside(&scratch, description->path, node->text);
    struct stat about = {0};
    if (!path)
        return BW_ERROR_MEMORY;
    if (stat(path, &about) != 0)
        return BW_REFUSE(scratch.context, node->place, "cannot open %s: no such file on rank %d", path,
                         bw_rank(scratch.context));
    const int64_t mine[] = {(int64_t)about.st_ino, about.st_size, about.st_ctim.tv_sec,
                            about.st_ctim.tv_nsec};
    int64_t first[BW_COUNT(mine)];
    memcpy(first, mine, sizeof mine);
    BW_TRY(bw_comm_broadcast(scratch.context, 0, first, sizeof first));
    const bool another = memcmp(first, mine, sizeof mine) != 0;
    double any = another;
    uint64_t hash = 0;
    BW_TRY(bw_comm_reduce(scratch.context, BW_GREATEST, &any, 1));
    if (any != 0 && S_ISREG(about.st_mode) && (another || bw_rank(scratch.context) == 0))
        BW_TRY(hash_file(&scratch, path, &hash));
    uint64_t first_hash = hash;
    BW_TRY(bw_comm_broadcast(scratch.context, 0, &first_hash, sizeof first_hash));
    return bw_comm_expect(scratch.context, another ? hash : first_hash, BW_IN_FILE(path), what);
}

static bw_status compare_files(const bw_case *description, const bw_node *parent)
{
    BW_EACH (node, parent) {
        if (is_path(node, parent) && bw_equal(node->key, "table"))
            BW_TRY(compare_file(description, node, "tables"));
        else if (is_path(node, parent) && (bw_equal(node->key, "mesh") || bw_equal(parent->key, "mesh")))
            BW_TRY(compare_file(description, node, "mesh files"));
        BW_TRY(compare_files(description, node));
    }
    return BW_OK;
}

bw_status bw_case_compare_ranks(const bw_case *description)
{
    bw_context *context = description->tree->pool.context;
    if (!context->comm)
        return BW_OK;
    BW_TRY(compare_keys(description));
    BW_TRY(bw_comm_expect(context, bw_hash_given(&description->given), BW_NOWHERE, "meshes in arrays"));
    return compare_files(description, &description->tree->root);
}
