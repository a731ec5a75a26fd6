/* proxcubic: minimise F(x) = f(x) + h(x), with f smooth and convex and h convex with a cheap prox.
 *
 * These rules hold for every function unless its comment says otherwise.
 *
 * Ownership  A _create function writes a handle to *out (NULL on failure), which the caller frees
 *            with the matching _destroy. Handles may be destroyed in any order. The arrays of a
 *            matrix and every `user` pointer are borrowed; all other arrays and strings are copied.
 * Threads    Any number of threads may use a handle through a const pointer. A call through a
 *            non-const pointer needs that handle to itself. Callbacks run on the calling thread.
 * Errors     A function that returns pxc_error gives PXC_OK or a PXC_ERROR_ code, and then
 *            pxc_last_error() names the cause. A refused argument changes nothing.
 */
#ifndef PROXCUBIC_PROXCUBIC_H
#define PROXCUBIC_PROXCUBIC_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

/* ---- Version ---- */

#define PXC_VERSION_MAJOR 1
#define PXC_VERSION_MINOR 2
#define PXC_VERSION_PATCH 0

/* The version of the library that is loaded, as a static string such as "1.2.0". */
const char *pxc_version(void);

/* ---- Errors and outcomes ---- */

typedef int32_t pxc_error;
enum {
  PXC_OK = 0,
  PXC_ERROR_ARGUMENT = 1,   /* bad input, or a combination that is not supported */
  PXC_ERROR_MEMORY = 2,     /* out of memory, or a thread could not be started */
  PXC_ERROR_CALLBACK = 3,   /* a callback failed, or gave no finite output where one was needed */
  PXC_ERROR_DERIVATIVE = 4, /* pxc_problem_check_derivatives found a wrong derivative */
  PXC_ERROR_INTERNAL = 5    /* a bug in the library */
};

/* A message that describes this thread's last error. It is never NULL, and stays valid until the
 * thread's next error. */
const char *pxc_last_error(void);

/* How a solve ended. With every outcome except PXC_UNSOLVED, the solve returned PXC_OK. */
enum {
  PXC_UNSOLVED = 0,        /* no solve has ended, or the last one gave an error */
  PXC_CONVERGED = 1,       /* F is within the tolerance of its optimum, or as near as noise in the
                              callbacks allows. This is proved or estimated. */
  PXC_ITERATION_LIMIT = 2, /* max_iterations */
  PXC_SAMPLE_LIMIT = 3,    /* max_samples, or the end of the stream */
  PXC_TIME_LIMIT = 4,      /* max_seconds */
  PXC_STOPPED = 5,         /* a callback returned PXC_STOP */
  PXC_STALLED = 6,         /* no step lowers F, yet the tolerance is not met */
  PXC_UNBOUNDED = 7,       /* F keeps falling along a ray: there is no minimiser */
  PXC_INFEASIBLE = 8       /* the constraints cannot all be met; the message names rows */
};

typedef struct pxc_matrix pxc_matrix;
typedef struct pxc_problem pxc_problem;
typedef struct pxc_penalty pxc_penalty;
typedef struct pxc_solver pxc_solver;

/* What a callback returns; any negative number is an error. A callback must not throw or longjmp
 * through the library, and its pointer arguments are valid only during the call. Its outputs arrive
 * filled with NaN, and overlap neither each other nor an input. */
enum {
  PXC_CONTINUE = 0,
  PXC_STOP = 1,         /* end the solve and keep the best iterate; outputs are ignored */
  PXC_END_OF_STREAM = 2 /* online: the batch reaches past the last sample; outputs are ignored */
};

/* ---- f from callbacks ---- */

/* The samples that a callback must average. Only the library creates this struct, and later
 * versions may add fields at its end. */
typedef struct pxc_batch {
  int64_t size;           /* the callback writes the MEAN over this many samples */
  int64_t first;          /* if indices is NULL, the samples are first .. first + size - 1 */
  const int64_t *indices; /* otherwise they are these, zero-based, possibly with repeats */
  int64_t oldest;         /* online: no later call asks for a sample number below this */
  int32_t new_point;      /* 0 if x and the samples are those of this callback's last call */
} pxc_batch;

