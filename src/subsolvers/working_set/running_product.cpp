#include "subsolvers/working_set/running_product.hpp"

#include "linalg/vectors.hpp"
#include "subsolvers/working_set/factor_column.hpp"

namespace proxcubic {
namespace {

class OnBlock final : public RunningProduct {
 public:
  explicit OnBlock(const Square& block)
      : block_(block), step_(block.order()), product_(block.order()) {}

  double entry(Index k) const override { return product_[k]; }

  void move(Index k, double distance) override {
    step_[k] += distance;
    simd::add_scaled(distance, block_.column(k), product_);
  }

  void clear() override {
    std::ranges::fill(step_, 0.0);
    std::ranges::fill(product_, 0.0);
  }

  Index entries(Index /*k*/) const override { return block_.order(); }
  double curvature() const override { return simd::dot(step_, product_); }
  double diagonal(Index k) const override { return block_(k, k); }

  void read_column(Index k, Indices places, Span out) override {
    std::ranges::transform(places, out.begin(), [&](Index i) { return block_(i, k); });
  }

 private:
  const Square& block_;
  Vector step_, product_;
};

// B w is image_ less centring_ times the roots, so that a move touches only a column's own entries.
class OnFactor final : public RunningProduct {
 public:
  explicit OnFactor(const Factor& factor)
      : factor_(factor),
        roots_square_(simd::dot(factor.roots, factor.roots)),
        image_(factor.roots.size()),
        spread_(factor.roots.size()) {
    const bool centred = std::ranges::any_of(factor.centres, [](double c) { return c != 0; });
    for (Index k = 0; k < std::ssize(factor.centres); ++k) {
      Column column{{factor, k}};
      column.overlap = centred ? column.dot(factor.roots) : 0;
      columns_.push_back(column);
    }
  }

  double entry(Index k) const override { return product(k, image_, image_overlap_, centring_); }

  void move(Index k, double distance) override {
    columns_[k].add_to(distance, image_);
    image_overlap_ += distance * columns_[k].overlap;
    centring_ += distance * factor_.centres[k];
  }

  void clear() override {
    std::ranges::fill(image_, 0.0);
    image_overlap_ = centring_ = 0;
  }

  Index entries(Index k) const override { return std::ssize(columns_[k].values); }

  double curvature() const override {
    return simd::dot(image_, image_) + centring_ * (centring_ * roots_square_ - 2 * image_overlap_);
  }

  double diagonal(Index k) const override {
    const Column& column = columns_[k];
    const double centre = factor_.centres[k];
    return std::max(0.0, simd::dot(column.values, column.values) +
                             centre * (centre * roots_square_ - 2 * column.overlap));
  }

  void read_column(Index k, Indices places, Span out) override {
    const Column& column = columns_[k];
    const bool full = column.values.size() > column.rows.size();
    if (!full) column.add_to(1, spread_);
    std::ranges::transform(places, out.begin(), [&](Index i) {
      return product(i, full ? column.values : spread_, column.overlap, factor_.centres[k]);
    });
    if (!full) column.add_to(-1, spread_);
  }

 private:
  struct Column : FactorColumn {
    double overlap = 0;  // with the roots

    double dot(View dense) const {
      if (rows.empty()) return simd::dot(values, dense.first(values.size()));
      return sum([dense](Index i, double entry) { return entry * dense[i]; });
    }
    void add_to(double scale, Span dense) const {
      if (rows.empty()) return simd::add_scaled(scale, values, dense.first(values.size()));
      each([=](Index i, double entry) { dense[i] += scale * entry; });
    }
  };

  // Column k of B times (dense - centring roots), where overlap is dense . roots.
  double product(Index k, View dense, double overlap, double centring) const {
    return columns_[k].dot(dense) - centring * columns_[k].overlap -
           factor_.centres[k] * (overlap - centring * roots_square_);
  }

  const Factor& factor_;
  double roots_square_;
  std::vector<Column> columns_;
  Vector image_;
  double image_overlap_ = 0;
  double centring_ = 0;
  Vector spread_;  // zero between calls
};

// One product for each response, all on the same columns.
class ByResponse final : public RunningProduct {
 public:
  explicit ByResponse(const Factor& factor) : places_(factor.places) {
    for (Index k = 0; k < factor.responses; ++k) {
      products_.push_back(factor.gram.order() > 0 ? running_product(factor.gram)
                                                  : std::make_unique<OnFactor>(factor));
    }
  }

  double entry(Index k) const override { return of(k).entry(places_[k].column); }
  void move(Index k, double distance) override { of(k).move(places_[k].column, distance); }
  void clear() override {
    for (const auto& product : products_) product->clear();
  }
  Index entries(Index k) const override { return of(k).entries(places_[k].column); }
  double diagonal(Index k) const override { return of(k).diagonal(places_[k].column); }

  double curvature() const override {
    double total = 0;
    for (const auto& product : products_) total += product->curvature();
    return total;
  }

  void read_column(Index k, Indices places, Span out) override {
    for (std::size_t i = 0; i < places.size(); ++i) {
      const Factor::Place& other = places_[places[i]];
      out[i] = 0;
      if (other.response == places_[k].response)
        of(k).read_column(places_[k].column, {&other.column, 1}, out.subspan(i, 1));
    }
  }

 private:
  RunningProduct& of(Index k) const { return *products_[places_[k].response]; }

  std::span<const Factor::Place> places_;
  std::vector<std::unique_ptr<RunningProduct>> products_;
};

}  // namespace

std::unique_ptr<RunningProduct> running_product(const Square& block) {
  return std::make_unique<OnBlock>(block);
}

std::unique_ptr<RunningProduct> running_product(const Factor& factor) {
  if (!factor.probabilities.empty()) return class_product(factor);
  if (factor.responses > 1) return std::make_unique<ByResponse>(factor);
  return std::make_unique<OnFactor>(factor);
}

}  // namespace proxcubic
