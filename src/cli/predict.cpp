#include "cli/predict.hpp"

#include <algorithm>

#include "cli/input/failure.hpp"
#include "cli/input/numbers.hpp"
#include "cli/library.hpp"

namespace proxcubic::cli {
namespace {

// Text that a spreadsheet would run as a formula gets a leading apostrophe.
std::string csv_cell(std::string text) {
  if (text.size() > 1 && text.find_first_of("=+-@\t\r") == 0 && !parse_number(text)) {
    text.insert(0, 1, '\'');
  }
  if (text.find_first_of(",;\"\t\r\n") == std::string::npos && !text.starts_with(' ')) return text;
  std::string cell = "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell += '"';
}

}  // namespace

Predictions predict(const Model& model, Dataset data, bool with_probabilities) {
  const auto rows = static_cast<std::size_t>(data.rows.count());
  const std::size_t blocks = model.blocks();
  const Matrix matrix(std::move(data.rows), model.schema.feature_count());
  const auto evaluate = [&](const char* loss, double sign) {
    std::vector<double> x = model.x;
    std::vector<double> offsets = data.offsets;
    for (double& value : x) value *= sign;
    for (double& value : offsets) value *= sign;
    std::vector<double> values(rows * blocks);
    check(pxc_predict(matrix.get(), loss, model.intercept ? 1 : 0, std::ssize(x), x.data(),
                      std::ssize(values), offsets.empty() ? nullptr : offsets.data(),
                      values.data()));
    return values;
  };

  Predictions predictions;
  if (!is_classifier(model.loss)) {
    predictions.means = evaluate(model.loss.c_str(), 1);
    return predictions;
  }
  const std::vector<double> margins = evaluate(nullptr, 1);
  for (std::size_t i = 0; i < rows; ++i) {
    const auto row = std::span(margins).subspan(i * blocks, blocks);
    if (blocks > 1) {
      predictions.classes.push_back(std::ranges::max_element(row) - row.begin());
    } else {
      predictions.classes.push_back(row[0] > 0 ? 1 : 0);
    }
  }
  if (with_probabilities && blocks > 1) {
    predictions.probabilities = evaluate(model.loss.c_str(), 1);
  } else if (with_probabilities) {
    // 1 - p would lose the digits of a small probability.
    const std::vector<double> negative = evaluate(model.loss.c_str(), -1);
    const std::vector<double> positive = evaluate(model.loss.c_str(), 1);
    for (std::size_t i = 0; i < rows; ++i) {
      predictions.probabilities.insert(predictions.probabilities.end(), {negative[i], positive[i]});
    }
  }
  return predictions;
}

void write_csv(std::ostream& out, std::span<const std::string> labels,
               const Predictions& predictions) {
  for (const double mean : predictions.means) out << spell_number(mean) << '\n';

  const std::size_t per_row = predictions.probabilities.empty() ? 0 : labels.size();
  if (per_row > 0) {
    out << "label";
    for (const std::string& label : labels) out << ',' << csv_cell("P(" + label + ")");
    out << '\n';
  }
  for (std::size_t i = 0; i < predictions.classes.size(); ++i) {
    out << csv_cell(labels[predictions.classes[i]]);
    for (std::size_t k = 0; k < per_row; ++k) {
      out << ',' << spell_number(predictions.probabilities[i * per_row + k]);
    }
    out << '\n';
  }
}

}  // namespace proxcubic::cli
