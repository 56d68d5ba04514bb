/* Runs the gmsh program, without a shell. */
#include "host/base/file.h"
#include "host/formats/gmsh/msh.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LONGEST_LOG = 1 << 26 };

static int spawn_and_wait(char *const *arguments, const char *log, int *wait_status)
{
    posix_spawn_file_actions_t actions;
    int error = posix_spawn_file_actions_init(&actions);
    if (error)
        return error;
    pid_t child = 0;
    error = posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    error = error ? error
                  : posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log, O_WRONLY | O_CREAT, 0600);
    error = error ? error : posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
    error = error ? error : posix_spawnp(&child, arguments[0], &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    while (!error && waitpid(child, wait_status, 0) < 0)
        error = errno == EINTR ? 0 : errno;
    return error;
}

static bw_status run_gmsh(const char *path, int dimension, char *mesh, const char *log, bw_text *content)
{
    BW_SCRATCH(scratch, content->pool->context);
    /* A relative path gets a ./ in front, so that gmsh cannot take it for an option. */
    bw_text geometry = {.pool = &scratch}, said = {.pool = &scratch};
    bw_text_printf(&geometry, "%s%s", path[0] == '/' ? "" : "./", path);
    BW_TRY(geometry.status);
    char level[] = {'-', (char)('0' + dimension), 0};
    char *arguments[] = {"gmsh",  geometry.data, level, "-v", "2", "-format",
                         "msh41", "-bin",        "-o",  mesh, NULL};
    int wait_status = 0;
    const int error = spawn_and_wait(arguments, log, &wait_status);
    if (error)
        return BW_REFUSE(scratch.context, BW_IN_FILE(path),
                         "cannot start the gmsh program to mesh it (%s); install gmsh, or give a .msh file",
                         strerror(error));
    BW_TRY(bw_read_bytes(log, LONGEST_LOG, &said));
    const char *complaint = strstr(said.data, "Error");
    if (complaint)
        return BW_REFUSE(scratch.context, BW_IN_FILE(path), "gmsh cannot mesh it: %.*s",
                         (int)strcspn(complaint, "\n\033"), complaint);
    if (wait_status != 0 || !bw_file_exists(mesh))
        return BW_REFUSE(scratch.context, BW_IN_FILE(path), "gmsh ended without a mesh: %.300s", said.data);
    return bw_read_bytes(mesh, SIZE_MAX, content);
}

bw_status bw_geo_mesh(const char *path, int dimension, bw_text *content)
{
    bw_context *context = content->pool->context;
    if (access(path, R_OK) != 0)
        return BW_REFUSE(context, BW_IN_FILE(path), "cannot open it: %s", strerror(errno));
    const char *temporary = getenv("TMPDIR");
    char directory[PATH_MAX], mesh[PATH_MAX], log[PATH_MAX];
    bw_format(directory, sizeof directory, "%s/barywind-XXXXXX",
              temporary && *temporary ? temporary : "/tmp");
    if (!mkdtemp(directory))
        return BW_FAIL(context, BW_ERROR_RUN, "cannot make %s for gmsh: %s", directory, strerror(errno));
    bw_format(mesh, sizeof mesh, "%s/mesh.msh", directory);
    bw_format(log, sizeof log, "%s/log", directory);
    const bw_status status = run_gmsh(path, dimension, mesh, log, content);
    unlink(mesh);
    unlink(log);
    rmdir(directory);
    return status;
}

bw_status bw_geo_read_mesh(const char *path, bw_mesh_request *request, bw_soup *soup)
{
    BW_SCRATCH(scratch, soup->pool->context);
    bw_text content = {.pool = &scratch};
    BW_TRY(bw_geo_mesh(path, request->dimension > 0 ? request->dimension : 3, &content));
    return bw_msh_parse_mesh(path, &content, request, soup);
}
