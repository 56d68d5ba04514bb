/* What can be read off the PTX without running it. `ctest -R ptx.code -V` lists each kernel's figures. */
#include "probes.h"
#include "support.h"

#include <stdio.h>

typedef struct {
    const char *name;
    int most_frame_bytes;      /* of .local memory, with that of the functions that it calls */
    int least_read_only_loads; /* instructions ld.global.nc */
} limits;

/* A kernel that is not listed may have no stack frame. */
/* clang-format off */
static const limits LIMITS[] = {
    {"evaluate_kernel", 424},
    {"cell_flux_kernel", 104},
    {"face_flux_kernel", 104},
    {"stiffness_kernel", 104},
    {"gauge_facet_kernel", 256},
    {"shut_facet_kernel", 304},
    {"ruas_convection_kernel", 104},
    {"ruas_smoothing_kernel", 104},
    {"inlets_kernel", 104},
    {"feet_kernel", 272},
    {"path_rates_kernel", 624},
    {"anderson_weigh_kernel", 576},
};
/* clang-format on */

static limits limits_of(const char *name)
{
    for (int k = 0; k < COUNT_OF(LIMITS); k++)
        if (strcmp(LIMITS[k].name, name) == 0)
            return LIMITS[k];
    return (limits){name};
}

TEST(every_instruction_is_known)
{
    CHECK(ptx_registered(0));
    for (int k = 0; ptx_registered(k); k++) {
        const ptx_record *record = ptx_registered(k);
        if (record->kernel->unknown)
            fail(__FILE__, __LINE__, "%s has an instruction that tests/ptx/translate.py does not know: %s",
                 record->name, record->kernel->unknown);
    }
}

TEST(stack_frames_and_read_only_loads_are_within_their_limits)
{
    const char *beyond = "";
    printf("\n  stack frame  ld.global  ld.global.nc\n");
    for (int k = 0; ptx_registered(k); k++) {
        const char *name = ptx_registered(k)->name;
        const ptx_kernel *kernel = ptx_registered(k)->kernel;
        const limits limit = limits_of(name);
        printf("  %11zu  %9d  %12d  %s\n", kernel->local_bytes, kernel->plain_loads, kernel->read_only_loads,
               name);
        if (kernel->local_bytes > (size_t)limit.most_frame_bytes ||
            kernel->read_only_loads < limit.least_read_only_loads)
            beyond = text_of("%s %s", beyond, name);
    }
    note("beyond their LIMITS in tests/ptx/test_code.c:%s", beyond);
    CHECK(!*beyond);
}
