/* The device memory that an explicit step reads and writes. `ctest -R ptx.traffic -V` lists it by kernel. */
#include "host/results/simulation.h"
#include "host/schemes/linear.h"
#include "probes.h"
#include "support.h"

#include <stdio.h>

enum { MOST_ARRAYS = 5, LONGEST_ROW = 64 };

/* For each array of coefficients or indices: where lane 0 made each of its accesses. */
static struct watched {
    uintptr_t start, end, lead[LONGEST_ROW];
    size_t size;
    int accesses; /* by the thread at hand */
} arrays[MOST_ARRAYS];
static int array_count;
static int64_t coalesced, scattered;

/* A sweep has no barrier, so each thread makes all its accesses before the next begins. */
static void see_access(const ptx_thread *thread, uint64_t address)
{
    static uint32_t block, index;
    for (int k = 0; k < array_count && (thread->block != block || thread->index != index); k++)
        arrays[k].accesses = 0;
    block = thread->block;
    index = thread->index;
    const uintptr_t lane = index % PTX_WARP;
    for (struct watched *a = arrays; a < arrays + array_count; a++) {
        if (address < a->start || address >= a->end)
            continue;
        CHECK(a->accesses < LONGEST_ROW);
        uintptr_t *lead = &a->lead[a->accesses++];
        *lead = lane == 0 ? address : *lead;
        ++*(address == *lead + lane * a->size && *lead % (PTX_WARP * a->size) == 0 ? &coalesced : &scattered);
    }
}

static void watch(const void *array, bw_index entries, size_t size)
{
    arrays[array_count++] =
        (struct watched){(uintptr_t)array, (uintptr_t)array + (size_t)entries * size, .size = size};
}

static void watch_scheme(const bw_simulation *s)
{
    const bw_index entries = s->model.domain.slices.entries;
    const bw_fct_args *fct = s->scheme.state;
    array_count = 0;
    watch(s->model.domain.slices.layout.near, entries, sizeof(int16_t));
    if (s->model.species->spare) {
        watch(((const bw_linear *)s->scheme.state)->coefficient, entries, sizeof(double));
        return;
    }
    const double *const sliced[] = {fct->centred, fct->terms.beta, fct->flux};
    watch(fct->edge_mass, entries, sizeof(double));
    for (int k = 0; k < COUNT_OF(sliced); k++)
        watch(sliced[k], entries, sizeof(double));
}

static void print_traffic(const char *name, ptx_traffic traffic, double rows)
{
    const double scale = PTX_SECTOR / rows;
    printf("  %7.1f %7.1f %7.1f %7.1f %7.1f %7.1f  %s\n", scale * (double)traffic.touched.sectors,
           scale * (double)traffic.read.sectors, scale * (double)traffic.written.sectors,
           scale * (double)traffic.partly_written_sectors, (double)traffic.plainly_read_bytes / rows,
           (double)traffic.loads / rows, name);
}

/* Of the second step, since the first also forms the coefficients. */
static ptx_traffic traffic_of_a_step(bw_simulation *s)
{
    CHECK_OK(bw_simulation_advance(s, 1e-4));
    watch_scheme(s);
    coalesced = scattered = 0;
    ptx_start_counting(see_access);
    CHECK_OK(bw_simulation_advance(s, 2e-4));
    const ptx_traffic total = ptx_stop_counting();
    printf("  touched    read written  partly plainly   loads\n");
    for (int k = 0; ptx_registered(k); k++)
        if (ptx_registered(k)->is_ours && ptx_registered(k)->traffic.launches > 0)
            print_traffic(ptx_registered(k)->name, ptx_registered(k)->traffic, (double)s->unknowns);
    print_traffic("in all", total, (double)s->unknowns);
    return total;
}

/* Only the last sector of an array may be written in part. The one plain load of what a launch does not write
 * is of the clock's flag, which other launches set. */
