/* Shards a problem over the ranks of an MPI communicator. This header is all there is to it: the
 * library does not link MPI, so any implementation will do. */
#ifndef PROXCUBIC_MPI_H
#define PROXCUBIC_MPI_H

#include <mpi.h>
#include <proxcubic/proxcubic.h>
#include <stddef.h>

/* The pxc_sum_fn that the function below attaches; not for other use. MPI_Allreduce would not
 * promise every rank the same bits. */
static inline int32_t pxc_internal_mpi_sum(void *user, int64_t count, double *values) {
  const int64_t most = 1 << 27; /* MPI counts in an int */
  MPI_Comm comm = MPI_Comm_f2c((MPI_Fint)(intptr_t)user);
  int rank = 0;
  if (MPI_Comm_rank(comm, &rank) != MPI_SUCCESS) return -1;
  for (int64_t done = 0; done < count; done += most) {
    const int size = (int)(count - done < most ? count - done : most);
    double *piece = values + done;
    double *total = rank == 0 ? piece : NULL; /* NOLINT(modernize-use-nullptr): this is C */
    if (MPI_Reduce(rank == 0 ? MPI_IN_PLACE : piece, total, size, MPI_DOUBLE, MPI_SUM, 0, comm) !=
            MPI_SUCCESS ||
        MPI_Bcast(piece, size, MPI_DOUBLE, 0, comm) != MPI_SUCCESS) {
      return -1;
    }
  }
  return PXC_CONTINUE;
}

/* pxc_problem_set_shard for this process's rank in comm, which is borrowed. A solve calls MPI from
 * its own thread only, so MPI_THREAD_FUNNELED is enough. */
static inline pxc_error pxc_problem_set_communicator(pxc_problem *problem, MPI_Comm comm) {
  int rank = -1; /* refused, should MPI return an error */
  int ranks = 0;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &ranks);
  /* NOLINTNEXTLINE(performance-no-int-to-ptr): the handle is the whole state */
  void *user = (void *)(intptr_t)MPI_Comm_c2f(comm);
  return pxc_problem_set_shard(problem, rank, ranks, pxc_internal_mpi_sum, user);
}

#endif
