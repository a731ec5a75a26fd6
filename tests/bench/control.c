/* Solves a sequence of quadratic programmes within bounds, each from the last answer, and counts
 * the time and the allocations of each solve. harness/suites/control.py writes the input, and reads
 * the output: both are arrays of doubles.
 *
 * In:  the dimension d, the entries of a time step, the Hessian, and then d linear terms for each
 *      solve. The bounds are -1 and 1.
 * Out: for each solve its seconds, its allocations, 1 if it converged, and x. */
#include <proxcubic/proxcubic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { kMostVariables = 128 };

static long allocations;
static size_t dimension;
static double hessian[kMostVariables * kMostVariables], linear[kMostVariables];

/* C++'s operator new and OpenBLAS allocate through these. */
/* NOLINTBEGIN(bugprone-reserved-identifier) */
void* __libc_malloc(size_t size);
void* __libc_memalign(size_t alignment, size_t size);
void* malloc(size_t size) { return ++allocations, __libc_malloc(size); }
void* aligned_alloc(size_t alignment, size_t size) {
  return ++allocations, __libc_memalign(alignment, size);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static int32_t evaluate(void* user, const pxc_batch* batch, const double* x, double* value,
                        double* gradient) {
  (void)user, (void)batch;
  *value = 0;
  for (size_t i = 0; i < dimension; ++i) {
    double product = 0;
#pragma omp simd reduction(+ : product)
    for (size_t j = 0; j < dimension; ++j) product += hessian[i * dimension + j] * x[j];
    gradient[i] = product + linear[i];
    *value += (product / 2 + linear[i]) * x[i];
  }
  return PXC_CONTINUE;
}

static int32_t copy_hessian(void* user, const pxc_batch* batch, const double* x, double* out) {
  (void)user, (void)batch, (void)x;
  memcpy(out, hessian, dimension * dimension * sizeof *out);
  return PXC_CONTINUE;
}

static void check(pxc_error error) {
  if (error == PXC_OK) return;
  fprintf(stderr, "%s\n", pxc_last_error());
  exit(1);
}

static int read_doubles(double* out, size_t count) {
  return fread(out, sizeof *out, count, stdin) == count;
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

int main(void) {
  double sizes[2], lower[kMostVariables], upper[kMostVariables], x[kMostVariables] = {0};
  if (!read_doubles(sizes, 2) || sizes[0] > kMostVariables) return 1;
  dimension = (size_t)sizes[0];
  const size_t inputs = (size_t)sizes[1];
  if (!read_doubles(hessian, dimension * dimension)) return 1;
  for (size_t j = 0; j < dimension; ++j) lower[j] = -1, upper[j] = 1;

  pxc_problem* f = NULL;
  pxc_penalty* h = NULL;
  pxc_solver* solver = NULL;
  check(pxc_problem_create_combined((int64_t)dimension, 1, evaluate, NULL, NULL, &f));
  check(pxc_problem_set_dense_hessian(f, copy_hessian));
  check(pxc_penalty_create_elastic_net(0, 0, &h));
  check(pxc_penalty_set_bounds(h, (int64_t)dimension, lower, upper));
  check(pxc_solver_create(&solver));
  check(pxc_solver_set_int(solver, "warm_start", 1));
  while (read_doubles(linear, dimension)) {
    memmove(x, x + inputs, (dimension - inputs) * sizeof *x); /* the horizon moves on */
    const long before = allocations;
    const double start = now();
    check(pxc_solve(solver, f, h, (int64_t)dimension, x));
    const double figures[] = {now() - start, (double)(allocations - before),
                              pxc_solver_outcome(solver) == PXC_CONVERGED};
    fwrite(figures, sizeof figures, 1, stdout);
    fwrite(x, sizeof *x, dimension, stdout);
  }
  pxc_solver_destroy(solver);
  pxc_penalty_destroy(h);
  pxc_problem_destroy(f);
  return 0;
}