/* Each callback must write all of its output. x is never outside the penalty's bounds. If x is
 * outside the domain of f, write NaN or infinity and return PXC_CONTINUE, and the solver shortens
 * its step. An hvp callback writes the Hessian at x times v. */
typedef int32_t (*pxc_value_fn)(void *user, const pxc_batch *batch, const double *x, double *value);
typedef int32_t (*pxc_gradient_fn)(void *user, const pxc_batch *batch, const double *x,
                                   double *gradient);
typedef int32_t (*pxc_hvp_fn)(void *user, const pxc_batch *batch, const double *x, const double *v,
                              double *product);

enum { PXC_ONLINE = -1 };

/* samples is n for a mean of n functions, 1 for a plain function, or PXC_ONLINE for an endless
 * stream. In a stream, a sample number must give the same sample for as long as it is at or above
 * batch->oldest. value may be NULL. hvp may be NULL, and the solver then uses finite differences of
 * gradients on the same batch. */
pxc_error pxc_problem_create(int64_t dimension, int64_t samples, pxc_value_fn value,
                             pxc_gradient_fn gradient, pxc_hvp_fn hvp, void *user,
                             pxc_problem **out);

/* Writes the value and the gradient. Where the value is not finite, the gradient is not read. */
typedef int32_t (*pxc_value_gradient_fn)(void *user, const pxc_batch *batch, const double *x,
                                         double *value, double *gradient);

/* As pxc_problem_create, with one call for the value and the gradient at a point. */
pxc_error pxc_problem_create_combined(int64_t dimension, int64_t samples,
                                      pxc_value_gradient_fn value_gradient, pxc_hvp_fn hvp,
                                      void *user, pxc_problem **out);

/* Writes entries of the batch's mean Hessian at x; each setter below says which entries. These
 * callbacks are all optional, and each gets the problem's `user`. */
typedef int32_t (*pxc_hessian_fn)(void *user, const pxc_batch *batch, const double *x,
                                  double *entries);

/* diagonal writes the Hessian's diagonal, which the solver uses to scale the coordinates. NULL
 * removes the callback. */
pxc_error pxc_problem_set_hessian_diagonal(pxc_problem *problem, pxc_hessian_fn diagonal);

/* solve writes an approximation to the Hessian's inverse times v. For a fixed x and batch it must
 * be linear in v, symmetric and positive definite. It is refused for an online or sharded problem.
 * NULL removes the callback. */
pxc_error pxc_problem_set_preconditioner(pxc_problem *problem, pxc_hvp_fn solve);

/* hessian writes all dimension x dimension entries. Setting it removes any sparse Hessian. NULL
 * removes the dense Hessian. */
pxc_error pxc_problem_set_dense_hessian(pxc_problem *problem, pxc_hessian_fn hessian);

/* Entry k is at (rows[k], cols[k]), zero-based. All entries must lie in ONE triangle, upper or
 * lower, and repeated entries are summed. hessian writes the `count` values in that order.
 *
 * If hessian is NULL, the entries and the whole diagonal form a sparsity pattern, and the solver
 * computes the values from a few Hessian-vector products or differences of gradients.
 *
 * Setting a sparse Hessian removes any dense one. count 0 with three NULLs removes the sparse
 * one. */
pxc_error pxc_problem_set_sparse_hessian(pxc_problem *problem, int64_t count, const int64_t *rows,
                                         const int64_t *cols, pxc_hessian_fn hessian);

/* Optional, for the svrg subsolver. norm gets the problem's `user` and a batch of one sample, and
 * writes an upper bound on the spectral norm of that sample's Hessian at x. NULL removes it. */
pxc_error pxc_problem_set_hessian_norm(pxc_problem *problem, pxc_value_fn norm);

/* For a finite sum: the fewest samples that are worth a call, given the fixed cost of calling your
 * functions. Mini-batches have at least this size, and are not used if the sum has fewer than 16
 * times as many samples. The default is 1. */
pxc_error pxc_problem_set_least_batch(pxc_problem *problem, int64_t size);

/* Checks the callbacks at and near x. It compares the gradient with finite differences of values,
 * and Hessian-vector products with finite differences of gradients. It also checks a Hessian's
 * entries, pattern and diagonal, and that a preconditioner is symmetric and positive definite. On
 * PXC_ERROR_DERIVATIVE, the message names the wrong callback and coordinate. penalty may be NULL;
 * only its bounds are used. */
