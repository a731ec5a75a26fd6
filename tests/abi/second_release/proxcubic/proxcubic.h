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
#define PXC_VERSION_MINOR 1
#define PXC_VERSION_PATCH 0

/* The version of the library that is loaded, as a static string such as "1.0.0". */
const char *pxc_version(void);

/* ---- Errors and outcomes ---- */

typedef int32_t pxc_error;
enum {
  PXC_OK = 0,
  PXC_ERROR_ARGUMENT = 1,   /* bad input, or a combination that is not supported */
  PXC_ERROR_MEMORY = 2,     /* memory or a thread could not be had */
  PXC_ERROR_CALLBACK = 3,   /* a callback failed, or gave no finite output where one was needed */
  PXC_ERROR_DERIVATIVE = 4, /* pxc_problem_check_derivatives found a wrong derivative */
  PXC_ERROR_INTERNAL = 5    /* a fault in the library */
};

/* This thread's last failure: the cause and the mend. Never NULL; valid until its next failure. */
const char *pxc_last_error(void);

/* How a solve ended. With every outcome but PXC_UNSOLVED, the solve returned PXC_OK. */
enum {
  PXC_UNSOLVED = 0,        /* no solve has ended, or the last one gave an error */
  PXC_CONVERGED = 1,       /* the optimality measure on the whole problem met the tolerance */
  PXC_ITERATION_LIMIT = 2, /* max_iterations */
  PXC_SAMPLE_LIMIT = 3,    /* max_samples, or the end of the stream */
  PXC_TIME_LIMIT = 4,      /* max_seconds */
  PXC_STOPPED = 5,         /* a callback returned PXC_STOP */
  PXC_STALLED = 6,         /* no step lowers F, yet the tolerance is not met */
  PXC_UNBOUNDED = 7        /* F keeps falling along a ray: there is no minimiser */
};

typedef struct pxc_matrix pxc_matrix;
typedef struct pxc_problem pxc_problem;
typedef struct pxc_penalty pxc_penalty;
typedef struct pxc_solver pxc_solver;

/* What a callback returns; any negative number is an error. A callback must not unwind or longjmp
 * through the library, and its pointer arguments are valid only during the call. Its outputs arrive
 * filled with NaN, and overlap neither each other nor an input. */
enum {
  PXC_CONTINUE = 0,
  PXC_STOP = 1,         /* end the solve and keep the best iterate; outputs are ignored */
  PXC_END_OF_STREAM = 2 /* online: the batch reaches past the last sample; outputs are ignored */
};

/* ---- f from callbacks ---- */

/* The samples that a callback is to average. Made by the library; grows only at its end. */
typedef struct pxc_batch {
  int64_t size;           /* the callback writes the MEAN over this many samples */
  int64_t first;          /* indices == NULL: samples first .. first + size - 1 */
  const int64_t *indices; /* else these, zero-based; one may occur more than once */
  int64_t oldest;         /* online: no later call names a sample below this */
  int32_t new_point;      /* x or the samples differ from this callback's last call */
} pxc_batch;

/* Each callback overwrites all of its output. x is never outside the penalty's bounds. Where x is
 * outside the domain of f, write NaN or infinity and return PXC_CONTINUE: the step is shortened. */
typedef int32_t (*pxc_value_fn)(void *user, const pxc_batch *batch, const double *x, double *value);
typedef int32_t (*pxc_gradient_fn)(void *user, const pxc_batch *batch, const double *x,
                                   double *gradient);
typedef int32_t (*pxc_hvp_fn)(void *user, const pxc_batch *batch, const double *x, const double *v,
                              double *product);

enum { PXC_ONLINE = -1 };

/* samples is n for a finite sum, 1 for a plain function, or PXC_ONLINE for an endless stream, in
 * which a number must give the same sample for as long as it is at or above batch->oldest.
 * value may be NULL. hvp may be NULL: differences of gradients on the same batch then stand in. */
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

/* Writes entries of the batch's mean Hessian at x. Which ones, its setter says.
 * The four setters below are optional. Each callback gets the problem's `user`. */
typedef int32_t (*pxc_hessian_fn)(void *user, const pxc_batch *batch, const double *x,
                                  double *entries);

/* diagonal writes the Hessian's diagonal, which scales the coordinates. NULL removes it. */
pxc_error pxc_problem_set_hessian_diagonal(pxc_problem *problem, pxc_hessian_fn diagonal);

/* solve writes roughly the Hessian's inverse times v. For each x and batch it must be linear in v,
 * symmetric and positive definite. Not for a stream or a shard. NULL removes it. */
