// A row of weight zero changes no fit, whatever it holds.
#include "losses/model.hpp"
#include "support/expect.hpp"
#include "support/layouts.hpp"

namespace support {
namespace {

// Column 0 is far from zero, and column 2 is constant. Every entry is exact in float32.
Model far_model(const std::string& loss, Index rows = 60, Index cols = 6, double centre = 1e7) {
  Model model = sample_model(loss, rows, cols);
  for (double& entry : model.entries) entry = std::round(4 * entry);
  for (Index i = 0; i < rows; ++i) {
    model.entries[i * cols] = centre + std::round(model.entries[i * cols] / 2);
    model.entries[i * cols + 2] = 3;
  }
  model.weights = model.offsets = {};
  return model;
}

// Puts a row that holds `entry` in every column before the others.
Model with_row(Model model, double entry, double weight) {
  const Index rows = model.rows();
  const auto repeat_first = [rows](auto& by_row) {
    const auto first = std::vector(by_row.begin(), by_row.begin() + std::ssize(by_row) / rows);
    by_row.insert(by_row.begin(), first.begin(), first.end());
  };
  repeat_first(model.targets);
  repeat_first(model.events);
  repeat_first(model.strata);
  model.entries.insert(model.entries.begin(), model.cols, entry);
  model.weights.assign(rows + 1, 1.0);
  model.weights[0] = weight;
  return model;
}

Solver solved(const Model& model, const Penalty& penalty, Index standardize, Layout layout = {}) {
  const Stored stored(model.entries, model.cols, layout);
  Solver solver;
  solver.set_int("standardize", standardize).solve(model.problem(stored), penalty);
  return solver;
}

void expect_same_fit(const Solver& found, const Solver& wanted) {
  EXPECT_EQ(found.outcome(), "converged");
  EXPECT_EQ(found.integer("certified"), wanted.integer("certified"));
  EXPECT_NEAR(found.real("objective"), wanted.real("objective"),
              1e-6 * std::abs(wanted.real("objective")));
}

TEST(WeightlessRows, ChangeNoFitInAnyLayout) {
  const Penalty penalty = elastic_net(0.05, 0.01);
  for (const char* loss :
       {"squared", "logistic", "poisson", "multinomial", "multiresponse", "cox"}) {
    for (const Index setting : {0, 1, 2, 3}) {
      Model model = far_model(loss);
      model.intercept = setting < 2;
      const Solver wanted = solved(model, penalty, setting % 2);
      for (Index layout = 0; layout < Layout::kCount; ++layout) {
        for (const double entry : {0.0, 1e7 + 1e4, -1e30}) {
          SCOPED_TRACE(testing::Message() << loss << ", setting " << setting << ", layout "
                                          << layout << ", entry " << entry);
          expect_same_fit(
              solved(with_row(model, entry, 0), penalty, setting % 2, Layout::number(layout)),
              wanted);
        }
      }
    }
  }
}

TEST(WeightlessRows, MayHaveMarginsWhoseSquaresOverflow) {
  const Penalty penalty = elastic_net(0.05, 0.01);
  for (const char* loss : kLossNames) {
    SCOPED_TRACE(loss);
    const Model model = far_model(loss);
    Model padded = with_row(model, 1e130, 0);
    padded.offsets.resize(padded.rows() * padded.outputs());
    padded.offsets[0] = 1e300;
    expect_same_fit(solved(padded, penalty, 0), solved(model, penalty, 0));
  }
}

// Tall data are sampled, and wide data are solved in their row space.
TEST(WeightlessRows, DoNotSlowAFit) {
  const Penalty penalty = elastic_net(0, 0.01);
  for (const char* loss : {"squared", "logistic", "multinomial"}) {
    for (const auto& [rows, cols] : {std::pair(20000, 20), std::pair(30, 400)}) {
      SCOPED_TRACE(testing::Message() << loss << ", " << rows << " rows");
      const Model model = far_model(loss, rows, cols);
      const Solver wanted = solved(model, penalty, 0);
      const Solver found = solved(with_row(model, 1e100, 0), penalty, 0);
      expect_same_fit(found, wanted);
      EXPECT_LE(found.integer("iterations"), wanted.integer("iterations") + 2);
    }
  }
}

// Such a row forbids an exact shift, so the variance must not come from the sum of squares.
TEST(WeightlessRows, AreTheLimitOfTinyWeights) {
  const Penalty penalty = elastic_net(0.5, 0);
  Model model = far_model("squared");
  for (Index i = 0; i < model.rows(); ++i) model.entries[i * model.cols + 2] = 0;
  const Solver wanted = solved(model, penalty, 1);
  for (Index layout = 0; layout < Layout::kCount; ++layout) {
    SCOPED_TRACE(layout);
    const Solver found = solved(with_row(model, 0, 1e-30), penalty, 1, Layout::number(layout));
    EXPECT_NEAR(found.real("objective"), wanted.real("objective"), 1e-6 * wanted.real("objective"));
  }
}

}  // namespace
}  // namespace support
