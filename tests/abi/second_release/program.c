/* A program written for version 1.1.0, which calls each function that it added. It is never edited,
 * nor are the header and the state beside it: if it fails, the library has broken a promise. Every
 * answer here has a closed form.
 *
 * Usage: program STATE          Release 1.1.0 wrote stream.state, by: program --save STATE */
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

static pxc_solver* new_solver(void) {
  pxc_solver* solver = NULL;
  OK(pxc_solver_create(&solver));
  OK(pxc_solver_set_real(solver, "tolerance", 1e-11));
  return solver;
}

/* Solves from zero, for at most four coordinates. */
static void expect_answer(const pxc_problem* problem, const pxc_penalty* penalty,
                          const double* answer) {
  pxc_solver* solver = new_solver();
  const int64_t dimension = pxc_problem_dimension(problem);
  double x[4] = {0, 0, 0, 0};
  EXPECT(dimension > 0 && dimension <= 4);
  OK(pxc_solve(solver, problem, penalty, dimension, x));
  EXPECT(pxc_solver_outcome(solver) == PXC_CONVERGED);
  for (int64_t j = 0; j < dimension; ++j) NEAR(x[j], answer[j]);
  pxc_solver_destroy(solver);
}

/* f is 1 + (x - m).H(x - m) / 2, with m = (3, -1) and H = (2 1; 1 2). */
static const double kMinimiser[2] = {3, -1};

static void multiply(const double* v, double* out) {
  out[0] = 2 * v[0] + v[1];
  out[1] = v[0] + 2 * v[1];
}

static int32_t value_gradient(void* user, const pxc_batch* batch, const double* x, double* value,
                              double* gradient) {
  (void)user, (void)batch;
  const double error[2] = {x[0] - kMinimiser[0], x[1] - kMinimiser[1]};
  multiply(error, gradient);
  *value = 1 + (error[0] * gradient[0] + error[1] * gradient[1]) / 2;
  return PXC_CONTINUE;
}

static int32_t hvp(void* user, const pxc_batch* batch, const double* x, const double* v,
                   double* out) {
  (void)user, (void)batch, (void)x;
  multiply(v, out);
  return PXC_CONTINUE;
}

static int32_t inverse(void* user, const pxc_batch* batch, const double* x, const double* v,
                       double* out) {
  (void)batch, (void)x;
  ++*(int*)user;
  out[0] = (2 * v[0] - v[1]) / 3;
  out[1] = (2 * v[1] - v[0]) / 3;
  return PXC_CONTINUE;
}

static int32_t diagonal(void* user, const pxc_batch* batch, const double* x, double* out) {
  (void)batch, (void)x;
  ++*(int*)user;
  out[0] = out[1] = 2;
  return PXC_CONTINUE;
}

static int32_t dense(void* user, const pxc_batch* batch, const double* x, double* out) {
  (void)batch, (void)x;
  ++*(int*)user;
  out[0] = out[3] = 2;
  out[1] = out[2] = 1;
  return PXC_CONTINUE;
}

static int32_t triangle(void* user, const pxc_batch* batch, const double* x, double* out) {
  (void)batch, (void)x;
  ++*(int*)user;
  out[0] = out[2] = 2;
  out[1] = 1;
  return PXC_CONTINUE;
}

static int32_t stop(void* user) {
  ++*(int*)user;
  return PXC_STOP;
}

/* The check of the derivatives must call the callback that was set. A solve need not. */
static void expect_callback_in_use(const pxc_problem* problem, int* calls) {
  const double x[2] = {0, 0};
  *calls = 0;
  OK(pxc_problem_check_derivatives(problem, NULL, 2, x));
  EXPECT(*calls > 0);
  expect_answer(problem, NULL, kMinimiser);
}

