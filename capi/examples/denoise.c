/* Denoises a picture by isotropic total variation: a group lasso on its differences.
 * With a file name, it saves the true, the noisy and the denoised picture as one PGM image. */
#include <math.h>
#include <proxcubic/proxcubic.h>
#include <stdio.h>
#include <stdlib.h>

enum { SIDE = 64, PIXELS = SIDE * SIDE, ROWS = 2 * SIDE * (SIDE - 1) };

static double truth[PIXELS], noisy[PIXELS], x[PIXELS];
static double values[2 * ROWS];
static int64_t starts[ROWS + 1], columns[2 * ROWS], groups[ROWS];

static void check(pxc_error code) {
  if (code == PXC_OK) return;
  fprintf(stderr, "%s\n", pxc_last_error());
  exit(1);
}

/* f is half the squared distance to the noisy picture. */
static int32_t distance(void* user, const pxc_batch* batch, const double* picture, double* value,
                        double* gradient) {
  (void)user, (void)batch;
  *value = 0;
  for (int p = 0; p < PIXELS; ++p) {
    gradient[p] = picture[p] - noisy[p];
    *value += gradient[p] * gradient[p] / 2;
  }
  return PXC_CONTINUE;
}

/* A disc and a square, with uniform noise. */
static void draw(void) {
  uint32_t state = 1;
  for (int p = 0; p < PIXELS; ++p) {
    const int row = p / SIDE, col = p % SIDE;
    if (hypot(row - 24, col - 24) < 16) truth[p] = 0.9;
    if (row > 33 && row < 56 && col > 33 && col < 56) truth[p] = 0.5;
    state = state * 1664525 + 1013904223;
    noisy[p] = truth[p] + 0.8 * (state / 4294967296.0 - 0.5);
  }
}

/* A row is a pixel less its neighbour to the right or below. A pixel's rows form a group. */
static void fill_differences(void) {
  int64_t row = 0;
  for (int p = 0; p < PIXELS; ++p) {
    const int neighbours[2] = {p % SIDE + 1 < SIDE ? p + 1 : PIXELS, p + SIDE};
    for (int k = 0; k < 2; ++k) {
      if (neighbours[k] >= PIXELS) continue;
      columns[2 * row] = p, columns[2 * row + 1] = neighbours[k];
      values[2 * row] = 1, values[2 * row + 1] = -1;
      groups[row++] = p;
      starts[row] = 2 * row;
    }
  }
}

static double error_of(const double* picture) {
  double squares = 0;
  for (int p = 0; p < PIXELS; ++p) squares += (picture[p] - truth[p]) * (picture[p] - truth[p]);
  return sqrt(squares / PIXELS);
}

static int save(const char* name) {
  const double* pictures[3] = {truth, noisy, x};
  FILE* file = fopen(name, "w");
  if (file == NULL) return 1;
  fprintf(file, "P2 %d %d 255\n", SIDE, 3 * SIDE);
  for (int p = 0; p < 3 * PIXELS; ++p)
    fprintf(file, "%ld\n", lround(255 * fmin(1, fmax(0, pictures[p / PIXELS][p % PIXELS]))));
  return fclose(file) != 0;
}

int main(int argc, char** argv) {
  pxc_problem* problem = NULL;
  pxc_solver* solver = NULL;
  pxc_matrix* differences = NULL;
  pxc_penalty *norms = NULL, *variation = NULL;
  draw();
  fill_differences();
  check(pxc_problem_create_combined(PIXELS, 1, distance, NULL, NULL, &problem));
  check(pxc_solver_create(&solver));

  check(pxc_matrix_create_csr(ROWS, PIXELS, PXC_FLOAT64, values, PXC_INT64, starts, columns, 0,
                              &differences));
  check(pxc_penalty_create_group_lasso(0.2, 0, 0, ROWS, groups, PIXELS, NULL, &norms));
  check(pxc_penalty_create_composed(norms, differences, ROWS, NULL, &variation));
  check(pxc_solve(solver, problem, variation, PIXELS, x));

  printf("root mean square error: %.3f before, %.3f after\n", error_of(noisy), error_of(x));
  const int solved = pxc_solver_outcome(solver) == PXC_CONVERGED;
  pxc_penalty_destroy(variation);
  pxc_penalty_destroy(norms);
  pxc_matrix_destroy(differences);
  pxc_solver_destroy(solver);
  pxc_problem_destroy(problem);
  if (!solved || error_of(x) > error_of(noisy) / 3) return 1;
  return argc > 1 ? save(argv[1]) : 0;
}
