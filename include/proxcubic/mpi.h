/* Shards a problem over the ranks of an MPI communicator. This header is all there is to it: the
 * library does not link MPI, so any implementation will do. */
#ifndef PROXCUBIC_MPI_H
#define PROXCUBIC_MPI_H

#include <mpi.h>
#include <proxcubic/proxcubic.h>

/* The pxc_sum_fn that the function below attaches; not for other use. The MPI standard requires
 * that MPI_Allreduce give every rank the same result. */
static inline int32_t pxc_internal_mpi_sum(void *user, int64_t count, double *values) {
  MPI_Comm comm = MPI_Comm_f2c((MPI_Fint)(intptr_t)user);
  int ranks = 0;
  if (MPI_Comm_size(comm, &ranks) != MPI_SUCCESS) return -1;
  /* In pieces of which a rank's share stays in its cache, and which MPI can count in an int. */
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

/* pxc_problem_set_shard for this process's rank in comm, which is borrowed. A solve calls MPI only
 * from the thread that called it. MPI_THREAD_FUNNELED is enough if that is the main thread; any
 * other needs MPI_THREAD_SERIALIZED, or MPI_THREAD_MULTIPLE while other threads call MPI too. */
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
