/* Restores a blurred image of photon counts. f is the Poisson likelihood plus a term that smooths
 * noise but keeps edges, and h forbids negative light. Given a file name, it saves the scene, the
 * counts and the answer there as a PGM image, one above the other.
 *
 *   cc deblur.c $(pkg-config --cflags --libs proxcubic) -lm
 */
#include <math.h>
#include <proxcubic/proxcubic.h>
#include <stdio.h>
#include <string.h>

enum { kSide = 64, kPixels = kSide * kSide, kReach = 4 };
static const double kBrightest = 200, kBackground = 1, kSmoothing = 0.01, kEdge = 2;

/* The pixel so many steps from pixel k: along its row for axis 0, else down. Edges wrap around. */
static unsigned shifted(int k, int axis, int steps) {
  return (unsigned)(k + steps * (axis == 0 ? 1 : kSide)) % kPixels;
}

/* |step|, rounded off below kEdge. */
static double soft_abs(double step) { return sqrt(kEdge * kEdge + step * step); }

/* Replaces an image by its blur K. The kernel is even, so K is its own transpose. */
static void blur(double* image) {
  static const double kernel[2 * kReach + 1] = {.01, .04, .12, .21, .24, .21, .12, .04, .01};
  for (int axis = 0; axis < 2; ++axis) {
    double source[kPixels];
    memcpy(source, image, sizeof source);
    for (int k = 0; k < kPixels; ++k) {
      double sum = 0;
      for (int s = -kReach; s <= kReach; ++s)
        sum += kernel[kReach + s] * source[shifted(k, axis, s)];
      image[k] = sum;
    }
  }
}

/* The mean counts of the image x. */
static void expect(const double* x, double* means) {
  for (int k = 0; k < kPixels; ++k) means[k] = x[k] + kBackground;
  blur(means);
}

static int32_t value(void* user, const pxc_batch* batch, const double* x, double* f) {
  (void)batch;
  const double* counts = user;
  double means[kPixels];
  expect(x, means);
  *f = 0;
  for (int k = 0; k < kPixels; ++k) {
    *f += means[k] - counts[k];
    if (counts[k] > 0) *f += counts[k] * log(counts[k] / means[k]);
    for (int axis = 0; axis < 2; ++axis) {
      *f += kSmoothing * soft_abs(x[shifted(k, axis, 1)] - x[k]);
    }
  }
  return PXC_CONTINUE;
}

static int32_t gradient(void* user, const pxc_batch* batch, const double* x, double* g) {
  (void)batch;
  const double* counts = user;
  expect(x, g);
  for (int k = 0; k < kPixels; ++k) g[k] = 1 - counts[k] / g[k];
  blur(g);
  for (int k = 0; k < kPixels; ++k) {
    for (int axis = 0; axis < 2; ++axis) {
      const unsigned next = shifted(k, axis, 1);
      const double slope = kSmoothing * (x[next] - x[k]) / soft_abs(x[next] - x[k]);
      g[next] += slope;
      g[k] -= slope;
    }
  }
  return PXC_CONTINUE;
}

static int32_t hvp(void* user, const pxc_batch* batch, const double* x, const double* v,
                   double* hv) {
  (void)batch;
  const double* counts = user;
  double means[kPixels];
  expect(x, means);
  memcpy(hv, v, kPixels * sizeof *v);
  blur(hv);
  for (int k = 0; k < kPixels; ++k) hv[k] *= counts[k] / (means[k] * means[k]);
  blur(hv);
  for (int k = 0; k < kPixels; ++k) {
    for (int axis = 0; axis < 2; ++axis) {
      const unsigned next = shifted(k, axis, 1);
      const double size = soft_abs(x[next] - x[k]);
      const double curvature = kSmoothing * kEdge * kEdge / (size * size * size);
      hv[next] += curvature * (v[next] - v[k]);
      hv[k] -= curvature * (v[next] - v[k]);
    }
  }
  return PXC_CONTINUE;
}

/* A ringed planet, two moons and a grating, on a black sky. */
static double brightness(int column, int row) {
  const double u = column - 32, v = row - 24, ring = hypot(u + 0.4 * v, 2.4 * (v + 0.3 * u));
  if (ring > 19 && ring < 24.5 && (hypot(u, v) >= 11 || v + 0.3 * u > 0)) return kBrightest;
  if (hypot(u, v) < 11) return kBrightest / 2;
  if (hypot(column - 48, row - 46) < 2.5 || hypot(column - 53, row - 50) < 2.5) return kBrightest;
  return row > 46 && row < 58 && column > 5 && column < 33 && column % 7 < 3 ? kBrightest : 0;
}

/* Counts the arrivals of a Poisson process with unit rate, up to the time `mean`. */
static int draw_count(double mean, uint64_t* state) {
  int count = -1;
  for (; mean > 0; ++count) {
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    mean += log((double)(*state >> 11) * 0x1p-53);
  }
  return count;
}

static double distance(const double* a, const double* b) {
  double length = 0;
  for (int k = 0; k < kPixels; ++k) length = hypot(length, a[k] - b[k]);
  return length;
}

/* Returns whether it could. */
static int save(const char* name, const double* const images[3]) {
  FILE* file = fopen(name, "w");
  if (file == NULL) return 0;
  fprintf(file, "P2\n%d %d\n255\n", kSide, 3 * kSide);
  for (int k = 0; k < 3 * kPixels; ++k) {
    fprintf(file, "%.0f\n", fmin(images[k / kPixels][k % kPixels], 255));
  }
  return fclose(file) == 0;
}

int main(int argc, char** argv) {
  static double scene[kPixels], counts[kPixels], x[kPixels];
  uint64_t state = 1;
  for (int k = 0; k < kPixels; ++k) scene[k] = brightness(k % kSide, k / kSide);
  expect(scene, counts);
  for (int k = 0; k < kPixels; ++k) x[k] = counts[k] = draw_count(counts[k], &state);

  static const double zeros[kPixels];
  pxc_problem* problem = NULL;
  pxc_penalty* penalty = NULL;
  pxc_solver* solver = NULL;
  if (pxc_problem_create(kPixels, 1, value, gradient, hvp, counts, &problem) ||
      pxc_penalty_create_elastic_net(0, 0, &penalty) ||
      pxc_penalty_set_bounds(penalty, kPixels, zeros, NULL) ||
      pxc_problem_check_derivatives(problem, penalty, kPixels, x) || pxc_solver_create(&solver) ||
      pxc_solve(solver, problem, penalty, kPixels, x)) {
    fprintf(stderr, "proxcubic: %s\n", pxc_last_error());
  }
  const int32_t outcome = pxc_solver_outcome(solver);
  pxc_solver_destroy(solver);
  pxc_penalty_destroy(penalty);
  pxc_problem_destroy(problem);

  const double before = distance(counts, scene), after = distance(x, scene);
  printf("distance from the scene: %.0f for the counts, %.0f for the answer\n", before, after);
  if (argc > 1 && !save(argv[1], (const double*[]){scene, counts, x})) {
    perror(argv[1]);
    return 1;
  }
  return outcome == PXC_CONVERGED && after < before / 2 ? 0 : 1;
}
