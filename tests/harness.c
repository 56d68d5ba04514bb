#include "harness.h"
#include "barywind/barywind.h"
#include "support.h"

#include <ftw.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_TESTS = 512, EXIT_SKIPPED = 77 };

const char *device;
static struct {
    const char *file, *name;
    void (*body)(void);
    bool optional;
} tests[MOST_TESTS];
static int test_count;
static bool skipped;
static char context_note[4096];
static struct block {
    struct block *next;
    _Alignas(16) char bytes[];
} * blocks;

void register_test(const char *file, const char *name, void (*body)(void), bool optional)
{
    tests[test_count].file = file;
    tests[test_count].name = name;
    tests[test_count].optional = optional;
    tests[test_count++].body = body;
}

_Noreturn void fail(const char *file, int line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    printf("FAILED\n%s:%d: ", file, line);
    vprintf(format, arguments);
    va_end(arguments);
    printf("\n%s\n", context_note);
    fflush(stdout);
    _exit(1);
}

void skip(const char *why)
{
    printf("skipped: %s\n", why);
    skipped = true;
}

void note(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(context_note, sizeof context_note, format, arguments);
    va_end(arguments);
}

void *scratch_memory(size_t bytes)
{
    struct block *block = calloc(1, sizeof *block + bytes);
    CHECK(block);
    block->next = blocks;
    blocks = block;
    return block->bytes;
}

const char *text_of(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = scratch_memory(size);
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

void check_between(const char *file, int line, const char *what, double value, double low, double high)
{
    if (!(value >= low && value <= high))
        fail(file, line, "%s is %.17g, not within [%.17g, %.17g]", what, value, low, high);
}

void check_contains(const char *file, int line, const char *text, const char *part)
{
    if (!strstr(text, part))
        fail(file, line, "\"%s\" is not in:\n%s", part, text);
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *walk)
{
    (void)about, (void)kind, (void)walk;
    return remove(path);
}

static void run_test(int number)
{
    char directory[] = "/tmp/barywind-test-XXXXXX";
    CHECK(mkdtemp(directory) && chdir(directory) == 0);
    printf("%s ... ", tests[number].name);
    fflush(stdout);
    skipped = false;
    context_note[0] = 0;
    begin_support();
    tests[number].body();
    end_support();
    while (blocks) {
        struct block *next = blocks->next;
        free(blocks);
        blocks = next;
    }
    CHECK(chdir("/") == 0 && nftw(directory, remove_entry, 8, FTW_DEPTH | FTW_PHYS) == 0);
    printf("%s", skipped ? "" : "ok\n");
}

static bool is_chosen(int number, const char *suite, const char *choice)
{
    char ending[64];
    snprintf(ending, sizeof ending, "test_%s.c", suite);
    if (!strstr(tests[number].file, ending))
        return false;
    if (choice && strcmp(choice, "--required") == 0)
        return !tests[number].optional;
    return !choice || strcmp(choice, tests[number].name) == 0;
}

int main(int count, char **words)
{
    int chosen = 0, skips = 0;
    CHECK(count >= 3);
    device = words[2];
    setenv("BARYWIND_GPU_FROM", "0",
           1); /* the tests' meshes are small, and `auto` is to take a GPU for them */
    if (!device_exists()) {
        skip("there is no such device");
        return EXIT_SKIPPED;
    }
    for (int k = 0; k < test_count; k++)
        if (is_chosen(k, words[1], words[3])) {
            run_test(k);
            chosen++;
            skips += skipped;
        }
    CHECK(chosen > 0);
    return skips > 0 ? EXIT_SKIPPED : 0;
}
