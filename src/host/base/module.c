#include "host/base/module.h"
#include "host/base/file.h"

#include <dlfcn.h>
#include <link.h>
#include <stdlib.h>

/* Beside the program or library in a build tree; below the library's directory once installed. */
static const char *const places[] = {"", BW_MODULE_DIRECTORY "/",
                                     BW_LIBRARY_FROM_PROGRAM "/" BW_MODULE_DIRECTORY "/"};

static bool find_own_file(char *path)
{
    Dl_info about;
    struct link_map *map = NULL;
    const bool in_library = dladdr1(places, &about, (void **)&map, RTLD_DL_LINKMAP) && map && map->l_name[0];
    return realpath(in_library ? map->l_name : "/proc/self/exe", path);
}

void *bw_module_symbol(const char *name, const char *symbol, char *why, size_t size)
{
    char own[PATH_MAX], path[PATH_MAX];
    bw_format(why, size, "this barywind was built without its %s module", name);
    for (int k = 0; k < BW_COUNT(places) && find_own_file(own); k++) {
        bw_format(path, sizeof path, "%.*s%sbarywind-%s.so", (int)(bw_base_name(own) - own), own, places[k],
                  name);
        if (!bw_file_exists(path))
            continue;
        /* MPI libraries load parts of their own that expect to see them. Any other module's libraries stay
         * out of sight, since the host may load other versions of them, as Python's netCDF4 does. */
        void *module = dlopen(path, RTLD_NOW | (bw_equal(name, "mpi") ? RTLD_GLOBAL : RTLD_LOCAL));
        void *found = module ? dlsym(module, symbol) : NULL;
        if (!found)
            bw_format(why, size, "%s", dlerror());
        return found;
    }
    return NULL;
}
