#include "cli/model/predict.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "cli/model/library.hpp"

namespace proxcubic::cli {

void centre_hazards(const Model& model, bool wanted, Dataset& data, Notes& notes) {
  constexpr double kExtreme = 20;
  const auto own_mean = [&] {
    const auto z =
        evaluate(Matrix(data.rows, model.x.size()), nullptr, false, model.x, data.offsets, 1);
    return std::accumulate(z.begin(), z.end(), 0.0) / std::max(1.0, static_cast<double>(z.size()));
  };
  const double mean = model.mean_margin ? *model.mean_margin : own_mean();
  if (!wanted) {
    if (std::abs(mean) < kExtreme) return;
    notes.push_back(join("the hazards are near exp(", std::round(mean), "), as some column is far ",
                         "from zero; --center makes them relative to an average row's"));
    return;
  }
  if (!model.mean_margin)
    notes.emplace_back("the model has no saved centre, so the hazards are centred on these rows");
  data.offsets.resize(data.rows.count());
  for (double& offset : data.offsets) offset -= mean;
}

Predictions predict(const Model& model, Dataset data, bool with_probabilities) {
  const auto rows = static_cast<std::size_t>(data.rows.count());
  const std::size_t blocks = model.blocks();
  const Matrix matrix(std::move(data.rows), model.schema.feature_count());
  const auto apply = [&](const char* loss, double sign) {
    std::vector<double> x = model.x;
    std::vector<double> offsets = data.offsets;
    for (double& value : x) value *= sign;
    for (double& value : offsets) value *= sign;
    return evaluate(matrix, loss, model.intercept, x, offsets, blocks);
  };

  Predictions predictions;
  predictions.has_probabilities = with_probabilities;
  predictions.rows.resize(rows + data.left_out.size(), 0);
  for (const std::int64_t row : data.left_out) predictions.rows[row].reset();
  std::size_t next = 0;
  for (auto& row : predictions.rows) {
    if (row) row = next++;
  }
  if (!is_classifier(model.loss)) {
    predictions.means = apply(model.loss.c_str(), 1);
    return predictions;
  }
  const std::vector<double> margins = apply(nullptr, 1);
  for (std::size_t i = 0; i < rows; ++i) {
    const auto row = std::span(margins).subspan(i * blocks, blocks);
    if (blocks > 1) {
      predictions.classes.push_back(std::ranges::max_element(row) - row.begin());
    } else {
      predictions.classes.push_back(row[0] > 0 ? 1 : 0);
    }
  }
  if (with_probabilities && blocks > 1) {
    predictions.probabilities = apply(model.loss.c_str(), 1);
  } else if (with_probabilities) {
    // 1 - p would lose the digits of a small probability.
    const std::vector<double> negative = apply(model.loss.c_str(), -1);
    const std::vector<double> positive = apply(model.loss.c_str(), 1);
    for (std::size_t i = 0; i < rows; ++i) {
      predictions.probabilities.insert(predictions.probabilities.end(), {negative[i], positive[i]});
    }
  }
  return predictions;
}

}  // namespace proxcubic::cli
