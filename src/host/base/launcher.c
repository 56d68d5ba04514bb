#include "host/base/launcher.h"
#include "host/base/text.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define FIRST_SPECIAL_STEP                                                           \
    0xfffffff0 /* Slurm's steps from here on, such as salloc's shell, are not srun's \
                */
enum { MOST_ANCESTORS = 64 };

static int64_t number_in(const char *variable, int64_t otherwise)
{
    const char *text = getenv(variable);
    int64_t number = 0;
    return text && *text && !*bw_scan_integer(text, &number) ? number : otherwise;
}

/* Open MPI, MPICH and Slurm each say so in a variable of their own. Slurm sets its own in any job, so they
 * count only beside the one that srun --mpi=pmix adds. 0 if no launcher speaks. */
static int64_t launched_ranks(void)
{
    const int64_t tasks = number_in("SLURM_STEP_NUM_TASKS", number_in("SLURM_NTASKS", 0));
    return number_in("OMPI_COMM_WORLD_SIZE", number_in("PMI_SIZE", getenv("PMIX_RANK") ? tasks : 0));
}

/* A batch script has the job's number of tasks too, but is no step, and calls itself task 0. */
static int64_t tasks_of_srun(void)
{
    const int64_t step = number_in("SLURM_STEP_ID", number_in("SLURM_STEPID", -1));
    const bool in_step = step >= 0 || number_in("SLURM_PROCID", 0) > 0;
    return step >= FIRST_SPECIAL_STEP
               ? 0
               : number_in("SLURM_STEP_NUM_TASKS", in_step ? number_in("SLURM_NTASKS", 0) : 0);
}

typedef struct {
    char text[256];
} excerpt;

/* What follows `start` in the first entry of /proc/PROCESS/FILE that begins with it, or with `anywhere`, that
 * holds it. Entries end with `separator`. */
static bool find_entry(int64_t process, const char *file, int separator, const char *start, bool anywhere,
                       excerpt *rest)
{
    char path[64], *entry = NULL;
    size_t room = 0;
    bool found = false;
    bw_format(path, sizeof path, "/proc/%" PRId64 "/%s", process, file);
    FILE *stream = fopen(path, "re");
    *rest = (excerpt){""};
    while (stream && !found && getdelim(&entry, &room, separator, stream) > 0) {
        const char *at = strstr(entry, start);
        found = at && (anywhere || at == entry);
        if (found)
            bw_format(rest->text, sizeof rest->text, "%s", at + strlen(start));
    }
    free(entry);
    if (stream)
        (void)fclose(stream);
    return found;
}

/* Whether that process started with the value of a variable that this one has; absent counts as empty. */
static bool started_with_our(int64_t process, const char *variable)
{
    char start[64];
    excerpt theirs;
    const char *ours = getenv(variable);
    bw_format(start, sizeof start, "%s=", variable);
    find_entry(process, "environ", '\0', start, false, &theirs);
    return strncmp(theirs.text, ours ? ours : "", sizeof theirs.text - 1) == 0;
}

static bool was_given_our_rank(int64_t process)
{
    static const char *const naming[] = {"OMPI_COMM_WORLD_SIZE",
                                         "OMPI_COMM_WORLD_RANK",
                                         "PMIX_NAMESPACE",
                                         "PMIX_RANK",
                                         "PMI_SIZE",
                                         "PMI_RANK",
                                         "PMI_FD"};
    for (int k = 0; k < BW_COUNT(naming); k++)
        if (!started_with_our(process, naming[k]))
            return false;
    return true;
}

/* A wrapper may load an MPI library and never start it. One that has been started maps shared memory, and
 * Open MPI also changes a variable, which stays so after it has ended. */
static bool has_started_mpi(int64_t process)
{
    excerpt rest;
    return find_entry(process, "maps", '\n', "/libmpi", true, &rest) &&
           (find_entry(process, "maps", '\n', " rw-s ", true, &rest) ||
            !started_with_our(process, "OMPI_MCA_ess"));
}

static int64_t parent_of(int64_t process)
{
    excerpt rest;
    return find_entry(process, "status", '\n', "PPid:", false, &rest) ? strtoll(rest.text, NULL, 10) : 0;
}

/* A child inherits its parent's rank with the environment. A script leaves the rank to its child, but an MPI
 * program has taken it, and MPI ends a second process that asks for it. */
static bool rank_is_taken(void)
{
    int64_t process = getppid();
    for (int k = 0; k < MOST_ANCESTORS && process > 0 && was_given_our_rank(process); k++) {
        if (has_started_mpi(process))
            return true;
        process = parent_of(process);
    }
    return false;
}

bool bw_launched_as_rank(bw_context *context)
{
    if (number_in("BARYWIND_ALONE", 0) == 1)
        return false;
    if (launched_ranks() == 0 && tasks_of_srun() > 1)
        bw_warn(context, BW_NOWHERE,
                "srun started %" PRId64 " tasks without MPI, so each solves the whole problem alone; "
                "use `srun --mpi=pmix` to share it among them, or set BARYWIND_ALONE=1 if this is meant",
                tasks_of_srun());
    return launched_ranks() > 1 && !rank_is_taken();
}
