#include "problems/callbacks/callbacks.hpp"

#include "base/error.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {

Vector CallbackProblem::standard_units() const {
  throw BadArgument("the option standardize needs a problem made from a matrix");
}

Triplets Triplets::checked(Index order, Indices rows, Indices cols) {
  require(order <= SparsePattern::kLargestOrder, "a sparse Hessian takes at most ",
          SparsePattern::kLargestOrder, " coordinates, not ", order);
  Index below = -1, above = -1;  // an entry on each side of the diagonal
  for (Index k = 0; k < std::ssize(rows); ++k) {
    for (const auto& [name, index] : {std::pair{"rows", rows[k]}, std::pair{"cols", cols[k]}}) {
      require(index >= 0 && index < order, name, "[", k, "] is ", index, "; it must be from 0 to ",
              order - 1);
    }
    if (rows[k] != cols[k]) (rows[k] > cols[k] ? below : above) = k;
    require(below < 0 || above < 0, "entry ", below, " lies below the diagonal and entry ", above,
            " above it; give one triangle only");
  }
  Triplets triplets{SparsePattern(order, rows, cols), std::vector<Index>(rows.size())};
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const auto [column, row] = std::minmax(rows[k], cols[k]);
    triplets.places[k] = triplets.pattern.place(row, column);
  }
  return triplets;
}

bool LastArguments::replace(Sample sample, View point) {
  const Indices listed(sample.indices, sample.indices != nullptr ? sample.size : 0);
  if (sample.first == range_.first && sample.size == range_.size &&
      std::ranges::equal(listed, indices_) && std::ranges::equal(point, x_)) {
    return false;
  }
  range_ = {sample.first, sample.size};
  indices_.assign(listed.begin(), listed.end());
  x_.assign(point.begin(), point.end());
  return true;
}

void Caller::forget_points() {
  for (LastArguments* last : {&last_value_, &last_gradient_, &last_hvp_, &last_norm_,
                              &last_diagonal_, &last_preconditioner_, &last_matrix_})
    last->clear();
}

template <class Call>
bool Caller::call(const char* name, LastArguments& last, Sample sample, View x, Span out,
                  const Call& invoke) {
  const pxc_batch batch{sample.size, sample.first, sample.indices, oldest_,
                        last.replace(sample, x) ? 1 : 0};
  mark_unwritten(out);
  const std::int32_t status = invoke(&batch);
  if (status == PXC_END_OF_STREAM && problem_.samples == kOnline) throw StreamEnded();
  check_callback_status(name, status);
  if (all_finite(out)) return true;
  require_written(name, out);
  return false;
}

bool Caller::value(Sample sample, View x, double& out) {
  if (problem_.value_gradient != nullptr) {
    unused_gradient_.resize(x.size());
    value_gradient(sample, x, out, unused_gradient_);
    return std::isfinite(out);
  }
  counts_.value_samples += sample.size;
  return call("value", last_value_, sample, x, {&out, 1}, [&](const pxc_batch* batch) {
    return problem_.value(problem_.user, batch, x.data(), &out);
  });
}

bool Caller::gradient(Sample sample, View x, Span out) {
  if (double unused = 0; problem_.value_gradient != nullptr) {
    return value_gradient(sample, x, unused, out);
  }
  counts_.gradient_samples += sample.size;
  return call("gradient", last_gradient_, sample, x, out, [&](const pxc_batch* batch) {
    return problem_.gradient(problem_.user, batch, x.data(), out.data());
  });
}

bool Caller::value_gradient(Sample sample, View x, double& value, Span gradient) {
  counts_.value_samples += sample.size;
  counts_.gradient_samples += sample.size;
  mark_unwritten(gradient);
  const auto invoke = [&](const pxc_batch* batch) {
    return problem_.value_gradient(problem_.user, batch, x.data(), &value, gradient.data());
  };
  if (!call("value_gradient", last_gradient_, sample, x, {&value, 1}, invoke)) {
    std::ranges::fill(gradient, kNaN);
    return false;
  }
  if (all_finite(gradient)) return true;
  require_written("value_gradient", gradient);
  return false;
}

bool Caller::hvp(Sample sample, View x, View v, Span out) {
  counts_.hvp_samples += sample.size;
  return call("hvp", last_hvp_, sample, x, out, [&](const pxc_batch* batch) {
    return problem_.hvp(problem_.user, batch, x.data(), v.data(), out.data());
  });
}

bool Caller::precondition(Sample sample, View x, View v, Span out) {
  return call("preconditioner", last_preconditioner_, sample, x, out, [&](const pxc_batch* batch) {
    return problem_.preconditioner(problem_.user, batch, x.data(), v.data(), out.data());
  });
}

void Caller::entries(const char* name, pxc_hessian_fn callback, LastArguments& last, Sample sample,
                     View x, Span out) {
  counts_.hvp_samples += sample.size;
  const auto invoke = [&](const pxc_batch* batch) {
    return callback(problem_.user, batch, x.data(), out.data());
  };
  if (call(name, last, sample, x, out, invoke)) return;
  const auto bad = std::ranges::find_if(out, [](double entry) { return !std::isfinite(entry); });
  throw CallbackFailed(text("the ", name, " callback gave NaN or infinity at entry ",
                            bad - out.begin(), ", where the gradient is finite"));
}

void Caller::diagonal(Sample sample, View x, Span out) {
  entries("hessian_diagonal", problem_.diagonal, last_diagonal_, sample, x, out);
}

void Caller::matrix(Sample sample, View x, Span out) {
  entries(problem_.matrix_name(), problem_.matrix, last_matrix_, sample, x, out);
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
