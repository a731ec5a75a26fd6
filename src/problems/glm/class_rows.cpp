#include "problems/glm/class_rows.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// One class's share of some sorted coordinates.
struct ClassShare {
  Index label = 0;
  std::vector<Index> columns, places;
};

std::vector<ClassShare> shares_of(const ClassDesign& design, Indices coordinates) {
  std::vector<ClassShare> shares(design.classes());
  for (Index place = 0; place < std::ssize(coordinates); ++place) {
    const Index k = design.class_of(coordinates[place]);
    shares[k].label = k;
    shares[k].columns.push_back(design.column_of(coordinates[place]));
    shares[k].places.push_back(place);
  }
  std::erase_if(shares, [](const ClassShare& share) { return share.places.empty(); });
  return shares;
}

// Copies the two classes' entries out of the Gram matrix of all their columns.
void place_pair(const Square& gram, Indices columns, const ClassShare& a, const ClassShare& b,
                Square& out) {
  const auto slot = [columns](Index column) {
    return std::ranges::lower_bound(columns, column) - columns.begin();
  };
  std::vector<Index> slots(a.columns.size());
  std::ranges::transform(a.columns, slots.begin(), slot);
  const double sign = a.label == b.label ? 1 : -1;
  for (std::size_t j = 0; j < b.columns.size(); ++j) {
    const View entries = gram.column(slot(b.columns[j]));
    for (std::size_t i = 0; i < slots.size(); ++i) {
      out(a.places[i], b.places[j]) = out(b.places[j], a.places[i]) = sign * entries[slots[i]];
    }
  }
}

}  // namespace

void ClassRows::assign(const Glm& glm, const Point& point) {
  sample = point.sample;
  probabilities = point.curvatures;
  weights.resize(sample.size);
  likeliest.resize(sample.size);
  doubts.resize(sample.size);
  for (Index i = 0; i < sample.size; ++i) {
    weights[i] = glm.weight(sample[i]) / static_cast<double>(sample.size);
    Index best = 0;
    double others = 0;
    for (Index k = 1; k < glm.outputs(); ++k) {
      others += std::min(probability(k, i), probability(best, i));
      best = probability(k, i) > probability(best, i) ? k : best;
    }
    likeliest[i] = best;
    doubts[i] = others;
  }
}

void ClassRows::thin(Indices places, View multiples) {
  const Index size = std::ssize(places);
  const Index classes = std::ssize(probabilities) / sample.size;
  for (Index k = 0; k < classes; ++k) {
    for (Index i = 0; i < size; ++i) probabilities[k * size + i] = probability(k, places[i]);
  }
  drawn.resize(size);
  for (Index i = 0; i < size; ++i) {
    drawn[i] = sample[places[i]];
    weights[i] = weights[places[i]] * multiples[i];
    likeliest[i] = likeliest[places[i]];
    doubts[i] = doubts[places[i]];
  }
  sample = Sample::of(drawn);
}

// Each pair of classes is a weighted Gram matrix, so sparse rows stay sparse.
bool ClassRows::block(ClassDesign& design, Indices coordinates, bool precise, Square& out) const {
  out.assign_zero(std::ssize(coordinates));
  const std::vector<ClassShare> shares = shares_of(design, coordinates);
  Vector couplings(sample.size);
  std::vector<Index> columns;
  Square gram;
  bool all_digits = true;
  for (auto a = shares.begin(); a != shares.end(); ++a) {
    for (auto b = a; b != shares.end(); ++b) {
      for (Index i = 0; i < sample.size; ++i) couplings[i] = coupling(a->label, b->label, i);
      columns.clear();
      std::ranges::set_union(a->columns, b->columns, std::back_inserter(columns));
      all_digits &= design.single().gram(sample, couplings, columns, precise, gram);
      gram.mirror_lower();
      place_pair(gram, columns, *a, *b, out);
    }
  }
  return all_digits;
}

double class_block_cost(ClassDesign& design, Indices coordinates) {
  const std::vector<ClassShare> shares = shares_of(design, coordinates);
  double total = 0;
  for (const ClassShare& share : shares) total += design.single().gram_row_cost(share.columns);
  // Where classes differ in their columns, a pair has up to twice as many.
  const double widening = std::ssize(coordinates) == design.dimension() ? 1 : 2;
  return widening * total * static_cast<double>(shares.size() + 1) / 2;
}

}  // namespace proxcubic
