/* Reports that need no case: on a mesh file, and on the machine's devices. */
#pragma once

#include "host/base/tree.h"

bw_status bw_make_mesh_report(bw_context *context, const char *path, bw_report **result);
bw_status bw_make_device_report(bw_context *context, bw_report **result);
