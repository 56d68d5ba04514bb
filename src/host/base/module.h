/* Optional parts, CUDA, MPI and NetCDF, which are loaded only when they are used. */
#pragma once

#include <stddef.h>

/* A symbol of barywind-NAME.so, which is found by its place relative to this code; or NULL and the reason. */
void *bw_module_symbol(const char *name, const char *symbol, char *why, size_t size);