static void callbacks(void) {
  const int64_t rows[3] = {0, 1, 1};
  const int64_t cols[3] = {0, 0, 1};
  int calls = 0;
  pxc_problem* problem = NULL;
  OK(pxc_problem_create_combined(2, 1, value_gradient, NULL, &calls, &problem));
  expect_answer(problem, NULL, kMinimiser);
  OK(pxc_problem_set_dense_hessian(problem, dense));
  expect_callback_in_use(problem, &calls);
  OK(pxc_problem_set_sparse_hessian(problem, 3, rows, cols, triangle));
  expect_callback_in_use(problem, &calls);
  OK(pxc_problem_set_sparse_hessian(problem, 3, rows, cols, NULL));
  expect_answer(problem, NULL, kMinimiser);
  OK(pxc_problem_set_sparse_hessian(problem, 0, NULL, NULL, NULL));
  pxc_problem_destroy(problem);

  OK(pxc_problem_create_combined(2, 1, value_gradient, hvp, &calls, &problem));
  OK(pxc_problem_set_hessian_diagonal(problem, diagonal));
  expect_callback_in_use(problem, &calls);
  OK(pxc_problem_set_hessian_diagonal(problem, NULL));
  OK(pxc_problem_set_preconditioner(problem, inverse));
  expect_callback_in_use(problem, &calls);
  OK(pxc_problem_set_preconditioner(problem, NULL));

  /* With the signs (+, -) and this order, the answer is m less H's inverse times (1, -0.5). */
  const double weights[2] = {1, 0.5};
  pxc_penalty* slope = NULL;
  OK(pxc_penalty_create_slope(2, weights, &slope));
  expect_answer(problem, slope, (const double[]){3 - 2.5 / 3, -1 + 2.0 / 3});
  pxc_penalty_destroy(slope);

  pxc_solver* solver = new_solver();
  double x[2] = {0, 0};
  calls = 0;
  OK(pxc_solver_set_interrupt(solver, stop, &calls));
  OK(pxc_solve(solver, problem, NULL, 2, x));
  EXPECT(pxc_solver_outcome(solver) == PXC_STOPPED && calls > 0);
  OK(pxc_solver_set_interrupt(solver, NULL, NULL));
  OK(pxc_solve(solver, problem, NULL, 2, x));
  EXPECT(pxc_solver_outcome(solver) == PXC_CONVERGED);
  pxc_solver_destroy(solver);
  pxc_problem_destroy(problem);
}

/* The matrix is the column (0, 0, 1, 1), so an intercept and a slope fit each half's mean. */
static void models(const pxc_matrix* matrix) {
  const double proportions[4] = {0.25, 0.75, 1, 0.5};
  const double responses[8] = {1, 0, 3, 2, 4, -1, 8, -3};
  pxc_problem* problem = NULL;
  OK(pxc_problem_create_glm(matrix, proportions, "binomial", 1, &problem));
  expect_answer(problem, NULL, (const double[]){log(3), 0});
  pxc_problem_destroy(problem);
  OK(pxc_problem_create_multiresponse(matrix, 2, responses, 1, &problem));
  expect_answer(problem, NULL, (const double[]){4, 2, -3, 1});
  pxc_problem_destroy(problem);

  /* The halves' squared residuals sum to 2 and to 8, on two degrees of freedom in all. */
  const double targets[4] = {1, 3, 4, 8};
  const double fitted[2] = {4, 2};
  const double model[4] = {5, -2.5, -2.5, 2.5};
  const double robust[4] = {2.5, -0.5, -0.5, 0.5};
  double covariance[4];
  OK(pxc_problem_create_glm(matrix, targets, "squared", 1, &problem));
  OK(pxc_problem_covariance(problem, NULL, "model", 2, fitted, covariance));
  for (int k = 0; k < 4; ++k) NEAR(covariance[k], model[k]);
  OK(pxc_problem_covariance(problem, NULL, "robust", 2, fitted, covariance));
  for (int k = 0; k < 4; ++k) NEAR(covariance[k], robust[k]);
  pxc_problem_destroy(problem);
}

/* With r = exp(x), the partial likelihood is r / (2 + 2r) / (2 + r) in one stratum. With the first
 * row in a stratum of its own, it is r / (1 + 2r) / (1 + r). */
static void survival(const pxc_matrix* matrix) {
  const double times[4] = {3, 2, 1, 3};
  const double events[4] = {0, 1, 1, 0};
  const int64_t strata[4] = {7, 0, 0, 0};
  pxc_problem* problem = NULL;
  OK(pxc_problem_create_glm(matrix, times, "cox", 0, &problem));
  OK(pxc_problem_set_events(problem, 4, events, NULL));
  expect_answer(problem, NULL, (const double[]){log(2) / 2});
  OK(pxc_problem_set_events(problem, 4, events, strata));
  expect_answer(problem, NULL, (const double[]){-log(2) / 2});
  pxc_problem_destroy(problem);
}