pxc_error pxc_problem_check_derivatives(const pxc_problem *problem, const pxc_penalty *penalty,
                                        int64_t dimension, const double *x);

/* ---- f from a matrix: generalised linear models ---- */

enum { PXC_FLOAT64 = 1, PXC_FLOAT32 = 2, PXC_INT32 = 3, PXC_INT64 = 4 };

/* The arrays are borrowed: they must stay valid and unchanged for as long as the matrix, or a
 * problem made from it, is used. Entry (i, j) is values[i * row_stride + j * col_stride]; strides
 * count elements and may be negative. This call checks every entry. For a large matrix it uses all
 * usable cores, up to the number in OMP_NUM_THREADS or OPENBLAS_NUM_THREADS. */
pxc_error pxc_matrix_create_dense(int64_t rows, int64_t cols, int32_t type, const void *values,
                                  int64_t row_stride, int64_t col_stride, pxc_matrix **out);

/* Compressed sparse rows, or columns. starts has rows + 1 entries (for _csc, cols + 1). base is 0
 * or 1, and is both the first entry of starts and the lowest index. Indices may be unsorted, but
 * must not repeat within a row (or column). */
pxc_error pxc_matrix_create_csr(int64_t rows, int64_t cols, int32_t type, const void *values,
                                int32_t index_type, const void *starts, const void *indices,
                                int32_t base, pxc_matrix **out);
pxc_error pxc_matrix_create_csc(int64_t rows, int64_t cols, int32_t type, const void *values,
                                int32_t index_type, const void *starts, const void *indices,
                                int32_t base, pxc_matrix **out);

/* NULL is safe. Problems made from the matrix stay usable. */
void pxc_matrix_destroy(pxc_matrix *matrix);

/* f is the (weighted) mean loss at z = a.w + b + offset, with one target y for each row a. With an
 * intercept, x is (w, b) and h does not act on b.
 *
 *   "logistic"           log(1 + exp(-y z))                          y in {-1, 1} or {0, 1}
 *   "binomial"           log(1 + exp(z)) - y z                       y in [0, 1]
 *   "squared"            (z - y)^2 / 2
 *   "poisson"            exp(z) - y z                                y >= 0
 *   "gamma"              y exp(-z) + z                               y > 0
 *   "tweedie"            exp((2-p) z)/(2-p) - y exp((1-p) z)/(1-p)   y >= 0
 *   "negative_binomial"  (y + 1/p) log(1 + p exp(z)) - y z           y >= 0
 *   "huber"              r^2 / 2 up to |r| = p, then p |r| - p^2/2   r = z - y
 *   "squared_hinge"      max(0, 1 - y z)^2                           y in {-1, 1} or {0, 1}
 *   "multinomial"        log(sum of exp(z_k)) - z_y                  y in 0 .. K-1
 *   "cox"                the negative log partial likelihood         y is a time
 *
 * For "binomial", y is a proportion and its weight is the number of trials.
 * "cox" takes no intercept, and treats tied times by Efron's rule; see pxc_problem_set_events.
 * For "multinomial", K is the largest target plus one, x is K blocks of (w, b), and h acts on the K
 * vectors w, concatenated. */
pxc_error pxc_problem_create_glm(const pxc_matrix *matrix, const double *targets, const char *loss,
                                 int32_t intercept, pxc_problem **out);

/* The loss "squared", summed over K responses. targets has K entries for each row, in row-major
 * order. x is K blocks of (w, b), and h acts on the K vectors w, concatenated. */
pxc_error pxc_problem_create_multiresponse(const pxc_matrix *matrix, int64_t responses,
                                           const double *targets, int32_t intercept,
                                           pxc_problem **out);

/* Sets p above: the Tweedie power in (1, 2), default 1.5; the negative binomial's dispersion,
 * default 1; or Huber's threshold, default 1. Other losses refuse it. */
pxc_error pxc_problem_set_loss_parameter(pxc_problem *problem, double value);

/* Writes a convex loss and its first two derivatives in z for `count` pairs (z, target). */
typedef int32_t (*pxc_loss_fn)(void *user, int64_t count, const double *z, const double *targets,
                               double *values, double *slopes, double *curvatures);

