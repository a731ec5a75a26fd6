#include "problems/glm/class_rows.hpp"

#include "base/costs.hpp"
#include "linalg/blas.hpp"
#include "losses/softmax.hpp"

namespace proxcubic {
namespace {

constexpr Index kRowsOfProduct = 64, kMostColumnsAtOnce = 48;

// One class's columns among some sorted coordinates, and their places among those.
struct ClassColumns {
  Index label = 0;
  std::vector<Index> columns, places;
};

std::vector<ClassColumns> columns_by_class(const Design& design, Indices coordinates) {
  std::vector<ClassColumns> classes(design.outputs());
  for (Index place = 0; place < std::ssize(coordinates); ++place) {
    const Index k = design.output_of(coordinates[place]);
    classes[k].label = k;
    classes[k].columns.push_back(design.column_of(coordinates[place]));
    classes[k].places.push_back(place);
  }
  std::erase_if(classes, [](const ClassColumns& of_class) { return of_class.places.empty(); });
  return classes;
}

// Copies the two classes' entries out of the Gram matrix of all their columns.
void place_pair(const Square& gram, Indices columns, const ClassColumns& a, const ClassColumns& b,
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

Index triangle(Index order) { return order * (order + 1) / 2; }

// The costs of the two ways to compute a block, in rough nanoseconds for each row.
double cost_by_pairs(Design& design, std::span<const ClassColumns> classes, Indices coordinates) {
  double total = 0;
  for (const ClassColumns& of_class : classes) total += design.gram_row_cost(of_class.columns);
  // Where classes differ in their columns, a pair has up to twice as many.
  const double widening = std::ssize(coordinates) == design.dimension() ? 1 : 2;
  return widening * total * static_cast<double>(classes.size() + 1) / 2;
}
double at_once_cost(const Design& design, std::span<const ClassColumns> classes, Index columns) {
  if (design.sparse() || columns > kMostColumnsAtOnce || classes.empty()) return kInfinity;
  const auto pairs = static_cast<double>(triangle(std::ssize(classes)));
  const auto entries = static_cast<double>(triangle(columns));
  return costs::class_gram_row(pairs, entries);
}

}  // namespace

void ClassRows::assign(const Glm& glm, const Point& point) {
  sample = point.sample;
  const LossRows rows = glm.loss_rows(sample);
  probabilities = point.slopes;
  for (Index i = 0; i < sample.size; ++i)
    probabilities[label_entry(rows, i)] = weighted_label_probability(rows, loss_point(point), i);
  for (Index k = 0; k < glm.outputs() && !rows.weights.empty(); ++k) {
    for (Index i = 0; i < sample.size; ++i)
      probabilities[k * sample.size + i] /= rows.weight(i) > 0 ? rows.weight(i) : 1;
  }
  weights.resize(sample.size);
  likeliest.resize(sample.size);
  one_minus_max_probability.resize(sample.size);
  for (Index i = 0; i < sample.size; ++i) {
    weights[i] = glm.weight(sample[i]) / static_cast<double>(sample.size);
    Index best = 0;
    double most = probability(0, i), others = 0;
    for (Index k = 1; k < glm.outputs(); ++k) {
      const double p = probability(k, i);
      others += std::min(p, most);
      best = p > most ? k : best;
      most = std::max(p, most);
    }
    likeliest[i] = best;
    one_minus_max_probability[i] = others;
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
    one_minus_max_probability[i] = one_minus_max_probability[places[i]];
  }
  sample = Sample::of(drawn);
}

// Row m of the result has the lower triangle, by columns, of the m-th pair of classes' Gram matrix.
// It is one product: of the rows' couplings with their entries' products.
Vector ClassRows::all_pairs(const Design& design, Indices labels, Indices columns) const {
  const Index width = std::ssize(columns), entries = triangle(width);
  const Index pairs = triangle(std::ssize(labels));
  Vector sums(pairs * entries);
  Buffer<double> panel, couplings(pairs * kRowsOfProduct), products(entries * kRowsOfProduct);
  for (Index top = 0; top < sample.size; top += kRowsOfProduct) {
    design.pool().interrupt().poll();
    const Index count = std::min(kRowsOfProduct, sample.size - top);
    design.read_columns(sample.part(top, count), columns, panel);
    double* out = products.data();
    for (Index j = 0; j < width; ++j) {
      for (Index i = j; i < width; ++i, out += count) {
        for (Index r = 0; r < count; ++r) out[r] = panel[i * count + r] * panel[j * count + r];
      }
    }
    out = couplings.data();
    for (auto a = labels.begin(); a != labels.end(); ++a) {
      for (Index r = 0; r < count; ++r) *out++ = coupling(*a, *a, top + r);
      const double *w = &weights[top], *p = &probabilities[*a * sample.size + top];
      for (auto b = a + 1; b != labels.end(); ++b, out += count) {
        const double* q = &probabilities[*b * sample.size + top];
        for (Index r = 0; r < count; ++r) out[r] = w[r] * p[r] * q[r];
      }
    }
    add_inner_products(count, View(products).first(entries * count),
                       View(couplings).first(pairs * count), sums.data());
  }
  return sums;
}

// Each pair of classes is a weighted Gram matrix. Computing them one by one keeps rows sparse.
bool ClassRows::block(Design& design, Indices coordinates, bool precise, Square& out) const {
  out.assign_zero(std::ssize(coordinates));
  const std::vector<ClassColumns> classes = columns_by_class(design, coordinates);
  std::vector<Index> columns = design.columns_of(coordinates);
  Square gram;
  if (at_once_cost(design, classes, std::ssize(columns)) <
      cost_by_pairs(design, classes, coordinates)) {
    std::vector<Index> labels(classes.size());
    std::ranges::transform(classes, labels.begin(), &ClassColumns::label);
    const Vector sums = all_pairs(design, labels, columns);
    gram.resize(std::ssize(columns));
    auto sum = sums.begin();
    for (auto a = classes.begin(); a != classes.end(); ++a) {
      for (auto b = a; b != classes.end(); ++b) {
        for (Index j = 0; j < gram.order(); ++j) {
          for (Index i = j; i < gram.order(); ++i) gram(i, j) = gram(j, i) = *sum++;
        }
        place_pair(gram, columns, *a, *b, out);
      }
    }
    return true;
  }
  Vector couplings(sample.size);
  bool all_digits = true;
  for (auto a = classes.begin(); a != classes.end(); ++a) {
    for (auto b = a; b != classes.end(); ++b) {
      for (Index i = 0; i < sample.size; ++i) couplings[i] = coupling(a->label, b->label, i);
      columns.clear();
      std::ranges::set_union(a->columns, b->columns, std::back_inserter(columns));
      all_digits &= design.gram(sample, couplings, columns, precise, gram);
      gram.mirror_lower();
      place_pair(gram, columns, *a, *b, out);
    }
  }
  return all_digits;
}

double class_block_cost(Design& design, Indices coordinates) {
  const std::vector<ClassColumns> classes = columns_by_class(design, coordinates);
  return std::min(at_once_cost(design, classes, std::ssize(design.columns_of(coordinates))),
                  cost_by_pairs(design, classes, coordinates));
}

}  // namespace proxcubic
