/* Where things are in a case: its times, its processors' folders, and its mesh. */
#include "host/formats/openfoam/case.h"
#include "host/formats/openfoam/openfoam.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { MOST_PIECES = 65536 };

static bool is_folder(const char *path)
{
    struct stat about;
    return stat(path, &about) == 0 && S_ISDIR(about.st_mode);
}

/* ADIOS2's files are folders too. */
bool bw_foam_recognises(const char *path)
{
    return is_folder(path) && !bw_ends_with(path, ".bp");
}

const char *bw_foam_join_path(bw_pool *pool, const char *a, const char *b)
{
    bw_text path = {.pool = pool};
    bw_text_printf(&path, "%s/%s", a, b);
    return path.status == BW_OK ? path.data : NULL;
}

/* Without a closing slash. */
static const char *root_of(bw_pool *pool, const char *path)
{
    size_t length = is_folder(path) ? strlen(path) : (size_t)(bw_base_name(path) - path);
    while (length > 1 && path[length - 1] == '/')
        length--;
    return length > 0 ? bw_copy_text(pool, path, length) : ".";
}

bool bw_foam_is_case(const bw_foam_case *foam, const char *path)
{
    struct stat own, other;
    const char *root =
        path && (is_folder(path) || bw_ends_with(path, ".foam") || bw_ends_with(path, ".OpenFOAM"))
            ? root_of(foam->pool, path)
            : NULL;
    return root && stat(root, &other) == 0 && stat(foam->root, &own) == 0 && own.st_dev == other.st_dev &&
           own.st_ino == other.st_ino;
}

typedef struct {
    const char **name;
    int count;
} listing;

