// Each subsolver against the cubic model's optimality condition, written out here from the data.
#include <gtest/gtest.h>

#include "../../capi/problem_handle.hpp"
#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"
#include "subsolvers/subsolver.hpp"
#include "support/dataset.hpp"

namespace proxcubic {
namespace {

// A model of a logistic loss at a random centre, with a random metric, eta and shift.
class RandomModel {
 public:
  RandomModel(Index seed, bool smooth) : draws_(seed), random_(seed) {
    const auto cols = seed % 10 == 0 ? 90 : draws_.pick<Index>({1, 3, 8, 20});
    data_ = support::random_dataset("logistic", draws_.pick<Index>({2, 15, 40}), cols, seed);
    if (draws_.chance(0.4)) {
      for (double& entry : data_.entries) entry *= draws_.chance(0.1) ? 1 : 0;
    }
    data_.intercept = draws_.chance(0.5);
    problem_ = data_.glm();
    penalty_ = random_net(smooth).bind({cols});
    oracle_ = problem_->problem->oracle({pool_, *penalty_, false});
    point_.sample = oracle_->all();
    for (Index j = 0; j < data_.dimension(); ++j) {
      point_.x.push_back(draws_.chance(0.5) ? 0 : 0.3 * draws_.normal());
      metric_.push_back(draws_.decades(-1, 0));
      ridge_.push_back(penalty_->ridge(j));
    }
    penalty_->project(point_.x);
    oracle_->evaluate(point_);
    eta_ = draws_.decades(-2, 2);
    shift_ = draws_.pick({0.0, 0.0, 0.1});
  }

  // With `again`, the subsolver first sees the same model with another eta.
  Step solve(const char* name, const Accuracy& accuracy = {}, bool again = false) {
    InexactHessian hessian(*oracle_, random_);
    hessian.renew(point_, metric_);
    const SubsolverSetting setting{*penalty_, *oracle_, random_};
    const auto subsolver = name == std::string_view("projected_cg")
                               ? projected_cg_subsolver(setting)
                               : make_subsolver(name, setting);
    CubicModel model{point_.x, point_.gradient, hessian,   *penalty_,
                     metric_,  ridge_,          30 * eta_, shift_};
    Step step;
    if (again) subsolver->minimise(model, accuracy, step);
    model.eta = eta_;
    model.only_eta_changed = again;
    subsolver->minimise(model, accuracy, step);
    return step;
  }

  struct Truth {
    double length = 0;
    double curvature = 0;
    double decrease = 0;
    double violation = 0;  // the largest entry of the least subgradient
  };
  Truth truth(View x) const {
    Vector w, slope(x.size());
    subtract(x, point_.x, w);
    Truth truth;
    for (Index i = 0; i < data_.rows(); ++i) {
      const support::Jet jet = data_.jet(i, point_.x);
      const double move = data_.margin(i, w);
      const double share = 1 / static_cast<double>(data_.rows());
      data_.add_row(i, share * (jet.slope + jet.curvature * move), slope);
      truth.curvature += share * jet.curvature * move * move;
      truth.decrease -= share * (jet.slope + jet.curvature * move / 2) * move;
    }
    const double r = truth.length = norm(w, metric_);
    truth.decrease -= shift_ * r * r / 2 + eta_ * r * r * r / 6;
    for (Index j = 0; j < data_.dimension(); ++j) {
      const ScalarPenalty h = penalty_->separable()->at(j);
      const double full = slope[j] + (shift_ + eta_ * r / 2) * metric_[j] * w[j] + h.l2 * x[j];
      const double up = x[j] < h.upper ? -full - (x[j] < 0 ? -h.l1 : h.l1) : 0;
      const double down = x[j] > h.lower ? full + (x[j] > 0 ? h.l1 : -h.l1) : 0;
      truth.violation = std::max({truth.violation, up, down, x[j] - h.upper, h.lower - x[j]});
      truth.decrease -= h.change(point_.x[j], x[j]);
    }
    return truth;
  }

