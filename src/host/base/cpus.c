#include "host/base/cpus.h"
#include "host/base/number.h"
#include "host/base/threads.h"

#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int lesser(int a, int b)
{
    return a < b ? a : b;
}

/* The first two numbers of a file. One that is absent, or a word such as "max", stays as it is. */
static void read_numbers(const char *directory, const char *name, int64_t number[2])
{
    char path[PATH_MAX], line[64];
    FILE *stream =
        bw_format(path, sizeof path, "%s/%s", directory, name) < sizeof path ? fopen(path, "re") : NULL;
    if (!stream)
        return;
    if (fgets(line, sizeof line, stream)) {
        const char *rest = bw_scan_integer(line, &number[0]);
        bw_scan_integer(rest + strspn(rest, " "), &number[1]);
    }
    (void)fclose(stream);
}

/* A group may use so much CPU time in each period. Version 2 has both in one file, version 1 in two. */
static int quota_of_group(const char *directory, bool version_2)
{
    int64_t time[2] = {0}, period[2] = {0};
    read_numbers(directory, version_2 ? "cpu.max" : "cpu.cfs_quota_us", time);
    if (version_2)
        period[0] = time[1];
    else
        read_numbers(directory, "cpu.cfs_period_us", period);
    if (time[0] <= 0 || period[0] <= 0)
        return INT_MAX;
    const int64_t cpus = (time[0] - 1) / period[0] + 1;
    return cpus < INT_MAX ? (int)cpus : INT_MAX;
}

/* A container may see its own group mounted as the root, and nothing at the group's path. Going up to the
 * root finds that too. */
static int quota_of_ancestors(const char *root, const char *controllers, char *group)
{
    int least = INT_MAX;
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        char directory[PATH_MAX];
        *end = 0;
        if (bw_format(directory, sizeof directory, "%s/%s%s", root, controllers, group) < sizeof directory)
            least = lesser(least, quota_of_group(directory, !*controllers));
    }
    return least;
}

/* A line is "number:controllers:group". Version 2 names no controllers. Version 1 mounts a hierarchy under
 * their names, such as "cpu,cpuacct", or under "cpu" alone. */
static int quota_of_line(const char *root, char *line)
{
    char listed[128], copy[PATH_MAX];
    strsep(&line, ":");
    const char *controllers = strsep(&line, ":");
    if (!line)
        return INT_MAX;
    line[strcspn(line, "\n")] = 0;
    if (!*controllers)
        return quota_of_ancestors(root, "", line);
    bw_format(listed, sizeof listed, ",%s,", controllers);
    if (!strstr(listed, ",cpu,"))
        return INT_MAX;
    bw_format(copy, sizeof copy, "%s", line);
    return lesser(quota_of_ancestors(root, controllers, line), quota_of_ancestors(root, "cpu", copy));
}

int bw_cpu_quota(const char *membership, const char *root)
{
    FILE *stream = fopen(membership, "re");
    if (!stream)
        return INT_MAX;
    int least = INT_MAX;
    for (char line[PATH_MAX]; fgets(line, sizeof line, stream);)
        least = lesser(least, quota_of_line(root, line));
    (void)fclose(stream);
    return least;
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
        lesser((int)sysconf(_SC_NPROCESSORS_ONLN), bw_cpu_quota("/proc/self/cgroup", "/sys/fs/cgroup"));
    const int threads = lesser(shared / ranks_on_node, cpus_in_affinity_mask());
    return threads > 1 ? lesser(threads, BW_MOST_THREADS) : 1;
}
