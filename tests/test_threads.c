/* Sharing work among threads, and choosing how many there are. */
#include "host/base/cgroups.h"
#include "host/base/cpus.h"
#include "host/base/file.h"
#include "host/base/threads.h"
#include "support.h"

#include <fenv.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MOST_SHARES = 100 };

static void count_share(void *calls, int share)
{
    ((int *)calls)[share]++;
}

/* Some rounds come after a pause in which the workers fall asleep. */
static bool each_share_runs_once(int shares, int rounds)
{
    int calls[MOST_SHARES + 1] = {0};
    for (int round = 1; round <= rounds; round++) {
        if (round % 100 == 0)
            usleep(1000);
        bw_share_work(context, shares, count_share, calls);
        for (int share = 0; share <= MOST_SHARES; share++)
            if (calls[share] != (share < shares ? round : 0))
                return false;
    }
    return true;
}

TEST(every_share_runs_once)
{
    static const int shares[] = {0, 1, 2, 3, MOST_SHARES, 7, 2};
    for (int k = 0; k < COUNT_OF(shares); k++)
        CHECK(each_share_runs_once(shares[k], 20000 / (1 + shares[k])));
}

typedef struct {
    atomic_bool begun;
    int rounding, finished;
} meeting;

/* Share 0 gives a worker some seconds to begin share 1, which then takes so long that the caller sleeps. */
static void meet(void *argument, int share)
{
    meeting *m = argument;
    for (const double until = bw_seconds() + 10; share == 0 && !m->begun && bw_seconds() < until;)
        usleep(100);
    if (share == 0) {
        m->begun = true;
    } else if (!atomic_exchange(&m->begun, true)) {
        usleep(20000);
        m->rounding = fegetround();
        m->finished = true;
    }
}

static bool a_worker_helps(void)
{
    meeting m = {0};
    bw_share_work(context, 2, meet, &m);
    return m.finished && m.rounding == fegetround();
}

TEST(a_worker_is_waited_for_and_rounds_as_the_caller_does)
{
    CHECK(a_worker_helps());
    fesetround(FE_UPWARD);
    const bool helped = a_worker_helps();
    fesetround(FE_TONEAREST);
    CHECK(helped && a_worker_helps());
}

TEST(a_child_of_fork_starts_workers_of_its_own)
{
    CHECK(each_share_runs_once(4, 10));
    for (int works = 0; works < 2; works++) {
        const pid_t child = fork();
        if (child == 0) {
            alarm(60);
            const bool good = !works || (each_share_runs_once(4, 200) && a_worker_helps());
            bw_stop_workers(context);
            _exit(!good);
        }
        int status = -1;
        CHECK(child > 0 && waitpid(child, &status, 0) == child && status == 0);
    }
    CHECK(a_worker_helps());
}

enum { GRAIN = 10, MOST_ITEMS = 1005 };

static void mark_range(void *marks, bw_index first, bw_index end)
{
    for (bw_index k = first; k < end; k++)
        ((int *)marks)[k] += 1 + first;
}

static bw_index first_mark(void *marks, bw_index first, bw_index end)
{
    while (first < end && !((const int *)marks)[first])
        first++;
    return first;
}

TEST(ranges_do_not_depend_on_the_threads)
{
    static const bw_index counts[] = {0, 1, GRAIN, 2 * GRAIN - 1, MOST_ITEMS};
    for (int threads = 1; threads < 20; threads *= 3)
        for (int c = 0; c < COUNT_OF(counts); c++) {
            int marks[MOST_ITEMS] = {0};
            CHECK_OK(bw_context_set_threads(context, threads));
            CHECK(bw_find_first(context, counts[c], GRAIN, first_mark, marks) == counts[c]);
            bw_share_ranges(context, counts[c], GRAIN, mark_range, marks);
            for (bw_index k = 0; k < MOST_ITEMS; k++)
                CHECK(marks[k] == (k < counts[c] ? 1 + k / GRAIN * GRAIN : 0));
            for (bw_index k = 0; k < counts[c]; marks[k++] = 0)
                CHECK(bw_find_first(context, counts[c], GRAIN, first_mark, marks) == k);
        }
}

/* A file this large is read in shares unless it is compressed, and its arrays reuse each other's pages. */
TEST(a_large_mesh_is_read_alike_in_shares)
{
    write_text("case.yaml", SQUARE(350) "time: {end: 1e-9}\noutput: {picture: false}");
    CHECK(shell("barywind run case.yaml --device cpu --out . && gzip -1 <solution_0000.vtu >packed.vtu")
              .status == 0);
    CHECK_OK(bw_context_set_threads(context, 1));
    const bw_report *alone = survey("packed.vtu");
    CHECK(NUMBER(alone, "vertices") == 351 * 351 && NUMBER(alone, "boundary_facets") == 4 * 350);
    CHECK_OK(bw_context_set_threads(context, 3));
    CHECK(strcmp(bw_report_json(survey("solution_0000.vtu")), bw_report_json(alone)) == 0);
    CHECK(!context->spares);
}

