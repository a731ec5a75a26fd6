/* Logistic regression as three callbacks, shared by every solver of the suite `passes`.
 *
 * The counting rule: a call costs as many samples as its batch holds. The one exception is a value
 * and a gradient asked for one straight after the other, at the same x and on the same samples:
 * they cost one batch, as one sweep gives both. */
#define _POSIX_C_SOURCE 200809L /* NOLINT: the standard name, for clock_gettime */

#include <math.h>
#include <proxcubic/proxcubic.h>
#include <string.h>
#include <time.h>

enum { VALUE = 1, GRADIENT = 2, HVP = 3 };

/* Mirrored in harness/oracle.py, which owns the arrays. */
typedef struct {
  int64_t cols;
  int64_t intercept;
  const double* values;
  const int32_t* starts; /* NULL for dense rows */
  const int32_t* columns;
  const double* targets;
  double* last_x;
  double* misfits; /* 1 / (1 + exp(y z)), valid where stamps holds `point` */
  double* losses;
  int64_t* stamps;
  int64_t point; /* counts the changes of x */
  int64_t unpaired_kind;
  uint64_t last_batch;
  int64_t samples;
  double seconds;
} oracle;

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static size_t vector_bytes(const oracle* o) {
  return (size_t)(o->cols + o->intercept) * sizeof(double);
}

static int64_t sample(const pxc_batch* batch, int64_t k) {
  return batch->indices ? batch->indices[k] : batch->first + k;
}

static double dot_row(const oracle* o, int64_t i, const double* x) {
  double sum = o->intercept ? x[o->cols] : 0;
  if (o->starts) {
    for (int32_t k = o->starts[i]; k < o->starts[i + 1]; ++k)
      sum += o->values[k] * x[o->columns[k]];
    return sum;
  }
  const double* row = o->values + i * o->cols;
#pragma omp simd reduction(+ : sum)
  for (int64_t j = 0; j < o->cols; ++j) sum += row[j] * x[j];
  return sum;
}

static void add_row(const oracle* o, int64_t i, double scale, double* sum) {
  if (o->intercept) sum[o->cols] += scale;
  if (o->starts) {
    for (int32_t k = o->starts[i]; k < o->starts[i + 1]; ++k) {
      sum[o->columns[k]] += scale * o->values[k];
    }
    return;
  }
  const double* row = o->values + i * o->cols;
#pragma omp simd
  for (int64_t j = 0; j < o->cols; ++j) sum[j] += scale * row[j];
}

static void refresh(oracle* o, int64_t i, const double* x) {
  if (o->stamps[i] == o->point) return;
  const double margin = o->targets[i] * dot_row(o, i, x);
  const double small = exp(-fabs(margin));
  o->misfits[i] = (margin > 0 ? small : 1) / (1 + small);
  o->losses[i] = log1p(small) + (margin > 0 ? 0 : -margin);
  o->stamps[i] = o->point;
}

/* Starts the clock, notices a new x, and applies the counting rule. */
static void begin(oracle* o, int64_t kind, const pxc_batch* batch, const double* x) {
  o->seconds -= now();
  uint64_t hash = 0;
  for (int64_t k = 0; k < batch->size; ++k) hash = hash * 1000003U + (uint64_t)sample(batch, k) + 1;
  const int same_x = memcmp(x, o->last_x, vector_bytes(o)) == 0;
  const int paired = same_x && hash == o->last_batch && kind + o->unpaired_kind == VALUE + GRADIENT;
  if (!same_x) {
    memcpy(o->last_x, x, vector_bytes(o));
    ++o->point;
  }
  if (!paired) o->samples += batch->size;
  o->unpaired_kind = paired ? HVP : kind; /* HVP pairs with nothing */
  o->last_batch = hash;
}

static int32_t end(oracle* o) {
  o->seconds += now();
  return PXC_CONTINUE;
}

int32_t oracle_value(void* user, const pxc_batch* batch, const double* x, double* value) {
  oracle* o = user;
  begin(o, VALUE, batch, x);
  double sum = 0;
  for (int64_t k = 0; k < batch->size; ++k) {
    const int64_t i = sample(batch, k);
    refresh(o, i, x);
    sum += o->losses[i];
  }
  *value = sum / (double)batch->size;
  return end(o);
}

/* The gradient (v is NULL) and the product are both means of scaled rows. */
static int32_t mean_of_rows(oracle* o, const pxc_batch* batch, const double* x, const double* v,
                            double* mean) {
  begin(o, v ? HVP : GRADIENT, batch, x);
  memset(mean, 0, vector_bytes(o));
  for (int64_t k = 0; k < batch->size; ++k) {
    const int64_t i = sample(batch, k);
    refresh(o, i, x);
    const double misfit = o->misfits[i];
    const double scale = v ? misfit * (1 - misfit) * dot_row(o, i, v) : -o->targets[i] * misfit;
    add_row(o, i, scale / (double)batch->size, mean);
  }
  return end(o);
}

int32_t oracle_gradient(void* user, const pxc_batch* batch, const double* x, double* gradient) {
  return mean_of_rows(user, batch, x, NULL, gradient);
}

int32_t oracle_hvp(void* user, const pxc_batch* batch, const double* x, const double* v,
                   double* product) {
  return mean_of_rows(user, batch, x, v, product);
}
