/* The NetCDF module, which alone links to libnetcdf. That library is not thread-safe, so one lock, shared by
 * all contexts, is held during each call. */
#include "host/formats/ugrid/netcdf_module.h"

#include <errno.h>
#include <math.h>
#include <netcdf.h>
#include <pthread.h>
#include <string.h>

_Static_assert(BW_NC_NAME_SIZE > NC_MAX_NAME && BW_NC_GLOBAL == NC_GLOBAL && BW_NC_UNLIMITED == NC_UNLIMITED,
               "our constants are libnetcdf's");

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static int unlock(int result)
{
    pthread_mutex_unlock(&lock);
    return result;
}

#define LOCKED(call) (pthread_mutex_lock(&lock), unlock(call))

static int open_file(const char *path, bool to_write, int *file)
{
    int before = 0;
    const int error = *path == '/' ? LOCKED(nc_open(path, to_write ? NC_WRITE : NC_NOWRITE, file)) : EINVAL;
    if (!error && to_write)
        (void)LOCKED(nc_set_fill(*file, NC_NOFILL, &before));
    return error;
}

static int create_file(const char *path, int *file)
{
    return *path == '/' ? LOCKED(nc_create(path, NC_CLOBBER | NC_64BIT_OFFSET, file)) : EINVAL;
}

static int close_file(int file)
{
    return LOCKED(nc_close(file));
}

static int count_variables(int file, int *count)
{
    return LOCKED(nc_inq_nvars(file, count));
}

static bool is_number(nc_type type)
{
    return type >= NC_BYTE && type <= NC_UINT64 && type != NC_CHAR;
}

static double default_fill(nc_type type)
{
    static const double fill[] = {[NC_SHORT] = NC_FILL_SHORT,         [NC_INT] = NC_FILL_INT,
                                  [NC_FLOAT] = NC_FILL_FLOAT,         [NC_DOUBLE] = NC_FILL_DOUBLE,
                                  [NC_USHORT] = NC_FILL_USHORT,       [NC_UINT] = NC_FILL_UINT,
                                  [NC_INT64] = (double)NC_FILL_INT64, [NC_UINT64] = (double)NC_FILL_UINT64};
    return is_number(type) && fill[type] != 0 ? fill[type] : NAN;
}

static int describe(int file, int variable, bw_nc_variable *about)
{
    nc_type type = NC_NAT;
    *about = (bw_nc_variable){0};
    int error = LOCKED(nc_inq_var(file, variable, about->name, &type, &about->rank, NULL, NULL));
    about->is_number = is_number(type);
    about->is_single = type == NC_FLOAT;
    about->default_fill = default_fill(type);
    if (error || about->rank > BW_NC_MOST_RANK)
        return error;
    error = LOCKED(nc_inq_vardimid(file, variable, about->dimension));
    for (int k = 0; k < about->rank && !error; k++)
        error = LOCKED(nc_inq_dimlen(file, about->dimension[k], &about->length[k]));
    return error;
}

static int find_dimension(int file, const char *name)
{
    int dimension = -1;
    return LOCKED(nc_inq_dimid(file, name, &dimension)) == NC_NOERR ? dimension : -1;
}

/* NetCDF-4 has strings beside arrays of characters. */
static void get_text(int file, int variable, const char *name, char *text, size_t size)
{
    nc_type type = NC_NAT;
    size_t length = 0;
    char *string = NULL;
    *text = 0;
    if (LOCKED(nc_inq_att(file, variable, name, &type, &length)) != NC_NOERR)
        return;
    if (type == NC_CHAR && length < size)
        text[LOCKED(nc_get_att_text(file, variable, name, text)) == NC_NOERR ? length : 0] = 0;
    if (type != NC_STRING || length != 1 || LOCKED(nc_get_att_string(file, variable, name, &string)))
        return;
    if (string && strlen(string) < size)
        memcpy(text, string, strlen(string) + 1);
    (void)LOCKED(nc_free_string(1, &string));
}

static bool get_number(int file, int variable, const char *name, double *value)
{
    enum { MOST = 16 };
    double number[MOST];
    nc_type type = NC_NAT;
    size_t length = 0;
    if (LOCKED(nc_inq_att(file, variable, name, &type, &length)) != NC_NOERR || !is_number(type) ||
        length == 0 || length > MOST || LOCKED(nc_get_att_double(file, variable, name, number)) != NC_NOERR)
        return false;
    *value = number[0];
    return true;
}

static int read_slab(int file, int variable, const bw_nc_slab *slab, double *value)
{
    return LOCKED(nc_get_vara_double(file, variable, slab->start, slab->count, value));
}

static int add_dimension(int file, const char *name, size_t length, int *dimension)
{
    return LOCKED(nc_def_dim(file, name, length, dimension));
}

static int add_variable(int file, const char *name, bool whole, int rank, const int *dimension, int *variable)
{
    return LOCKED(nc_def_var(file, name, whole ? NC_INT : NC_DOUBLE, rank, dimension, variable));
}

static int set_text(int file, int variable, const char *name, const char *text)
{
    return LOCKED(nc_put_att_text(file, variable, name, strlen(text), text));
}

static int set_integer(int file, int variable, const char *name, int value)
{
    return LOCKED(nc_put_att_int(file, variable, name, NC_INT, 1, &value));
}

static int end_definitions(int file)
{
    return LOCKED(nc_enddef(file));
}

static int write_slab(int file, int variable, const bw_nc_slab *slab, const double *value)
{
    return LOCKED(nc_put_vara_double(file, variable, slab->start, slab->count, value));
}

__attribute__((visibility("default")))
const bw_netcdf_module bw_netcdf_table = {.explain = nc_strerror,
                                          .open = open_file,
                                          .create = create_file,
                                          .close = close_file,
                                          .count_variables = count_variables,
                                          .describe = describe,
                                          .find_dimension = find_dimension,
                                          .text = get_text,
                                          .number = get_number,
                                          .read = read_slab,
                                          .add_dimension = add_dimension,
                                          .add_variable = add_variable,
                                          .set_text = set_text,
                                          .set_integer = set_integer,
                                          .end_definitions = end_definitions,
                                          .write = write_slab};
