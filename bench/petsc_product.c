/* Prints the rows a second of PETSc's MatMult, for AIJ and for SELL. The file holds A, x, and A x. */
#include <petscmat.h>

enum { ROUNDS = 7, PAIRS = 12 };

static PetscErrorCode time_product(Mat matrix, Vec x, Vec expected)
{
    Vec a = NULL, b = NULL;
    PetscInt rows = 0;
    PetscReal error = 0, seconds[ROUNDS];
    PetscCall(MatCreateVecs(matrix, &a, &b));
    PetscCall(VecGetSize(x, &rows));
    PetscCall(MatMult(matrix, x, a));
    PetscCall(VecWAXPY(b, -1, a, expected));
    PetscCall(VecNorm(b, NORM_INFINITY, &error));
    PetscCheck(error < 1e-12, PETSC_COMM_WORLD, PETSC_ERR_PLIB, "the product is wrong");
    for (int round = 0; round < ROUNDS; round++) {
        PetscCall(PetscBarrier(NULL));
        seconds[round] = -MPI_Wtime();
        for (int k = 0; k < 2 * PAIRS; k++)
            PetscCall(MatMult(matrix, k % 2 ? b : a, k % 2 ? a : b));
        PetscCall(PetscBarrier(NULL));
        seconds[round] += MPI_Wtime();
    }
    PetscCall(PetscSortReal(ROUNDS, seconds));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%g\n", 2.0 * PAIRS * rows / seconds[ROUNDS / 2]));
    PetscCall(VecDestroy(&a));
    return VecDestroy(&b);
}

int main(int count, char **words)
{
    PetscViewer file = NULL;
    Mat aij = NULL, sell = NULL;
    Vec x = NULL, expected = NULL;
    PetscCall(PetscInitialize(&count, &words, NULL, NULL));
    PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, words[1], FILE_MODE_READ, &file));
    PetscCall(MatCreate(PETSC_COMM_WORLD, &aij));
    PetscCall(MatSetType(aij, MATAIJ));
    PetscCall(MatLoad(aij, file));
    PetscCall(MatCreateVecs(aij, &x, &expected));
    PetscCall(VecLoad(x, file));
    PetscCall(VecLoad(expected, file));
    PetscCall(MatConvert(aij, MATSELL, MAT_INITIAL_MATRIX, &sell));
    PetscCall(time_product(aij, x, expected));
    PetscCall(time_product(sell, x, expected));
    return PetscFinalize();
}