static void check_accesses(const bw_simulation *s, ptx_traffic step)
{
    CHECK(scattered == 0 && coalesced >= 2 * (int64_t)s->mesh.graph.start[s->mesh.vertex_count]);
    CHECK(step.partly_written_sectors <= 0.005 * (double)step.written.sectors);
    for (int k = 0; ptx_registered(k); k++)
        CHECK(!ptx_registered(k)->is_ours ||
              ptx_registered(k)->traffic.plainly_read_bytes <= 4.1 * (double)s->unknowns);
}

TEST(a_step_touches_few_bytes_in_whole_sectors_and_reads_them_as_read_only)
{
    static const char *const meshes[] = {SOURCE("meshes/reference/disc-300.msh.gz"),
                                         SOURCE("meshes/reference/cube-0.05.msh.gz")};
    static const double most_bytes[] = {90, 840, 165, 1510};
    for (int k = 0; k < COUNT_OF(most_bytes); k++) {
        const char *scheme = k % 2 ? "fct" : "baba-tabata";
        bw_simulation *s = start(text_of("mesh: %s\nscheme: %s\nvelocity: [y, -x]\ndiffusivity: "
                                         "1e-6\ninitial: x\nboundary: {default: closed}\n"
                                         "time: {end: 1, dt: 1e-4}",
                                         meshes[k / 2], scheme));
        printf("\n  %dD %s, in bytes a row; the scheme itself counts %.0f\n", 2 + k / 2, scheme,
               s->scheme.bytes_per_update);
        const ptx_traffic step = traffic_of_a_step(s);
        const double bytes = (double)(step.touched.sectors * PTX_SECTOR) / (double)s->unknowns;
        check_accesses(s, step);
        CHECK_AT_MOST(bytes, most_bytes[k]);
        CHECK_NEAR(bytes / s->scheme.bytes_per_update, 1, 0.08);
    }
}

TEST(eight_species_share_most_of_what_a_step_touches)
{
    for (int k = 0; k < 4; k++) {
        double sectors[2];
        for (int several = 0; several < 2; several++) {
            bw_simulation *s = start(text_of(
                "mesh: %s\nscheme: %s\nvelocity: [y, -x]\ndiffusivity: 1e-6\ninitial: x\nboundary: {default: "
                "closed}\ntime: {end: 1, dt: 1e-4}\n%s",
                k < 2 ? SOURCE("meshes/reference/disc-150.msh.gz")
                      : SOURCE("meshes/reference/cube-0.1.msh.gz"),
                k % 2 ? "fct" : "baba-tabata",
                several ? "species: {a: {}, b: {}, c: {}, d: {}, e: {}, f: {}, g: {}, h: {}}" : ""));
            CHECK_OK(bw_simulation_advance(s, 1e-4));
            ptx_start_counting(NULL);
            CHECK_OK(bw_simulation_advance(s, 2e-4));
            sectors[several] = (double)ptx_stop_counting().touched.sectors;
        }
        printf("  %dD %s: %.0f%% for each species\n", 2 + k / 2, k % 2 ? "fct" : "baba-tabata",
               100 * sectors[1] / 8 / sectors[0]);
        CHECK_AT_MOST(sectors[1] / 8, 0.6 * sectors[0]);
    }
}

/* Most rows lie outside the patch, where the limiter has no room to share out. */
TEST(quiet_rows_do_not_divide_zero)
{
    static const char *const schemes[] = {"fct", "baba-tabata"};
    for (int k = 0; k < COUNT_OF(schemes); k++) {
        bw_simulation *s = start(text_of(SQUARE(16) "scheme: %s\nvelocity: [1, 0.5]\ndiffusivity: 1e-6\n"
                                                    "initial: x < 0.2 and y < 0.2\ntime: {end: 1, dt: 1e-4}",
                                         schemes[k]));
        CHECK_OK(bw_simulation_advance(s, 1e-4));
        ptx_start_counting(NULL);
        CHECK_OK(bw_simulation_advance(s, 2e-4));
        const ptx_traffic step = ptx_stop_counting();
        CHECK(step.launches > 0);
        CHECK_AT_MOST((double)step.divisions_of_zero, 0);
    }
}