pxc_error pxc_problem_set_preconditioner(pxc_problem *problem, pxc_hvp_fn solve);

/* hessian writes all dimension x dimension entries. It replaces a sparse Hessian; NULL removes a
 * dense one. */
pxc_error pxc_problem_set_dense_hessian(pxc_problem *problem, pxc_hessian_fn hessian);

/* Entry k is at (rows[k], cols[k]), zero-based. All lie in ONE triangle, upper or lower, and
 * repeats are summed. hessian writes the `count` entries. With hessian NULL this is a pattern, to
 * which the diagonal always belongs, and the entries are recovered from a few products or
 * differences of gradients. It replaces a dense Hessian; count 0 with three NULLs removes a sparse
 * one. */
pxc_error pxc_problem_set_sparse_hessian(pxc_problem *problem, int64_t count, const int64_t *rows,
                                         const int64_t *cols, pxc_hessian_fn hessian);

/* Optional, for the svrg subsolver. norm gets the problem's `user` and a batch of one sample, and
 * writes an upper bound on the spectral norm of that sample's Hessian at x. NULL removes it. */
pxc_error pxc_problem_set_hessian_norm(pxc_problem *problem, pxc_value_fn norm);

/* Compares the gradient with differences of values, and Hessian-vector products with differences of
 * gradients, at and near x; likewise a Hessian's entries, pattern and diagonal. A preconditioner
 * must be symmetric and positive definite. PXC_ERROR_DERIVATIVE names the wrong callback and
 * coordinate. penalty may be NULL; only its bounds are used. */
pxc_error pxc_problem_check_derivatives(const pxc_problem *problem, const pxc_penalty *penalty,
                                        int64_t dimension, const double *x);

/* ---- f from a matrix: generalised linear models ---- */

enum { PXC_FLOAT64 = 1, PXC_FLOAT32 = 2, PXC_INT32 = 3, PXC_INT64 = 4 };

/* The arrays are borrowed: they must stay valid and unchanged for as long as the matrix, or a
 * problem made from it, is used. Every entry is checked here: in a large matrix, on the usable
 * cores, up to OMP_NUM_THREADS or OPENBLAS_NUM_THREADS. Entry (i, j) is
 * values[i * row_stride + j * col_stride]; strides count elements and may be negative. */
pxc_error pxc_matrix_create_dense(int64_t rows, int64_t cols, int32_t type, const void *values,
                                  int64_t row_stride, int64_t col_stride, pxc_matrix **out);

/* Compressed rows, or columns. starts has rows + 1 (for _csc, cols + 1) entries, the first equal to
 * base, which is 0 or 1. Indices may be unsorted, but not repeated within a row (or column). */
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
 * vectors w laid end to end. */
pxc_error pxc_problem_create_glm(const pxc_matrix *matrix, const double *targets, const char *loss,
                                 int32_t intercept, pxc_problem **out);

/* The loss "squared", summed over K responses. targets has K entries a row, row after row. x is K
 * blocks of (w, b), and h acts on the K vectors w laid end to end. */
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

/* GLMs only. count is the number of rows; count 0 with NULL restores the default. Weights are not
 * negative, and f is divided by their sum. K classes or responses take K offsets a row, row after
 * row. */
pxc_error pxc_problem_set_weights(pxc_problem *problem, int64_t count, const double *weights);
pxc_error pxc_problem_set_offsets(pxc_problem *problem, int64_t count, const double *offsets);

/* "cox" only. count is the number of rows. An event is 1, or 0 if the row is censored at its time.
 * Rows with the same number in strata share a baseline hazard. Either array may be NULL, for all
 * events or one stratum; count 0 with two NULLs restores both defaults. */
pxc_error pxc_problem_set_events(pxc_problem *problem, int64_t count, const double *events,
                                 const int64_t *strata);

/* GLMs only. Writes the dimension x dimension covariance of a fitted x; the roots of its diagonal
 * are the standard errors. kind is "model", for the inverse of the expected Hessian times any
 * estimated dispersion, or "robust", for the sandwich estimate. Weights count as repeated rows, or
 * as trials. penalty is that of the fit, and may be NULL. PXC_ERROR_ARGUMENT says why where a
 * penalty, an active bound, a dependent column or the loss makes the result meaningless. Not for a
 * shard. */
pxc_error pxc_problem_covariance(const pxc_problem *problem, const pxc_penalty *penalty,
                                 const char *kind, int64_t dimension, const double *x,
                                 double *covariance);

/* The length of x; 0 for NULL. */
int64_t pxc_problem_dimension(const pxc_problem *problem);

