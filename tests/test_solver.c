/* The linear solver: on matrices of its own against Gaussian elimination, and on cases that are hard for it.
 */
#include "host/solvers/solver.h"
#include "support.h"

/* A grid of `width` columns. Each coupling has a random size, over `decades`, and is `skew` times stronger
 * one way. */
typedef struct {
    int rows, width;
    double decades, skew;
    double penalty; /* on the diagonal of one row */
} grid;

static bw_sparse random_matrix(grid g)
{
    const size_t rows = (size_t)g.rows;
    const bw_sparse a = {g.rows, g.rows, scratch_memory((rows + 1) * sizeof(bw_index)),
                         scratch_memory(5 * rows * sizeof(bw_index)),
                         scratch_memory(5 * rows * sizeof(double))};
    double *conductivity = scratch_memory(rows * sizeof(double));
    for (int i = 0; i < g.rows; i++)
        conductivity[i] = pow(10, uniform(-g.decades, 0));
    for (int i = 0, e = 0; i < g.rows; a.start[++i] = e) {
        const int diagonal = e++, neighbour[] = {i - g.width, i % g.width ? i - 1 : -1,
                                                 (i + 1) % g.width ? i + 1 : -1, i + g.width};
        a.column[diagonal] = i;
        a.value[diagonal] = (i < g.width ? 1 : 0) + (i == g.rows / 2 ? g.penalty : 0);
        for (int k = 0; k < COUNT_OF(neighbour); k++) {
            const int j = neighbour[k];
            if (j < 0 || j >= g.rows)
                continue;
            a.column[e] = j;
            a.value[e] = -sqrt(conductivity[i] * conductivity[j]) * (j < i ? g.skew : 1);
            a.value[diagonal] -= a.value[e++];
        }
    }
    return a;
}

/* These matrices are diagonally dominant, and need no pivoting. */
static double *eliminate(const bw_sparse *a, const double *b)
{
    const size_t n = (size_t)a->rows;
    double *dense = scratch_memory(n * n * sizeof *dense),
           *x = memcpy(scratch_memory(n * sizeof *x), b, n * sizeof *x);
    for (size_t i = 0; i < n; i++)
        for (bw_index e = a->start[i]; e < a->start[i + 1]; e++)
            dense[i * n + (size_t)a->column[e]] = a->value[e];
    for (size_t k = 0; k < n; k++)
        for (size_t i = k + 1; i < n; i++) {
            const double factor = dense[i * n + k] / dense[k * n + k];
            for (size_t j = k; factor != 0 && j < n; j++)
                dense[i * n + j] -= factor * dense[k * n + j];
            x[i] -= factor * x[k];
        }
    for (size_t i = n; i-- > 0;) {
        for (size_t j = i + 1; j < n; j++)
            x[i] -= dense[i * n + j] * x[j];
        x[i] /= dense[i * n + i];
    }
    return x;
}

static double *iterate(const bw_sparse *a, const double *b, bool factorise)
{
    const size_t bytes = (size_t)a->rows * sizeof(double);
    double *result = scratch_memory(bytes);
    bw_device on = {.pool = {context}};
    bw_multigrid multigrid = {0};
    bw_gcr gcr = {0};
    bw_convergence reached;
    CHECK_OK(bw_device_open(context, device, &on));
    const bw_halo halo = {&on};
    double *x = BW_DOUBLES(&on, a->rows);
    CHECK_OK(bw_multigrid_build(&multigrid,
                                (bw_linear_system){.matrix = a, .halo = &halo, .factorise = factorise}));
    CHECK_OK(bw_multigrid_set_shift(&multigrid, 0));
    CHECK_OK(bw_gcr_create(&gcr, &multigrid, bw_multigrid_matrix(&multigrid), &halo, a->rows));
    CHECK_OK(bw_gcr_solve(&gcr, BW_CLONE(&on, b, a->rows), x, (bw_goal){1e-14, 0, ""}, &reached));
    CHECK_OK(bw_device_download(&on, result, x, bytes));
    CHECK_AT_MOST(reached.residual, 1e-12);
    bw_gcr_destroy(&gcr);
    bw_multigrid_destroy(&multigrid);
    bw_device_close(&on);
    return result;
}

