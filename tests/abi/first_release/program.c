/* A program written for version 1.0.0. It is never edited, nor is the header beside it: if it
 * fails, the library has broken a promise. Every answer here has a closed form. */
#include <math.h>
#include <proxcubic/proxcubic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void expect(int holds, int line) {
  if (holds) return;
  fprintf(stderr, "line %d failed; last error: %s\n", line, pxc_last_error());
  exit(EXIT_FAILURE);
}

#define EXPECT(condition) expect(condition, __LINE__)
#define OK(call) EXPECT((call) == PXC_OK)
#define NEAR(a, b) EXPECT(fabs((a) - (b)) < 1e-4)
#define COUNT(array) (sizeof(array) / sizeof *(array))

/* f is the mean of |x - point|^2 / 2. The points' mean is (3, -1), so x is h's prox there. */
static const double kPoints[2][2] = {{2, -3}, {4, 1}};

static const double* point(const pxc_batch* batch, int64_t k) {
  return kPoints[(batch->indices != NULL ? batch->indices[k] : batch->first + k) % 2];
}

static int32_t value(void* user, const pxc_batch* batch, const double* x, double* out) {
  (void)user;
  *out = 0;
  for (int64_t k = 0; k < batch->size; ++k) {
    const double* p = point(batch, k);
    *out += (pow(x[0] - p[0], 2) + pow(x[1] - p[1], 2)) / 2 / (double)batch->size;
  }
  return PXC_CONTINUE;
}

static int32_t gradient(void* user, const pxc_batch* batch, const double* x, double* out) {
  (void)user;
  for (int j = 0; j < 2; ++j) {
    out[j] = x[j];
    for (int64_t k = 0; k < batch->size; ++k) out[j] -= point(batch, k)[j] / (double)batch->size;
  }
  return PXC_CONTINUE;
}

static int32_t hvp(void* user, const pxc_batch* batch, const double* x, const double* v,
                   double* out) {
  (void)user, (void)batch, (void)x;
  memcpy(out, v, 2 * sizeof *v);
  return PXC_CONTINUE;
}

static int32_t clip(void* user, int64_t count, double step, const double* v, double* x) {
  (void)step;
  for (int64_t j = 0; j < count; ++j) x[j] = fmin(v[j], *(const double*)user);
  return PXC_CONTINUE;
}

static int32_t stop(void* user, const pxc_solver* solver, int64_t dimension, const double* x) {
  (void)dimension, (void)x;
  OK(pxc_solver_get_int(solver, "iterations", user));
  return PXC_STOP;
}

static int32_t count_line(void* user, const char* line) {
  *(size_t*)user += strlen(line) > 0;
  return PXC_CONTINUE;
}

static pxc_solver* new_solver(void) {
  pxc_solver* solver = NULL;
  OK(pxc_solver_create(&solver));
  OK(pxc_solver_set_real(solver, "tolerance", 1e-11));
  return solver;
}

/* Solves for two coordinates, and destroys the penalty. */
static void expect_answer(const pxc_problem* problem, pxc_penalty* penalty, double x0, double x1) {
  pxc_solver* solver = new_solver();
  double x[2] = {0, 0};
  OK(pxc_solve(solver, problem, penalty, 2, x));
  EXPECT(pxc_solver_outcome(solver) == PXC_CONVERGED);
  NEAR(x[0], x0);
  NEAR(x[1], x1);
  pxc_penalty_destroy(penalty);
  pxc_solver_destroy(solver);
}

