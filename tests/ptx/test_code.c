/* What can be read off the PTX without running it. `ctest -R ptx.code -V` lists each kernel's figures. */
#include "probes.h"
#include "support.h"

#include <stdio.h>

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

TEST(no_kernel_has_a_stack_frame)
{
    const char *framed = "";
    printf("\n  stack frame  ld.global  ld.global.nc\n");
    for (int k = 0; ptx_registered(k); k++) {
        const char *name = ptx_registered(k)->name;
        const ptx_kernel *kernel = ptx_registered(k)->kernel;
        printf("  %11zu  %9d  %12d  %s\n", kernel->local_bytes, kernel->plain_loads, kernel->read_only_loads,
               name);
        if (kernel->local_bytes > 0)
            framed = text_of("%s %s", framed, name);
    }
    note("src/kernels/rows/idioms.h says how to keep arrays in registers, for:%s", framed);
    CHECK(!*framed);
}
