/* A run never destroys another case's results, or a checkpoint, unasked. A hidden file says whose
 * they are. */
#include "host/results/outputs.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#define OWNER_NAME ".barywind-case"

static bool holds(const bw_outputs *outputs, const char *name)
{
    return faccessat(outputs->lock, name, F_OK, 0) == 0;
}

/* A case file is known by its path, so that it may be edited and run again; any other case by its hash. */
static void identify(const bw_simulation *s, char *identity)
{
    if (!s->problem.path || !realpath(s->problem.path, identity))
        bw_format(identity, PATH_MAX, "a program's case %016" PRIx64, s->problem_hash);
}

static bw_status check_owner(const bw_outputs *outputs, bool is_default)
{
    BW_SCRATCH(scratch, outputs->pool.context);
    char identity[PATH_MAX], path[PATH_MAX];
    bw_text owner = {.pool = &scratch};
    identify(outputs->simulation, identity);
    bw_format(path, sizeof path, "%s/" OWNER_NAME, outputs->directory);
    if (holds(outputs, OWNER_NAME))
        BW_TRY(bw_read_bytes(path, PATH_MAX, &owner));
    const char *other = bw_text_or(&owner, "another program");
    /* CASE.out moves with its case file. */
    if (bw_equal(other, identity) ||
        (is_default && !bw_file_exists(other) && bw_equal(bw_base_name(other), bw_base_name(identity))))
        return BW_OK;
    if (!holds(outputs, "summary.json") && !holds(outputs, "history.csv") && !bw_holds_figures(outputs->lock))
        return BW_OK;
    return BW_REFUSE(scratch.context, BW_IN_FILE(outputs->directory),
                     "it holds the results of %s; choose another directory with --out, or pass --overwrite",
                     other);
}

