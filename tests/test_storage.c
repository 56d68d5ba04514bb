/* A storage that differs from the volume and changes within a step. No key of a case file asks for one, so
 * these tests set it in the model's terms, as kernels/rows/terms.h describes. */
#include "host/results/simulation.h"
#include "support.h"

#define DT 0.002

/* On the host, for each row. */
typedef struct {
    bw_index rows;
    double *initial, *growth;
} storage;

static double *download(bw_simulation *simulation, const double *array)
{
    const size_t bytes = (size_t)simulation->model.domain.nodes.owned * sizeof(double);
    double *copy = scratch_memory(bytes);
    CHECK_OK(bw_device_download(&simulation->device, copy, array, bytes));
    return copy;
}

/* Some rows fill and others drain, by up to a tenth in the step. */
static storage random_storage(bw_simulation *simulation)
{
    const bw_domain *domain = &simulation->model.domain;
    const storage s = {domain->nodes.owned, download(simulation, domain->volume),
                       scratch_memory((size_t)domain->nodes.owned * sizeof(double))};
    for (bw_index i = 0; i < s.rows; i++) {
        s.initial[i] *= uniform(1, 2);
        s.growth[i] = s.initial[i] * uniform(-0.1, 0.1) / DT;
    }
    return s;
}

static double *storage_at(storage s, double time)
{
    double *value = scratch_memory((size_t)s.rows * sizeof(double));
    for (bw_index i = 0; i < s.rows; i++)
        value[i] = s.initial[i] + time * s.growth[i];
    return value;
}

static double mass_at(bw_simulation *simulation, storage s, double time)
{
    const double *u = download(simulation, simulation->model.species->u), *capacity = storage_at(s, time);
    long double sum = 0;
    for (bw_index i = 0; i < s.rows; i++)
        sum += capacity[i] * u[i];
    return (double)sum;
}

/* A scheme copies the terms when it is set up, so it is set up again. */
static void impose(bw_simulation *simulation, storage s, double time)
{
    bw_terms *terms = &simulation->model.species->terms;
    const double *capacity = storage_at(s, time);
    terms->storage = BW_MIRROR(&simulation->device, capacity, s.rows);
    terms->storage_growth = BW_MIRROR(&simulation->device, s.growth, s.rows);
    CHECK_OK(simulation->scheme.type->set_up(&simulation->scheme));
    CHECK_OK(bw_stepper_prepare(&simulation->stepper, &simulation->scheme));
}

/* `fraction` says when in the step the scheme wants its storage. */
static void check_mass_is_kept(const char *scheme, double fraction)
{
    for (int variant = 0; variant < 6; variant++) {
        bw_case *description =
            parse_case(text_of("scheme: %s\nvelocity: [1 + y, 0, 0]\ndiffusivity: %g\n"
                               "initial: 1 + (sin(9*x + 5*y) > z)\nboundary: {default: closed}\n"
                               "time: {end: %g, steps: 1}",
                               scheme, variant % 2 * 1e-3, DT));
        set_rough_mesh(description, 1 + variant / 2, variant < 4 ? 17 : 5, 0.15);
        bw_simulation *simulation = simulate(description, device);
        const storage s = random_storage(simulation);
        impose(simulation, s, fraction * DT);
        const double before = mass_at(simulation, s, 0);
        CHECK(NUMBER(finish(simulation), "steps") == 1);
        CHECK_NEAR(mass_at(simulation, s, DT), before, 2e-15 * before);
        CHECK_AT_LEAST(fabs(mass_at(simulation, s, 0) - before), 1e-6 * before);
    }
}

TEST(fct_keeps_the_mass_in_a_changing_storage)
{
    check_mass_is_kept("fct", 0.5);
}

TEST(baba_tabata_keeps_the_mass_in_a_changing_storage)
{
    check_mass_is_kept("baba-tabata", 1);
}
