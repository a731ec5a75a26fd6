#include "penalties/mapped_terms.hpp"

#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"

namespace proxcubic {
namespace {

bool is_point(Interval piece) { return piece.lower == piece.upper; }

bool has_bounds(const Penalty& g, Index size) {
  for (Index i = 0; i < size; ++i) {
    if (std::isfinite(g.bounds(i).lower) || std::isfinite(g.bounds(i).upper)) return true;
  }
  return false;
}

}  // namespace

double Assessment::worth_of_excess(View y) const {
  double total = 0;
  for (std::size_t i = 0; i < y.size(); ++i) total += std::abs(y[i] * excess[i]);
  return total;
}

// A custom penalty's project() is a prox, which may go further into the domain than it must.
void nearest_in_domain(const Penalty& g, View v, Span nearest) {
  constexpr double kOverwhelmingWeight = 1e30;
  std::ranges::copy(v, nearest.begin());
  g.project(nearest);
  if (g.conjugate() == nullptr && !std::ranges::equal(v, nearest))
    g.prox(v, Vector(v.size(), kOverwhelmingWeight), nearest);
}

MappedTerms::MappedTerms(const SplitPenalty& split, Index penalised, View units)
    : units_(units.begin(), units.end()), multipliers_(split.multipliers) {
  for (const Term& term : split.terms) {
    Part part{term, rows(), term.map ? term.map->rows->count() : penalised};
    part.is_box =
        term.g->blocks() != nullptr && has_bounds(*term.g->bind({.size = part.size}), part.size);
    if (term.map) add_rows(*term.map, part.is_box ? View() : units);
    for (Index j = 0; j < penalised && !term.map; ++j) {
      map_.add(j, 1);
      map_.end_row();
    }
    shift_.resize(rows());
    parts_.push_back(std::move(part));
  }
  set_scale(1);
}

void MappedTerms::add_rows(const AffineMap& map, View units) {
  const Rows& given = *map.rows;
  std::vector<Index> slots(given.cols() + 1);
  Vector values(given.cols() + 1);
  for (Index i = 0; i < given.count(); ++i) {
    const Index count = given.read(i, {}, slots.data(), values.data());
    for (Index k = 0; k < count; ++k) {
      const Index j = given.sparse() ? slots[k] : k;
      map_.add(j, (values[k] + map.column_shifts[j]) * (units.empty() ? 1 : units[j]));
    }
    map_.end_row();
  }
  shift_.insert(shift_.end(), map.shift.begin(), map.shift.end());
}

void MappedTerms::set_scale(double scale) {
  for (Part& part : parts_) {
    const Binding binding{part.size, scale, part.described.map ? View() : View(units_)};
    part.g = part.described.g->bind(binding);
    if (part.g->separable() == nullptr) part.at_hessian = part.described.g->bind(binding);
  }
}

void MappedTerms::apply(View x, Vector& z) const {
  z.resize(rows());
  for (Index i = 0; i < rows(); ++i) z[i] = map_.row_times(i, x) - shift_[i];
}

double MappedTerms::row_size(Index i, View x) const {
  double term = 0, entry = 0;
  for (const auto& [j, value] : map_.row(i)) {
    term = std::max(term, std::abs(value * x[j]));
    entry = std::max(entry, std::abs(value));
  }
  return term + (entry > 0 ? std::min(1.0, entry) : 1);
}

void MappedTerms::assess(View x, Assessment& out) const {
  apply(x, out.z);
  out.excess.resize(rows());
  out.value = out.violation = 0;
  for (const Part& part : parts_) {
    nearest_in_domain(*part.g, part.of(out.z), part.of(out.excess));
    out.value += part.g->value(part.of(out.excess));
  }
  for (Index i = 0; i < rows(); ++i) {
    out.excess[i] = out.z[i] - out.excess[i];
    if (out.excess[i] == 0) continue;
    const double relative = std::abs(out.excess[i]) / row_size(i, x);
    out.violation = std::max(out.violation, std::isnan(relative) ? kInfinity : relative);
  }
}

void MappedTerms::conform(Span weights) const {
  for (const Part& part : parts_) part.g->conform(part.of(weights));
}

void MappedTerms::envelope(View z, View y, View weights, Envelope& out) const {
  for (Vector* vector : {&out.argument, &out.s, &out.slope}) vector->resize(rows());
  for (Index i = 0; i < rows(); ++i) out.argument[i] = z[i] + y[i] / weights[i];
  out.value = out.value_at_s = 0;
  for (const Part& part : parts_) {
    if (part.g->smooth()) {
      std::ranges::copy(part.of(z), part.of(out.s).begin());
    } else {
      part.g->prox(part.of(out.argument), part.of(weights), part.of(out.s));
    }
    out.value_at_s += part.g->value(part.of(out.s));
    const ElasticNet* net = part.g->separable();
    for (Index k = 0, i = part.first; k < part.size; ++k, ++i) {
      const double distance = z[i] - out.s[i];
      out.value += distance * (y[i] + weights[i] * distance / 2);
      out.slope[i] = y[i] + weights[i] * distance;
      if (net == nullptr) continue;
      // Rounding must not give an inactive row a multiplier, nor an active one the wrong sign.
      const auto [left, right] = net->at(k).derivatives(out.s[i], 0);
      out.slope[i] = clamp(out.slope[i], left, right);
    }
  }
  out.value += out.value_at_s;
}

void MappedTerms::curvatures(const Envelope& at, View weights, Span diagonal) const {
  for (const Part& part : parts_) {
    const ElasticNet* net = part.g->separable();
    for (Index k = 0, i = part.first; k < part.size; ++k, ++i) {
      diagonal[i] = weights[i];
      if (net != nullptr && !is_point(net->at(k).piece(at.s[i]))) {
        const double l2 = net->at(k).l2;
        diagonal[i] = net->is_ridge() ? l2 : l2 * weights[i] / (l2 + weights[i]);
      } else if (net == nullptr && part.g->blocks() != nullptr && at.s[i] != 0) {
        diagonal[i] *= std::clamp(1 - at.s[i] / at.argument[i], 0.0, 1.0);  // across the group
      }
    }
  }
}

// Under large weights the prox moves its argument by little, and its kinks are as close together.
// A difference of proxes is then as far below that distance as it is above rounding.
void MappedTerms::linearise(const Envelope& at, View weights) {
  for (Part& part : parts_) {
    if (!part.at_hessian) continue;
    const View v = part.of(at.argument);
    Vector s(part.size);
    part.at_hessian->prox(v, part.of(weights), s);
    const double moved = distance(v, s, part.of(weights)) / norm(v, part.of(weights));
    part.relative_step = std::sqrt(kFewRoundings * (moved > 0 ? std::clamp(moved, 1e-10, 1.0) : 1));
  }
}

void MappedTerms::apply_curvature(const Envelope& at, View weights, View diagonal, View direction,
                                  Span out) const {
  for (const Part& part : parts_) {
    if (part.at_hessian) {
      part.at_hessian->residual_jacobian(
          {part.of(at.argument), part.of(weights), part.of(at.s), part.relative_step},
          part.of(direction), part.of(out));
    }
    for (Index i = part.first; i < part.first + part.size; ++i)
      out[i] = part.at_hessian ? weights[i] * out[i] : diagonal[i] * direction[i];
  }
}

Vector MappedTerms::user_multipliers(View y) const {
  Vector multipliers(multipliers_);
  for (const Part& part : parts_) {
    for (Index k = 0; k < part.size && part.described.map; ++k)
      multipliers[part.described.first_multiplier + k] += y[part.first + k];
  }
  return multipliers;
}

}  // namespace proxcubic
