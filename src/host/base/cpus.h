/* How many threads a process should use when it has not been told. */
#pragma once

/* OMP_NUM_THREADS if that is set. Otherwise the CPUs that the process may run on, but no more than its part
 * of the machine, or of its container's quota, when `ranks_on_node` processes share those. At least 1. */
int bw_default_threads(int ranks_on_node);
/* What OMP_NUM_THREADS asks for, or 0. */
int bw_threads_from_environment(void);

/* The least CPU quota of a process's control groups and their ancestors, in whole CPUs and rounded up;
 * INT_MAX if there is none. On Linux `membership` is /proc/self/cgroup, and `root` is /sys/fs/cgroup. */
int bw_cpu_quota(const char *membership, const char *root);
