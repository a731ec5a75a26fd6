// Hands a closed form to the library, and measures the error of an answer.
#include "closed_form.hpp"

#include <numeric>
#include <optional>
#include <sstream>

#include "expansion.hpp"
#include "support/callbacks.hpp"

namespace support {
namespace {

// A constant in F may cost this share of |F|, which is a few units in its last place.
constexpr Real kConstantRounding = 1e-15L;
// With this factor on a stiff vector, an exact fit asks for eleven digits along it.
constexpr double kSoftening = 1e-4;

bool within_bounds(const ClosedForm& p, View x) {
  for (std::size_t j = 0; j < p.lower.size(); ++j) {
    if (!(x[j] >= p.lower[j] && x[j] <= p.upper[j])) return false;
  }
  return true;
}

bool is_feasible(const ClosedForm& p, const Vector& x) {
  if (p.total == 0) return within_bounds(p, x);
  return std::abs(std::accumulate(x.begin(), x.end(), 0.0L) / p.total - 1) < kConstraintRounding;
}

// How much F could change if each coordinate and each term lost its last digits in float64.
Real rounding_at(const Expansion<Real>& f, const Reals& x) {
  Real first_order = 0;
  Real root = 0;
  for (Index j = 0; j < std::ssize(x); ++j) {
    if (x[j] == 0) continue;
    const Real blur = kTermRounding * std::abs(x[j]);
    first_order += std::abs(f.gradient[j]) * blur;
    root += std::sqrt(f.hessian_diagonal(j)) * blur;
  }
  return kValueRounding * f.magnitude + first_order + root * root;
}

// F(0) - F*, for the shapes whose F* can be zero. Stiff directions are softened: in full, they
// would let an exact fit leave all other directions unsolved.
Real fall_from_zero(ClosedForm p, Real optimum) {
  if (p.shape == Shape::kEntropy || p.shape == Shape::kBarrier) return 0;
  for (Vector& v : p.stiff) {
    for (double& entry : v) entry *= kSoftening;
  }
  Reals x(p.dimension);
  for (std::size_t j = 0; j < p.lower.size(); ++j) x[j] = std::clamp(0.0, p.lower[j], p.upper[j]);
  return Expansion<Real>(p, x).value - optimum;
}

struct Curvature {
  Real full = 0;      // x.Hx
  Real diagonal = 0;  // x.Dx
};

Curvature curvature_at(const Expansion<Real>& f, const Reals& x) {
  const Reals product = f.hessian_times(x);
  Curvature out;
  for (Index j = 0; j < std::ssize(x); ++j) {
    if (x[j] == 0) continue;
    out.full += x[j] * product[j];
    out.diagonal += x[j] * f.hessian_diagonal(j) * x[j];
  }
  return out;
}

}  // namespace

std::string ClosedForm::describe() const {
  std::ostringstream out;
  out.precision(3);
  out << dimension << " coordinates [" << (has_value ? "value, " : "") << "gradient"
      << (has_hvp ? ", hvp] " : "] ") << method << oddities << name_of(condition);
  if (shape == Shape::kPower) out << " power " << power;
  if (constant != 0) out << " constant " << constant;
  return out.str();
}

Vector solve_instance(const ClosedForm& p, Solver& solver) {
  Vector last;
  std::optional<Expansion<double>> expansion;
  const auto at = [&](View x) -> const Expansion<double>& {
    if (!std::ranges::equal(x, last)) {
      last.assign(x.begin(), x.end());
      expansion.emplace(p, x);
    }
    return *expansion;
  };
  Terms f{.dimension = p.dimension};
  if (p.has_value) f.value = [&](Index, View x) { return at(x).value + p.constant; };
  f.gradient = [&](Index, View x, Span out) { std::ranges::copy(at(x).gradient, out.begin()); };
  if (p.has_hvp) {
    f.hvp = [&](Index, View x, View v, Span out) {
      std::ranges::copy(at(x).hessian_times(v), out.begin());
    };
  }
  f.watch = [&](const Terms::Call& call) {
    if (!at(call.x).in_domain) std::ranges::fill(call.output, p.outside);
    return within_bounds(p, call.x) ? 0 : -1;
  };
  Penalty h;
  if (p.total > 0) h = create<Penalty>(pxc_penalty_create_simplex, p.total);
  if (!p.lower.empty()) h = box(p.lower, p.upper);
  return solve_under(p.condition, f, h, p.start, solver.set_string("method", p.method));
}

Measurement measure(const ClosedForm& p, const Vector& answer) {
  const Reals x(answer.begin(), answer.end());
  const Expansion<Real> f(p, x);
  if (!f.in_domain || !is_feasible(p, answer)) return {.error = kInfinity};
  const Expansion<Real> best(p, p.minimiser);
  const Real rounding = rounding_at(best, p.minimiser);
  const Real at_zero = fall_from_zero(p, best.value);
  const auto allowed_by = [&](const auto& scale_at) {
    return kTolerance * scale_at(f.value) + exact_fit_allowance(scale_at(best.value), at_zero);
  };
  const Curvature curvature = curvature_at(f, x);
  const auto scale_at = [&](Real value) {
    return p.has_value ? std::abs(value + p.constant) : kCurvatureShare * curvature.full;
  };
  Real allowed = allowed_by(scale_at);
  if (p.constant != 0) {
    const Real unloosened =
        allowed_by([&](Real value) { return std::max(std::abs(value), curvature.diagonal); });
    allowed = std::min(allowed, std::max(unloosened, kConstantRounding * scale_at(f.value)));
  }
  const Real error = f.value - best.value;
  const Real both = rounding + rounding_at(f, x);
  // Below the minimiser by more than a rounded constraint explains, the formula would be wrong.
  const bool confirmed = error >= -both * kConstraintRounding / kTermRounding;
  return {error,  scale_at(f.value), allowed + rounding, kOwnRoundingShare * both, confirmed, false,
          at_zero};
}

}  // namespace support