static void penalties(const pxc_problem* problem) {
  const double factors[2] = {1, 0};
  const double lower[2] = {0, -0.5};
  const int64_t groups[2] = {0, 0};
  const double weight = 1;
  const double length = sqrt(10);
  double ceiling = 2;
  pxc_penalty* h = NULL;
  expect_answer(problem, NULL, 3, -1);
  OK(pxc_penalty_create_elastic_net(1.5, 2, &h));
  expect_answer(problem, h, 0.5, 0);
  OK(pxc_penalty_create_elastic_net(2, 0, &h));
  OK(pxc_penalty_set_factors(h, 2, factors));
  OK(pxc_penalty_set_bounds(h, 2, lower, NULL));
  expect_answer(problem, h, 1, -0.5);
  OK(pxc_penalty_create_group_lasso(length / 2, 0, 0, 2, groups, 1, &weight, &h));
  expect_answer(problem, h, 1.5, -0.5);
  OK(pxc_penalty_create_nuclear_norm(length / 2, 1, 2, &h));
  expect_answer(problem, h, 1.5, -0.5);
  OK(pxc_penalty_create_l2_ball(length / 2, &h));
  expect_answer(problem, h, 1.5, -0.5);
  OK(pxc_penalty_create_l1_ball(3, &h));
  expect_answer(problem, h, 2.5, -0.5);
  OK(pxc_penalty_create_simplex(6, &h));
  expect_answer(problem, h, 5, 1);
  OK(pxc_penalty_create_total_variation(1, &h));
  expect_answer(problem, h, 2, 0);
  OK(pxc_penalty_create_custom(NULL, clip, &ceiling, &h));
  expect_answer(problem, h, 2, -1);
}

static void observers_and_errors(const pxc_problem* problem) {
  pxc_solver* solver = new_solver();
  double x[2] = {0, 0};
  int64_t iterations = 0;
  size_t lines = 0;
  const char* outcome = NULL;
  double objective = 0;
  double traced = 1;
  OK(pxc_problem_check_derivatives(problem, NULL, 2, x));
  OK(pxc_solver_set_progress(solver, stop, &iterations));
  OK(pxc_solver_set_log(solver, count_line, &lines));
  OK(pxc_solve(solver, problem, NULL, 2, x));
  EXPECT(pxc_solver_outcome(solver) == PXC_STOPPED && iterations == 1 && lines > 0);
  OK(pxc_solver_get_string(solver, "outcome", &outcome));
  EXPECT(strcmp(outcome, "stopped") == 0);
  OK(pxc_solver_get_real(solver, "objective", &objective));
  OK(pxc_solver_get_trace(solver, "objective", 1, &traced));
  NEAR(objective, traced);
  EXPECT(pxc_solve(solver, problem, NULL, 3, x) == PXC_ERROR_ARGUMENT && *pxc_last_error() != 0);
  pxc_solver_destroy(solver);
}

static void choices(void) {
  const char* const settings[][2] = {{"method", "ipcnm"},       {"method", "aipcnm"},
                                     {"schedule", "adaptive"},  {"schedule", "theory"},
                                     {"subsolver", "auto"},     {"subsolver", "direct"},
                                     {"subsolver", "lanczos"},  {"subsolver", "coordinate"},
                                     {"subsolver", "gradient"}, {"subsolver", "svrg"}};
  pxc_solver* solver = new_solver();
  for (size_t k = 0; k < COUNT(settings); ++k) {
    OK(pxc_solver_set_string(solver, settings[k][0], settings[k][1]));
  }
  pxc_solver_destroy(solver);
}

static void stream(void) {
  pxc_problem* problem = NULL;
  pxc_solver* solver = new_solver();
  double x[2] = {0, 0};
  OK(pxc_problem_create(2, PXC_ONLINE, value, gradient, hvp, NULL, &problem));
  OK(pxc_solver_set_int(solver, "max_samples", 100000));
  OK(pxc_solve(solver, problem, NULL, 2, x));
  EXPECT(fabs(x[0] - 3) < 0.05 && fabs(x[1] + 1) < 0.05);
  pxc_solver_destroy(solver);
  pxc_problem_destroy(problem);
}

