#include "subsolvers/conic/cone_solver.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr int kMostSteps = 300;
constexpr int kMostIdleSteps = 30;  // in a row, that do not lower the error

constexpr double kMostMultiplications = 1e11;  // in a factor, which then takes a minute

constexpr double kShareOfLongestStep = 0.99;

// The regularisation, in the system's units and relative to the sizes of x and y. The factor's
// rounding errors grow with the inverse of the product of its two parts.
constexpr double kFirstRegularisation = 1e-8;
constexpr double kLeastRegularisation = 1e-15;
constexpr double kLeastProduct = 1e-24;
constexpr double kFallOfRegularisation = 30;
constexpr double kRiseOfRegularisation = 10;
constexpr int kMostRises = 12;
constexpr double kHarmlessShare = 0.01;  // of a residual, that the regularisation may cause
constexpr KktSystem::Regularisation kRegularisationOfStart{1e-4, 1e-6};

// Residuals of a solve with the factor: one that needs no refinement, and one that shows it poor.
constexpr double kAccurateSolve = 1e-13;
constexpr double kPoorSolve = 1e-3;

// The shares of the present error that conjugate gradients may leave.
constexpr double kForcingOfPredictor = 0.3;
constexpr double kForcingOfCorrector = 0.03;

constexpr double kNoiseOfStart = 1e-12;      // a smaller x, relative to y, says nothing of its size
constexpr double kSuspiciousDistance = 1e3;  // of any feasible point, relative to x

}  // namespace

ConeSolver::ConeSolver(const ConeProgram& program, const SparsePattern& hessian,
                       const Interrupt& interrupt)
    : program_(program), interrupt_(interrupt), system_(program, hessian) {
  for (Vector* vector : {&y_, &s_, &rows_at_x_, &diagonal_, &outer_, &w_, &e_, &ds_})
    vector->resize(program.rows.rows());
  for (Vector* vector : {&right_, &direction_}) vector->resize(system_.order());
}

bool ConeSolver::is_affordable() const {
  return system_.cost().multiplications <= kMostMultiplications;
}

NormCone::Rows ConeSolver::rows_of(std::size_t norm) {
  const auto of = [&](Span all) {
    return all.subspan(program_.norms[norm].first, program_.norms[norm].size);
  };
  return {of(s_), of(y_), of(w_), of(ds_), of(Span(direction_).subspan(x_.size())), of(e_)};
}

// The largest value times its unit, or over it if the power is negative.
double ConeSolver::largest(View values, Index first_unit, int power) const {
  const View units = system_.units().subspan(first_unit);
  double result = 0;
  for (std::size_t k = 0; k < values.size(); ++k)
    result = std::max(result, std::abs(power > 0 ? values[k] * units[k] : values[k] / units[k]));
  return result;
}

// Two least-squares problems give x, y and their sizes: one meets the rows that the centre
// violates, and the other balances the gradient. A row with much slack pulls on neither.
void ConeSolver::start(const QuadraticModel& model) {
  model_ = model;
  system_.set_hessian(*model.hessian, model.added);
  x_.assign(model.centre.begin(), model.centre.end());
  const Index size = std::ssize(x_), rows = program_.rows.rows();
  const View units = system_.units().subspan(size);
  for (Index i = 0; i < rows; ++i)
    diagonal_[i] =
        i < program_.first_inequality() ? program_.compliances[i] : 1 / (units[i] * units[i]);
  std::ranges::fill(outer_, 0.0);
  regularisation_ = kRegularisationOfStart;
  if (!factorise_system()) {
    steps_ = kMostSteps;
    return;
  }
  least_product_ = kLeastProduct;

  std::ranges::fill(right_, 0.0);
  double logarithms = 0, count = 0;
  for (Index i = 0; i < rows; ++i) {
    const double r = program_.rows.row_times(i, x_) - program_.shift[i];
    const bool inequality = i >= program_.first_inequality() && i < program_.first_in_norms();
    right_[size + i] = inequality ? -std::max(r, 0.0) : -r;
    if (inequality && r < 0) logarithms += std::log(-r * units[i]), ++count;
  }
  system_.solve(right_, kInfinity, direction_);
  simd::add_scaled(1, last_direction(), x_);
  double primal_size =
      std::max(largest(x_, 0, -1), largest(View(right_).subspan(size, rows), size, 1));

  std::ranges::fill(right_, 0.0);
  subtract(x_, model.centre, move_);
  remainder_.assign(size, 0.0);
  if (model.remainder) model.remainder(move_, remainder_);
  for (Index j = 0; j < size; ++j)
    right_[j] = -model.gradient[j] - remainder_[j] - model.hessian->row_times(j, move_) -
                model.added[j] * move_[j];
  system_.solve(right_, kInfinity, direction_);
  std::copy_n(direction_.begin() + size, rows, y_.begin());
  double dual_size = largest(View(right_).first(size), 0, 1);
  dual_size = std::max(dual_size, largest(y_, size, -1));
  if (count > 0) primal_size = std::max(primal_size, std::exp(logarithms / count));  // of slacks
  if (primal_size <= kNoiseOfStart * dual_size) primal_size = dual_size > 0 ? dual_size : 1;
  if (dual_size == 0) dual_size = primal_size;
  start_cones(primal_size, dual_size);
  regularisation_ = {kFirstRegularisation * dual_size / primal_size,
                     kFirstRegularisation * primal_size / dual_size};

  steps_ = idle_steps_ = 0;
  least_error_ = kInfinity;
  first_complementarity_ = 0;
  measure();
  first_complementarity_ = complementarity_;
}