/* As pxc_problem_create_glm, with the caller's own scalar loss. */
pxc_error pxc_problem_create_custom_glm(const pxc_matrix *matrix, const double *targets,
                                        pxc_loss_fn loss, void *user, int32_t intercept,
                                        pxc_problem **out);

/* GLMs only. count is the number of rows; count 0 with NULL restores the default. Weights must not
 * be negative, and f is divided by their sum. A model with K classes or responses takes K offsets
 * for each row, in row-major order. */
pxc_error pxc_problem_set_weights(pxc_problem *problem, int64_t count, const double *weights);
pxc_error pxc_problem_set_offsets(pxc_problem *problem, int64_t count, const double *offsets);

/* "cox" only. count is the number of rows. events[i] is 1 for an event, or 0 if row i is censored.
 * Rows with the same number in strata share a baseline hazard. NULL for events makes every row an
 * event, and NULL for strata gives one stratum. count 0 with two NULLs restores both defaults. */
pxc_error pxc_problem_set_events(pxc_problem *problem, int64_t count, const double *events,
                                 const int64_t *strata);

/* GLMs only, and not for a sharded problem. Writes the dimension x dimension covariance matrix of a
 * fitted x; the square roots of its diagonal are the standard errors. kind is "model", for the
 * inverse of the expected Hessian times any estimated dispersion, or "robust", for the sandwich
 * estimate. Weights count as repeated rows, or for "binomial" as trials. penalty is the one used in
 * the fit, and may be NULL. If a penalty, an active bound, a linearly dependent column or the loss
 * makes the result meaningless, or x is not a minimiser, this returns PXC_ERROR_ARGUMENT. */
pxc_error pxc_problem_covariance(const pxc_problem *problem, const pxc_penalty *penalty,
                                 const char *kind, int64_t dimension, const double *x,
                                 double *covariance);

/* The length of x; 0 for NULL. */
int64_t pxc_problem_dimension(const pxc_problem *problem);

/* NULL is safe. */
void pxc_problem_destroy(pxc_problem *problem);

/* Predicts from a fitted x. If loss is NULL, it writes the linear predictor z. If loss is a name,
 * it writes the mean: a probability for "logistic" (of the class 1), "binomial" and "multinomial";
 * exp(z) for the losses with a log link and for "cox"; and otherwise z. count is the number of rows
 * times the number of classes or responses in x. predictions and offsets (which may be NULL) have
 * that length, in row-major order. */
pxc_error pxc_predict(const pxc_matrix *matrix, const char *loss, int32_t intercept,
                      int64_t dimension, const double *x, int64_t count, const double *offsets,
                      double *predictions);

/* ---- Shards: one problem spread over several processes (ranks) ---- */

/* Replaces each of `count` values, in place, by its sum over all ranks. It must add in full double
 * precision, and give bit-for-bit the same result on every rank. Any return value except
 * PXC_CONTINUE is an error, which the library cannot report to the other ranks. */
typedef int32_t (*pxc_sum_fn)(void *user, int64_t count, double *values);

/* Makes the problem shard number `rank` out of `ranks`. f becomes the (weighted) mean over the
 * samples of all shards. Each shard numbers its own samples from 0, and may have none. Rank 0 of 1
 * with sum NULL restores the default. This call does not communicate.
 *
 * All ranks must then call pxc_solve, pxc_path_scales or pxc_solve_path together, with the same
 * penalty, start and options (except "threads"). All get the same x and outcome, or the same error.
 *
 * A rank that could not create its problem passes NULL as the problem, and does not solve. That
 * call does communicate: it ends the other ranks' solve with this thread's last error, and returns
 * the same error code as they get. */
pxc_error pxc_problem_set_shard(pxc_problem *problem, int64_t rank, int64_t ranks, pxc_sum_fn sum,
                                void *user);

/* ---- h: penalties ----
 * A penalty acts on all of x except the intercepts, and a `count` below is the number of those
 * coordinates. Strengths must be finite and not negative. */

/* l1 |x|_1 + l2/2 |x|^2 */
pxc_error pxc_penalty_create_elastic_net(double l1, double l2, pxc_penalty **out);

/* The elastic net plus strength times the sum over groups of weight_g |x_g|_2. groups[j] is the
 * group of coordinate j, in 0 .. group_count - 1, or -1 for none. weights has group_count entries;
 * NULL gives each group the square root of its size. */
