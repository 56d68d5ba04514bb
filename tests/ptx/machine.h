/* The machine on which translated PTX runs, as the C that translate.py writes sees it. It aborts at an access
 * that is out of bounds or misaligned, and at a race. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { PTX_WARP = 32 };

typedef enum { PTX_AT_BARRIER, PTX_AT_SHUFFLE, PTX_FINISHED } ptx_state;
typedef enum { PTX_GENERIC, PTX_GLOBAL, PTX_CONST, PTX_SHARED, PTX_LOCAL, PTX_PARAM } ptx_space;
typedef enum { PTX_LOAD, PTX_LOAD_READ_ONLY, PTX_STORE } ptx_use;

typedef union {
    uint64_t u64;
    uint32_t u32;
    uint16_t u16;
    uint8_t u8;
    int64_t s64;
    int32_t s32;
    int16_t s16;
    int8_t s8;
    double f64;
    float f32;
} ptx_register;

/* The threads of a block that can pause lie side by side in an array. */
typedef struct {
    uint32_t index, block_size, block, blocks;
    uint8_t *local, *shared;
    ptx_state state;
    int resume;              /* the pause after which it goes on; 0 at the start */
    ptx_register *registers; /* kept across pauses */
    uint32_t shuffles;       /* so far */
    uint32_t offered[2];     /* to the last two shuffles, since a lane may be one ahead of its reader */
} ptx_thread;

typedef struct {
    const char *name; /* mangled */
    ptx_state (*run)(ptx_thread *thread, uint8_t *const *parameters, uint8_t *local);
    const size_t *parameter_bytes; /* ends with 0 */
    size_t kept_registers;         /* 0 if it has no barrier or shuffle */
    size_t local_bytes;            /* its stack frame, with those of the functions that it calls */
    size_t shared_bytes;
    int plain_loads, read_only_loads; /* its instructions ld.global, without .nc and with it */
    int architecture;                 /* 75 for sm_75 */
    const char *unknown;              /* its first instruction that could not be translated, or NULL */
} ptx_kernel;

void ptx_add_kernel(const ptx_kernel *kernel);
void ptx_add_table(const void *table, size_t bytes);
/* Checks an access, and returns the place in the host's memory. A volatile one says that its races are
 * meant, so only its bounds are checked. */
void *ptx_access(const ptx_thread *thread, uint64_t address, size_t bytes, ptx_space space, ptx_use use,
                 bool is_volatile);
/* What the thread so many lanes up offered to this shuffle. With a negative distance, the thread's own. */
uint32_t ptx_take(const ptx_thread *thread, int lanes, uint32_t members);
/* a / b, which is counted if a is 0. */
double ptx_divide(double a, double b);
void ptx_unknown(const char *instruction);

#ifdef __cplusplus
}
#endif
