/* A test is a function that a constructor registers under its file's name, its suite. The runner is called as
 *     barywind-tests SUITE DEVICE [TEST | --required]
 * and runs each test in an empty directory of its own. `--required` leaves out the optional tests. A failed
 * check ends the runner with status 1. If none fails but any test is skipped, the status is 77. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

extern const char *device;

void register_test(const char *file, const char *name, void (*body)(void), bool optional);
_Noreturn void fail(const char *file, int line, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void skip(const char *why);
/* What is being tried, for the message of a later failure. */
void note(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* Memory and text that last until the test ends. */
void *scratch_memory(size_t bytes);
const char *text_of(const char *format, ...) __attribute__((format(printf, 1, 2)));

#define DEFINE_TEST(name, optional)                                \
    static void name(void);                                        \
    __attribute__((constructor)) static void register_##name(void) \
    {                                                              \
        register_test(__FILE__, #name, name, optional);            \
    }                                                              \
    static void name(void)
#define TEST(name) DEFINE_TEST(name, false)
/* A test that may skip. CTest runs each apart from its suite, so that a skip is shown by the test's name. */
#define OPTIONAL_TEST(name) DEFINE_TEST(name, true)

#define COUNT_OF(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define SKIP_UNLESS(condition, why) \
    if (!(condition)) {             \
        skip(why);                  \
        return;                     \
    }
#define CHECK(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, "%s", #condition))
#define CHECK_BETWEEN(value, low, high) check_between(__FILE__, __LINE__, #value, value, low, high)
#define CHECK_AT_MOST(value, high) CHECK_BETWEEN(value, -HUGE_VAL, high)
#define CHECK_AT_LEAST(value, low) CHECK_BETWEEN(value, low, HUGE_VAL)
#define CHECK_NEAR(value, expected, tolerance) \
    CHECK_BETWEEN(value, (expected) - (tolerance), (expected) + (tolerance))
#define CHECK_CONTAINS(text, part) check_contains(__FILE__, __LINE__, text, part)

void check_between(const char *file, int line, const char *what, double value, double low, double high);
void check_contains(const char *file, int line, const char *text, const char *part);