pxc_error pxc_penalty_create_group_lasso(double strength, double l1, double l2, int64_t count,
                                         const int64_t *groups, int64_t group_count,
                                         const double *weights, pxc_penalty **out);

/* Elastic net and group lasso only; count 0 with NULL restores the default.
 * Factor j, which may be zero, multiplies l1 and l2 at coordinate j.
 * Bounds may be infinite, and either array may be NULL for no bound on that side. */
pxc_error pxc_penalty_set_factors(pxc_penalty *penalty, int64_t count, const double *factors);
pxc_error pxc_penalty_set_bounds(pxc_penalty *penalty, int64_t count, const double *lower,
                                 const double *upper);

/* SLOPE: the sum of weights[k] times the k-th largest |x[j]|. The weights must not increase. */
pxc_error pxc_penalty_create_slope(int64_t count, const double *weights, pxc_penalty **out);

/* strength times the sum of |x[j+1] - x[j]| */
pxc_error pxc_penalty_create_total_variation(double strength, pxc_penalty **out);

/* strength times the sum of the singular values of x, read as a row-major rows x cols matrix */
pxc_error pxc_penalty_create_nuclear_norm(double strength, int64_t rows, int64_t cols,
                                          pxc_penalty **out);

/* Constraints: x >= 0 with sum `total`; |x|_1 <= radius; |x|_2 <= radius. */
pxc_error pxc_penalty_create_simplex(double total, pxc_penalty **out);
pxc_error pxc_penalty_create_l1_ball(double radius, pxc_penalty **out);
pxc_error pxc_penalty_create_l2_ball(double radius, pxc_penalty **out);

/* Writes h(x). Outside h's domain it may write infinity, or leave the constraint out. */
typedef int32_t (*pxc_penalty_fn)(void *user, int64_t count, const double *x, double *value);
/* Writes to x the minimiser of step h(x) + |x - v|^2 / 2. x and v do not overlap. */
typedef int32_t (*pxc_prox_fn)(void *user, int64_t count, double step, const double *v, double *x);

/* The caller's own h. If h is a constraint, value may be NULL, and h is then taken to be zero at
 * every point that prox returns. */
pxc_error pxc_penalty_create_custom(pxc_penalty_fn value, pxc_prox_fn prox, void *user,
                                    pxc_penalty **out);

/* The next three build h = h0(x) + the sum of g_k(D_k x - shift_k). A matrix has one column for
 * each penalised coordinate, and its arrays must stay valid for as long as the penalty is used.
 * Other penalties are copied as they are now. Streams, sharded problems, covariances, the
 * schedule "theory", the subsolver "svrg" and the option gradient_tolerance refuse these.
 *
 * lower <= matrix x <= upper. count is the number of rows. Limits may be infinite or equal, and
 * either array may be NULL for no limit on that side. Unlike bounds, these constraints may be
 * violated at the points that callbacks get; see the result "violation". */
pxc_error pxc_penalty_create_linear_constraints(const pxc_matrix *matrix, int64_t count,
                                                const double *lower, const double *upper,
                                                pxc_penalty **out);

/* g(matrix x - shift). count is the number of rows, and shift may be NULL. g is any penalty that
 * has no matrix itself, and its arrays have one entry for each row. */
pxc_error pxc_penalty_create_composed(const pxc_penalty *g, const pxc_matrix *matrix, int64_t count,
                                      const double *shift, pxc_penalty **out);

/* first + second. Either may be a sum. */
pxc_error pxc_penalty_create_sum(const pxc_penalty *first, const pxc_penalty *second,
                                 pxc_penalty **out);

/* NULL is safe. */
void pxc_penalty_destroy(pxc_penalty *penalty);

/* ---- Solving ---- */

/* A solver holds options, and the results of its last solve. */
pxc_error pxc_solver_create(pxc_solver **out);

/* NULL is safe. Not to be called during that solver's solve. */
void pxc_solver_destroy(pxc_solver *solver);

/* Set an option; _int can also set a real option. An unknown name or value is an error whose
 * message suggests the nearest valid one. Options cannot be set during that solver's solve. */
