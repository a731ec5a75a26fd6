#include "cli/model/standard_errors.hpp"

#include <algorithm>
#include <cmath>

#include "cli/input/unicode.hpp"
#include "cli/model/problem.hpp"

namespace proxcubic::cli {
namespace {

// The covariance takes cubic time, and cannot be interrupted.
constexpr std::size_t kMostCoefficients = 3000;

// All of a category's levels add up to the intercept's column, so one of each is left out. So is a
// level whose coefficient the data do not determine; its effect becomes an offset.
class ReferenceCoding {
 public:
  ReferenceCoding(const Model& model, Features features, const Centring& centring)
      : model_(model), features_(features), centring_(centring), coded_(model.x) {
    centring.to_reference_coding(coded_);
    for (std::size_t j = 0; j < coded_.size(); ++j) {
      if (centring.is_reference(j % model.block_size()) || is_undetermined(j)) continue;
      kept_.push_back(j);
      x_.push_back(coded_[j]);
    }
  }

  [[nodiscard]] std::size_t columns() const {
    return kept_.size() / model_.blocks() - (model_.intercept ? 1 : 0);
  }

  // Adds to the offsets.
  [[nodiscard]] Matrix matrix(const SparseRows& rows, std::vector<double>& offsets) const {
    SparseRows narrow;
    for (std::int64_t i = 0; i < rows.count(); ++i, narrow.end_row()) {
      for (auto k = rows.starts[i]; k < rows.starts[i + 1]; ++k) {
        const auto j = static_cast<std::size_t>(rows.indices[k]);
        if (const auto place = std::ranges::lower_bound(kept_, j);
            place != kept_.end() && *place == j) {
          narrow.add(static_cast<std::int32_t>(place - kept_.begin()), rows.values[k]);
        } else if (coded_[j] != 0 && model_.blocks() == 1) {
          offsets.resize(rows.count());
          offsets[i] += coded_[j];
        }
      }
    }
    return {std::move(narrow), columns()};
  }

  // Centring is a linear map T from this coding, so the covariance C becomes T C T'.
  [[nodiscard]] std::vector<double> errors(const pxc_problem* problem, const char* kind,
                                           const char* weighting,
                                           std::span<const std::int64_t> clusters) const {
    const std::size_t size = x_.size();
    std::vector<double> covariance(size * size);
    std::int64_t column = -1;
    const pxc_error code = pxc_problem_weighted_covariance(
        problem, nullptr, kind, weighting, clusters.empty() ? nullptr : clusters.data(),
        std::ssize(x_), x_.data(), covariance.data(), &column);
    if (column >= 0) {
      refuse(in_quotes(model_.schema.feature_names()[kept_[column]]),
             " is dependent: on the rows that inform the fit, it is constant or a combination of "
             "the features before it");
    }
    check(code);
    std::vector<double> variances(model_.x.size());
    for (std::size_t k = 0; k < size; ++k) {
      std::vector<double> unit(size);
      unit[k] = 1;
      const std::vector<double> left = centred(std::span(covariance).subspan(k * size, size));
      const std::vector<double> right = centred(unit);
      for (std::size_t j = 0; j < variances.size(); ++j) variances[j] += left[j] * right[j];
    }
    for (std::size_t j = 0; j < variances.size(); ++j)
      variances[j] = is_undetermined(j) ? NAN : std::sqrt(std::max(variances[j], 0.0));
    return variances;
  }

 private:
  [[nodiscard]] bool is_undetermined(std::size_t position) const {
    const std::size_t j = position % model_.block_size();
    return j < features_.size() && features_[j].is_level &&
           (features_[j].is_unbounded || features_[j].mean == 0);
  }
  [[nodiscard]] std::vector<double> centred(std::span<const double> coded) const {
    std::vector<double> whole(model_.x.size());
    for (std::size_t k = 0; k < kept_.size(); ++k) whole[kept_[k]] = coded[k];
    centring_.centre(whole);
    return whole;
  }

  const Model& model_;
  Features features_;
  const Centring& centring_;
  std::vector<double> coded_;
  std::vector<std::size_t> kept_;  // positions in the model's x
  std::vector<double> x_;
};

}  // namespace

std::string obstacle_to_standard_errors(const Team& team, const Model& model, Features features) {
  if (model.strengths.any() && std::ranges::any_of(features, &Feature::penalised)) {
    return "a penalty biases the coefficients";
  }
  if (std::ranges::any_of(features, [](const Feature& f) { return f.is_unbounded && !f.is_level; }))
    return "the outcomes are separated";
  if (team.is_sharded()) return "the fit is sharded";
  if (model.blocks() * model.block_size() > kMostCoefficients) {
    return join("the model has over ", kMostCoefficients, " coefficients");
  }
  return "";
}

StandardErrors standard_errors(const Model& model, Features features, const Centring& centring,
                               const SparseRows& rows, Dataset data, const char* weighting,
                               Notes& notes) {
  for (std::size_t j = 0; j < model.x.size(); ++j) {
    const std::size_t feature = j % model.block_size();
    if (feature == features.size()) continue;
    if (model.x[j] > features[feature].lower && model.x[j] < features[feature].upper) continue;
    notes.push_back(join(kNoStandardErrors, in_quotes(TermNames(model).term(model.x, j).name),
                         " is at its bound"));
    return {};
  }
  const ReferenceCoding coding(model, features, centring);
  StandardErrors errors;
  try {  // a failure only adds a note to the fit
    const Matrix matrix = coding.matrix(rows, data.offsets);
    const auto problem = make_problem(model, matrix.get(), data);
    const auto test = [&](const char* kind, const std::vector<double>& its_errors) {
      errors.p_values = errors.half_widths = its_errors;
      check(pxc_problem_wald_tests(problem.get(), kind, weighting, 0.95, std::ssize(model.x),
                                   model.x.data(), its_errors.data(), errors.p_values.data(),
                                   errors.half_widths.data()));
    };
    // If the robust kind fails, so does the other.
    errors.robust = coding.errors(problem.get(), "robust", weighting, number_groups(data.clusters));
    test("robust", errors.robust);
    if (weighting == std::string_view("sampling")) return errors;
    errors.model = coding.errors(problem.get(), "model", weighting, {});
    if (data.clusters.empty()) test("model", errors.model);
  } catch (const BadInput& refusal) {
    notes.push_back(
        join(errors.robust.empty() ? kNoStandardErrors : "there are only robust standard errors: ",
             refusal.what()));
  } catch (const std::bad_alloc&) {
    notes.push_back(join(kNoStandardErrors, kOutOfMemory));
    return {};
  }
  return errors;
}

}  // namespace proxcubic::cli