// Puts every cone on the central path.
void ConeSolver::start_cones(double primal_size, double dual_size) {
  const View units = system_.units().subspan(x_.size());
  const double target = primal_size * dual_size;
  for (Index i = program_.first_inequality(); i < program_.first_in_norms(); ++i) {
    const double slack = program_.shift[i] - program_.rows.row_times(i, x_);
    s_[i] = std::max(slack, primal_size / units[i]);
    y_[i] = target / s_[i];
  }
  cones_.clear();
  for (const ConeProgram::Norm& norm : program_.norms) {
    const NormCone::Rows rows = rows_of(cones_.size());
    for (Index k = 0, i = norm.first; k < norm.size; ++k, ++i)
      rows.u[k] = program_.rows.row_times(i, x_) - program_.shift[i];
    const double half = target / (2 * norm.weight), length = NormCone::length(rows.u);
    const double t = std::max(half + std::hypot(half, length), 1.1 * length);
    for (Index k = 0; k < norm.size; ++k) rows.y[k] = norm.weight * rows.u[k] / t;
    cones_.emplace_back(norm.weight, t);
  }
}

// A residual is worth its product with the distance to the optimum, for which stand the iterate
// and the last direction. What rounding explains does not count.
void ConeSolver::measure() {
  const Index size = std::ssize(x_);
  const SparseMatrix& rows = program_.rows;
  const View units = system_.units();
  subtract(x_, model_.centre, move_);
  dual_residual_.assign(size, 0.0);
  dual_terms_.assign(size, 0.0);
  status_ = {.value = 0, .error = 0};
  complementarity_ = primal_infeasibility_ = dual_infeasibility_ = 0;
  double support = 0;  // of the constraints, in the direction y
  for (Index i = 0; i < rows.rows(); ++i) {
    double r = -program_.shift[i], terms = std::abs(r);
    for (const auto& [j, value] : rows.row(i)) {
      r += value * x_[j];
      terms += std::abs(value * x_[j]);
      dual_residual_[j] += value * y_[i];
      dual_terms_[j] += std::abs(value * y_[i]);
    }
    rows_at_x_[i] = r;
    support += program_.shift[i] * y_[i];
    double residual = r - s_[i];
    if (i < program_.first_inequality()) {
      const double compliance = program_.compliances[i];
      residual = r - compliance * y_[i];
      if (compliance > 0) status_.value += r * r / (2 * compliance);
    } else if (i < program_.first_in_norms()) {
      residual = r + s_[i];
      complementarity_ += s_[i] * y_[i];
    }
    residual = std::max(0.0, std::abs(residual) - kFewRoundings * terms);
    ds_[i] = residual;
    status_.error += residual * (std::abs(y_[i]) + std::abs(direction_[size + i]));
    primal_infeasibility_ = std::max(primal_infeasibility_, residual * units[size + i]);
  }
  for (std::size_t k = 0; k < cones_.size(); ++k) {
    const ConeProgram::Norm& norm = program_.norms[k];
    complementarity_ += cones_[k].complementarity(rows_of(k));
    status_.error += norm.weight * NormCone::length(rows_of(k).du);
    status_.value +=
        norm.weight * NormCone::length(View(rows_at_x_).subspan(norm.first, norm.size));
  }
  double imbalance = 0;
  for (Index j = 0; j < size; ++j) {
    imbalance += std::abs(dual_residual_[j]) * units[j];
    const auto columns = model_.hessian->pattern().row(j);
    const View entries = model_.hessian->row(j);
    double curved = remainder_[j] + model_.added[j] * move_[j];
    double terms = std::abs(model_.gradient[j]) + std::abs(remainder_[j]);
    for (std::size_t k = 0; k < columns.size(); ++k) {
      curved += entries[k] * move_[columns[k]];
      terms += std::abs(entries[k]) * (std::abs(move_[columns[k]]) + std::abs(x_[columns[k]]));
    }
    status_.value += (model_.gradient[j] + curved / 2) * move_[j];
    status_.size += terms * std::abs(x_[j]);
    dual_residual_[j] += model_.gradient[j] + curved;
    const double residual =
        std::max(0.0, std::abs(dual_residual_[j]) - kFewRoundings * (terms + dual_terms_[j]));
    status_.error += residual * (std::abs(x_[j]) + std::abs(direction_[j]));
    dual_infeasibility_ = std::max(dual_infeasibility_, residual * units[j]);
  }
  status_.error += complementarity_ + dual_infeasibility_ * largest(x_, 0, -1) +
                   primal_infeasibility_ * largest(y_, size, -1);
  // Where x and F tend to zero together, no relative error is ever small.
  if (status_.error < kEpsilon * kEpsilon * first_complementarity_) status_.error = 0;
  status_.suspects_infeasibility = -support > kSuspiciousDistance * imbalance * largest(x_, 0, -1);
}