pxc_error pxc_solver_set_int(pxc_solver *solver, const char *name, int64_t value);
pxc_error pxc_solver_set_real(pxc_solver *solver, const char *name, double value);
pxc_error pxc_solver_set_string(pxc_solver *solver, const char *name, const char *value);

/* Read an option or a result; _real can also read an integer. A string belongs to the solver and is
 * valid until the next call that changes the solver. */
pxc_error pxc_solver_get_int(const pxc_solver *solver, const char *name, int64_t *value);
pxc_error pxc_solver_get_real(const pxc_solver *solver, const char *name, double *value);
pxc_error pxc_solver_get_string(const pxc_solver *solver, const char *name, const char **value);

/* List the options and the results, by index from 0 to count - 1. type is "int", "real" or
 * "string". The strings are static, and any output may be NULL. */
int64_t pxc_option_count(void);
pxc_error pxc_option_describe(int64_t index, const char **name, const char **type,
                              const char **default_value, const char **help);
int64_t pxc_result_count(void);
pxc_error pxc_result_describe(int64_t index, const char **name, const char **type,
                              const char **help);

/* Called after each iteration with the current x. Results so far can be read from `solver`. */
typedef int32_t (*pxc_progress_fn)(void *user, const pxc_solver *solver, int64_t dimension,
                                   const double *x);
/* Receives the log one line at a time, without line endings: a heading, one line for each
 * iteration, and the outcome. */
typedef int32_t (*pxc_log_fn)(void *user, const char *line);

/* NULL removes the callback. */
pxc_error pxc_solver_set_progress(pxc_solver *solver, pxc_progress_fn progress, void *user);
pxc_error pxc_solver_set_log(pxc_solver *solver, pxc_log_fn log, void *user);

/* Called within iterations, at least once for each pass over the data or factorisation and possibly
 * thousands of times a second, so it must be quick. PXC_STOP ends the solve with the best iterate.
 * NULL removes the callback. */
typedef int32_t (*pxc_interrupt_fn)(void *user);
pxc_error pxc_solver_set_interrupt(pxc_solver *solver, pxc_interrupt_fn interrupt, void *user);

/* x holds the start, which is first projected onto any constraint. It receives the best iterate,
 * even if a callback or an allocation fails; with linear constraints, the last, which may be
 * infeasible. penalty may be NULL. PXC_OK does not mean converged: check the outcome. A callback
 * may start a solve with another solver. */
pxc_error pxc_solve(pxc_solver *solver, const pxc_problem *problem, const pxc_penalty *penalty,
                    int64_t dimension, double *x);

/* The outcome of the last solve; PXC_UNSOLVED for NULL. The results "outcome" and "message" give it
 * in words. */
int32_t pxc_solver_outcome(const pxc_solver *solver);

/* Writes the value that a numeric result had after each of the first `count` iterations of the last
 * solve. count is at most the result "iterations". */
pxc_error pxc_solver_get_trace(const pxc_solver *solver, const char *name, int64_t count,
                               double *values);

/* Writes the number of the last solve's multipliers: one for each row of each matrix in the
 * penalty, in the order of the sum. If capacity is at least that, it also writes them. At a
 * minimiser, f's gradient plus each transposed matrix times its multipliers, plus a subgradient of
 * the terms without a matrix, is zero. multipliers may be NULL if capacity is 0. */
pxc_error pxc_solver_get_multipliers(const pxc_solver *solver, int64_t capacity,
                                     double *multipliers, int64_t *count);

/* ---- A GLM on a stream of rows ----
 * Fits rows in one pass, in bounded memory. At any time, pxc_solve on the stream gives the model
 * for all rows so far, and does not change the stream. pxc_problem_dimension gives the length of
 * x. */

/* With size 0 and state NULL, creates an empty stream. Otherwise it restores a stream from the
 * bytes that pxc_problem_save_stream wrote. */
pxc_error pxc_problem_create_stream(int64_t size, const void *state, pxc_problem **out);

/* Adds the rows of `chunk` to the stream. chunk is a GLM with a built-in loss other than "cox", and
 * it and its arrays may be freed after the call. All chunks must have the same loss and intercept
 * setting, but a later one may have more columns or classes. Weights are not normalised within a
 * chunk. penalty, which may be NULL, should be the one for pxc_solve, and must fit the widest chunk
 * so far.
 *
 * The outcome is PXC_SAMPLE_LIMIT if all rows were added. After a stop, the time limit or a memory
 * error, the result "samples_drawn" says how many rows from the start of the chunk were added. Of
 * the solver's callbacks, only the interrupt is called. */
