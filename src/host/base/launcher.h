/* How this process was started, as far as its environment and its ancestors show. */
#pragma once

#include "host/base/context.h"

/* Whether an MPI launcher started this process as one of several ranks. It warns if Slurm started several
 * tasks that cannot find each other. */
bool bw_launched_as_rank(bw_context *context);
