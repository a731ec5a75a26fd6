#include "problems/callbacks/callbacks.hpp"

#include "linalg/error.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {

Vector CallbackProblem::standard_units() const {
  throw BadArgument("the option standardize needs a problem made from a matrix");
}

bool Caller::Memory::replace(Sample sample, View point) {
  const Indices listed(sample.indices, sample.indices != nullptr ? sample.size : 0);
  if (sample.first == range.first && sample.size == range.size &&
      std::ranges::equal(listed, indices) && std::ranges::equal(point, x)) {
    return false;
  }
  range = {sample.first, sample.size};
  indices.assign(listed.begin(), listed.end());
  x.assign(point.begin(), point.end());
  return true;
}

template <class Call>
bool Caller::call(const char* name, Memory& memory, Sample sample, View x, Span out,
                  const Call& invoke) {
  const pxc_batch batch{sample.size, sample.first, sample.indices, oldest_,
                        memory.replace(sample, x) ? 1 : 0};
  mark_unwritten(out);
  const std::int32_t status = invoke(&batch);
  if (status == PXC_END_OF_STREAM && problem_.samples == kOnline) throw StreamEnded();
  obey(name, status);
  if (all_finite(out)) return true;
  require_written(name, out);
  return false;
}

bool Caller::value(Sample sample, View x, double& out) {
  counts_.value_samples += sample.size;
  return call("value", last_value_, sample, x, {&out, 1}, [&](const pxc_batch* batch) {
    return problem_.value(problem_.user, batch, x.data(), &out);
  });
}

bool Caller::gradient(Sample sample, View x, Span out) {
  counts_.gradient_samples += sample.size;
  return call("gradient", last_gradient_, sample, x, out, [&](const pxc_batch* batch) {
    return problem_.gradient(problem_.user, batch, x.data(), out.data());
  });
}

bool Caller::hvp(Sample sample, View x, View v, Span out) {
  counts_.hvp_samples += sample.size;
  return call("hvp", last_hvp_, sample, x, out, [&](const pxc_batch* batch) {
    return problem_.hvp(problem_.user, batch, x.data(), v.data(), out.data());
  });
}

double Caller::hessian_norm(Index term, View x) {
  double norm = 0;
  const bool finite =
      call("hessian_norm", last_norm_, {term, 1}, x, {&norm, 1}, [&](const pxc_batch* batch) {
        return problem_.hessian_norm(problem_.user, batch, x.data(), &norm);
      });
  if (!finite || norm < 0) {
    throw CallbackFailed(text("the hessian_norm callback gave ", norm, " for sample ", term));
  }
  return norm;
}

}  // namespace proxcubic
