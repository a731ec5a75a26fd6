#include "cli/model/standard_errors.hpp"

#include <algorithm>
#include <cmath>

#include "cli/input/unicode.hpp"
#include "cli/model/problem.hpp"

namespace proxcubic::cli {
namespace {

// The covariance takes cubic time, and cannot be interrupted.
constexpr std::size_t kMostCoefficients = 3000;

// All of a category's levels add up to the intercept's column, so one of each is left out.
class ReferenceCoding {
 public:
  ReferenceCoding(const Model& model, const Centring& centring)
      : model_(model), centring_(centring) {
    std::vector<double> coded = model.x;
    centring.to_reference_coding(coded);
    for (std::size_t j = 0; j < coded.size(); ++j) {
      if (centring.is_reference(j % model.block_size())) continue;
      kept_.push_back(j);
      x_.push_back(coded[j]);
    }
  }

  [[nodiscard]] std::size_t columns() const {
    return kept_.size() / model_.blocks() - (model_.intercept ? 1 : 0);
  }

  [[nodiscard]] Matrix matrix(const SparseRows& rows) const {
    SparseRows narrow;
    for (std::int64_t i = 0; i < rows.count(); ++i, narrow.end_row()) {
      for (auto k = rows.starts[i]; k < rows.starts[i + 1]; ++k) {
        const auto j = static_cast<std::size_t>(rows.indices[k]);
        if (centring_.is_reference(j)) continue;
        const auto column = std::ranges::lower_bound(kept_, j) - kept_.begin();
        narrow.add(static_cast<std::int32_t>(column), rows.values[k]);
      }
    }
    return {std::move(narrow), columns()};
  }

  // Centring is a linear map T from this coding, so the covariance C becomes T C T'.
  [[nodiscard]] std::vector<double> errors(const pxc_problem* problem, const char* kind) const {
    const std::size_t size = x_.size();
    std::vector<double> covariance(size * size);
    check(pxc_problem_covariance(problem, nullptr, kind, std::ssize(x_), x_.data(),
                                 covariance.data()));
    std::vector<double> variances(model_.x.size());
    for (std::size_t k = 0; k < size; ++k) {
      std::vector<double> unit(size);
      unit[k] = 1;
      const std::vector<double> left = centred(std::span(covariance).subspan(k * size, size));
      const std::vector<double> right = centred(unit);
      for (std::size_t j = 0; j < variances.size(); ++j) variances[j] += left[j] * right[j];
    }
    for (double& value : variances) value = std::sqrt(std::max(value, 0.0));
    return variances;
  }

  // The library knows a column only by its number in this coding.
  [[nodiscard]] std::string with_names(std::string message) const {
    const std::vector<std::string> names = model_.schema.feature_names();
    for (std::size_t k = 0; k < columns(); ++k) {
      const std::string number = join("column ", k, " (from 0)");
      if (const std::size_t at = message.find(number); at != std::string::npos) {
        return message.replace(at, number.size(), in_quotes(names[kept_[k]]));
      }
    }
    return message;
  }

 private:
  [[nodiscard]] std::vector<double> centred(std::span<const double> coded) const {
    std::vector<double> whole(model_.x.size());
    for (std::size_t k = 0; k < kept_.size(); ++k) whole[kept_[k]] = coded[k];
    centring_.centre(whole);
    return whole;
  }

  const Model& model_;
  const Centring& centring_;
  std::vector<std::size_t> kept_;  // positions in the model's x
  std::vector<double> x_;
};

}  // namespace

std::string obstacle_to_standard_errors(const Team& team, const Model& model, Features features) {
  if (model.strengths.any() && std::ranges::any_of(features, &Feature::penalised)) {
    return "a penalty biases the coefficients";
  }
  if (team.is_sharded()) return "the fit is sharded";
  if (model.blocks() * model.block_size() > kMostCoefficients) {
    return join("the model has over ", kMostCoefficients, " coefficients");
  }
  return "";
}

StandardErrors standard_errors(const Model& model, Features features, const Centring& centring,
                               const SparseRows& rows, const Dataset& data, Notes& notes) {
  for (std::size_t j = 0; j < model.x.size(); ++j) {
    const std::size_t feature = j % model.block_size();
    if (feature == features.size()) continue;
    if (model.x[j] > features[feature].lower && model.x[j] < features[feature].upper) continue;
    notes.push_back(join(kNoStandardErrors, in_quotes(TermNames(model).term(model.x, j).name),
                         " is at its bound"));
    return {};
  }
  const ReferenceCoding coding(model, centring);
  StandardErrors errors;
  // If the robust kind fails, so does the other. A failure only adds a note to the fit.
  try {
    const Matrix matrix = coding.matrix(rows);
    const auto problem = make_problem(model, matrix.get(), data);
    errors.robust = coding.errors(problem.get(), "robust");
    errors.model = coding.errors(problem.get(), "model");
  } catch (const BadInput& refusal) {
    notes.push_back(
        join(errors.robust.empty() ? kNoStandardErrors : "there are only robust standard errors: ",
             coding.with_names(refusal.what())));
  } catch (const std::bad_alloc&) {
    notes.push_back(join(kNoStandardErrors, kOutOfMemory));
    return {};
  }
  return errors;
}

}  // namespace proxcubic::cli