bool ConeSolver::factorise() {
  for (Index i = program_.first_inequality(); i < program_.first_in_norms(); ++i)
    diagonal_[i] = s_[i] / y_[i];
  for (std::size_t k = 0; k < cones_.size(); ++k) {
    const ConeProgram::Norm& norm = program_.norms[k];
    const double square = cones_[k].scale(rows_of(k));
    if (!std::isnormal(square)) return false;
    for (Index i = norm.first; i < norm.first + norm.size; ++i) {
      diagonal_[i] = norm.size == 1 ? square * (1 + 2 * w_[i] * w_[i]) : square;
      if (norm.size > 1) outer_[i] = std::sqrt(2 * square) * w_[i];
    }
  }
  return factorise_system();
}

bool ConeSolver::factorise_system() {
  for (int rises = 0; rises < kMostRises; ++rises) {
    if (system_.factorise(diagonal_, outer_, regularisation_, interrupt_)) return true;
    regularisation_.primal *= kRiseOfRegularisation;
    regularisation_.dual *= kRiseOfRegularisation;
    least_product_ = regularisation_.primal * regularisation_.dual;
  }
  return false;
}

// For the targets in e. Returns the inverse of the longest step within the cones.
double ConeSolver::solve_for_direction(double share_of_error) {
  const Index size = std::ssize(x_), rows = program_.rows.rows();
  const Index first_inequality = program_.first_inequality(), end = program_.first_in_norms();
  const Span right = Span(right_).subspan(size);
  for (Index j = 0; j < size; ++j) right_[j] = -dual_residual_[j];
  for (Index i = 0; i < first_inequality; ++i)
    right[i] = program_.compliances[i] * y_[i] - rows_at_x_[i];
  for (Index i = first_inequality; i < end; ++i) right[i] = e_[i] - s_[i] - rows_at_x_[i];
  for (Index i = end; i < rows; ++i) right[i] = s_[i] - e_[i] - rows_at_x_[i];
  const double scale = largest(right_, 0, 1);
  const double error =
      model_.remainder
          ? correction_.solve(system_, model_.remainder, right_, kAccurateSolve * scale, sizes_,
                              share_of_error * status_.error, direction_)
          : system_.solve(right_, kAccurateSolve * scale, direction_);
  inaccurate_ = error > kPoorSolve * scale;

  const View dy = View(direction_).subspan(size);
  double inverse = 0;
  for (Index i = first_inequality; i < end; ++i) {
    ds_[i] = -e_[i] - diagonal_[i] * dy[i];
    inverse = std::max({inverse, -ds_[i] / s_[i], -dy[i] / y_[i]});
  }
  for (std::size_t k = 0; k < cones_.size(); ++k)
    inverse = std::max(inverse, cones_[k].complete_step(rows_of(k)));
  return inverse;
}

