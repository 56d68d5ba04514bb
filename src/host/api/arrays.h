/* The checks that the public calls with arrays share. */
#pragma once

#include "host/driver/driver.h"

/* Refuses a simulation that runs on several ranks. */
bw_status bw_check_alone(const bw_simulation *simulation);
/* The same, and an array that is NULL or not of the expected length. */
bw_status bw_check_length(const bw_simulation *simulation, const void *array, int64_t count,
                          int64_t expected);
