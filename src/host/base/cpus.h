/* How many threads a process should use when it has not been told. */
#pragma once

/* OMP_NUM_THREADS if that is set. Otherwise the CPUs that the process may run on, but no more than its part
 * of the machine, or of its container's quota, when `ranks_on_node` processes share those. At least 1. */
int bw_default_threads(int ranks_on_node);
/* What OMP_NUM_THREADS asks for, or 0. */
int bw_threads_from_environment(void);
