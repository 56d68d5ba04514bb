/* The signs that a file is one piece of a partition, and so holds only a part of the domain. */
#include "host/formats/vtk/grid.h"

#include <string.h>

enum { MOST_LIST_BYTES = 1 << 24 };

/* Forgets *list unless it is a file that lists `piece` among others. */
static bw_status check_list(bw_pool *pool, const char *piece, const char **list)
{
    bw_text content = {.pool = pool};
    const bw_status status =
        bw_file_exists(*list) ? bw_read_file(*list, MOST_LIST_BYTES, &content) : BW_ERROR_INPUT;
    const char *first = status == BW_OK ? strstr(content.data, "<Piece") : NULL;
    if (!first || !strstr(first + 1, "<Piece") || !strstr(first, piece))
        *list = NULL;
    return status == BW_ERROR_INPUT ? BW_OK : status;
}

/* Writers list NAME_3.vtu or NAME.3.vtu in NAME.pvtu, beside it or one folder up. */
static bw_status find_list(bw_pool *pool, const char *path, const char **list)
{
    const char *name = bw_base_name(path), *ending = strrchr(name, '.'), *number = ending;
    while (number && number > name + 1 && bw_is_digit(number[-1]))
        number--;
    for (int up = 0; up < 2 && number != ending && !*list; up++) {
        char candidate[PATH_MAX];
        bw_format(candidate, sizeof candidate, "%s%.*s.p%s", up ? "../" : "", (int)(number - 1 - name), name,
                  ending + 1);
        *list = bw_path_beside(pool, path, candidate);
        BW_TRY(*list ? check_list(pool, name, list) : BW_ERROR_MEMORY);
    }
    return BW_OK;
}

bw_status bw_vtk_warn_of_one_piece(const bw_vtk_grid *grid, const char *path)
{
    BW_SCRATCH(scratch, grid->pool->context);
    const char *list = NULL, *sign = grid->has_ghosts && grid->piece_count == 1 ? "it has ghost cells" : NULL;
    for (int k = 0; k < grid->block_count; k++)
        if (strncmp(grid->block[k], "procBoundary", strlen("procBoundary")) == 0)
            sign = "it has a processor patch";
    BW_TRY(find_list(&scratch, path, &list));
    if (sign || list)
        bw_warn(scratch.context, BW_IN_FILE(path),
                "%s, so it is one piece of a partition, and the rest of the domain is missing; give %s",
                sign ? sign : "a parallel file lists it",
                list ? list : "the file that has all the pieces, such as a .pvtu");
    return BW_OK;
}