TEST(it_agrees_with_gaussian_elimination)
{
    static const grid grids[] = {{1, 1, 0, 1},      {60, 6, 2, 3},        {900, 1, 0, 1},
                                 {900, 1, 1, 1e3},  {900, 30, 0, 1},      {900, 30, 4, 1},
                                 {900, 30, 2, 100}, {900, 30, 0, 1, 1e6}, {900, 30, 2, 2, 1e15}};
    for (int k = 0; k < 2 * COUNT_OF(grids); k++) {
        const bw_sparse a = random_matrix(grids[k / 2]);
        double *b = scratch_memory((size_t)a.rows * sizeof *b), largest = 0;
        note("grid %d%s", k / 2, k % 2 ? ", factorised" : "");
        for (int i = 0; i < a.rows; i++)
            b[i] = uniform(-1, 1) * a.value[a.start[i]];
        const solution exact = {a.rows, eliminate(&a, b)};
        for (int i = 0; i < a.rows; i++)
            largest = fmax(largest, fabs(exact.value[i]));
        CHECK_AT_MOST(largest_difference((solution){a.rows, iterate(&a, b, k % 2)}, exact), 1e-8 * largest);
    }
}

/* Plug flow with decay gives exp(-x), which upwinding misses by h / (2 e). A GPU's smoother goes by colours,
 * and cannot follow the chain. */
TEST(a_long_chain_takes_few_iterations_in_either_direction)
{
    for (int back = 0; back < 2; back++) {
        const bw_report *summary = solve(
            text_of("mesh: {box: [[0, 10]], cells: 5000}\nscheme: baba-tabata\ntime: steady\nreaction: 1\n%s",
                    back ? "velocity: [-1]\nboundary: {xmax: {value: 1}}\nexact: exp(x - 10)"
                         : "velocity: [1]\nboundary: {xmin: {value: 1}}\nexact: exp(-x)"));
        CHECK_NEAR(NUMBER(summary, "error.linf"), 0.002 / (2 * M_E), 2e-5);
        CHECK_AT_MOST(NUMBER(summary, "solver.iterations"), on_gpu() ? 150 : 30);
    }
}

TEST(a_huge_exchange_does_not_hide_the_other_rows)
{
    static const char *const schemes[] = {"baba-tabata", "fct", "ohmori-ushijima"};
    for (int k = 0; k < COUNT_OF(schemes); k++) {
        const bw_report *summary =
            solve(text_of(SQUARE(50) "scheme: %s\ntime: steady\ndiffusivity: 1e-9\nexact: 1 - x\n"
                                     "boundary: {xmin: {exchange: 1e6, ambient: 1}, xmax: {value: 0}}",
                          schemes[k]));
        CHECK_AT_MOST(NUMBER(summary, "error.linf"), k == 1 ? 1e-5 : 1e-9);
    }
}

/* The reaction holds u = 1 up to x = 0.2. Beyond that, flow and diffusion balance at a Peclet number of 1. */
TEST(a_huge_reaction_does_not_hide_the_other_rows)
{
    for (int k = 0; k < 2; k++) {
        const bw_report *summary =
            solve(text_of(SQUARE(50) "scheme: %s\ntime: steady\ndiffusivity: 1e-9\nvelocity: [1e-9, 0]\n"
                                     "define: {penalty: 1e10*(x < 0.21)}\nreaction: penalty\nsource: "
                                     "penalty\nboundary: {xmax: {value: 0}}\n"
                                     "exact: min(1, (exp(0.8) - exp(x - 0.2))/(exp(0.8) - 1))",
                          k ? "fct" : "baba-tabata"));
        CHECK_AT_MOST(NUMBER(summary, "error.linf"), 0.005);
    }
}

/* A cosine is an eigenvector of the lumped Laplacian, so each step divides it by a known number. The least
 * diffusivity takes Chebyshev's sweeps, and the others the multigrid. */
TEST(the_characteristics_diffuse_by_backward_euler)
{
    const double h = 1.0 / 200, eigenvalue = 2 * (1 - cos(M_PI * h)) / (h * h);
    for (int k = 0; k < 3; k++) {
        const double diffusivity = 1e-4 * pow(100, k);
        const bw_report *summary = solve(text_of("mesh: {box: [[0, 1]], cells: 200}\nscheme: "
                                                 "characteristics\ndiffusivity: %g\ninitial: cos(pi*x)\n"
                                                 "exact: %.17g*cos(pi*x)\ntime: {end: 1, steps: 4}",
                                                 diffusivity, pow(1 + diffusivity * eigenvalue / 4, -4)));
        CHECK_AT_MOST(NUMBER(summary, "error.linf"), 1e-10);
    }
}
