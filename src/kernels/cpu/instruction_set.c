/* Which vector instructions the sweeps use. */
#include "host/base/text.h"
#include "kernels/cpu/cpu.h"

#include <stdlib.h>

const bw_instruction_set *bw_choose_instruction_set(bool gather, const char **wanted)
{
    const char *portable = getenv("BARYWIND_PORTABLE"), *vectors = getenv("BARYWIND_VECTORS");
    *wanted = portable && bw_equal(portable, "1") ? "none" : vectors && *vectors ? vectors : NULL;
    (void)gather;
    const struct {
        const char *word;
        const bw_instruction_set *set;
        bool present;
    } known[] = {
#if defined(__x86_64__) && defined(BW_SIMDE)
        {"avx512", &bw_avx512_set, *wanted},
#elif defined(__x86_64__)
        {"avx512", &bw_avx512_set,
         __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") && (*wanted || !gather)},
#endif
#if defined(__x86_64__)
        {"avx2", &bw_avx2_set, __builtin_cpu_supports("avx2")},
#elif defined(__aarch64__)
        {"neon", &bw_neon_set, true},
#endif
        {"none", &bw_scalar_set, true}
    };
    for (int k = 0; k < BW_COUNT(known); k++)
        if (known[k].present && (!*wanted || bw_equal(*wanted, known[k].word)))
            return known[k].set;
    return NULL;
}
