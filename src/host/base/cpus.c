#include "host/base/cpus.h"
#include "host/base/cgroups.h"
#include "host/base/number.h"
#include "host/base/threads.h"

#include <limits.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int lesser(int a, int b)
{
    return a < b ? a : b;
}

/* The variable may hold a list, whose first number counts. */
int bw_threads_from_environment(void)
{
    const char *text = getenv("OMP_NUM_THREADS");
    int64_t threads = 0;
    if (!text)
        return 0;
    text = bw_scan_integer(text + strspn(text, " \t"), &threads);
    text += strspn(text, " \t");
    if (threads < 1 || (*text && *text != ','))
        return 0;
    return threads < BW_MOST_THREADS ? (int)threads : BW_MOST_THREADS;
}

static int cpus_in_affinity_mask(void)
{
    cpu_set_t mask[8]; /* one holds 1024 CPUs */
    return sched_getaffinity(0, sizeof mask, mask) == 0 ? CPU_COUNT_S(sizeof mask, mask) : INT_MAX;
}

/* The mask is not divided among the ranks, because a launcher that binds them gives each its own. */
int bw_default_threads(int ranks_on_node)
{
    const int asked = bw_threads_from_environment();
    if (asked > 0)
        return asked;
    const int shared =
        lesser((int)sysconf(_SC_NPROCESSORS_ONLN), bw_cpu_quota(BW_OWN_CGROUPS, BW_CGROUP_ROOT));
    const int threads = lesser(shared / ranks_on_node, cpus_in_affinity_mask());
    return threads > 1 ? lesser(threads, BW_MOST_THREADS) : 1;
}