pxc_error pxc_problem_add_rows(pxc_solver *solver, pxc_problem *stream, const pxc_problem *chunk,
                               const pxc_penalty *penalty);

/* Writes the size of the stream's state in bytes. If capacity is at least that size, it also writes
 * the state. state may be NULL if capacity is 0. Every later release can read the state. */
pxc_error pxc_problem_save_stream(const pxc_problem *stream, int64_t capacity, void *state,
                                  int64_t *size);

/* ---- Regularisation paths ----
 * Point k of a path minimises f + scales[k] h. */

/* Writes `count` geometrically decreasing scales. The first is the smallest scale at which every
 * penalised coefficient is zero, and the last is `ratio` times that. The penalty must be SLOPE, or
 * an elastic net or group lasso with a positive L1 or group strength. Bounds must include zero. */
pxc_error pxc_path_scales(pxc_solver *solver, const pxc_problem *problem,
                          const pxc_penalty *penalty, double ratio, int64_t count, double *scales);

/* Starts the first point from zero, and each other point from the previous solution. solutions
 * receives a row-major count x dimension matrix. outcomes and objectives have `count` entries;
 * objectives may be NULL. max_seconds applies to the whole path, and the other limits to each
 * point. After a stop or the time limit, the remaining points get that outcome and the last x. The
 * solver's outcome is the first that is not PXC_CONVERGED, if there is one. */
pxc_error pxc_solve_path(pxc_solver *solver, const pxc_problem *problem, const pxc_penalty *penalty,
                         int64_t count, const double *scales, int64_t dimension, double *solutions,
                         int32_t *outcomes, double *objectives);

/* K-fold cross-validation of a GLM's path. A fold is left out by zero weights. fold_of_row gives
 * each row a fold in 0 .. folds - 1; if it is NULL, rows are assigned at random by the option
 * "seed". Entry k * folds + j of losses is the mean loss on fold j of point k, fitted on the other
 * folds. The same entry of outcomes is that fit's outcome. For "cox", a fold's loss is the loss of
 * all rows minus that of the other folds, divided by the fold's weight. */
pxc_error pxc_cross_validate(pxc_solver *solver, const pxc_problem *problem,
                             const pxc_penalty *penalty, int64_t count, const double *scales,
                             int64_t folds, const int64_t *fold_of_row, double *losses,
                             int32_t *outcomes);

/* ---- Statistics of a GLM ----
 * Only pxc_find_separation takes a sharded problem. */

/* What pxc_choose_scale found. Only the library creates this struct, and later versions may add
 * fields at its end. The points go from the largest scale to the smallest. */
typedef struct pxc_choice {
  int64_t points;
  int64_t best;                  /* the point of least mean loss; -1 if no two could be compared */
  int64_t chosen;                /* the point that the rule takes; -1 if best is -1 */
  int32_t past_minimum;          /* 1 if more points at the end of the path would not help */
  int32_t cut_short;             /* 1 if an added point did not converge, and was dropped */
  const double *scales;          /* these three have an entry for each point */
  const double *means;           /* over the folds; NaN for a point that too few reached */
  const double *standard_errors; /* of the means */
  const double *losses;          /* points x folds, row-major; NaN for an unfinished fit */
  const int32_t *outcomes;       /* likewise */
  const int64_t *fold_of_row;    /* NULL if `uses` was given */
  const double *solutions;       /* these three are as from pxc_solve_path; NULL unless with_path */
  const double *objectives;
  const int32_t *path_outcomes;
} pxc_choice;

/* Writes the held-out loss, lower being better, of the x that was fitted for this fold. */
typedef int32_t (*pxc_score_fn)(void *user, int64_t fold, int64_t dimension, const double *x,
                                double *loss);

