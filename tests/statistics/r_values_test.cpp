// Three real tables, against values from R that r_values.R prints.
#include <filesystem>
#include <fstream>
#include <map>
#include <sstream>

#include "support/expect.hpp"
#include "support/fitted.hpp"

namespace support {
namespace {

class Table {
 public:
  explicit Table(const std::string& name) {
    std::ifstream file(std::filesystem::path(PROXCUBIC_TABLES) / (name + ".csv"));
    std::string header, cell;
    std::getline(file, header);
    for (std::string line; std::getline(file, line);) {
      std::istringstream names(header), cells(line);
      for (std::string column; std::getline(names, column, ',') && std::getline(cells, cell, ',');)
        columns_[column].push_back(std::stod(cell));
    }
  }

  const Vector& operator[](const char* name) const { return columns_.at(name); }
  std::vector<Index> labels(const char* name) const {
    return {columns_.at(name).begin(), columns_.at(name).end()};
  }
  Model model(const char* loss, const char* target, const std::vector<const char*>& names) const {
    Model made{.loss = loss, .cols = std::ssize(names), .targets = columns_.at(target)};
    for (std::size_t i = 0; i < made.targets.size(); ++i) {
      for (const char* name : names) made.entries.push_back(columns_.at(name)[i]);
    }
    return made;
  }

 private:
  std::map<std::string, Vector> columns_;
};

void expect_as_in_r(const Vector& found, const Vector& wanted) {
  ASSERT_EQ(found.size(), wanted.size());
  for (std::size_t j = 0; j < found.size(); ++j) EXPECT_NEAR(found[j] / wanted[j], 1, 1e-6) << j;
}

double deviance_of(const Fitted& fitted) {
  double deviance = 0;
  ok(pxc_problem_deviance(fitted.problem.get(), std::ssize(fitted.x), fitted.x.data(), &deviance));
  return deviance;
}

// The p-values, and the half-widths of 95% intervals.
std::pair<Vector, Vector> tests_of(Fitted& fitted, const char* weighting) {
  const Vector errors = fitted.errors("model", weighting);
  std::pair out{errors, errors};
  ok(pxc_problem_wald_tests(fitted.problem.get(), "model", weighting, 0.95, std::ssize(errors),
                            fitted.x.data(), errors.data(), out.first.data(), out.second.data()));
  return out;
}

Vector survival_curve(const Fitted& fitted, Index stratum, double z) {
  const Vector times{0.5, 16, 100, 1000, 5000};
  Vector curve(times.size());
  ok(pxc_problem_cumulative_hazard(fitted.problem.get(), std::ssize(fitted.x), fitted.x.data(),
                                   stratum, 1, &z, std::ssize(times), times.data(), curve.data()));
  for (double& entry : curve) entry = std::exp(-entry);
  return curve;
}

TEST(AsInR, LeastSquaresWithEachKindOfWeight) {
  const Table cars("mtcars");
  Model model = cars.model("squared", "mpg", {"wt", "hp"});
  model.weights = cars["disp"];
  Fitted fitted(model.problem());
  expect_as_in_r(fitted.x, {-3.177482462, -0.02944921515, 34.24272712});
  expect_as_in_r(fitted.errors("model", "precision"), {0.5114553657, 0.007522229993, 1.659586148});
  expect_as_in_r(fitted.errors("robust", "sampling"), {0.582328015, 0.005985228353, 1.915171619});
  expect_as_in_r(fitted.errors("robust", "sampling", cars.labels("carb")),
                 {0.5607656747, 0.005250552124, 1.809984498});
  const auto [p_values, half_widths] = tests_of(fitted, "precision");
  expect_as_in_r(p_values, {8.903119091e-07, 0.0005037398668, 7.041467972e-19});
  expect_as_in_r(half_widths, {1.046043675, 0.01538468776, 3.394234784});
  expect_as_in_r({deviance_of(fitted)}, {36216.71541});
}

TEST(AsInR, CountsInClusters) {
  const Table school("quine");
  const Model model = school.model("poisson", "days", {"aboriginal", "male", "slow"});
  expect_as_in_r(Fitted(model.problem()).errors("robust", "frequency", school.labels("form")),
                 {0.2715408317, 0.1858368588, 0.2206225223, 0.2435326496});
}

TEST(AsInR, TheNegativeBinomialsDispersion) {
  const Model model =
      Table("quine").model("negative_binomial", "days", {"aboriginal", "male", "slow", "form"});
  Fitted fitted(model.problem());
  double dispersion = 0;
  ok(pxc_solve_with_dispersion(fitted.solver.get(), fitted.problem.get(), nullptr, 5,
                               fitted.x.data(), &dispersion));
  EXPECT_EQ(fitted.solver.outcome(), "converged");
  ok(pxc_problem_set_loss_parameter(fitted.problem.get(), dispersion));
  expect_as_in_r({dispersion, deviance_of(fitted)}, {0.8255113396, 168.2519717});
  expect_as_in_r(fitted.x, {0.5437557357, 0.1885930857, 0.1538960849, 0.1567729525, 1.935895349});
  expect_as_in_r(fitted.errors("model"),
                 {0.1565567301, 0.1596013373, 0.1654408535, 0.07844975421, 0.2720491981});
  expect_as_in_r(tests_of(fitted, "frequency").first,
                 {0.0005142564539, 0.2373441937, 0.3522581457, 0.04567474268, 1.111242716e-12});
}

TEST(AsInR, CoxWithEntryTimes) {
  const Table heart("heart");
  Model model = heart.model("cox", "stop", {"age", "transplant", "surgery"});
  model.events = heart["event"];
  model.entry_times = heart["start"];
  Fitted fitted(model.problem());
  expect_as_in_r(fitted.x, {0.0305453066, 0.01605307727, -0.7733246059});
  expect_as_in_r(fitted.errors("model"), {0.01389336543, 0.3085879165, 0.3596681815});
  expect_as_in_r(fitted.errors("robust", "frequency", heart.labels("id")),
                 {0.01432870351, 0.3093183634, 0.3332301289});
  expect_as_in_r(survival_curve(fitted, 0, 5 * fitted.x[0] + fitted.x[1] + fitted.x[2]),
                 {1, 0.8936187269, 0.6381060451, 0.3382707573, 0.2771835933});
}

TEST(AsInR, CoxWithEntryTimesStrataAndWeights) {
  const Table heart("heart");
  Model model = heart.model("cox", "stop", {"age", "transplant"});
  model.events = heart["event"];
  model.entry_times = heart["start"];
  model.strata = heart.labels("surgery");
  model.weights = heart["weight"];
  Fitted fitted(model.problem());
  expect_as_in_r(fitted.x, {0.01871694989, 0.215251886});
  expect_as_in_r(fitted.errors("robust", "sampling"), {0.01465938278, 0.3610154218});
  expect_as_in_r(survival_curve(fitted, 1, 5 * fitted.x[0] + fitted.x[1]),
                 {1, 0.8820613214, 0.7756358799, 0.3127685954, 0.3127685954});
}

}  // namespace
}  // namespace support
