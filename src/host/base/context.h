/* The context, which stands in for global state; and how failures and warnings are reported through it. */
#pragma once

#include "barywind/barywind.h"

#define BW_PRINTF(format_at, first_at) __attribute__((format(printf, format_at, first_at)))
#define BW_COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))

#define BW_TRY(call)                        \
    do {                                    \
        const bw_status attempted = (call); \
        if (attempted != BW_OK)             \
            return attempted;               \
    } while (0)

enum { BW_PARALLEL_FROM = 4096 }; /* shorter loops are not worth waking threads for */
enum { BW_MESSAGE_SIZE = 1536, BW_MOST_WARNINGS = 32 };

typedef struct {
    int count;
    char text[BW_MOST_WARNINGS][BW_MESSAGE_SIZE];
} bw_warnings;

struct bw_context {
    char message[BW_MESSAGE_SIZE];
    bw_warnings *warnings; /* the list of the object that is being worked on, if any */
    void (*on_warning)(const char *text, void *user);
    void *user;
    int threads;
    struct bw_worker *workers; /* a list of the threads that have been started */
    struct bw_comm *comm;      /* NULL in a single process */
    size_t bytes_held;         /* by all pools */
    size_t peak_bytes;
    bool keeps_spares; /* see bw_keep_spares */
    struct bw_spare *spares;
};

/* A place in an input file. Line 0 names the file alone. */
typedef struct {
    const char *file;
    int line, column;
} bw_place;

#define BW_NOWHERE ((bw_place){0})
#define BW_IN_FILE(path) ((bw_place){.file = (path)})

void bw_set_message(bw_context *context, bw_place place, const char *format, ...) BW_PRINTF(3, 4);
/* Puts a place in front of the present message. */
void bw_prefix_message(bw_context *context, bw_place place);
/* A warning that is already on the list is not given again. */
void bw_warn(bw_context *context, bw_place place, const char *format, ...) BW_PRINTF(3, 4);

/* These are expressions whose value is the status, for `return BW_FAIL(...)`. */
#define BW_FAIL(context, status, ...) (bw_set_message(context, BW_NOWHERE, __VA_ARGS__), (bw_status)(status))
#define BW_REFUSE(context, place, ...) \
    (bw_set_message(context, place, __VA_ARGS__), (bw_status)BW_ERROR_INPUT)

/* Wall time from an arbitrary origin. */
double bw_seconds(void);