static bw_status claim(bw_outputs *outputs, unsigned flags, bool is_default)
{
    bw_context *context = outputs->pool.context;
    const bw_place place = BW_IN_FILE(outputs->directory);
    if (!(flags & BW_RUN_RESUME))
        BW_TRY(bw_make_directories(context, outputs->directory));
    outputs->lock = open(outputs->directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if ((flags & BW_RUN_RESUME) && !holds(outputs, BW_CHECKPOINT_NAME))
        return BW_REFUSE(
            context, place,
            "there is no checkpoint here to resume from; run without --resume to start at t = 0");
    if (outputs->lock < 0)
        return BW_FAIL(context, BW_ERROR_RUN, "cannot open %s: %s", outputs->directory, strerror(errno));
    if (flock(outputs->lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return BW_REFUSE(context, place, "another run is writing here; choose another directory with --out");
    if (flags & (BW_RUN_RESUME | BW_RUN_OVERWRITE))
        return BW_OK;
    if (holds(outputs, BW_CHECKPOINT_NAME))
        return BW_REFUSE(
            context, place,
            "it holds a checkpoint; pass --resume to go on from it, or --overwrite to start again");
    return check_owner(outputs, is_default);
}

static bw_status choose_format(bw_outputs *outputs)
{
    const bw_simulation *s = outputs->simulation;
    const bool solid = s->mesh.dimension == 3;
    if (!s->problem.output.ugrid)
        return BW_OK;
    outputs->frame_format = bw_format_named("ugrid");
    if (!s->problem.output.fields || (!solid && s->survey.low[2] == s->survey.high[2]))
        return BW_OK;
    return BW_REFUSE(
        s->pool.context, s->problem.mesh.place,
        "`format: ugrid` is for meshes in the plane of x and y, and this one %s; use `format: vtk`",
        solid ? "is 3D" : "varies in z");
}

bw_status bw_directory_claim(bw_outputs *outputs, unsigned flags)
{
    bw_simulation *s = outputs->simulation;
    const char *path = s->problem.path, *dot = path ? strrchr(bw_base_name(path), '.') : NULL;
    bw_text usual = {.pool = &s->pool};
    BW_TRY(choose_format(outputs));
    if (!outputs->directory && !path)
        return BW_REFUSE(s->pool.context, BW_NOWHERE,
                         "a case that is not from a file needs an output directory");
    if (outputs->directory)
        bw_text_printf(&usual, "%s", outputs->directory);
    else
        bw_text_printf(&usual, "%.*s.out",
                       (int)(dot && dot > bw_base_name(path) ? (size_t)(dot - path) : strlen(path)), path);
    BW_TRY(usual.status);
    const bool is_default = !outputs->directory;
    outputs->directory = usual.data;
    if (bw_rank(s->pool.context) == 0)
        BW_TRY(claim(outputs, flags, is_default));
    return bw_comm_agree(s->pool.context);
}

/* Only the present case's, since any other such file may be the user's own. */
static bool is_species_picture(const bw_outputs *outputs, const char *name)
{
    const bw_problem *problem = &outputs->simulation->problem;
    const bw_file_format *format = outputs->picture_format;
    bool found = false;
    for (int k = 0; k < problem->species_count && problem->names_species; k++)
        found |= bw_equal(name, bw_file_for(format->picture_name, problem->species[k].name).text) ||
                 bw_equal(name, bw_file_for(format->plot_name, problem->species[k].name).text);
    return found;
}

static bool is_outdated(const bw_outputs *outputs, const char *name, bool keep_checkpoint)
{
    char whole[NAME_MAX + 1] = "";
    const bool partial =
        name[0] == '.' && bw_ends_with(name, BW_PARTIAL_SUFFIX) && strlen(name) > strlen(BW_PARTIAL_SUFFIX);
    if (partial)
        bw_format(whole, sizeof whole, "%.*s", (int)(strlen(name) - 1 - strlen(BW_PARTIAL_SUFFIX)), name + 1);
    name = partial ? whole : name;
    const bw_output_role role = bw_output_role_of(name);
    const bool needed_to_resume = role.is_index || bw_equal(name, "history.csv") ||
                                  bw_equal(name, BW_RATES_NAME) || bw_equal(name, BW_CHECKPOINT_NAME);
    return role.is_picture || is_species_picture(outputs, name) || bw_equal(name, "summary.json") ||
           (needed_to_resume && (partial || !keep_checkpoint)) ||
           role.frame >= (partial ? 0 : outputs->frame_count);
}

/* The frames that a checkpoint counts must be in the format of those that are to follow them. */
static bw_status keep_frames(const bw_outputs *outputs)
{
    bw_context *context = outputs->pool.context;
    const char *name = bw_format_named("ugrid")->index_name;
    const bool ugrid = outputs->simulation->problem.output.ugrid;
    if (holds(outputs, name) == ugrid)
        return ugrid ? outputs->frame_format->keep_frames(context, outputs->directory, outputs->frame_count)
                     : BW_OK;
    return BW_REFUSE(context, BW_IN_FILE(outputs->directory),
                     "it %s %s, and a run cannot change its format; resume it with `output: {format: %s}`",
                     ugrid ? "lacks" : "has its frames in", name, ugrid ? "vtk" : "ugrid");
}

bw_status bw_directory_sweep(const bw_outputs *outputs, bool keep_checkpoint)
{
    BW_SCRATCH(scratch, outputs->pool.context);
    if (bw_rank(scratch.context) != 0)
        return bw_comm_agree(scratch.context);
    char identity[PATH_MAX];
    bw_text owner = {.pool = &scratch};
    identify(outputs->simulation, identity);
    bw_text_printf(&owner, "%s", identity);
    if (outputs->frame_count > 0)
        BW_TRY(keep_frames(outputs));
    /* This write comes first, so that a disk that is already full costs nothing. */
    BW_TRY(bw_write_file(outputs->directory, OWNER_NAME, &owner));
    /* A checkpoint goes for good before its frames do, so that no power cut leaves it among another run's. */
    if (!keep_checkpoint && unlinkat(outputs->lock, BW_CHECKPOINT_NAME, 0) == 0)
        BW_TRY(bw_sync(scratch.context, outputs->directory, "."));
    DIR *listing = opendir(outputs->directory);
    if (!listing)
        return BW_FAIL(scratch.context, BW_ERROR_RUN, "cannot list %s: %s", outputs->directory,
                       strerror(errno));
    for (const struct dirent *entry = NULL; (entry = readdir(listing));)
        if (is_outdated(outputs, entry->d_name, keep_checkpoint))
            unlinkat(outputs->lock, entry->d_name, 0);
    closedir(listing);
    return bw_comm_agree(scratch.context);
}

bw_status bw_directory_sync(bw_outputs *outputs)
{
    bw_context *context = outputs->pool.context;
    const bool has_new_frames = outputs->frames_synced < outputs->frame_count;
    if (has_new_frames && outputs->frame_format->keep_frames) /* one file has them all */
        outputs->frames_synced = outputs->frame_count - 1;
    for (; outputs->frames_synced < outputs->frame_count; outputs->frames_synced++) {
        const bw_frame_part part = {
            .frame = outputs->frames_synced, .rank = bw_rank(context), .ranks = bw_ranks(context)};
        BW_TRY(outputs->frame_format->sync_frame(context, outputs->directory, &part));
    }
    if (has_new_frames)
        BW_TRY(bw_sync(context, outputs->directory, "."));
    if (!outputs->parents_synced && bw_rank(context) == 0)
        bw_sync_parents(outputs->directory);
    outputs->parents_synced = true;
    return bw_comm_agree(context);
}