 private:
  ElasticNet random_net(bool smooth) {
    ElasticNet net(smooth ? 0 : draws_.pick({0.0, 0.003, 0.05}), draws_.pick({0.0, 0.01}));
    Vector factors, lower, upper;
    for (Index j = 0; j < data_.cols; ++j) {
      factors.push_back(draws_.pick({0.0, 1.0, 1.0, 3.0}));
      lower.push_back(draws_.pick({-kInfinity, -kInfinity, -0.2, 0.0, 0.1}));
      upper.push_back(draws_.pick({kInfinity, kInfinity, 0.1}));
    }
    net.set_factors(factors);
    if (!smooth && draws_.chance(0.6)) net.set_bounds(lower, upper);
    return net;
  }

  support::Draws draws_;
  Random random_;
  ThreadPool pool_{1};
  support::Dataset data_;
  support::Problem problem_;
  std::unique_ptr<Penalty> penalty_;
  std::unique_ptr<Oracle> oracle_;
  Point point_;
  Vector metric_, ridge_;
  double eta_ = 0;
  double shift_ = 0;
};

struct Pairing {
  const char* subsolver;
  bool smooth;
};

std::ostream& operator<<(std::ostream& out, const Pairing& pairing) {
  return out << pairing.subsolver << (pairing.smooth ? "_ridge" : "_l1_and_bounds");
}

class EachSubsolver : public testing::TestWithParam<Pairing> {};

TEST_P(EachSubsolver, MeetsTheOptimalityConditionAndDescribesItsStep) {
  for (Index seed = 0; seed < 100; ++seed) {
    SCOPED_TRACE(seed);
    RandomModel model(seed, GetParam().smooth);
    const Step step = model.solve(GetParam().subsolver, {.residual = 1e-10}, seed % 3 == 0);
    const auto truth = model.truth(step.x);
    EXPECT_TRUE(step.accurate);
    EXPECT_LT(truth.violation, 1e-7);
    EXPECT_NEAR(step.length, truth.length, 1e-9);
    EXPECT_NEAR(step.curvature, truth.curvature, 1e-9);
    EXPECT_NEAR(step.decrease, truth.decrease, 1e-9);
  }
}

TEST_P(EachSubsolver, AgreesWithAnother) {
  const char* other =
      GetParam().subsolver == std::string_view("gradient") ? "coordinate" : "gradient";
  for (Index seed = 100; seed < 140; ++seed) {
    RandomModel model(seed, GetParam().smooth);
    const Vector x = model.solve(GetParam().subsolver, {.residual = 1e-10}).x;
    const Vector wanted = model.solve(other, {.residual = 1e-10}).x;
    EXPECT_LT(distance(x, wanted, Vector(x.size(), 1.0)), 1e-6) << "seed " << seed;
  }
}

TEST_P(EachSubsolver, KeepsWithinTheGapAskedFor) {
  for (Index seed = 200; seed < 240; ++seed) {
    RandomModel model(seed, GetParam().smooth);
    const double best = model.truth(model.solve("gradient", {.residual = 1e-10}).x).decrease;
    const Step step = model.solve(GetParam().subsolver, {.gap = 1e-4});
    EXPECT_LE(best - model.truth(step.x).decrease, 1e-4) << "seed " << seed;
  }
}

INSTANTIATE_TEST_SUITE_P(Subsolvers, EachSubsolver,
                         testing::Values(Pairing{"direct", true}, Pairing{"lanczos", true},
                                         Pairing{"gradient", true}, Pairing{"gradient", false},
                                         Pairing{"coordinate", true}, Pairing{"coordinate", false},
                                         Pairing{"projected_cg", false}, Pairing{"auto", true},
                                         Pairing{"auto", false}));

}  // namespace
}  // namespace proxcubic
