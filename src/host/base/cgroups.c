#include "host/base/cgroups.h"
#include "host/base/number.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    const char *controller;
    double (*quota_of_group)(const char *directory, bool version_2);
} resource;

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
static double cpus_of_group(const char *directory, bool version_2)
{
    int64_t time[2] = {0}, period[2] = {0};
    read_numbers(directory, version_2 ? "cpu.max" : "cpu.cfs_quota_us", time);
    if (version_2)
        period[0] = time[1];
    else
        read_numbers(directory, "cpu.cfs_period_us", period);
    return time[0] > 0 && period[0] > 0 ? ceil((double)time[0] / (double)period[0]) : HUGE_VAL;
}

static double memory_of_group(const char *directory, bool version_2)
{
    int64_t bytes[2] = {0};
    read_numbers(directory, version_2 ? "memory.max" : "memory.limit_in_bytes", bytes);
    return bytes[0] > 0 ? (double)bytes[0] : HUGE_VAL;
}

/* A container may see its own group mounted as the root, and nothing at the group's path. Going up to the
 * root finds that too. */
static double quota_of_ancestors(resource of, const char *root, const char *controllers, char *group)
{
    double least = HUGE_VAL;
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        char directory[PATH_MAX];
        *end = 0;
        if (bw_format(directory, sizeof directory, "%s/%s%s", root, controllers, group) < sizeof directory)
            least = fmin(least, of.quota_of_group(directory, !*controllers));
    }
    return least;
}

/* A line is "number:controllers:group". Version 2 names no controllers. Version 1 mounts a hierarchy under
 * their names, such as "cpu,cpuacct", or under one of them alone. */
static double quota_of_line(resource of, const char *root, char *line)
{
    char listed[128], wanted[32], copy[PATH_MAX];
    strsep(&line, ":");
    const char *controllers = strsep(&line, ":");
    if (!line)
        return HUGE_VAL;
    line[strcspn(line, "\n")] = 0;
    if (!*controllers)
        return quota_of_ancestors(of, root, "", line);
    bw_format(listed, sizeof listed, ",%s,", controllers);
    bw_format(wanted, sizeof wanted, ",%s,", of.controller);
    if (!strstr(listed, wanted))
        return HUGE_VAL;
    bw_format(copy, sizeof copy, "%s", line);
    return fmin(quota_of_ancestors(of, root, controllers, line),
                quota_of_ancestors(of, root, of.controller, copy));
}

static double quota(resource of, const char *membership, const char *root)
{
    FILE *stream = fopen(membership, "re");
    if (!stream)
        return HUGE_VAL;
    double least = HUGE_VAL;
    for (char line[PATH_MAX]; fgets(line, sizeof line, stream);)
        least = fmin(least, quota_of_line(of, root, line));
    (void)fclose(stream);
    return least;
}

int bw_cpu_quota(const char *membership, const char *root)
{
    return (int)fmin(quota((resource){"cpu", cpus_of_group}, membership, root), INT_MAX);
}

double bw_memory_quota(const char *membership, const char *root)
{
    return quota((resource){"memory", memory_of_group}, membership, root);
}