/* NULL is safe. */
void pxc_problem_destroy(pxc_problem *problem);

/* Predicts from a fitted x. With loss NULL, writes the linear predictor z; with a loss's name, the
 * mean: a probability for "logistic" (of the class 1), "binomial" and "multinomial", exp(z) for the
 * losses with a log link and for "cox", else z. count is rows times the number of blocks in x;
 * predictions and offsets (which may be NULL) have that length, row after row. */
pxc_error pxc_predict(const pxc_matrix *matrix, const char *loss, int32_t intercept,
                      int64_t dimension, const double *x, int64_t count, const double *offsets,
                      double *predictions);

/* ---- Shards: one problem on many ranks ---- */

/* Replaces each of `count` values, in place, by its sum over all ranks, added in full double
 * precision; all ranks must get the same bits. Anything but PXC_CONTINUE is an error, of which the
 * library cannot tell the other ranks. */
typedef int32_t (*pxc_sum_fn)(void *user, int64_t count, double *values);

/* Makes the problem shard `rank` of `ranks`: f becomes the (weighted) mean over the samples of all
 * shards, each of which numbers its own from 0 and may have none. Rank 0 of 1 with sum NULL
 * restores the default. This call does not communicate.
 *
 * pxc_solve, pxc_path_scales and pxc_solve_path are then called by all ranks, with the same options
 * (but for "threads"), penalty and start. All return the same x and outcome, or the same error.
 *
 * A rank that could not make its problem passes NULL, and does not solve. That call does
 * communicate: it ends the others' solve with this thread's last error, and returns as they do. */
pxc_error pxc_problem_set_shard(pxc_problem *problem, int64_t rank, int64_t ranks, pxc_sum_fn sum,
                                void *user);

/* ---- h: penalties ----
 * A penalty acts on all of x but the intercepts; a `count` below is the number of those
 * coordinates. Strengths are finite and not negative. */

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

/* strength times the sum of the singular values of x, read as `rows` runs of `cols` entries */
pxc_error pxc_penalty_create_nuclear_norm(double strength, int64_t rows, int64_t cols,
                                          pxc_penalty **out);

/* Constraints: x >= 0 with sum `total`; |x|_1 <= radius; |x|_2 <= radius. */
pxc_error pxc_penalty_create_simplex(double total, pxc_penalty **out);
pxc_error pxc_penalty_create_l1_ball(double radius, pxc_penalty **out);
pxc_error pxc_penalty_create_l2_ball(double radius, pxc_penalty **out);

/* Writes h(x), which is infinite outside its domain. */
typedef int32_t (*pxc_penalty_fn)(void *user, int64_t count, const double *x, double *value);
/* Writes to x the minimiser of step h(x) + |x - v|^2 / 2. x and v do not overlap. */
typedef int32_t (*pxc_prox_fn)(void *user, int64_t count, double step, const double *v, double *x);

/* The caller's own h. value may be NULL if h is a constraint: zero wherever prox lands. */
pxc_error pxc_penalty_create_custom(pxc_penalty_fn value, pxc_prox_fn prox, void *user,
                                    pxc_penalty **out);

/* NULL is safe. */
void pxc_penalty_destroy(pxc_penalty *penalty);

/* ---- Solving ---- */

/* A solver holds options, and the results of its last solve. */
pxc_error pxc_solver_create(pxc_solver **out);

/* NULL is safe. Not to be called during that solver's solve. */
void pxc_solver_destroy(pxc_solver *solver);

/* Set an option; _int also serves a real option. An unknown name or value is an error that names
 * the nearest valid one. Refused during that solver's solve. */
pxc_error pxc_solver_set_int(pxc_solver *solver, const char *name, int64_t value);
pxc_error pxc_solver_set_real(pxc_solver *solver, const char *name, double value);
pxc_error pxc_solver_set_string(pxc_solver *solver, const char *name, const char *value);

/* Read an option or a result; _real also serves an integer. A string belongs to the solver and is
 * valid until the next call that changes the solver. */
pxc_error pxc_solver_get_int(const pxc_solver *solver, const char *name, int64_t *value);
pxc_error pxc_solver_get_real(const pxc_solver *solver, const char *name, double *value);
pxc_error pxc_solver_get_string(const pxc_solver *solver, const char *name, const char **value);

/* List the options and the results, by index from 0 to the count less one. type is "int", "real" or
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
/* Gets a table line by line, without line ends: a heading, a line an iteration, and the outcome. */
typedef int32_t (*pxc_log_fn)(void *user, const char *line);

