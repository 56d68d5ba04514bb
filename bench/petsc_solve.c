/* Solves A x = b as PETSc's options say. The file holds A and b. It prints the seconds of the
 * preconditioner's set-up and the solve together, the iterations, and the sum and the greatest of x; or
 * nothing, if it fails. */
#include <petscksp.h>

static PetscErrorCode time_solve(Mat matrix, Vec b, Vec x)
{
    KSP solver = NULL;
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    PetscInt iterations = 0;
    PetscReal sum = 0, most = 0;
    PetscCall(KSPCreate(PETSC_COMM_WORLD, &solver));
    PetscCall(KSPSetOperators(solver, matrix, matrix));
    PetscCall(KSPSetFromOptions(solver));
    const double start = MPI_Wtime();
    PetscCall(KSPSolve(solver, b, x));
    const double seconds = MPI_Wtime() - start;
    PetscCall(KSPGetConvergedReason(solver, &reason));
    PetscCall(KSPGetIterationNumber(solver, &iterations));
    PetscCall(VecSum(x, &sum));
    PetscCall(VecMax(x, NULL, &most));
    if (reason > 0)
        PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%g %d %.15e %.15e\n", seconds, (int)iterations, sum, most));
    return KSPDestroy(&solver);
}

int main(int count, char **words)
{
    PetscViewer file = NULL;
    Mat matrix = NULL;
    Vec x = NULL, b = NULL;
    PetscCall(PetscInitialize(&count, &words, NULL, NULL));
    PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, words[1], FILE_MODE_READ, &file));
    PetscCall(MatCreate(PETSC_COMM_WORLD, &matrix));
    PetscCall(MatSetType(matrix, MATAIJ));
    PetscCall(MatLoad(matrix, file));
    PetscCall(MatCreateVecs(matrix, &x, &b));
    PetscCall(VecLoad(b, file));
    PetscCall(time_solve(matrix, b, x));
    return PetscFinalize();
}