static void set_group(const char *group, const char *name, const char *text)
{
    CHECK_OK(bw_make_directories(context, text_of("groups/%s", group)));
    write_text(text_of("groups/%s/%s", group, name), text);
}

static int quota_of(const char *membership)
{
    write_text("membership", membership);
    return bw_cpu_quota("membership", "groups");
}

TEST(the_least_quota_of_a_group_and_its_ancestors_holds)
{
    CHECK(bw_cpu_quota("absent", "groups") == INT_MAX && quota_of("0::/a/b\n") == INT_MAX);
    set_group("a/b", "cpu.max", "max 100000\n");
    CHECK(quota_of("0::/a/b\n") == INT_MAX);
    set_group("", "cpu.max", "800000 100000\n");
    CHECK(quota_of("0::/\n") == 8 && quota_of("0::/seen/from/outside") == 8);
    set_group("a", "cpu.max", "250000 100000\n");
    CHECK(quota_of("0::/a/b\n") == 3);
    set_group("a/b", "cpu.max", "1000 100000\n");
    CHECK(quota_of("0::/a/b\n") == 1 && quota_of("0::/a\n") == 3);
    set_group("a/b", "cpu.max", "5 0\n");
    CHECK(quota_of("0::/a/b\n") == 3 && quota_of("\nnonsense\n1:cpu\n") == INT_MAX);
}

TEST(quotas_of_version_1_hold_too)
{
    set_group("cpu,cpuacct/job", "cpu.cfs_period_us", "50000\n");
    set_group("cpu,cpuacct/job", "cpu.cfs_quota_us", "-1\n");
    CHECK(quota_of("4:cpu,cpuacct:/job\n") == INT_MAX);
    set_group("cpu,cpuacct/job", "cpu.cfs_quota_us", "200000\n");
    CHECK(quota_of("5:cpuset:/other\n4:cpu,cpuacct:/job\n0::/\n") == 4);
    set_group("cpu", "cpu.cfs_period_us", "100000\n");
    set_group("cpu", "cpu.cfs_quota_us", "150000\n");
    CHECK(quota_of("4:cpuacct,cpu:/docker/1f\n") == 2 && quota_of("5:cpuset:/\n") == INT_MAX);
}

TEST(a_groups_memory_is_limited_likewise)
{
    write_text("membership", "0::/a/b\n");
    set_group("a/b", "memory.max", "max\n");
    CHECK(bw_memory_quota("membership", "groups") == HUGE_VAL);
    set_group("a", "memory.max", "8000000000\n");
    CHECK(bw_memory_quota("membership", "groups") == 8e9);
    write_text("membership", "4:cpu:/other\n3:memory:/job\n");
    set_group("memory", "memory.limit_in_bytes", "9223372036854771712\n");
    set_group("memory/job", "memory.limit_in_bytes", "500000000\n");
    CHECK(bw_memory_quota("membership", "groups") == 5e8);
}

TEST(the_default_follows_the_environment_and_then_the_affinity_mask)
{
    const char *before = getenv("OMP_NUM_THREADS") ? text_of("%s", getenv("OMP_NUM_THREADS")) : NULL;
    cpu_set_t all, one;
    SKIP_UNLESS(sched_getaffinity(0, sizeof all, &all) == 0, "the affinity mask cannot be read");
    CPU_ZERO(&one);
    CPU_SET((size_t)sched_getcpu(), &one);
    CHECK(sched_setaffinity(0, sizeof one, &one) == 0);
    static const struct {
        const char *text;
        int threads;
    } cases[] = {{"5", 5}, {" 6 ,2", 6}, {"99999", BW_MOST_THREADS}, {"", 1}, {"0", 1}, {"-3", 1}, {"4x", 1}};
    for (int k = 0; k < COUNT_OF(cases); k++) {
        setenv("OMP_NUM_THREADS", cases[k].text, 1);
        CHECK_OK(bw_context_set_threads(context, 0));
        CHECK(context->threads == cases[k].threads);
    }
    unsetenv("OMP_NUM_THREADS");
    CHECK(sched_setaffinity(0, sizeof all, &all) == 0);
    CHECK(bw_default_threads(1) <= CPU_COUNT(&all) && bw_default_threads(100000) == 1);
    if (before)
        setenv("OMP_NUM_THREADS", before, 1);
}
