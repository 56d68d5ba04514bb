/* The type that counts vertices, cells and edges in one process. Counts over all processes are int64_t. */
#pragma once

#include <stdint.h>

typedef int32_t bw_index;
#define BW_INDEX_MAX INT32_MAX