static int compare_names(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static bw_status list_open_folder(bw_pool *pool, DIR *folder, listing *l)
{
    for (const struct dirent *entry = NULL; (entry = readdir(folder));) { /* NOLINT(concurrency-mt-unsafe) */
        if (entry->d_name[0] == '.')
            continue;
        BW_RESERVE(pool, l->name, l->count + 1);
        l->name[l->count] = bw_copy_text(pool, entry->d_name, strlen(entry->d_name));
        if (!l->name[l->count++])
            return BW_ERROR_MEMORY;
    }
    if (l->count > 0)
        qsort((void *)l->name, (size_t)l->count, sizeof *l->name, compare_names);
    return BW_OK;
}

static bw_status list_folder(bw_pool *pool, const char *path, listing *l)
{
    *l = (listing){0};
    if (!path)
        return BW_ERROR_MEMORY;
    DIR *folder = opendir(path);
    if (!folder)
        return BW_REFUSE(pool->context, BW_IN_FILE(path), "cannot open it: %s", strerror(errno));
    const bw_status status = list_open_folder(pool, folder, l);
    closedir(folder);
    return status;
}

static int compare_times(const void *a, const void *b)
{
    const bw_foam_time *p = a, *q = b;
    return p->time != q->time ? (p->time > q->time) - (p->time < q->time) : strcmp(p->name, q->name);
}

static bool holds(const char *folder, const char *within, const char *name)
{
    char path[PATH_MAX];
    bw_format(path, sizeof path, "%s/%s/polyMesh/%s", folder, within, name);
    if (bw_file_exists(path))
        return true;
    bw_format(path, sizeof path, "%s/%s/polyMesh/%s.gz", folder, within, name);
    return bw_file_exists(path);
}

/* Makes `foam` a case of one piece, in `folder`. */
static bw_status look_into(const char *folder, bw_foam_case *foam)
{
    listing l;
    BW_TRY(list_folder(foam->pool, folder, &l));
    BW_NEW(foam->pool, foam->time, l.count);
    BW_NEW(foam->pool, foam->piece, 1);
    foam->piece->folder = folder;
    foam->piece_count = 1;
    for (int k = 0; k < l.count; k++) {
        bw_foam_time *time = &foam->time[foam->time_count];
        time->name = l.name[k];
        foam->time_count += !*bw_scan_double(time->name, &time->time) && isfinite(time->time);
    }
    qsort(foam->time, (size_t)foam->time_count, sizeof *foam->time, compare_times);
    foam->mesh_time = foam->time_count - 1;
    while (foam->mesh_time >= 0 && !holds(folder, foam->time[foam->mesh_time].name, "points"))
        foam->mesh_time--;
    return BW_OK;
}

static bool has_mesh(const bw_foam_case *foam)
{
    return foam->mesh_time >= 0 || holds(foam->piece->folder, "constant", "points");
}

static double last_time(const bw_foam_case *foam)
{
    return foam->time_count > 0 ? foam->time[foam->time_count - 1].time : -HUGE_VAL;
}

/* Whether the processors have results that have not been reconstructed, or a mesh that was made there. */
static bool is_ahead(const bw_foam_case *parts, const bw_foam_case *whole)
{
    const char *folder = parts->piece->folder;
    if (!has_mesh(parts) || !has_mesh(whole))
        return has_mesh(parts);
    if (last_time(parts) != last_time(whole))
        return last_time(parts) > last_time(whole);
    return parts->time_count > whole->time_count ||
           (holds(folder, "constant", "cellLevel") && !holds(whole->root, "constant", "cellLevel"));
}

static bw_status add_processors(bw_foam_case *foam)
{
    for (; foam->piece_count < MOST_PIECES; foam->piece_count++) {
        bw_text folder = {.pool = foam->pool};
        bw_text_printf(&folder, "%s/processor%d", foam->root, foam->piece_count);
        BW_TRY(folder.status);
        if (!is_folder(folder.data))
            break;
        BW_RESERVE(foam->pool, foam->piece, foam->piece_count + 1);
        foam->piece[foam->piece_count] = (bw_foam_piece){folder.data};
    }
    return BW_OK;
}

static bw_status refuse_without_mesh(const bw_foam_case *foam)
{
    const char *constant = bw_foam_join_path(foam->pool, foam->root, "constant");
    listing l = {0};
    if (!constant || is_folder(constant))
        BW_TRY(list_folder(foam->pool, constant, &l));
    for (int k = 0; k < l.count; k++)
        if (holds(constant, l.name[k], "points"))
            return BW_REFUSE(foam->pool->context, BW_IN_FILE(foam->root),
                             "it is an OpenFOAM case of several regions, such as \"%s\", which are not read; "
                             "export one with `foamToVTK -region`",
                             l.name[k]);
    return BW_REFUSE(
        foam->pool->context, BW_IN_FILE(foam->root),
        "it is a directory, but not an OpenFOAM case with a mesh: it has no constant/polyMesh/points%s",
        l.count > 0 || bw_foam_path(foam->pool, foam->root, "system")
            ? "; run blockMesh, or the case's other mesher"
            : "");
}

bw_status bw_foam_find_folders(bw_pool *pool, const char *path, bw_foam_case *foam)
{
    listing l;
    if (!bw_file_exists(path))
        return BW_REFUSE(pool->context, BW_IN_FILE(path), "cannot open it: %s", strerror(errno));
    *foam = (bw_foam_case){pool, root_of(pool, path)};
    BW_TRY(list_folder(pool, foam->root, &l));
    BW_TRY(look_into(foam->root, foam));
    for (int k = 0; k < l.count; k++) {
        const bool collated = strncmp(l.name[k], "processors", strlen("processors")) == 0 &&
                              bw_is_digit(l.name[k][strlen("processors")]);
        bw_foam_case parts = {pool, foam->root};
        if (!collated && !bw_equal(l.name[k], "processor0"))
            continue;
        BW_TRY(look_into(bw_foam_join_path(pool, foam->root, l.name[k]), &parts));
        if (!is_ahead(&parts, foam))
            continue;
        if (collated)
            return BW_REFUSE(pool->context, BW_IN_FILE(parts.piece->folder),
                             "collated files are not read; run reconstructPar");
        *foam = parts;
        BW_TRY(add_processors(foam));
    }
    return has_mesh(foam) ? BW_OK : refuse_without_mesh(foam);
}

bw_status bw_foam_open_mesh_file(bw_pool *pool, const bw_foam_case *foam, const bw_foam_piece *piece,
                                 const char *name, bool needed, bw_foam_cursor *cursor)
{
    /* A time that has faces has a whole mesh, so nothing is taken from before it. */
    int time = foam->mesh_time;
    while (time >= 0 && !holds(piece->folder, foam->time[time].name, name) &&
           !holds(piece->folder, foam->time[time].name, "faces"))
        time--;
    const char *within = time < 0 ? "constant" : foam->time[time].name;
    bw_text folder = {.pool = foam->pool};
    bw_text_printf(&folder, "%s/%s/polyMesh", piece->folder, within);
    BW_TRY(folder.status);
    *cursor = (bw_foam_cursor){0};
    return needed || holds(piece->folder, within, name)
               ? bw_foam_open(pool, foam->root, folder.data, name, cursor)
               : BW_OK;
}

void bw_foam_list_fields(const bw_foam_case *foam, int time, bw_text *list)
{
    listing l;
    const char *folder = bw_foam_join_path(list->pool, foam->piece->folder, foam->time[time].name);
    if (list_folder(list->pool, folder, &l) != BW_OK)
        return;
    for (int k = 0; k < l.count; k++) {
        const char *path = bw_foam_join_path(list->pool, folder, l.name[k]);
        const char *name =
            bw_copy_text(list->pool, l.name[k], strlen(l.name[k]) - (bw_ends_with(l.name[k], ".gz") ? 3 : 0));
        if (path && name && !is_folder(path))
            bw_text_list(list, name);
    }
}
