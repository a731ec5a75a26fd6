#include "problems/glm/information.hpp"

#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"
#include "problems/glm/glm.hpp"

namespace proxcubic {
namespace {

class RowInformation {
 public:
  RowInformation(const Glm& glm, const Loss& loss, View x, Weighting weighting)
      : glm_(glm),
        loss_(loss),
        design_(glm.matrix(), glm.weights(), glm.coordinates(), Centring::kUsual, pool_),
        weights_(glm.rows()),
        repeats_(repeats_of_rows(glm, weighting)) {
    const auto oracle = glm.oracle({pool_, ElasticNet(0, 0)});
    point_ = {.x = Vector(x.size()), .sample = oracle->all()};
    oracle->from_user(x, point_.x);
    require(oracle->evaluate(point_), "the loss overflows at x");
  }

  Information at_x(Variance variance) {
    const Vector curvatures = weighted_curvatures(variance);
    Information out;
    for (Index i = 0; i < glm_.rows(); ++i) weights_[i] = glm_.mean_weight() * curvatures[i];
    out.hessian = gram();
    const double total = simd::sum(weights_);
    for (const double scale : design_.scales()) out.sizes.push_back(total * scale);
    for (Index j = 0; j < design_.features() && glm_.intercept(); ++j)
      out.shifts.push_back(-design_.centres()[j] - design_.shift(j));
    out.gradient.resize(glm_.dimension());
    total_score(all_indices(glm_.rows()), out.gradient);
    for (Index k = 0; k < glm_.outputs(); ++k) out.spreads.push_back(spread(k, curvatures));
    if (variance == Variance::kModel) out.dispersion = dispersion(curvatures);
    if (variance == Variance::kRobust) out.scores = scores();
    out.repeats = repeats_;
    return out;
  }

  void total_score(Indices cluster, Span total) {
    Vector sum(total.size());
    design_.pass(Sample::of(cluster), {}, sum, [&](const Design::Batch& batch) {
      for (Index at = 0; at < std::ssize(batch.r); ++at)
        batch.r[at] = slope(at / batch.size, cluster[batch.first + at % batch.size]);
      return 0.0;
    });
    for (Index j = 0; j < std::ssize(total); ++j) {
      total[j] =
          glm_.mean_weight() * sum[design_.coordinate(j / design_.width(), j % design_.width())];
    }
  }

 private:
  double slope(Index output, Index row) const { return point_.slopes[output * glm_.rows() + row]; }

  Square gram() {
    Square out;
    design_.gram({0, glm_.rows()}, weights_, all_indices(design_.width()), true, out);
    return out;
  }

  // A model's curvatures are linear in the targets, so their expectations are those at the means.
  Vector weighted_curvatures(Variance variance) const {
    const Index rows = glm_.rows();
    const View z = View(point_.margins).first(rows);
    Vector targets(rows), values(rows), slopes(rows), curvatures(rows);
    for (Index i = 0; i < rows; ++i) {
      targets[i] =
          variance == Variance::kModel ? loss_.mean(z[i]) : glm_.targets()[i * glm_.outputs()];
    }
    for (Index first = 0; first < rows; first += kBatchRows) {
      const auto batch = [=](auto all) {
        return all.subspan(first, std::min(kBatchRows, rows - first));
      };
      loss_.evaluate(batch(z), batch(View(targets)),
                     {batch(Span(values)), batch(Span(slopes)), batch(Span(curvatures))});
    }
    for (Index i = 0; i < rows; ++i)
      curvatures[i] = glm_.weight(i) > 0 ? glm_.weight(i) * curvatures[i] : 0;
    return curvatures;
  }

  Information::Spread spread(Index k, View curvatures) const {
    double squared_slopes = 0, margins = 0;
    for (Index i = 0; i < glm_.rows(); ++i) {
      if (glm_.weight(i) > 0) squared_slopes += slope(k, i) * slope(k, i) / glm_.weight(i);
      margins += curvatures[i] * std::pow(point_.margins[k * glm_.rows() + i], 2);
    }
    const double mean_curvature = simd::sum(curvatures) / static_cast<double>(glm_.rows());
    return {glm_.mean_weight() * squared_slopes / mean_curvature, glm_.mean_weight() * margins};
  }

