#include "problems/glm/cross_products.hpp"

#include "linalg/blas.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr double kLeastShrinkage = 2;  // of the entries, from the data to the sums
constexpr double kFloat64OverFloat32 = 2;
constexpr double kErrorOfLoss = 1e-9;

}  // namespace

bool CrossProducts::pay(const Glm& glm, double passes) {
  const Matrix& matrix = glm.matrix();
  const Index width = matrix.rows->cols() + glm.outputs();
  if (glm.name() != kSquared || width > kLargestBlock ||
      kLeastShrinkage * std::pow(width, 2) > static_cast<double>(matrix.rows->stored()))
    return false;
  ThreadPool pool(1);
  Design design(matrix, glm.weights(), glm.coordinates(), Centring::kNone, pool);
  return kFloat64OverFloat32 * design.gram_row_cost(all_indices(design.features())) <
         passes * static_cast<double>(glm.outputs()) * design.row_cost();
}

CrossProducts::CrossProducts(const Glm& glm, Sample rows, ThreadPool& pool)
    : shape_(glm.coordinates()),
      sparse_(glm.matrix().rows->sparse()),
      rows_(rows.size),
      shifts_(glm.matrix().shifts) {
  const Index outputs = glm.outputs();
  Design design(glm.matrix(), glm.weights(), {outputs, ones(), true}, Centring::kUsual, pool);
  centres_.assign(design.centres().begin(), design.centres().end());
  centres_.resize(target(outputs));
  for (Index i = 0; i < glm.rows(); ++i) {
    const double share = glm.weight(i) / static_cast<double>(glm.rows());
    for (Index k = 0; k < outputs && share > 0; ++k)
      centres_[target(k)] += share * target_less_offset(glm, i, k);
  }
  Vector weights(rows.size), targets(outputs * rows.size);
  for (Index i = 0; i < rows.size; ++i) {
    weights[i] = glm.weight(rows[i]);
    for (Index k = 0; k < outputs && weights[i] > 0; ++k)
      targets[k * rows.size + i] = target_less_offset(glm, rows[i], k) - centres_[target(k)];
  }

  Square gram;
  design.gram(rows, weights, all_indices(design.width()), true, gram);
  Vector with_targets(design.dimension());
  design.pass(rows, {}, with_targets, [&](const Design::Batch& batch) {
    for (Index k = 0; k < outputs; ++k) {
      for (Index i = 0, at = batch.first; i < batch.size; ++i, ++at)
        batch.r[k * batch.size + i] = weights[at] * targets[k * rows.size + at];
    }
    return 0.0;
  });

  sums_.assign_zero(target(outputs));
  for (Index j = 0; j <= ones(); ++j) {
    std::ranges::copy(gram.column(j), sums_.column(j).begin());
    for (Index k = 0; k < outputs; ++k) sums_(target(k), j) = with_targets[design.coordinate(k, j)];
  }
  for (Index k = 0; k < outputs; ++k) {
    for (Index l = 0; l <= k; ++l) {
      for (Index i = 0; i < rows.size; ++i)
        sums_(target(k), target(l)) +=
            weights[i] * targets[k * rows.size + i] * targets[l * rows.size + i];
    }
  }
  sums_.mirror_lower();
}

void CrossProducts::add(const CrossProducts& other) {
  rows_ += other.rows_;
  for (Index j = 0; j < sums_.order(); ++j)
    simd::add_scaled(1, other.sums_.column(j), sums_.column(j));
}

// With a unit diagonal, the pivots that are dropped are those lost in rounding.
Vector CrossProducts::covariance_factor() const {
  std::vector<Index> places = all_indices(sums_.order());
  places.erase(places.begin() + ones());
  const Index width = std::ssize(places);
  Vector units(width), means(width);
  for (Index j = 0; j < width; ++j) {
    units[j] = spread(places[j]) > 0 ? spread(places[j]) : 1;
    means[j] = mean_product(places[j], ones());
  }
  Square scaled;
  scaled.assign_zero(width);
  for (Index j = 0; j < width; ++j) {
    for (Index i = j; i < width; ++i)
      scaled(i, j) =
          (mean_product(places[i], places[j]) - means[i] * means[j]) / units[i] / units[j];
  }
  const auto [order, rank] = factorise_pivoted(scaled);
  Vector factor(width * width);
  for (Index k = 0; k < rank; ++k) {
    for (Index i = k; i < width; ++i) factor[k * width + order[i]] = scaled(i, k) * units[order[i]];
  }
  return factor;
}

double CrossProducts::target_mean(Index k) const {
  return centres_[target(k)] + mean_product(target(k), ones());
}

std::optional<double> CrossProducts::mean_loss(View x) const {
  double total = 0;
  Vector residual;  // as a combination of the columns of the sums
  for (Index k = 0; k < shape_.outputs(); ++k) {
    const View own = x.subspan(k * shape_.width(), shape_.width()), w = own.first(ones());
    residual.assign(own.begin(), own.end());
    residual.resize(sums_.order());
    residual[ones()] += simd::dot(w, centres_) + simd::dot(w, shifts_) - centres_[target(k)];
    residual[target(k)] = -1;
    for (Index j = 0; j < sums_.order(); ++j)
      total += residual[j] != 0 ? residual[j] * simd::dot(sums_.column(j), residual) : 0;
  }
  const double loss = total / sums_(ones(), ones()) / 2;
  return rounding(x, loss) <= kErrorOfLoss * loss ? std::optional(loss) : std::nullopt;
}

// The errors of a sum over the rows add up like a random walk, as in slope_rounding(). Dense
// columns are centred before they are multiplied by each other. Every other product has errors in
// proportion to its column's uncentred size.
double CrossProducts::rounding(View x, double value, Span radii) const {
  const double relative = kFewRoundings + kEpsilon * (std::sqrt(static_cast<double>(rows_)) +
                                                      static_cast<double>(sums_.order()));
  const auto size = [this](Index j) { return spread(j) + std::abs(centres_[j]); };
  const auto in_gram = [&](Index j) { return sparse_ ? size(j) : spread(j); };
  double total = 0;
  for (Index k = 0; k < shape_.outputs(); ++k) {
    const View w = x.subspan(k * shape_.width(), ones());
    const double of_target = spread(target(k)) + std::sqrt(2 * value);
    double terms = of_target, uncentred_terms = std::abs(centres_[target(k)]);
    for (Index j = 0; j < ones(); ++j) {
      terms += in_gram(j) * std::abs(w[j]);
      uncentred_terms += size(j) * std::abs(w[j]);
    }
    total += relative * (terms * terms / 2 + uncentred_terms * of_target);
    for (Index j = 0; j < ones() && !radii.empty(); ++j)
      radii[shape_.coordinate(k, j)] = relative * (in_gram(j) * terms + size(j) * of_target);
  }
  return total;
}

}  // namespace proxcubic
