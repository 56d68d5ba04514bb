/* The start of a shell command that launches ranks, all on this machine. */
#pragma once

#define MPIRUN                                                                                  \
    "mpirun --allow-run-as-root --oversubscribe --host localhost:8 --mca btl self,vader --mca " \
    "oob_tcp_if_include lo --mca mpi_yield_when_idle 1 -q"
