/* Ranks share one problem, so all must have been given the same one. */
#pragma once

#include "host/case/case.h"

/* Refuses, by the first key or file that differs, a case that is not the same on all ranks. Files may have
 * other paths if they hold the same. Field files are compared when they are read. */
bw_status bw_case_compare_ranks(const bw_case *description);