/* The matrix is the column (0, 0, 1, 1), so an intercept and a slope fit each half's mean. */
static void models(const pxc_matrix* matrix) {
  const struct {
    const char* loss;
    double targets[4], slope, intercept;
  } cases[] = {{"squared", {1, 3, 4, 8}, 4, 2},
               {"huber", {1, 2, 4, 5}, 3, 1.5},
               {"poisson", {1, 3, 4, 8}, log(3), log(2)},
               {"gamma", {1, 3, 4, 8}, log(3), log(2)},
               {"tweedie", {1, 3, 4, 8}, log(3), log(2)},
               {"negative_binomial", {1, 3, 4, 8}, log(3), log(2)}};
  const double labels[4] = {0, 1, 0, 1};
  const double weights[4] = {1, 1, 1, 3};
  const double offsets[4] = {1, 1, 1, 1};
  pxc_problem* problem = NULL;
  for (size_t k = 0; k < COUNT(cases); ++k) {
    OK(pxc_problem_create_glm(matrix, cases[k].targets, cases[k].loss, 1, &problem));
    expect_answer(problem, NULL, cases[k].slope, cases[k].intercept);
    pxc_problem_destroy(problem);
  }
  OK(pxc_problem_create_glm(matrix, labels, "logistic", 1, &problem));
  OK(pxc_problem_set_weights(problem, 4, weights));
  OK(pxc_problem_set_offsets(problem, 4, offsets));
  expect_answer(problem, NULL, log(3), -1);
  pxc_problem_destroy(problem);
  OK(pxc_problem_create_glm(matrix, labels, "squared_hinge", 1, &problem));
  OK(pxc_problem_set_weights(problem, 4, weights));
  expect_answer(problem, NULL, 0.5, 0);
  pxc_problem_destroy(problem);
  OK(pxc_problem_create_glm(matrix, labels, "multinomial", 1, &problem));
  EXPECT(pxc_problem_dimension(problem) == 4);
  pxc_problem_destroy(problem);
}

static void path_and_prediction(const pxc_matrix* matrix) {
  const double targets[4] = {1, 3, 4, 8};
  pxc_problem* problem = NULL;
  pxc_penalty* lasso = NULL;
  pxc_solver* solver = new_solver();
  double scales[2];
  double solutions[4];
  int32_t outcomes[2];
  double predictions[4];
  OK(pxc_problem_create_glm(matrix, targets, "squared", 1, &problem));
  OK(pxc_penalty_create_elastic_net(1, 0, &lasso));
  OK(pxc_path_scales(solver, problem, lasso, 0.5, 2, scales));
  NEAR(scales[0], 1);
  OK(pxc_solve_path(solver, problem, lasso, 2, scales, 2, solutions, outcomes, NULL));
  EXPECT(outcomes[1] == PXC_CONVERGED);
  OK(pxc_predict(matrix, "squared", 1, 2, solutions + 2, 4, NULL, predictions));
  NEAR(predictions[0], 3);
  NEAR(predictions[3], 5);
  pxc_solver_destroy(solver);
  pxc_penalty_destroy(lasso);
  pxc_problem_destroy(problem);
}

int main(void) {
  EXPECT(atoi(pxc_version()) == PXC_VERSION_MAJOR);
  choices();
  stream();

  pxc_problem* problem = NULL;
  OK(pxc_problem_create(2, 2, value, gradient, hvp, NULL, &problem));
  penalties(problem);
  observers_and_errors(problem);
  pxc_problem_destroy(problem);

  const float column[4] = {0, 0, 1, 1};
  const double ones[2] = {1, 1};
  const int32_t row_starts[5] = {0, 0, 0, 1, 2};
  const int32_t columns[2] = {0, 0};
  const int64_t column_starts[2] = {1, 3};
  const int64_t rows[2] = {3, 4};
  pxc_matrix* same[3] = {NULL, NULL, NULL};
  OK(pxc_matrix_create_dense(4, 1, PXC_FLOAT32, column, 1, 4, &same[0]));
  OK(pxc_matrix_create_csr(4, 1, PXC_FLOAT64, ones, PXC_INT32, row_starts, columns, 0, &same[1]));
  OK(pxc_matrix_create_csc(4, 1, PXC_FLOAT64, ones, PXC_INT64, column_starts, rows, 1, &same[2]));
  for (int k = 0; k < 3; ++k) {
    models(same[k]);
    path_and_prediction(same[k]);
    pxc_matrix_destroy(same[k]);
  }
  return EXIT_SUCCESS;
}
