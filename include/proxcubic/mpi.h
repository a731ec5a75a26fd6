/* Shards a problem over the ranks of an MPI communicator. This support is header-only and the
 * library does not link MPI, so any MPI implementation works. */
#ifndef PROXCUBIC_MPI_H
#define PROXCUBIC_MPI_H

#include <mpi.h>
#include <proxcubic/proxcubic.h>

/* Internal: the pxc_sum_fn for the function below. The MPI standard requires MPI_Allreduce to give
 * every rank the same result. */
static inline int32_t pxc_internal_mpi_sum(void *user, int64_t count, double *values) {
  MPI_Comm comm = MPI_Comm_f2c((MPI_Fint)(intptr_t)user);
  int ranks = 0;
  if (MPI_Comm_size(comm, &ranks) != MPI_SUCCESS) return -1;
  /* Sum in pieces, so that each rank's share fits in its cache and the count fits in an int. */
  const int64_t most = (int64_t)(ranks < 8192 ? ranks : 8192) << 14;
  for (int64_t done = 0; done < count; done += most) {
    const int size = (int)(count - done < most ? count - done : most);
    if (MPI_Allreduce(MPI_IN_PLACE, values + done, size, MPI_DOUBLE, MPI_SUM, comm) !=
        MPI_SUCCESS) {
      return -1;
    }
  }
  return PXC_CONTINUE;
}

/* Calls pxc_problem_set_shard with this process's rank in comm, which is borrowed. A solve calls
 * MPI only from the thread that started the solve. MPI_THREAD_FUNNELED is enough if that is the
 * main thread. Any other thread needs MPI_THREAD_SERIALIZED, or MPI_THREAD_MULTIPLE if other
 * threads call MPI at the same time. */
static inline pxc_error pxc_problem_set_communicator(pxc_problem *problem, MPI_Comm comm) {
  int rank = -1; /* stays invalid, and is refused, if MPI returns an error */
  int ranks = 0;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &ranks);
  /* NOLINTNEXTLINE(performance-no-int-to-ptr): the handle is the whole state */
  void *user = (void *)(intptr_t)MPI_Comm_c2f(comm);
  return pxc_problem_set_shard(problem, rank, ranks, pxc_internal_mpi_sum, user);
}

#endif
