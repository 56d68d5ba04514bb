/* Which reorderings of a case a checkpoint accepts, and what is on the disk before it is. */
#include "support.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

/* Two triangles. The first is in the regions `all` and `half`, and the side y = 0 in `rim` and `floor`. */
static const char overlapping[] =
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n5\n1 1 \"rim\"\n1 2 \"floor\"\n2 3 \"all\"\n"
    "2 4 \"half\"\n2 5 \"rest\"\n$EndPhysicalNames\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 "
    "0\n$EndNodes\n"
    "$Elements\n7\n1 1 2 1 1 1 2\n2 1 2 2 1 1 2\n3 1 2 1 2 2 3\n4 2 2 3 1 1 2 3\n5 2 2 4 1 1 2 3\n"
    "6 2 2 3 2 1 3 4\n7 2 2 5 2 1 3 4\n$EndElements\n";

static bw_simulation *in_order(const char *around, const char *first, const char *second, double end)
{
    const char *gap = strchr(around, '@');
    return start(text_of("%.*s%s, %s%s\ntime: {end: %g}\noutput: {checkpoint: 9, picture: false}",
                         (int)(gap - around), around, first, second, gap + 1, end));
}

TEST(a_reordering_is_refused_just_where_it_changes_the_problem)
{
    static const struct {
        const char *around, *one, *other;
        bool matters;
    } lists[] = {{SQUARE(2) "boundary: {@}", "xmin: {value: 1}", "ymin: {value: 2}", true},
                 {SQUARE(2) "boundary: {@}", "xmin: {value: 1}", "xmax: {value: 2}", false},
                 {SQUARE(2) "boundary: {@}", "xmin: {value: 1}", "ymin: {flux: 2}", false},
                 {SQUARE(2) "boundary: {@}", "xmin: {value: 1}", "default: {value: 2}", false},
                 {SQUARE(2) "boundary: {ymin: {value: 0}, xmin: {value: 1}, xmax: {@}}", "exchange: 1",
                  "ambient: 2", false},
                 {SQUARE(2) "source: a + b\ndefine: {@}", "a: 1", "b: 2", false},
                 {"mesh: two.msh\nboundary: {@}", "rim: {flux: 1}", "floor: closed", true},
                 {"mesh: two.msh\nsource: {regions: {@}}", "all: 1", "half: 2", true},
                 {"mesh: two.msh\ndiffusivity: {regions: {@}}\ninitial: x", "all: 1", "half: 2", true},
                 {"mesh: two.msh\nsource: {regions: {@}}", "rest: 1", "half: 2", false}};
    write_text("two.msh", overlapping);
    for (int k = 0; k < COUNT_OF(lists); k++) {
        bw_simulation *first = in_order(lists[k].around, lists[k].one, lists[k].other, 0.1),
                      *swapped = in_order(lists[k].around, lists[k].other, lists[k].one, 0.1);
        CHECK_OK(bw_simulation_run(first, "out", BW_RUN_OVERWRITE, NULL, NULL));
        finish(swapped);
        CHECK((largest_difference(solution_of(first), solution_of(swapped)) > 0) == lists[k].matters);
        bw_simulation *resumed = in_order(lists[k].around, lists[k].other, lists[k].one, 0.2);
        if (lists[k].matters) {
            CHECK(bw_simulation_run(resumed, "out", BW_RUN_RESUME, NULL, NULL) == BW_ERROR_INPUT);
            CHECK_CONTAINS(bw_context_message(context), "another order");
            resumed = in_order(lists[k].around, lists[k].one, lists[k].other, 0.2);
        }
        CHECK_OK(bw_simulation_run(resumed, "out", BW_RUN_RESUME, NULL, NULL));
    }
}

static bool watching;
static char synced[4096];
static const char *failing_sync;

/* The linker routes the library's calls through this. No test cuts the power, so none waits for the disk.
 * NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl*) */
int __wrap_fsync(int descriptor);

int __wrap_fsync(int descriptor)
{
    char path[PATH_MAX] = "";
    if (!watching)
        return 0;
    CHECK(readlink(text_of("/proc/self/fd/%d", descriptor), path, sizeof path - 1) > 0);
    const size_t length = strlen(synced);
    snprintf(synced + length, sizeof synced - length, "%s%s ", strrchr(path, '/') + 1,
             exists("new/out/checkpoint.bin") ? "+" : "");
    errno = EIO;
    return failing_sync && strstr(path, failing_sync) ? -1 : 0;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl*) */

/* Leaves in `synced` the names that the run synced, each with a + if there was a checkpoint by then. */
static bw_status watch_run(const char *more, unsigned flags)
{
    bw_simulation *simulation = start(text_of(SQUARE(2) "initial: x\n%s", more));
    *synced = 0;
    watching = true;
    const bw_status status = bw_simulation_run(simulation, "new/out", flags, NULL, NULL);
    watching = false;
    return status;
}

TEST(a_checkpoint_reaches_the_disk_after_its_frames_and_with_its_name)
{
    CHECK_OK(watch_run("time: {end: 1}", 0));
    CHECK(!*synced);
    CHECK_OK(watch_run("time: {end: 1}\noutput: {checkpoint: 1000}", BW_RUN_OVERWRITE));
    CHECK_CONTAINS(synced, "solution_0000.vtu solution_0001.vtu out new ");
    CHECK_CONTAINS(synced, " .checkpoint.bin.partial out+ ");
    CHECK_OK(watch_run("time: {end: 2}", BW_RUN_RESUME));
    CHECK(strstr(synced, "solution_0002.vtu+ out+ ") == synced);
    failing_sync = "solution_0001.vtu";
    CHECK(watch_run("time: {end: 1}\noutput: {checkpoint: 1000}", BW_RUN_OVERWRITE) == BW_ERROR_RUN);
    CHECK_CONTAINS(bw_context_message(context), "cannot write new/out/solution_0001.vtu");
    CHECK(strstr(synced, "out solution_0000.vtu ") == synced && !exists("new/out/checkpoint.bin"));
}
