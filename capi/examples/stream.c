/* Fits a line to records that can be read only once, as from a pipe. The library may ask again for
 * any sample from batch->oldest on, so a small ring keeps those.
 *
 *   cc stream.c $(pkg-config --cflags --libs proxcubic) -lm
 */
#include <math.h>
#include <proxcubic/proxcubic.h>
#include <stdio.h>

enum { kRecords = 500000, kRing = 2048 };

typedef struct {
  double input, output;
} Record;

typedef struct {
  uint64_t source; /* stands in for the pipe */
  int64_t read;    /* how many records have come from it */
  Record ring[kRing];
} Stream;

static double centred_draw(uint64_t* source) {
  *source = *source * 2862933555777941757U + 3037000493U;
  return (double)(*source >> 11) * 0x1p-53 - 0.5;
}

/* The output is 3 input - 2, plus noise. Returns 0 after the last record. */
static int read_record(Stream* stream, Record* record) {
  if (stream->read == kRecords) return 0;
  record->input = 4 * centred_draw(&stream->source);
  record->output = 3 * record->input - 2 + centred_draw(&stream->source);
  return 1;
}

/* Reads on until the ring holds the sample, and overwrites only what the library has let go. */
static int32_t fill(Stream* stream, int64_t sample, int64_t oldest) {
  for (; stream->read <= sample; ++stream->read) {
    if (stream->read - oldest >= kRing) return -1;
    if (!read_record(stream, &stream->ring[stream->read % kRing])) return PXC_END_OF_STREAM;
  }
  return PXC_CONTINUE;
}

/* Of the mean of (x[0] input + x[1] - output)^2 / 2. */
static int32_t gradient(void* user, const pxc_batch* batch, const double* x, double* out) {
  Stream* stream = user;
  out[0] = out[1] = 0;
  for (int64_t k = 0; k < batch->size; ++k) {
    const int64_t sample = batch->indices != NULL ? batch->indices[k] : batch->first + k;
    const int32_t status = fill(stream, sample, batch->oldest);
    if (status != PXC_CONTINUE) return status;
    const Record record = stream->ring[sample % kRing];
    const double misfit = (x[0] * record.input + x[1] - record.output) / (double)batch->size;
    out[0] += misfit * record.input;
    out[1] += misfit;
  }
  return PXC_CONTINUE;
}

int main(void) {
  static Stream stream;
  pxc_problem* problem = NULL;
  pxc_solver* solver = NULL;
  double x[2] = {0, 0};
  int64_t drawn = 0;
  const int failed = pxc_problem_create(2, PXC_ONLINE, NULL, gradient, NULL, &stream, &problem) ||
                     pxc_solver_create(&solver) || pxc_solve(solver, problem, NULL, 2, x) ||
                     pxc_solver_get_int(solver, "samples_drawn", &drawn);
  pxc_solver_destroy(solver);
  pxc_problem_destroy(problem);
  if (failed) {
    (void)fprintf(stderr, "%s\n", pxc_last_error());
    return 1;
  }
  printf("slope %.4f and intercept %.4f from %lld records\n", x[0], x[1], (long long)drawn);
  return drawn == kRecords && fabs(x[0] - 3) < 2e-3 && fabs(x[1] + 2) < 2e-3 ? 0 : 1;
}
