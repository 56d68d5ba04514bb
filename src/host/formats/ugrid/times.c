/* The time axis of a NetCDF file, whose units are such as "hours since 1970-01-01". */
#include "host/formats/ugrid/variables.h"

#include <float.h>
#include <string.h>

#define NOTABLE_ROUNDING 0.01 /* of the shortest interval */

/* In seconds; 0 for what is no unit of time, or like a month has no fixed length. */
static double length_of(bw_attribute units)
{
    static const struct {
        double seconds;
        const char *name[5];
    } known[] = {
        {1, {"seconds", "second", "secs", "sec", "s"}}, {60, {"minutes", "minute", "mins", "min"}},
        {3600, {"hours", "hour", "hrs", "hr", "h"}},    {86400, {"days", "day", "d"}},
        {1e-3, {"milliseconds", "millisecond", "ms"}},  {1e-6, {"microseconds", "microsecond", "us"}},
        {1e-9, {"nanoseconds", "nanosecond", "ns"}}};
    units.text[strcspn(units.text, " ")] = 0;
    for (int k = 0; k < BW_COUNT(known); k++)
        for (int n = 0; n < BW_COUNT(known[k].name) && known[k].name[n]; n++)
            if (bw_equal_but_for_case(units.text, known[k].name[n]))
                return known[k].seconds;
    return 0;
}

/* A variable that says it is the time wins over one that only counts from a date. */
int bw_ugrid_clock_of(const bw_dataset *set, int dimension)
{
    int dated = -1;
    for (int v = 0; v < set->variable_count; v++) {
        const bw_nc_variable *about = &set->variable[v];
        if (about->rank != 1 || about->dimension[0] != dimension || !about->is_number)
            continue;
        if (bw_equal_but_for_case(about->name, "time") ||
            bw_equal(bw_dataset_text(set, v, "standard_name").text, "time"))
            return v;
        if (dated < 0 && strcasestr(bw_dataset_text(set, v, "units").text, " since "))
            dated = v;
    }
    return dated;
}

/* Hours since 1970 in single precision are rounded to two minutes. Even intervals show that it did no harm.
 */
static void warn_if_rounded(const bw_dataset *set, int clock, const double *time, double unit)
{
    const size_t count = set->variable[clock].length[0];
    double shortest = HUGE_VAL, longest = 0;
    for (size_t k = 1; k < count; k++) {
        shortest = fmin(shortest, time[k] - time[k - 1]);
        longest = fmax(longest, time[k] - time[k - 1]);
    }
    const double spacing =
        ldexp(FLT_EPSILON, ilogb(fmax(FLT_MIN, fmax(fabs(time[0]), fabs(time[count - 1])))));
    if (longest > shortest && spacing > NOTABLE_ROUNDING * shortest)
        bw_warn(
            set->pool.context, BW_IN_FILE(set->path),
            "its times are in single precision, which rounds them to %.3g s, and its snapshots are from %.4g "
            "to %.4g s apart",
            spacing * unit, shortest * unit, longest * unit);
}

bw_status bw_ugrid_list_times(const bw_dataset *set, int clock, bw_field_file *file)
{
    BW_SCRATCH(scratch, set->pool.context);
    if (clock < 0)
        return bw_add_next_snapshot(file, 0);
    const bw_nc_variable *about = &set->variable[clock];
    const bw_attribute units = bw_dataset_text(set, clock, "units");
    const double unit = length_of(units);
    double *time = NULL;
    if (about->length[0] == 0)
        return BW_BAD_DATASET(set, "it has a mesh, but no snapshot");
    if (unit == 0 && about->length[0] > 1)
        return BW_BAD_DATASET(set,
                              "variable \"%s\" has the units \"%s\"; they must be seconds, minutes, hours or "
                              "days",
                              about->name, units.text);
    BW_TRY(bw_dataset_read(&scratch, set, clock, NULL, &time));
    for (size_t k = 0; k < about->length[0]; k++)
        BW_TRY(bw_add_next_snapshot(file, (time[k] - time[0]) * unit));
    if (about->is_single)
        warn_if_rounded(set, clock, time, unit);
    return BW_OK;
}
