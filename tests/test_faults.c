/* Memory and disks that run out. The harness checks after each test that nothing has leaked. */
#include "support.h"

#include <errno.h>
#include <stdio.h>

/* The linker routes the library's calls through these. NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl*) */
int __real_posix_memalign(void **memory, size_t alignment, size_t size);
int __wrap_posix_memalign(void **memory, size_t alignment, size_t size);
size_t __real_fwrite(const void *bytes, size_t size, size_t count, FILE *stream);
size_t __wrap_fwrite(const void *bytes, size_t size, size_t count, FILE *stream);

static _Atomic int64_t allocations, failing_allocation, disk_left = -1;

int __wrap_posix_memalign(void **memory, size_t alignment, size_t size)
{
    return ++allocations == failing_allocation ? ENOMEM : __real_posix_memalign(memory, alignment, size);
}

size_t __wrap_fwrite(const void *bytes, size_t size, size_t count, FILE *stream)
{
    if (disk_left >= 0 && (int64_t)(size * count) > disk_left) {
        errno = ENOSPC;
        return __real_fwrite(bytes, size, (size_t)disk_left / size, stream);
    }
    disk_left -= disk_left >= 0 ? (int64_t)(size * count) : 0;
    return __real_fwrite(bytes, size, count, stream);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl*) */

static bw_status run_file(unsigned flags)
{
    bw_case *description = NULL;
    bw_simulation *simulation = NULL;
    bw_report *check = NULL;
    bw_status status = bw_case_load(context, "case.yaml", &description);
    status = status != BW_OK ? status : bw_case_set(description, "output.probes.p", "[0.5, 0.5]");
    status = status != BW_OK ? status : bw_simulation_create(description, device, &simulation);
    status = status != BW_OK ? status : bw_simulation_check(simulation, &check);
    status = status != BW_OK ? status : bw_simulation_run(simulation, NULL, flags, NULL, NULL);
    bw_report_destroy(check);
    bw_simulation_destroy(simulation);
    bw_case_destroy(description);
    return status;
}

#define FIELDS DATA("fields/appended_base64_zlib.vtu")
#define QUICK "\noutput: {picture: false}"

TEST(any_allocation_may_fail)
{
    static const char *const problems[] = {
        "mesh: {file: " DATA(
            "pitfalls/partitioned_41.msh") ", refine: 1}\nvelocity: {file: " FIELDS
                                           ", field: U, project: true}\ndefine: {a: x*t}\n"
                                           "diffusivity: {tensor: [[1e-3, 0], [0, 1e-3]]}\nsource: {regions: "
                                           "{default: a}}\nboundary: {inlet: {value: a}}\nexact: a\ntime: "
                                           "{end: 0.1}\n"
                                           "output: {checkpoint: 100, picture: false}",
        /* This one has the picture, which is quick to draw for so thin a mesh. */
        "mesh: {box: [[0, 40], [0, 1]], cells: 2}\nscheme: ruas\nvelocity: {stream: x*t}\ntime: {end: 0.1}",
        SQUARE(2) "scheme: characteristics\ninitial: x\ndiffusivity: 1\ntime: {end: 0.1}" QUICK,
        SQUARE(10) "velocity: [1]\nsource: 1\ndiffusivity: 1\ntime: {end: 1, steps: 1}" QUICK,
        SQUARE(10) "velocity: [1]\nsource: 1\ndiffusivity: 1\ntime: steady" QUICK,
        SQUARE(10) "scheme: ohmori-ushijima\nvelocity: [1]\nsource: 1\ndiffusivity: 1\ntime: steady" QUICK};
    for (int k = 0; k <= COUNT_OF(problems); k++) {
        const unsigned flags = k == 1 ? BW_RUN_RESUME : BW_RUN_OVERWRITE;
        write_text("case.yaml", problems[k > 0 ? k - 1 : 0]);
        allocations = 0;
        CHECK_OK(run_file(flags));
        for (int64_t number = allocations; number > 0; number--) {
            note("problem %d, allocation %lld", k, (long long)number);
            allocations = 0;
            failing_allocation = number;
            const bw_status status = run_file(flags);
            failing_allocation = 0;
            CHECK(status == BW_ERROR_MEMORY || (status == BW_OK && allocations < number));
            CHECK_CONTAINS(bw_context_message(context), "out of memory");
        }
        CHECK_OK(run_file(flags));
    }
}

TEST(a_full_disk_leaves_only_whole_files)
{
    write_text("case.yaml",
               SQUARE(4) "velocity: [1]\ninitial: x\ntime: {end: 1}\noutput: {every: 0.25, checkpoint: 0}");
    CHECK_OK(run_file(0));
    CHECK(shell("mv case.out whole").status == 0);
    bw_status status = BW_ERROR_RUN;
    for (int64_t room = 0; status != BW_OK; room += 1 + room / 3) {
        disk_left = room;
        status = run_file(BW_RUN_OVERWRITE);
        disk_left = -1;
        CHECK(status == BW_OK ||
              (status == BW_ERROR_RUN && strstr(bw_context_message(context), "No space left")));
        CHECK(!*shell("ls -A case.out | grep partial; for f in $(ls case.out | grep -E 'vtu|png'); do cmp "
                      "case.out/$f whole/$f; done")
                    .out);
        if (status != BW_OK && exists("case.out/checkpoint.bin")) {
            CHECK_OK(run_file(BW_RUN_RESUME));
            CHECK(shell("cmp case.out/history.csv whole/history.csv").status == 0);
        }
    }
}

OPTIONAL_TEST(limits_hold_under_a_cap_on_memory_and_time)
{
#ifdef __SANITIZE_ADDRESS__
    skip("the sanitizer needs more address space than the cap allows");
#else
    static const char *const settings[] = {"mesh.refine=9", "mesh.cells=9000", "mesh=zeros.msh.gz",
                                           "mesh=/dev/zero", "time.steps=1e15"};
    write_text("case.yaml", SQUARE(10) "time: {end: 1}");
    CHECK(shell("head -c 7M /dev/zero | gzip -1 > part; cat $(yes part | head -100) > zeros.msh.gz").status ==
          0);
    for (int k = 0; k < COUNT_OF(settings); k++)
        CHECK(shell("ulimit -v 1000000 -t 10; barywind run case.yaml --device cpu --threads 1 --set %s",
                    settings[k])
                  .status == 2);
#endif
}
