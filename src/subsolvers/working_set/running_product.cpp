#include "subsolvers/working_set/running_product.hpp"

#include "linalg/tiles.hpp"
#include "linalg/vectors.hpp"
#include "subsolvers/working_set/factor_column.hpp"

namespace proxcubic {
namespace {

// One matrix, or a copy of it for each of several responses.
class ByResponse : public RunningProduct {
 protected:
  using Places = std::span<const Factor::Place>;

  explicit ByResponse(Places places) : places_(places) {}
  Factor::Place at(Index k) const { return places_.empty() ? Factor::Place{0, k} : places_[k]; }

 private:
  Places places_;
};

class OnBlock final : public ByResponse {
 public:
  explicit OnBlock(const Square& block, Index responses = 1, Places places = {})
      : ByResponse(places), block_(block), step_(responses * block.order()), product_(step_) {}

  double entry(Index k) const override { return product_[first(k) + at(k).column]; }

  void move(Index k, double distance) override {
    step_[first(k) + at(k).column] += distance;
    simd::add_scaled(distance, block_.column(at(k).column), Span(product_).subspan(first(k)));
  }

  void clear() override {
    std::ranges::fill(step_, 0.0);
    std::ranges::fill(product_, 0.0);
  }

  Index entries(Index /*k*/) const override { return block_.order(); }
  double curvature() const override { return simd::dot(step_, product_); }
  double diagonal(Index k) const override { return block_(at(k).column, at(k).column); }

  void read_column(Index k, Indices places, Span out) override {
    std::ranges::transform(places, out.begin(), [&](Index i) {
      return first(i) == first(k) ? block_(at(i).column, at(k).column) : 0;
    });
  }

 private:
  Index first(Index k) const { return at(k).response * block_.order(); }

  const Square& block_;
  Vector step_, product_;
};

class OnFactor final : public ByResponse {
 public:
  explicit OnFactor(const Factor& factor)
      : ByResponse(factor.places),
        factor_(factor),
        roots_square_(simd::dot(factor.roots, factor.roots)),
        entries_(factor.responses, std::ssize(factor.roots)),
        images_(factor.responses),
        dense_column_(factor.roots.size()) {
    for (Index r = 0; r < factor.responses; ++r) images_[r].entries = entries_.vector(r);
    const bool centred = count_nonzeros(factor.centres) > 0;
    for (Index k = 0; k < std::ssize(factor.centres); ++k) {
      Column column{{factor, k}, factor.centres[k]};
      column.overlap = centred ? column.dot(factor.roots) : 0;
      columns_.push_back(column);
    }
  }

  double entry(Index k) const override {
    const Image& image = images_[at(k).response];
    return product(column(k), image, column(k).dot(image.entries));
  }
  void move(Index k, double distance) override {
    Image& image = images_[at(k).response];
    column(k).add_to(distance, image.entries);
    image.overlap += distance * column(k).overlap;
    image.centring += distance * column(k).centre;
  }

  void read_group(Indices places, Span out) const override {
    if (!is_one_column(places)) return RunningProduct::read_group(places, out);
    simd::dots(column(places[0]).values, entries_, out);
  }
  void move_group(Indices places, View distances) override {
    if (!is_one_column(places)) return RunningProduct::move_group(places, distances);
    simd::add_multiples(distances, column(places[0]).values, entries_);
  }

  void clear() override {
    for (Image& image : images_) std::ranges::fill((image = {image.entries}).entries, 0.0);
  }

  Index entries(Index k) const override { return std::ssize(column(k).values); }

  double curvature() const override {
    double total = 0;
    for (const auto& [entries, overlap, centring] : images_)
      total += simd::dot(entries, entries) + centring * (centring * roots_square_ - 2 * overlap);
    return total;
  }

  double diagonal(Index k) const override {
    const Column& own = column(k);
    return std::max(0.0,
                    product(own, {{}, own.overlap, own.centre}, simd::dot(own.values, own.values)));
  }

  void read_column(Index k, Indices places, Span out) override {
    const Column& own = column(k);
    const bool full = own.values.size() > own.rows.size();
    if (!full) own.add_to(1, dense_column_);
    std::ranges::transform(places, out.begin(), [&](Index i) {
      if (at(i).response != at(k).response) return 0.0;
      return product(column(i), {{}, own.overlap, own.centre},
                     column(i).dot(full ? own.values : dense_column_));
    });
    if (!full) own.add_to(-1, dense_column_);
  }

 private:
  struct Column : FactorColumn {
    double centre = 0;
    double overlap = 0;  // with the roots
  };

  // B w is the entries less `centring` times the roots, so that a move touches only a column's own.
  struct Image {
    Span entries;
    double overlap = 0, centring = 0;
  };

  const Column& column(Index k) const { return columns_[at(k).column]; }

  // A column of B times an image, given the product of their entries.
  double product(const Column& own, const Image& image, double of_entries) const {
    return of_entries - image.centring * own.overlap -
           own.centre * (image.overlap - image.centring * roots_square_);
  }

  // True for a dense column's coefficients in all responses. Such a column has no centre.
  bool is_one_column(Indices places) const {
    const auto same = [&](Index k) { return at(k).column == at(places[0]).column; };
    return places.size() == images_.size() && factor_.rows.empty() &&
           std::ranges::all_of(places, same);
  }

  const Factor& factor_;
  double roots_square_;
  std::vector<Column> columns_;
  simd::AlignedVectors entries_;
  std::vector<Image> images_;
  Vector dense_column_;  // zero between calls
};

}  // namespace

std::unique_ptr<RunningProduct> running_product(const Square& block) {
  return std::make_unique<OnBlock>(block);
}

std::unique_ptr<RunningProduct> running_product(const Factor& factor) {
  if (!factor.probabilities.empty()) return class_product(factor);
  if (factor.gram.order() == 0) return std::make_unique<OnFactor>(factor);
  return std::make_unique<OnBlock>(factor.gram, factor.responses, factor.places);
}

}  // namespace proxcubic