/* The saved rows are more than a stream holds, so its state has both a summary and rows. */
enum { kSavedRows = 65600, kLargestState = 1 << 16 };

/* Adds rows with a = 0 and a = 1 in turn, and with y = slope a + intercept +- 1/64. */
static void add_rows(pxc_problem* stream, int rows, double weight, double slope, double intercept) {
  static double a[kSavedRows], y[kSavedRows], weights[kSavedRows];
  for (int i = 0; i < rows; ++i) {
    a[i] = i % 2;
    y[i] = slope * a[i] + intercept + (i % 4 < 2 ? 1.0 : -1.0) / 64;
    weights[i] = weight;
  }
  pxc_solver* solver = new_solver();
  pxc_matrix* matrix = NULL;
  pxc_problem* chunk = NULL;
  OK(pxc_matrix_create_dense(rows, 1, PXC_FLOAT64, a, 1, 1, &matrix));
  OK(pxc_problem_create_glm(matrix, y, "squared", 1, &chunk));
  OK(pxc_problem_set_weights(chunk, rows, weights));
  OK(pxc_problem_add_rows(solver, stream, chunk, NULL));
  EXPECT(pxc_solver_outcome(solver) == PXC_SAMPLE_LIMIT);
  pxc_problem_destroy(chunk);
  pxc_matrix_destroy(matrix);
  pxc_solver_destroy(solver);
}

static void expect_line(const pxc_problem* stream, int64_t rows, double slope, double intercept) {
  pxc_solver* solver = new_solver();
  double x[2] = {0, 0};
  int64_t drawn = 0;
  OK(pxc_solve(solver, stream, NULL, 2, x));
  OK(pxc_solver_get_int(solver, "samples_drawn", &drawn));
  EXPECT(drawn == rows && fabs(x[0] - slope) < 2e-3 && fabs(x[1] - intercept) < 2e-3);
  pxc_solver_destroy(solver);
}

static pxc_problem* new_stream(void) {
  pxc_problem* stream = NULL;
  OK(pxc_problem_create_stream(0, NULL, &stream));
  add_rows(stream, kSavedRows - 64, 1, 2, 1);
  /* These weigh as much as all the others, and move the line to 3 a + 2. */
  add_rows(stream, 64, (kSavedRows - 64) / 64.0, 4, 3);
  return stream;
}

/* The caller frees the state. */
static void* state_of(const pxc_problem* stream, int64_t* size) {
  OK(pxc_problem_save_stream(stream, 0, NULL, size));
  void* state = malloc((size_t)*size);
  OK(pxc_problem_save_stream(stream, *size, state, size));
  return state;
}

/* Opens the state of new_stream(), and doubles its weight with rows on the line 5 a - 2. */
static void continue_stream(int64_t size, const void* state) {
  pxc_problem* stream = NULL;
  OK(pxc_problem_create_stream(size, state, &stream));
  expect_line(stream, kSavedRows, 3, 2);
  add_rows(stream, 128, (kSavedRows - 64) / 64.0, 5, -2);
  expect_line(stream, kSavedRows + 128, 4, 0);
  pxc_problem_destroy(stream);
}

static void streams(const char* path, int save) {
  int64_t size = 0;
  pxc_problem* stream = new_stream();
  void* state = state_of(stream, &size);
  pxc_problem_destroy(stream);
  continue_stream(size, state);

  static char stored[kLargestState];
  FILE* file = fopen(path, save ? "wb" : "rb");
  EXPECT(file != NULL);
  if (save) {
    EXPECT(fwrite(state, 1, (size_t)size, file) == (size_t)size);
  } else {
    continue_stream((int64_t)fread(stored, 1, sizeof stored, file), stored);
  }
  EXPECT(fclose(file) == 0);
  free(state);
}

int main(int count, char** arguments) {
  const int save = count == 3 && strcmp(arguments[1], "--save") == 0;
  EXPECT(count == 2 || save);
  EXPECT(atoi(pxc_version()) == PXC_VERSION_MAJOR);
  callbacks();
  streams(arguments[count - 1], save);

  const double column[4] = {0, 0, 1, 1};
  pxc_matrix* matrix = NULL;
  OK(pxc_matrix_create_dense(4, 1, PXC_FLOAT64, column, 1, 1, &matrix));
  models(matrix);
  survival(matrix);
  pxc_matrix_destroy(matrix);
  return EXIT_SUCCESS;
}
