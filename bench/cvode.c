/* Robertson's kinetics at each of many vertices by SUNDIALS's CVODE, restarted at every step as a split
 * scheme must:  cvode VERTICES STEPS END TOLERANCE It has BDF, a dense solver and the exact Jacobian, and
 * begins each step with the last one's own step length. It prints the seconds, and the mean of the first
 * species. */
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <time.h>

enum { SPECIES = 3 };

static int rates(double t, N_Vector state, N_Vector rate, void *user)
{
    const double *y = N_VGetArrayPointer(state);
    const double slow = 0.04 * y[0], fast = 1e4 * y[1] * y[2], fastest = 3e7 * y[1] * y[1];
    double *f = N_VGetArrayPointer(rate);
    (void)t, (void)user;
    f[0] = fast - slow;
    f[1] = slow - fast - fastest;
    f[2] = fastest;
    return 0;
}

static int jacobian(double t, N_Vector state, N_Vector rate, SUNMatrix matrix, void *user, N_Vector work1,
                    N_Vector work2, N_Vector work3)
{
    const double *y = N_VGetArrayPointer(state);
    const double by_columns[SPECIES * SPECIES] = {
        -0.04, 0.04, 0, 1e4 * y[2], -1e4 * y[2] - 6e7 * y[1], 6e7 * y[1], 1e4 * y[1], -1e4 * y[1], 0};
    (void)t, (void)rate, (void)user, (void)work1, (void)work2, (void)work3;
    for (int k = 0; k < SPECIES * SPECIES; k++)
        SUNDenseMatrix_Data(matrix)[k] = by_columns[k];
    return 0;
}

typedef struct {
    double value[SPECIES], step;
} vertex;

static int advance(void *solver, N_Vector y, vertex *v, double dt)
{
    double reached = 0;
    N_VSetArrayPointer(v->value, y);
    return CVodeReInit(solver, 0, y) || CVodeSetInitStep(solver, v->step < dt ? v->step : dt) ||
           CVode(solver, dt, y, &reached, CV_NORMAL) < 0 || CVodeGetCurrentStep(solver, &v->step);
}

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

int main(int count, char **word)
{
    SUNContext context = NULL;
    if (count != 5 || SUNContext_Create(0, &context))
        return 2;
    const long vertices = strtol(word[1], NULL, 10), steps = strtol(word[2], NULL, 10);
    const double dt = strtod(word[3], NULL) / (double)steps, tolerance = strtod(word[4], NULL);
    vertex *all = calloc((size_t)vertices, sizeof *all);
    if (!all)
        return 1;
    N_Vector y = N_VMake_Serial(SPECIES, all->value, context);
    SUNMatrix matrix = SUNDenseMatrix(SPECIES, SPECIES, context);
    void *solver = CVodeCreate(CV_BDF, context);
    int failed = CVodeInit(solver, rates, 0, y) || CVodeSStolerances(solver, tolerance, 1e-4 * tolerance) ||
                 CVodeSetLinearSolver(solver, SUNLinSol_Dense(y, matrix, context), matrix) ||
                 CVodeSetJacFn(solver, jacobian) || CVodeSetMaxNumSteps(solver, 100000);
    for (long i = 0; i < vertices; i++)
        all[i].value[0] = 0.5 + (double)i / (double)(vertices - 1);
    double mean = 0;
    const double start = now();
    for (long k = 0; k < steps * vertices && !failed; k++)
        failed = advance(solver, y, &all[k % vertices], dt);
    const double seconds = now() - start;
    for (long i = 0; i < vertices; i++)
        mean += (i == 0 || i + 1 == vertices ? 0.5 : 1) * all[i].value[0] / (double)(vertices - 1);
    printf("%.9g %.15g\n", seconds, mean);
    free(all);
    return failed;
}
