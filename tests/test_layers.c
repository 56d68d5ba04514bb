/* The shape of the library, read from its sources: which folder may use which. */
#include "support.h"

#include <ctype.h>
#include <glob.h>
#include <stdio.h>

#define HOST SOURCE("src/host/")

/* Each may include only from those before it. */
static const char *const folders[] = {"base/",     "expr/",    "mesh/",   "layout/",   "formats/",
                                      "case/",     "solvers/", "fem/",    "kinetics/", "schemes/",
                                      "stepping/", "results/", "driver/", "api/",      "cli/"};

static int findings;

static void find(const char *file, const char *what, const char *name)
{
    (void)fprintf(stderr, "%s %s %s\n", file, what, name);
    findings++;
}

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

/* -1 for a folder outside the order. */
static int layer_of(const char *file)
{
    for (int k = 0; k < COUNT_OF(folders); k++)
        if (starts_with(file, folders[k]))
            return k;
    return -1;
}

/* Files are named from src/host/. */
static void check_sources(void (*check)(const char *file, const char *text))
{
    glob_t found;
    CHECK(glob(HOST "*/*.[ch]", 0, NULL, &found) == 0 &&
          glob(HOST "*/*/*.[ch]", GLOB_APPEND, NULL, &found) == 0);
    findings = 0;
    for (size_t k = 0; k < found.gl_pathc; k++)
        check(found.gl_pathv[k] + strlen(HOST), read_text(found.gl_pathv[k]));
    globfree(&found);
    CHECK(findings == 0);
}

/* Only the table and the format's own files may include a header from a format's folder. */
static bool is_private_to_a_format(const char *file, const char *header)
{
    const char *slash = starts_with(header, "formats/") ? strchr(header + strlen("formats/"), '/') : NULL;
    return slash && strcmp(file, "formats/formats.c") != 0 &&
           strncmp(file, header, (size_t)(slash + 1 - header)) != 0;
}

static bool may_include(const char *file, const char *header)
{
    if (strcmp(header, "barywind/barywind.h") == 0)
        return true;
    if (starts_with(file, "cli/"))
        return starts_with(header, "host/cli/");
    if (starts_with(file, "mpi/"))
        return starts_with(header, "host/base/");
    if (starts_with(header, "kernels/"))
        return !starts_with(file, "base/");
    if (!starts_with(header, "host/"))
        return false;
    header += strlen("host/");
    return layer_of(header) >= 0 && layer_of(header) <= layer_of(file) &&
           !is_private_to_a_format(file, header);
}

static void check_includes(const char *file, const char *text)
{
    static const char directive[] = "#include \"";
    while ((text = strstr(text, directive))) {
        text += strlen(directive);
        const char *header = text_of("%.*s", (int)strcspn(text, "\""), text);
        if (!may_include(file, header))
            find(file, "includes", header);
    }
}

TEST(a_folder_includes_only_from_those_before_it)
{
    check_sources(check_includes);
}

static const char *public_header;

static void check_public_names(const char *file, const char *text)
{
    if (starts_with(file, "api/") || starts_with(file, "cli/"))
        return;
    for (const char *at = public_header; (at = strstr(at, "\nBW_API "));) {
        const char *name = at = strchr(at, '(');
        while (isalnum((unsigned char)name[-1]) || name[-1] == '_')
            name--;
        name = text_of("%.*s", (int)(at + 1 - name), name);
        if (strstr(text, name))
            find(file, "defines or calls", name);
    }
}

TEST(public_functions_are_defined_in_api_and_not_used_below_it)
{
    public_header = read_text(SOURCE("include/barywind/barywind.h"));
    check_sources(check_public_names);
}
