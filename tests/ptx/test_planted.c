/* Shows on the kernels of planted.ptx that the machine finds faults, and counts rightly. */
#include "kernels/device.h"
#include "probes.h"
#include "support.h"

#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

/* Runs a kernel of planted.ptx on 64 doubles, in a process of its own. Returns the machine's complaint. */
static const char *complaint(const char *kernel, uint32_t blocks, uint32_t threads, int64_t distance)
{
    bw_device gpu = {.pool = {context}};
    CHECK_OK(bw_device_open(context, device, &gpu));
    void *array = gpu.backend->allocate(&gpu, 64 * sizeof(double), false);
    CHECK(array && fflush(NULL) == 0);
    const pid_t child = fork();
    if (child == 0) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
        if (freopen("complaint", "w", stderr) && setvbuf(stderr, NULL, _IONBF, 0) == 0)
            ptx_run(kernel, blocks, threads, (void *[]){&array, &distance});
        _exit(0);
    }
    int status = 0;
    CHECK(child > 0 && waitpid(child, &status, 0) == child);
    gpu.backend->release(&gpu, array, false);
    bw_device_close(&gpu);
    const char *text = read_text("complaint");
    note("%s", text);
    CHECK((status == 0) == (*text == 0));
    return text;
}

TEST(a_planted_race_is_found)
{
    CHECK(!*complaint("shift", 2, 32, 0));
    CHECK(!*complaint("shift", 1, 32, 256));
    CHECK_CONTAINS(
        complaint("shift", 1, 32, 8),
        "shift: a race: a store where another thread loads, at byte 8 of 512, in thread 1 of block 0");
    CHECK_CONTAINS(complaint("shift", 2, 1, 8), "in thread 0 of block 1");
    CHECK(!*complaint("scatter", 1, 32, 1));
    CHECK_CONTAINS(complaint("scatter", 1, 2, 0), "a race: a store where another thread stores");
    CHECK(!*complaint("swap", 2, 2, 1));
    CHECK_CONTAINS(complaint("swap", 1, 2, 0), "a race");
    CHECK(!*complaint("stale", 1, 1, 8));
    CHECK_CONTAINS(complaint("stale", 1, 1, 0), "a read-only load of what this launch has stored");
    CHECK_CONTAINS(complaint("spoil", 1, 1, 0), "a store where this launch has made a read-only load");
}

TEST(a_planted_overrun_is_found)
{
    CHECK_CONTAINS(complaint("shift", 1, 65, 0), "a load out of bounds, in thread 64 of block 0");
    CHECK_CONTAINS(complaint("shift", 1, 1, -8), "a load out of bounds");
    CHECK_CONTAINS(complaint("shift", 1, 1, 4), "a misaligned access");
    CHECK(!*complaint("scatter", 1, 2, 511));
    CHECK_CONTAINS(complaint("scatter", 1, 2, 512), "a store out of bounds");
    CHECK_CONTAINS(complaint("swap", 1, 3, 1), "a store out of bounds");
    CHECK(!*complaint("stack", 1, 2, 8));
    CHECK_CONTAINS(complaint("stack", 1, 2, 16), "a store out of bounds");
}

TEST(a_planted_unknown_instruction_stops_its_kernel)
{
    CHECK_CONTAINS(complaint("strange", 1, 1, 0), "an unknown instruction: add.sat.s32");
}

/* The kernels may have none of these, so nothing else would test them. */
TEST(jump_tables_and_funnel_shifts_are_translated)
{
    bw_device gpu = {.pool = {context}};
    CHECK_OK(bw_device_open(context, device, &gpu));
    double *array = BW_DOUBLES(&gpu, 1), result = 0;
    CHECK_OK(bw_device_wait(&gpu));
    for (int64_t way = 0; way < 2; way++) {
        ptx_run("rotate", 1, 1, (void *[]){&array, &way});
        CHECK_OK(bw_device_download(&gpu, &result, array, sizeof result));
        CHECK(result == (way == 0 ? 0x18 : 0x18000000));
    }
    bw_device_close(&gpu);
}

TEST(planted_traffic_is_counted)
{
    bw_device gpu = {.pool = {context}};
    CHECK_OK(bw_device_open(context, device, &gpu));
    double *array = BW_DOUBLES(&gpu, 64), *other = BW_DOUBLES(&gpu, 64);
    CHECK_OK(bw_device_wait(&gpu));
    int64_t distance = (int64_t)((uintptr_t)other - (uintptr_t)array) + 24;
    void *arguments[] = {&array, &distance};

    /* Elements 3 to 12 of one array go to 0 to 9 of the other, twice. */
    ptx_start_counting(NULL);
    ptx_run("shift", 2, 5, arguments);
    const ptx_kernel *shift = ptx_run("shift", 1, 10, arguments);
    ptx_traffic traffic = ptx_stop_counting();
    CHECK(traffic.launches == 2 && traffic.loads == 20 && traffic.stores == 20);
    CHECK(traffic.read.bytes == 160 && traffic.read.sectors == 8 && traffic.plainly_read_bytes == 160);
    CHECK(traffic.written.bytes == 160 && traffic.written.sectors == 6 &&
          traffic.partly_written_sectors == 2);
    CHECK(traffic.touched.bytes == 320 && traffic.touched.sectors == 14);
    CHECK(shift->plain_loads == 1 && shift->read_only_loads == 0 && shift->local_bytes == 0);

    ptx_start_counting(NULL);
    const ptx_kernel *stale = ptx_run("stale", 1, 1, arguments);
    distance = 0;
    ptx_run("shift", 1, 4, arguments);
    traffic = ptx_stop_counting();
    CHECK(traffic.read.bytes == 40 && traffic.touched.bytes == 48 && traffic.plainly_read_bytes == 0);
    CHECK(stale->plain_loads == 0 && stale->read_only_loads == 1);
    CHECK(ptx_run("stack", 1, 1, arguments)->local_bytes == 16);
    bw_device_close(&gpu);
}
