/* Times the case fashion-l2 over MPI_COMM_WORLD, each rank with an equal run of the rows, and
 * prints one row of a Markdown table. Its arguments are the unpacked files of images and of labels.
 * With a third, each rank fits all the rows by itself. */
#include <proxcubic/mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

enum { ROWS = 60000, PIXELS = 784, RUNS = 5 };
static const double kL2 = 1.5e-5;
static const double kOptimum = 0.1069454495775;

static void require(int holds, const char* cause) {
  if (holds) return;
  fprintf(stderr, "sharding: %s\n", cause);
  MPI_Abort(MPI_COMM_WORLD, 1);
}

static void check(pxc_error error) { require(error == PXC_OK, pxc_last_error()); }

static double* read_bytes(const char* path, long offset, long count) {
  FILE* file = fopen(path, "rb");
  double* values = malloc(count * sizeof *values);
  require(file && values && fseek(file, offset, SEEK_SET) == 0, path);
  for (long k = 0; k < count; ++k) values[k] = getc(file);
  require(!feof(file) && fclose(file) == 0, path);
  return values;
}

/* From the arrays in memory to the answer on the slowest rank. */
static double timed_fit(long rows, const double* pixels, const double* labels, pxc_solver* solver) {
  pxc_matrix* matrix = NULL;
  pxc_problem* problem = NULL;
  pxc_penalty* penalty = NULL;
  double x[PIXELS] = {0};
  MPI_Barrier(MPI_COMM_WORLD);
  const double start = MPI_Wtime();
  check(pxc_matrix_create_dense(rows, PIXELS, PXC_FLOAT64, pixels, PIXELS, 1, &matrix));
  check(pxc_problem_create_glm(matrix, labels, "logistic", 0, &problem));
  check(pxc_penalty_create_elastic_net(0, kL2, &penalty));
  if (rows < ROWS) check(pxc_problem_set_communicator(problem, MPI_COMM_WORLD));
  check(pxc_solve(solver, problem, penalty, PIXELS, x));
  MPI_Barrier(MPI_COMM_WORLD);
  const double seconds = MPI_Wtime() - start;
  require(pxc_solver_outcome(solver) == PXC_CONVERGED, "the solve did not converge");
  pxc_penalty_destroy(penalty);
  pxc_problem_destroy(problem);
  pxc_matrix_destroy(matrix);
  return seconds;
}

/* What the memory allows: one number from each cache line of the same arrays. */
static double timed_read(long count, const double* pixels) {
  MPI_Barrier(MPI_COMM_WORLD);
  const double start = MPI_Wtime();
  double total = 0;
  for (long k = 0; k < count; k += 8) total += pixels[k];
  MPI_Barrier(MPI_COMM_WORLD);
  require(total > 0, "the images are blank");
  return MPI_Wtime() - start;
}

static double result(const pxc_solver* solver, const char* name) {
  double value = 0;
  check(pxc_solver_get_real(solver, name, &value));
  return value;
}

static int ascending(const void* a, const void* b) {
  return (*(const double*)a > *(const double*)b) - (*(const double*)a < *(const double*)b);
}

int main(int argc, char** argv) {
  int rank = 0;
  int ranks = 0;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  require(argc == 3 || argc == 4, "give the files of images and of labels");
  const long first = argc == 4 ? 0 : (long)ROWS * rank / ranks;
  const long rows = argc == 4 ? ROWS : (long)ROWS * (rank + 1) / ranks - first;
  double* pixels = read_bytes(argv[1], 16 + first * PIXELS, rows * PIXELS);
  double* labels = read_bytes(argv[2], 8 + first, rows);
  for (long k = 0; k < rows * PIXELS; ++k) pixels[k] /= 255;
  for (long i = 0; i < rows; ++i) labels[i] = labels[i] <= 6 && (int)labels[i] % 2 == 0 ? 1 : -1;

  pxc_solver* solver = NULL;
  check(pxc_solver_create(&solver));
  check(pxc_solver_set_int(solver, "threads", 1));
  double seconds[RUNS];
  double reads[RUNS];
  /* Shards draw other rows than one process does, so no single seed compares like with like. The
   * last is the default. */
  for (int run = 0; run < RUNS; ++run) {
    check(pxc_solver_set_int(solver, "seed", RUNS - 1 - run));
    seconds[run] = timed_fit(rows, pixels, labels, solver);
    reads[run] = timed_read(rows * PIXELS, pixels);
  }
  qsort(seconds, RUNS, sizeof *seconds, ascending);
  qsort(reads, RUNS, sizeof *reads, ascending);

  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  long kibibytes = 0;
  MPI_Reduce(&usage.ru_maxrss, &kibibytes, 1, MPI_LONG, MPI_MAX, 0, MPI_COMM_WORLD);
  if (rank == 0) {
    printf("| %d | %.3f | %.4f | %ld | %.0f | %.0f | %.2f | %.1e |\n", ranks, seconds[RUNS / 2],
           reads[RUNS / 2], kibibytes / 1024, result(solver, "iterations"),
           result(solver, "reductions"), result(solver, "reduced_bytes") / 1e6,
           result(solver, "objective") / kOptimum - 1);
  }
  pxc_solver_destroy(solver);
  free(labels);
  free(pixels);
  MPI_Finalize();
  return 0;
}
