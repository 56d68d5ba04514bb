/* Finds the points of a file that coincide. */
#pragma once

#include "host/base/pool.h"
#include "host/mesh/box.h"

typedef enum { BW_JOIN_BY_FORMAT, BW_JOIN, BW_KEEP_APART } bw_joining;
