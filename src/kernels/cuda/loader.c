/* The CUDA back end is a module of its own, so that the program starts where no NVIDIA library exists. */
#include "host/base/module.h"
#include "host/base/number.h"
#include "kernels/device.h"

#include <dlfcn.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { DRIVER_IS_A_STUB = 34, DRIVER_HAS_NO_DEVICE = 100 }; /* results of cuInit */

/* Global, because the module calls the driver without being linked to it. */
static void *driver(void)
{
    return dlopen("libcuda.so.1", RTLD_LAZY | RTLD_GLOBAL);
}

static bool begins_with(const char *directory, const char *name, const char *start)
{
    char path[PATH_MAX], line[16] = "";
    bw_format(path, sizeof path, "%s/%s", directory, name);
    FILE *file = fopen(path, "re");
    if (!file)
        return false;
    const bool found = fgets(line, sizeof line, file) && strncmp(line, start, strlen(start)) == 0;
    (void)fclose(file);
    return found;
}

/* Whether the PCI bus has a display or 3D controller of NVIDIA's. */
static bool is_on_the_bus(void)
{
    glob_t cards = {0};
    bool found = false;
    if (glob("/sys/bus/pci/devices/*", GLOB_NOSORT, NULL, &cards) == 0)
        for (size_t k = 0; k < cards.gl_pathc && !found; k++)
            found = begins_with(cards.gl_pathv[k], "vendor", "0x10de") &&
                    begins_with(cards.gl_pathv[k], "class", "0x03");
    globfree(&cards);
    return found;
}

bool bw_gpu_is_present(bool start_driver)
{
    const char *visible = getenv("CUDA_VISIBLE_DEVICES");
    if (visible && (!*visible || *visible == '-'))
        return false;
    void *library = driver();
    if (!library)
        return start_driver && is_on_the_bus();
    if (!start_driver)
        return true;
    int (*start)(unsigned flags) = (int (*)(unsigned))dlsym(library, "cuInit");
    const int result = start ? start(0) : DRIVER_IS_A_STUB;
    return result != DRIVER_IS_A_STUB && result != DRIVER_HAS_NO_DEVICE;
}

static const char *remedy_for(const char *cause)
{
    if (strstr(cause, "built without"))
        return "install the CUDA toolkit, 12 or 13, and run `make` again, which says what it found";
    if (strstr(cause, "libcusparse") || strstr(cause, "libnvJitLink"))
        return "install cuSPARSE from the CUDA toolkit, or add the toolkit's lib64 directory to "
               "LD_LIBRARY_PATH";
    return "build the CUDA module on this machine, with `make clean all`";
}

const bw_backend *bw_cuda_backend(char *why, size_t size)
{
    /* Looking for the driver first spares a machine without one the loading of cuSPARSE. */
    if (!driver()) {
        bw_format(why, size, "no NVIDIA driver is installed (libcuda.so.1 was not found)%s",
                  is_on_the_bus() ? "; install it, or start the container with access to the GPU" : "");
        return NULL;
    }
    char cause[BW_MESSAGE_SIZE / 3] = "";
    const bw_backend *backend = bw_module_symbol("cuda", "bw_cuda_table", cause, sizeof cause);
    if (!backend)
        bw_format(why, size, "%s; %s", cause, remedy_for(cause));
    return backend;
}
