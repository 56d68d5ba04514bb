/* What a container, or a batch system, allows a process: the least limit of its control groups and their
 * ancestors. `membership` is the file that lists those groups, and `root` is where they are mounted. */
#pragma once

#define BW_OWN_CGROUPS "/proc/self/cgroup"
#define BW_CGROUP_ROOT "/sys/fs/cgroup"

/* In whole CPUs, rounded up; INT_MAX if there is no limit. */
int bw_cpu_quota(const char *membership, const char *root);
/* In bytes; infinite if there is no limit. */
double bw_memory_quota(const char *membership, const char *root);