/* NULL removes the callback. */
pxc_error pxc_solver_set_progress(pxc_solver *solver, pxc_progress_fn progress, void *user);
pxc_error pxc_solver_set_log(pxc_solver *solver, pxc_log_fn log, void *user);

/* Called within iterations, at least once for each pass over the data or factorisation and possibly
 * thousands of times a second, so it must be quick. PXC_STOP ends the solve with the best iterate.
 * NULL removes the callback. */
typedef int32_t (*pxc_interrupt_fn)(void *user);
pxc_error pxc_solver_set_interrupt(pxc_solver *solver, pxc_interrupt_fn interrupt, void *user);

/* x holds the start, which is moved inside any constraint, and receives the best iterate, also when
 * a callback or an allocation fails on the way. penalty may be NULL. PXC_OK does not mean
 * converged: read the outcome. A callback may start a solve with another solver. */
pxc_error pxc_solve(pxc_solver *solver, const pxc_problem *problem, const pxc_penalty *penalty,
                    int64_t dimension, double *x);

/* The outcome of the last solve; PXC_UNSOLVED for NULL. The results "outcome" and "message" give it
 * in words. */
int32_t pxc_solver_outcome(const pxc_solver *solver);

/* Writes what a numeric result was after each of the first `count` iterations of the last solve.
 * count is at most the result "iterations". */
pxc_error pxc_solver_get_trace(const pxc_solver *solver, const char *name, int64_t count,
                               double *values);

/* ---- A GLM on a stream of rows ----
 * One pass, in bounded memory. pxc_solve on the stream gives the model of all rows so far, at any
 * time, and leaves the stream as it was. pxc_problem_dimension gives the length of that x. */

/* Makes an empty stream from size 0 and NULL, or a copy of the one whose state was saved. */
pxc_error pxc_problem_create_stream(int64_t size, const void *state, pxc_problem **out);

/* Gives the stream the rows of `chunk`, a GLM with a built-in loss other than "cox". The chunk and
 * its arrays may be freed on return. All chunks have one loss and agree about the intercept, but a
 * later one may have more columns or classes. Weights count across chunks as they were given.
 * penalty, which may be NULL, should be the one for pxc_solve, and must fit the widest chunk so
 * far.
 *
 * The outcome is PXC_SAMPLE_LIMIT once all rows are taken. After a stop, the time limit or a lack
 * of memory, the result "samples_drawn" says how many of the first were. Of the solver's callbacks,
 * only the interrupt is called. */
pxc_error pxc_problem_add_rows(pxc_solver *solver, pxc_problem *stream, const pxc_problem *chunk,
                               const pxc_penalty *penalty);

/* Writes the size of the stream's state in bytes, and the state itself if capacity is that large.
 * state may be NULL if capacity is 0. Every later release reads it. */
pxc_error pxc_problem_save_stream(const pxc_problem *stream, int64_t capacity, void *state,
                                  int64_t *size);

/* ---- Regularisation paths ----
 * Point k of a path minimises f + scales[k] h. */

/* Writes `count` scales that fall geometrically from the largest useful one, the least at which
 * every penalised coefficient is zero, to `ratio` times that. The penalty must be SLOPE, or an
 * elastic net or group lasso with a part that makes zeros. */
pxc_error pxc_path_scales(pxc_solver *solver, const pxc_problem *problem,
                          const pxc_penalty *penalty, double ratio, int64_t count, double *scales);

/* Solves each point from the one before, and the first from zero. solutions receives `count` runs
 * of `dimension` entries. outcomes and objectives have `count` entries; objectives may be NULL.
 * max_seconds covers the whole path and other limits each point. After a stop or the time limit,
 * the remaining points carry that outcome and the last x. The solver's outcome is the first that is
 * not PXC_CONVERGED, if there is one. */
pxc_error pxc_solve_path(pxc_solver *solver, const pxc_problem *problem, const pxc_penalty *penalty,
                         int64_t count, const double *scales, int64_t dimension, double *solutions,
                         int32_t *outcomes, double *objectives);

/* K-fold cross-validation of a GLM's path, on the data in place. fold_of_row gives each row a fold
 * in 0 .. folds - 1; with NULL, rows are dealt by the option "seed". Entry k * folds + j of losses
 * and of outcomes is the mean loss on fold j of point k fitted without it, and that fit's outcome.
 * For "cox", a fold's loss is that of all rows less that of the other folds, over its weight. */
pxc_error pxc_cross_validate(pxc_solver *solver, const pxc_problem *problem,
                             const pxc_penalty *penalty, int64_t count, const double *scales,
                             int64_t folds, const int64_t *fold_of_row, double *losses,
                             int32_t *outcomes);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif

#endif
