/* Finds the 8 features out of 200 that decide a label, by L1-penalised logistic regression. The
 * library sees only three callbacks.
 *
 *   cc sparse_logistic.c $(pkg-config --cflags --libs proxcubic) -lm
 */
#include <math.h>
#include <proxcubic/proxcubic.h>
#include <stdio.h>
#include <stdlib.h>

enum { kSamples = 10000, kFeatures = 200, kSpacing = 25 };

typedef struct {
  double rows[kSamples][kFeatures];
  double labels[kSamples]; /* -1 or 1 */
} Data;

/* ---- Seeded data ---- */

static double true_coefficient(int j) {
  if (j % kSpacing != 0) return 0;
  return j / kSpacing % 2 == 0 ? 1.5 : -1;
}

static double uniform(uint64_t* state) {
  *state = *state * 6364136223846793005U + 1442695040888963407U;
  return (double)(*state >> 11) * 0x1p-53;
}

static void draw(Data* data) {
  uint64_t state = 1;
  for (int i = 0; i < kSamples; ++i) {
    double z = 0;
    for (int j = 0; j < kFeatures; ++j) {
      data->rows[i][j] = 2 * uniform(&state) - 1;
      z += data->rows[i][j] * true_coefficient(j);
    }
    data->labels[i] = uniform(&state) < 1 / (1 + exp(-z)) ? 1 : -1;
  }
}

/* ---- f(x), the mean of log(1 + exp(-y a.x)) over the samples of a batch ---- */

static int64_t sample(const pxc_batch* batch, int64_t k) {
  return batch->indices != NULL ? batch->indices[k] : batch->first + k;
}

static double dot(const double* a, const double* b) {
  double sum = 0;
  for (int j = 0; j < kFeatures; ++j) sum += a[j] * b[j];
  return sum;
}

static int32_t value(void* user, const pxc_batch* batch, const double* x, double* out) {
  const Data* data = user;
  double sum = 0;
  for (int64_t k = 0; k < batch->size; ++k) {
    const int64_t i = sample(batch, k);
    const double margin = data->labels[i] * dot(data->rows[i], x);
    sum += fmax(-margin, 0) + log1p(exp(-fabs(margin)));
  }
  *out = sum / (double)batch->size;
  return PXC_CONTINUE;
}

static int32_t gradient(void* user, const pxc_batch* batch, const double* x, double* out) {
  const Data* data = user;
  for (int j = 0; j < kFeatures; ++j) out[j] = 0;
  for (int64_t k = 0; k < batch->size; ++k) {
    const int64_t i = sample(batch, k);
    const double y = data->labels[i];
    const double slope = -y / (1 + exp(y * dot(data->rows[i], x))) / (double)batch->size;
    for (int j = 0; j < kFeatures; ++j) out[j] += slope * data->rows[i][j];
  }
  return PXC_CONTINUE;
}

static int32_t hvp(void* user, const pxc_batch* batch, const double* x, const double* v,
                   double* out) {
  const Data* data = user;
  for (int j = 0; j < kFeatures; ++j) out[j] = 0;
  for (int64_t k = 0; k < batch->size; ++k) {
    const double* row = data->rows[sample(batch, k)];
    const double p = 1 / (1 + exp(-dot(row, x)));
    const double scale = p * (1 - p) * dot(row, v) / (double)batch->size;
    for (int j = 0; j < kFeatures; ++j) out[j] += scale * row[j];
  }
  return PXC_CONTINUE;
}

/* ---- The solve ---- */

static int32_t print_line(void* user, const char* line) {
  fprintf(user, "%s\n", line);
  return PXC_CONTINUE;
}

static void check(pxc_error error) {
  if (error == PXC_OK) return;
  fprintf(stderr, "proxcubic: %s\n", pxc_last_error());
  exit(EXIT_FAILURE);
}

/* Prints the non-zero coefficients, and returns how many features were wrongly kept or dropped. */
static int report_support(const double* x) {
  int mistakes = 0;
  printf("\nfeature   fitted    true\n");
  for (int j = 0; j < kFeatures; ++j) {
    const double truth = true_coefficient(j);
    if (x[j] != 0 || truth != 0) printf("%7d %8.3f %7.3f\n", j, x[j], truth);
    mistakes += (x[j] != 0) != (truth != 0);
  }
  printf("\n%d of %d features were wrongly kept or dropped.\n", mistakes, kFeatures);
  return mistakes;
}

int main(void) {
  static Data data;
  draw(&data);
  printf("proxcubic %s: L1 logistic regression by callbacks, %d samples of %d features\n\n",
         pxc_version(), kSamples, kFeatures);

  pxc_problem* problem = NULL;
  pxc_penalty* penalty = NULL;
  pxc_solver* solver = NULL;
  check(pxc_problem_create(kFeatures, kSamples, value, gradient, hvp, &data, &problem));
  check(pxc_penalty_create_elastic_net(0.01, 0, &penalty));
  check(pxc_solver_create(&solver));
  check(pxc_solver_set_log(solver, print_line, stdout));

  double x[kFeatures] = {0};
  check(pxc_solve(solver, problem, penalty, kFeatures, x));
  const int32_t outcome = pxc_solver_outcome(solver);
  const int mistakes = report_support(x);

  pxc_solver_destroy(solver);
  pxc_penalty_destroy(penalty);
  pxc_problem_destroy(problem);
  return outcome == PXC_CONVERGED && mistakes == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
