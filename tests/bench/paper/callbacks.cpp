// What proxcubic gets of the problem: the three callbacks, and nothing of its structure.
#include <proxcubic/proxcubic.h>

#include "logistic.hpp"

namespace {

// Writes the mean over the batch of scale(row) times the row.
template <class Scale>
int32_t combine_rows(const Logistic& f, const pxc_batch& batch, double* out, const Scale& scale) {
  std::fill_n(out, f.cols, 0.0);
  for (Index k = 0; k < batch.size; ++k) {
    const Index row = f.row_of(batch.indices != nullptr ? batch.indices[k] : batch.first + k);
    f.add(row, scale(row) / static_cast<double>(batch.size), out);
  }
  return PXC_CONTINUE;
}

}  // namespace

extern "C" {

int32_t logistic_value(const Logistic* f, const pxc_batch* batch, const double* x, double* value) {
  *value = 0;
  for (Index k = 0; k < batch->size; ++k) {
    const Index row = f->row_of(batch->indices != nullptr ? batch->indices[k] : batch->first + k);
    const double z = -f->targets[row] * f->dot(row, x);
    *value += std::max(z, 0.0) + std::log1p(std::exp(-std::abs(z)));
  }
  *value /= static_cast<double>(batch->size);
  return PXC_CONTINUE;
}

int32_t logistic_gradient(const Logistic* f, const pxc_batch* batch, const double* x, double* out) {
  return combine_rows(*f, *batch, out, [&](Index row) { return f->slope(row, x); });
}

int32_t logistic_hvp(const Logistic* f, const pxc_batch* batch, const double* x, const double* v,
                     double* out) {
  return combine_rows(*f, *batch, out, [&](Index row) {
    const double along = f->dot(row, v);
    const double misfit = along == 0 ? 0 : std::abs(f->slope(row, x));
    return misfit * (1 - misfit) * along;
  });
}

// Adds how often each row occurs among the stream's first samples.
void count_rows(const Logistic* f, Index samples, double* counts) {
  for (Index sample = 0; sample < samples; ++sample) ++counts[f->row_of(sample)];
}
}
