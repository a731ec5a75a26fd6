#include "cli/output/csv.hpp"

#include <cmath>

#include "cli/input/numbers.hpp"

namespace proxcubic::cli {
namespace {

// Quoted if need be. Text that a spreadsheet would run as a formula gets a leading apostrophe.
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

std::string coefficients_to_csv(const Model& model, const StandardErrors& errors) {
  const TermNames names(model);
  std::string text =
      "name,coefficient,standard_error,robust_standard_error,p_value,lower_95,upper_95\n";
  for (std::size_t j = 0; j < model.x.size(); ++j) {
    const auto at = [j](const std::vector<double>& all) { return all.empty() ? NAN : all[j]; };
    const double x = model.x[j], half_width = at(errors.half_widths);
    text += csv_cell(names.term(model.x, j).name);
    for (const double value : {x, at(errors.model), at(errors.robust), at(errors.p_values),
                               x - half_width, x + half_width}) {
      text += ',' + (std::isnan(value) ? "" : spell_number(value));
    }
    text += '\n';
  }
  return text;
}

void write_csv(std::ostream& out, std::span<const std::string> labels,
               const Predictions& predictions) {
  const std::size_t per_row = predictions.has_probabilities ? labels.size() : 0;
  if (per_row > 0) {
    out << "label";
    for (const std::string& label : labels) out << ',' << csv_cell("P(" + label + ")");
    out << '\n';
  }
  for (const auto& row : predictions.rows) {
    if (!row) {
      out << "NA";
    } else if (labels.empty()) {
      out << spell_number(predictions.means[*row]);
    } else {
      out << csv_cell(labels[predictions.classes[*row]]);
    }
    for (std::size_t k = 0; k < per_row; ++k) {
      out << ',' << (row ? spell_number(predictions.probabilities[*row * per_row + k]) : "NA");
    }
    out << '\n';
  }
}

}  // namespace proxcubic::cli
