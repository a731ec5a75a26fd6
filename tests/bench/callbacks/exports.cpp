// The C functions that harness/catalogue.py loads, among them the three that proxcubic calls.
#include <algorithm>

#include "meter.hpp"

// One problem of the catalogue, built and metered.
struct Instance {
  explicit Instance(const Listing& listing) : problem(listing.make()), meter(problem) {
    if (!problem.gives_pattern) return;
    Pattern pattern = problem.f->pattern();
    std::ranges::sort(pattern);
    pattern.erase(std::unique(pattern.begin(), pattern.end()), pattern.end());
    for (const auto& [row, column] : pattern) {
      rows.push_back(row);
      cols.push_back(column);
    }
  }

  template <class T>
  std::span<T> vector(T* data) const {
    return {data, problem.start.size()};
  }

  Problem problem;
  Meter meter;
  std::vector<Index> rows, cols;
};

// Mirrored in harness/catalogue.py. The arrays belong to the instance.
struct Description {
  Index dimension, pattern_size;
  const double *start, *best, *lower, *upper;
  const Index *rows, *cols;
  const Tally* tally;
  double l1, optimum;
  bool ties_coordinates;
};

extern "C" {

Index bench_count() { return std::ssize(catalogue()); }
const char* bench_name(Index index) { return catalogue()[index].name; }
const char* bench_group(Index index) { return catalogue()[index].group; }

Instance* bench_create(Index index, Description* description) {
  auto* made = new Instance(catalogue()[index]);
  const auto& [f, start, h, optimum, gives_pattern] = made->problem;
  *description = {.dimension = std::ssize(start),
                  .pattern_size = std::ssize(made->rows),
                  .start = start.data(),
                  .best = made->meter.best().data(),
                  .lower = h.lower.empty() ? nullptr : h.lower.data(),
                  .upper = h.upper.empty() ? nullptr : h.upper.data(),
                  .rows = made->rows.data(),
                  .cols = made->cols.data(),
                  .tally = &made->meter.tally(),
                  .l1 = h.l1,
                  .optimum = optimum,
                  .ties_coordinates = h.ties_coordinates};
  return made;
}

void bench_destroy(Instance* instance) { delete instance; }

void bench_restart(Instance* instance, double target) { instance->meter.restart(target); }
void bench_set_rounding(Instance* instance, Rounding rounding) {
  instance->meter.set_rounding(rounding);
}
double bench_seconds(const Instance* instance) { return instance->meter.seconds(); }

int32_t bench_value(Instance* instance, const pxc_batch*, const double* x, double* value) {
  *value = instance->meter.value(instance->vector(x));
  return PXC_CONTINUE;
}

int32_t bench_gradient(Instance* instance, const pxc_batch*, const double* x, double* gradient) {
  instance->meter.gradient(instance->vector(x), instance->vector(gradient));
  return PXC_CONTINUE;
}

int32_t bench_hvp(Instance* instance, const pxc_batch*, const double* x, const double* v,
                  double* product) {
  instance->meter.product(instance->vector(x), instance->vector(v), instance->vector(product));
  return PXC_CONTINUE;
}

double bench_penalty(const Instance* instance, const double* x) {
  return instance->problem.h.value(instance->vector(x));
}

void bench_prox(const Instance* instance, double step, double* x) {
  instance->problem.h.prox(step, instance->vector(x));
}

pxc_error bench_penalty_create(const Instance* instance, pxc_penalty** out) {
  return instance->problem.h.create(out);
}
}
