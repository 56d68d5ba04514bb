/* Watches the loads and stores of the real sweep kernels on the emulator. They are compiled for this
 * program with a call before each access, so this sees what each lane of a warp asks for. */
#include "emulation/emulation.h"
#include "host/results/simulation.h"
#include "host/schemes/linear.h"
#include "support.h"

#include <stdio.h>

enum { WARP = 32, MOST_ARRAYS = 5, LONGEST_ROW = 64, SECTOR = 32, SECTOR_BITS = 27 };

/* For each array of coefficients or indices: where lane 0 made each of its accesses. */
static struct watched {
    uintptr_t start, end, lead[LONGEST_ROW];
    size_t size;
    int accesses;
} arrays[MOST_ARRAYS];
static int array_count;
static int64_t lane, coalesced, scattered, sectors, kernel;
static uintptr_t device_base;
static uint8_t last_kernel[1 << (SECTOR_BITS - 5)]; /* that touched each sector */

static void before_thread(int64_t thread)
{
    lane = thread % WARP;
    kernel += thread == 0;
    for (int k = 0; k < array_count; k++)
        arrays[k].accesses = 0;
}

static void touch(uintptr_t address)
{
    const uintptr_t sector = (address - device_base) / SECTOR;
    if (!emulation()->before_thread || sector >= sizeof last_kernel)
        return;
    sectors += last_kernel[sector] != (uint8_t)kernel;
    last_kernel[sector] = (uint8_t)kernel;
    for (struct watched *a = arrays; a < arrays + array_count; a++) {
        if (address < a->start || address >= a->end)
            continue;
        CHECK(a->accesses < LONGEST_ROW);
        uintptr_t *lead = &a->lead[a->accesses++];
        *lead = lane == 0 ? address : *lead;
        ++*(address == *lead + (uintptr_t)lane * a->size && *lead % (WARP * a->size) == 0 ? &coalesced
                                                                                          : &scattered);
    }
}

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl*) */
#define HOOK(name)                                   \
    void __asan_##name##_noabort(uintptr_t address); \
    void __asan_##name##_noabort(uintptr_t address)  \
    {                                                \
        touch(address);                              \
    }
#define HOOKS(size) HOOK(load##size) HOOK(store##size)
/* clang-format off */
HOOKS(1) HOOKS(2) HOOKS(4) HOOKS(8) HOOKS(16) HOOKS(N)
void __asan_handle_no_return(void);
void __asan_handle_no_return(void) {}
/* clang-format on */
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl*) */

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

TEST(a_warp_reads_its_coefficients_and_indices_in_one_piece)
{
    static const char *const meshes[] = {SOURCE("meshes/reference/disc-300.msh.gz"),
                                         SOURCE("meshes/reference/cube-0.05.msh.gz")};
    for (int k = 0; k < 4; k++) {
        bw_simulation *s = start(text_of("mesh: %s\nscheme: %s\nvelocity: [y, -x]\ndiffusivity: "
                                         "1e-6\ninitial: x\nboundary: {default: closed}\n"
                                         "time: {end: 1, dt: 1e-4}",
                                         meshes[k / 2], k % 2 ? "fct" : "baba-tabata"));
        CHECK_OK(bw_simulation_advance(s, 1e-4));
        watch_scheme(s);
        /* The device's memory is one range, and the layout is the first thing in it that a step reads. */
        device_base = (uintptr_t)s->model.domain.slices.layout.slice;
        CHECK(device_base < arrays[0].start);
        coalesced = scattered = sectors = 0;
        emulation()->before_thread = before_thread;
        CHECK_OK(bw_simulation_advance(s, 2e-4));
        emulation()->before_thread = NULL;
        const double bytes = (double)(sectors * SECTOR) / (double)s->unknowns;
        printf("\n  %dD %s: %.0f bytes an update, and %.0f counted ", 2 + k / 2, k % 2 ? "fct" : "linear",
               bytes, s->scheme.bytes_per_update);
        CHECK(scattered == 0 && coalesced >= 2 * (int64_t)s->mesh.graph.start[s->mesh.vertex_count]);
        CHECK_NEAR(bytes / s->scheme.bytes_per_update, 1, 0.08);
    }
}
