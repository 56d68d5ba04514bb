/* Work that is shared among the threads of one process.
 *
 * The caller offers a share of the work to each of the context's workers, does its own, and then does every
 * share that no worker has begun. So it never waits for a thread that the system is not running, and runs
 * that share a machine lose little. An idle worker yields its core, and soon sleeps. */
#pragma once

#include "host/base/context.h"
#include "host/base/index.h"

enum { BW_MOST_THREADS = 4096 };

/* Calls task(argument, share) for each share from 0 to shares - 1, and returns when all are done. The shares
 * may run one after another, so none may wait for another. A task must not share work itself, nor
 * allocate from a pool. Every share runs in the caller's floating-point mode. */
typedef void bw_task(void *argument, int share);
void bw_share_work(bw_context *context, int shares, bw_task *task, void *argument);

/* Calls task(argument, first, end) on consecutive ranges of `grain` items that cover 0 .. count - 1, on the
 * context's threads. The ranges do not depend on the number of threads. */
typedef void bw_range_task(void *argument, bw_index first, bw_index end);
void bw_share_ranges(bw_context *context, bw_index count, bw_index grain, bw_range_task *task,
                     void *argument);

/* The same, for a task that stops at the first item that is at fault and returns it, or else returns `end`.
 * Gives the first such item of all, or `count`. Ranges after it may be left out. */
typedef bw_index bw_search_task(void *argument, bw_index first, bw_index end);
bw_index bw_find_first(bw_context *context, bw_index count, bw_index grain, bw_search_task *task,
                       void *argument);

void bw_stop_workers(bw_context *context);
