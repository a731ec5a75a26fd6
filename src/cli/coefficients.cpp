#include "cli/coefficients.hpp"

#include "cli/csv.hpp"
#include "cli/input/numbers.hpp"

namespace proxcubic::cli {

std::string coefficients_to_csv(const Model& model, const StandardErrors& errors) {
  const TermNames names(model);
  std::string text = "name,coefficient,standard_error,robust_standard_error\n";
  for (std::size_t j = 0; j < model.x.size(); ++j) {
    text += csv_cell(names.term(model.x, j).name) + ',' + spell_number(model.x[j]);
    for (const auto* kind : {&errors.model, &errors.robust}) {
      text += ',' + (kind->empty() ? "" : spell_number((*kind)[j]));
    }
    text += '\n';
  }
  return text;
}

}  // namespace proxcubic::cli