double ConeSolver::complementarity_after(double step) {
  double total = 0;
  for (Index i = program_.first_inequality(); i < program_.first_in_norms(); ++i)
    total += (s_[i] + step * ds_[i]) * (y_[i] + step * direction_[x_.size() + i]);
  for (std::size_t k = 0; k < cones_.size(); ++k)
    total += cones_[k].complementarity_after(rows_of(k), step);
  return total;
}

// A full step leaves residuals of the regularisation times the direction. Where that holds them
// up, the regularisation falls, as far as the factor allows.
void ConeSolver::adapt_regularisation() {
  const Index size = std::ssize(x_);
  auto& [primal, dual] = regularisation_;
  const View dy = View(direction_).subspan(size, y_.size());
  const double ratio =
      std::max(largest(y_, size, -1), largest(dual_residual_, 0, 1)) / largest(x_, 0, -1);
  const double balance = std::isnormal(ratio) ? ratio : 1;
  const auto lower = [](double& part, double length, double residual, double least) {
    if (residual > 0 && part * length > kHarmlessShare * residual)
      part = std::min(part, std::max(part / kFallOfRegularisation, least));
  };
  lower(primal, largest(last_direction(), 0, -1), dual_infeasibility_,
        kLeastRegularisation * balance);
  lower(dual, largest(dy, size, -1), primal_infeasibility_, kLeastRegularisation / balance);
  if (inaccurate_)
    least_product_ =
        kRiseOfRegularisation * kRiseOfRegularisation * std::max(least_product_, primal * dual);
  const double rise = std::sqrt(least_product_ / (primal * dual));
  if (rise > 1) primal *= rise, dual *= rise;
}

bool ConeSolver::step() {
  if (++steps_ > kMostSteps || idle_steps_ > kMostIdleSteps || !factorise()) return false;
  const Index size = std::ssize(x_), first = program_.first_inequality();
  const Index end = program_.first_in_norms();
  std::copy(s_.begin() + first, s_.begin() + end, e_.begin() + first);
  for (std::size_t k = 0; k < cones_.size(); ++k) cones_[k].aim_at_zero(rows_of(k));
  if (model_.remainder) {
    correction_.forget(size);
    const double typical = largest(x_, 0, -1) / std::sqrt(static_cast<double>(size));
    sizes_.resize(size);
    for (Index j = 0; j < size; ++j) sizes_[j] = std::abs(x_[j]) + typical * system_.units()[j];
  }
  double inverse =
      solve_for_direction(complementarity_ > 0 ? kForcingOfPredictor : kForcingOfCorrector);
  if (complementarity_ > 0) {
    const double left = complementarity_after(1 / std::max(1.0, inverse)) / complementarity_;
    const double target = cube(std::clamp(left, 0.0, 1.0)) * complementarity_ /
                          static_cast<double>(program_.inequalities + std::ssize(cones_));
    for (Index i = first; i < end; ++i)
      e_[i] = s_[i] + (ds_[i] * direction_[size + i] - target) / y_[i];
    for (std::size_t k = 0; k < cones_.size(); ++k) cones_[k].aim_at(target, rows_of(k));
    inverse = solve_for_direction(kForcingOfCorrector);
  }
  if (!all_finite(direction_) || !all_finite(ds_)) return false;
  const double length = std::min(1.0, kShareOfLongestStep / inverse);
  simd::add_scaled(length, last_direction(), x_);
  simd::add_scaled(length, View(direction_).subspan(size, y_.size()), y_);
  simd::add_scaled(length, ds_, s_);
  if (model_.remainder) simd::add_scaled(length, correction_.of_solution(), remainder_);
  for (NormCone& cone : cones_) cone.move(length);
  adapt_regularisation();
  measure();
  idle_steps_ = status_.error < 0.9 * least_error_ ? 0 : idle_steps_ + 1;
  if (idle_steps_ == 0) least_error_ = status_.error;
  return std::isfinite(status_.error);
}

void ConeSolver::multipliers(Span y) const {
  std::ranges::fill(y, 0.0);
  for (std::size_t i = 0; i < y_.size(); ++i) {
    const auto [row, factor] = program_.origins[i];
    if (row >= 0) y[row] += factor * y_[i];
  }
}

}  // namespace proxcubic