  // Pearson's estimate, where the loss has one.
  Square dispersion(View curvatures) const {
    Square out;
    out.assign_zero(glm_.outputs());
    if (loss_.likelihood() != Likelihood::kWithDispersion) {
      out(0, 0) = 1;
      return out;
    }
    const double count = simd::sum(repeats_);
    const double freedom = count - static_cast<double>(design_.width());
    require(freedom > kFewRoundings * count, "the dispersion cannot be estimated from ", count,
            " rows with ", design_.width(),
            " coefficients; frequency weights count as repeated rows");
    for (Index k = 0; k < out.order(); ++k) {
      for (Index l = 0; l < out.order(); ++l) {
        for (Index i = 0; i < glm_.rows(); ++i)
          out(k, l) += curvatures[i] > 0 ? slope(k, i) * slope(l, i) / curvatures[i] : 0;
        out(k, l) *= glm_.mean_weight() / freedom;
      }
    }
    return out;
  }

  // The outer products of the rows' scores, for the slopes of output k plus `sign` times those of
  // l.
  Square combined_scores(Index k, double sign, Index l) {
    const double unit = glm_.mean_weight();
    for (Index i = 0; i < glm_.rows(); ++i) {
      const double score = unit * (slope(k, i) + sign * slope(l, i));
      weights_[i] = score != 0 ? score * score / repeats_[i] : 0;
    }
    Square out = gram();
    out.mirror_lower();
    return out;
  }

  // A Gram matrix takes no negative weight, so a product of two slopes is a difference of squares.
  // `balance` gives the two one size, so that the smaller keeps its digits.
  Square scores() {
    const Index width = design_.width();
    Vector sizes;
    for (Index k = 0; k < glm_.outputs(); ++k) {
      const View slopes = View(point_.slopes).subspan(k * glm_.rows(), glm_.rows());
      sizes.push_back(std::sqrt(simd::dot(slopes, slopes)));
    }
    Square out;
    out.assign_zero(glm_.dimension());
    for (Index k = 0; k < glm_.outputs(); ++k) {
      for (Index l = 0; l <= k && sizes[k] > 0; ++l) {
        if (sizes[l] == 0) continue;
        const double balance = sizes[k] / sizes[l];
        const Square sum = combined_scores(k, balance, l);
        const Square difference = combined_scores(k, -balance, l);
        for (Index j = 0; j < width; ++j) {
          for (Index i = 0; i < width; ++i)
            out(k * width + i, l * width + j) = (sum(i, j) - difference(i, j)) / (4 * balance);
        }
      }
    }
    return out;
  }

  const Glm& glm_;
  const Loss& loss_;
  ThreadPool pool_{1};
  Design design_;
  Point point_;
  Vector weights_;  // of the next Gram matrix
  Vector repeats_;
};

}  // namespace

Vector repeats_of_rows(const Glm& glm, Weighting weighting) {
  const Loss* loss = glm.scalar_loss();
  const bool counts = weighting == Weighting::kFrequency &&
                      (loss == nullptr || loss->likelihood() != Likelihood::kOfTrials);
  Vector repeats(glm.rows());
  for (Index i = 0; i < glm.rows(); ++i) {
    if (glm.weight(i) > 0) repeats[i] = counts ? glm.mean_weight() * glm.weight(i) : 1;
  }
  return repeats;
}

Information row_information(const Glm& glm, const Loss& loss, View x, Variance variance,
                            Weighting weighting) {
  require(variance != Variance::kModel || loss.likelihood() != Likelihood::kNone,
          glm.name().empty() ? "a custom loss" : text("the loss \"", glm.name(), "\""),
          " is no known likelihood, so it implies no variance; use the kind \"robust\"");
  const auto rows = std::make_shared<RowInformation>(glm, loss, x, weighting);
  Information out = rows->at_x(variance);
  out.total_score = [rows](Indices cluster, Span total) { rows->total_score(cluster, total); };
  return out;
}

}  // namespace proxcubic
