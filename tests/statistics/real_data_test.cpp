// Coefficients and covariances on R's data sets, against its glm, lm and coxph.
#include <cstdio>
#include <filesystem>
#include <sstream>

#include "support/expect.hpp"
#include "support/fitted.hpp"

namespace support {
namespace {

// What a command prints, or nothing if it fails.
std::optional<std::string> output_of(const std::string& command) {
  FILE* pipe = popen(command.c_str(), "r");
  if (pipe == nullptr) return {};
  std::string output;
  for (int next = 0; (next = std::fgetc(pipe)) != EOF;) output += static_cast<char>(next);
  return pclose(pipe) == 0 ? std::optional(output) : std::nullopt;
}

Vector read_array(std::istream& in) {
  std::size_t size = 0;
  in >> size;
  Vector array(size);
  for (double& entry : array) in >> entry;
  return array;
}

// Relative to the two standard errors that an entry belongs to.
double largest_error(const Vector& covariance, const Vector& wanted, std::size_t order) {
  double largest = 0;
  for (std::size_t k = 0; k < wanted.size(); ++k) {
    const double unit =
        std::sqrt(wanted[k / order * (order + 1)] * wanted[k % order * (order + 1)]);
    largest = std::max(largest, std::abs(covariance[k] - wanted[k]) / unit);
  }
  return largest;
}

TEST(RealData, MatchesR) {
  if (!output_of("Rscript -e 'library(survival); library(MASS)' 2>/dev/null"))
    GTEST_SKIP() << "needs Rscript, with the packages survival and MASS";
  const auto script = std::filesystem::path(__FILE__).replace_filename("real_data.R");
  std::istringstream in(output_of("Rscript '" + script.string() + "'").value());
  Index count = 0;
  Model model;
  for (std::string name; in >> name >> model.loss >> model.cols; ++count) {
    SCOPED_TRACE(name);
    for (Vector* array :
         {&model.entries, &model.targets, &model.weights, &model.offsets, &model.events})
      *array = read_array(in);
    const Vector strata = read_array(in), x = read_array(in), value = read_array(in);
    model.strata = std::vector<Index>(strata.begin(), strata.end());
    Fitted fitted(model.problem());
    EXPECT_EQ(fitted.solver.outcome(), "converged");
    for (const double wanted : value) EXPECT_NEAR(fitted.solver.real("objective"), wanted, 1e-12);
    double worst = 0;
    for (std::size_t j = 0; j < x.size(); ++j)
      worst = std::max(worst, std::abs(fitted.x[j] / x[j] - 1));
    for (const char* kind : {"model", "robust"})
      worst = std::max(worst, largest_error(fitted.covariance(kind), read_array(in), x.size()));
    EXPECT_LT(worst, 1e-6);
    std::printf("%s: %.0e\n", name.c_str(), worst);
  }
  EXPECT_EQ(count, 11);
}

}  // namespace
}  // namespace support