/* Chooses the scale of any penalty by cross-validation. rule is "min", for the least mean held-out
 * loss, or "1se", for the largest scale within one standard error of that.
 *
 * scales has `count` entries that do not increase. If it is NULL, they fall geometrically to
 * `ratio` times the first, which is that of pxc_path_scales if the penalty has one, and otherwise
 * 1. A ratio of 0 stands for 0.001, and then points are added until the least loss is passed.
 *
 * folds and fold_of_row are as for pxc_cross_validate. For other splits, give `uses` instead, a
 * row-major folds x rows matrix: an entry n > 0 trains n times on that row, -n tests n times on it,
 * and 0 leaves it out. If score is not NULL, it replaces the mean loss, which then only breaks
 * ties. If with_path is not 0, each point is also fitted to all rows. max_seconds applies
 * separately to those fits and to the folds. The solver's outcome is the first along the path that
 * is not PXC_CONVERGED, if there is one. */
pxc_error pxc_choose_scale(pxc_solver *solver, const pxc_problem *problem,
                           const pxc_penalty *penalty, const char *rule, int64_t count,
                           const double *scales, double ratio, int64_t folds,
                           const int64_t *fold_of_row, const int32_t *uses, pxc_score_fn score,
                           void *user, int32_t with_path, pxc_choice **out);

/* NULL is safe. */
void pxc_choice_destroy(pxc_choice *choice);

/* Finds the columns that alone separate the outcomes. count is the length of x without its
 * intercepts. directions[j] is 1 or -1 if f never rises as coefficient j goes to infinity with that
 * sign, and otherwise 0. The intercept then moves so as to keep z where the column equals
 * thresholds[j]. For "cox" that is the column's value in the rows with an event, or NaN if it
 * varies. It is NaN where the direction is 0. The solver's results are cleared. */
pxc_error pxc_find_separation(pxc_solver *solver, const pxc_problem *problem, int64_t count,
                              int32_t *directions, double *thresholds);

/* As pxc_problem_covariance. weighting is "frequency" if weights count repeated rows, "precision"
 * if they are inverse variances, or "sampling" if they are inverse chances of being in the sample.
 * clusters is NULL, or has a number for each row; rows with the same number may be dependent.
 * Clusters and "sampling" need the kind "robust". If column is not NULL, it receives the column of
 * the matrix that caused a refusal, or -1. */
pxc_error pxc_problem_weighted_covariance(const pxc_problem *problem, const pxc_penalty *penalty,
                                          const char *kind, const char *weighting,
                                          const int64_t *clusters, int64_t dimension,
                                          const double *x, double *covariance, int64_t *column);

/* For `count` estimates, whose standard errors come from that kind of covariance and weighting,
 * writes two-sided p-values against zero, and the half-widths of confidence intervals at a level
 * such as 0.95. It uses Student's t distribution if the covariance has an estimated dispersion, and
 * otherwise the normal one. An error of NaN gives NaN. */
pxc_error pxc_problem_wald_tests(const pxc_problem *problem, const char *kind,
                                 const char *weighting, double level, int64_t count,
                                 const double *estimates, const double *errors, double *p_values,
                                 double *half_widths);

/* Writes twice the weighted total of a built-in loss at x, less that of the saturated model. */
pxc_error pxc_problem_deviance(const pxc_problem *problem, int64_t dimension, const double *x,
                               double *deviance);

/* "negative_binomial" only. As pxc_solve, but it also estimates the dispersion, by maximum
 * likelihood between 1e-8 and 1e8. The problem keeps its own parameter, which is the first guess.
 */
pxc_error pxc_solve_with_dispersion(pxc_solver *solver, const pxc_problem *problem,
                                    const pxc_penalty *penalty, int64_t dimension, double *x,
                                    double *dispersion);

/* "cox" only. count is the number of rows. Row i is at risk only after entries[i], which must be
 * before its time. count 0 with NULL puts every row at risk from the start. */
pxc_error pxc_problem_set_entries(pxc_problem *problem, int64_t count, const double *entries);

/* "cox" only. Writes a row-major subjects x count matrix: the cumulative hazard H, under the fitted
 * x, of a subject with the linear predictor z[i] at times[k]. A z of 0 gives the baseline hazard,
 * and exp(-H) is the survival curve. stratum is 0 if the problem has no strata. */
pxc_error pxc_problem_cumulative_hazard(const pxc_problem *problem, int64_t dimension,
                                        const double *x, int64_t stratum, int64_t subjects,
                                        const double *z, int64_t count, const double *times,
                                        double *hazards);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif

#endif
