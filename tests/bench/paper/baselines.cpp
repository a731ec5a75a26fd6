// The first-order methods of the paper's tables. Each starts from zero and has a step and one more
// parameter, which the caller tunes.
#include <vector>

#include "logistic.hpp"

// Mirrored in baselines.py. Row k of `answers` gets the last answer within budgets[k] gradients.
struct Run {
  double step, parameter;
  Index count;
  const Index* budgets;
  double* answers;
};

namespace {

using Vector = std::vector<double>;

class Ledger {
 public:
  explicit Ledger(const Run& run) : run_(run) {}

  // Pays for the gradients that will improve on `answer`. False once the last budget is spent.
  bool spend(Index gradients, const Vector& answer) {
    spent_ += gradients;
    for (; next_ < run_.count && spent_ > run_.budgets[next_]; ++next_) {
      std::ranges::copy(answer, run_.answers + next_ * std::ssize(answer));
    }
    return next_ < run_.count;
  }

 private:
  const Run& run_;
  Index spent_ = 0;
  Index next_ = 0;
};

void mix(double share, const Vector& to, Vector& x) {
  for (std::size_t j = 0; j < x.size(); ++j) x[j] += share * (to[j] - x[j]);
}

// Batches grow by the factor `parameter`. Acceleration restarts when a step opposes the momentum.
void inexact_gradient_method(const Logistic& f, const Run& run, bool accelerated) {
  Vector x(f.cols), y(f.cols), next(f.cols);
  Ledger ledger(run);
  Index first = 0;
  double streak = 0;
  for (double size = 1; ledger.spend(std::lround(size), x); size *= run.parameter) {
    next = y;
    const double scale = -run.step / std::round(size);
    for (const Index end = first + std::lround(size); first < end; ++first) {
      const Index row = f.row_of(first);
      f.add(row, scale * f.slope(row, y.data()), next.data());
    }
    f.prox(run.step, next);
    double agreement = 0;
    for (Index j = 0; j < f.cols; ++j) agreement += (next[j] - y[j]) * (next[j] - x[j]);
    streak = accelerated && agreement > 0 ? streak + 1 : 0;
    y = next;
    mix(-streak / (streak + 3), x, y);
    x = next;
  }
}

// A full gradient, with each row's slope kept so that an inner step costs one gradient.
struct Snapshot {
  Vector gradient, slopes;

  Snapshot(const Logistic& f, const Vector& x) : gradient(f.cols), slopes(f.rows) {
    for (Index row = 0; row < f.rows; ++row) {
      slopes[row] = f.slope(row, x.data());
      f.add(row, slopes[row] / static_cast<double>(f.rows), gradient.data());
    }
  }

  // A prox step of z along the variance-reduced gradient at x.
  void step(const Logistic& f, Index row, const Vector& x, double size, Vector& z) const {
    f.add(row, -size * (f.slope(row, x.data()) - slopes[row]), z.data());
    for (Index j = 0; j < f.cols; ++j) z[j] -= size * gradient[j];
    f.prox(size, z);
  }
};

}  // namespace

extern "C" {

// Steps fall like t^-parameter; a parameter of one gives the strongly convex rule, 1 / (l2 t). The
// answer is the average with weights in proportion to t.
void comid(const Logistic* f, const Run* run) {
  Vector x(f->cols), average(f->cols);
  Ledger ledger(*run);
  for (Index sample = 0; ledger.spend(1, average); ++sample) {
    const auto t = static_cast<double>(sample + 1);
    const double step = run->parameter == 1 ? run->step / (1 + run->step * f->l2 * t)
                                            : run->step * std::pow(t, -run->parameter);
    const Index row = f->row_of(sample);
    f->add(row, -step * f->slope(row, x.data()), x.data());
    f->prox(step, x);
    mix(2 / (t + 1), x, average);
  }
}

void ipgm(const Logistic* f, const Run* run) { inexact_gradient_method(*f, *run, false); }
void aipgm(const Logistic* f, const Run* run) { inexact_gradient_method(*f, *run, true); }

// A stage has `parameter` times as many steps as there are rows, and ends at its last iterate.
void prox_svrg(const Logistic* f, const Run* run) {
  Vector x(f->cols);
  Ledger ledger(*run);
  const Index steps = std::lround(run->parameter * static_cast<double>(f->rows));
  for (Index drawn = 0; ledger.spend(f->rows + steps, x);) {
    const Snapshot snapshot(*f, x);
    for (Index k = 0; k < steps; ++k) snapshot.step(*f, f->draw(1, drawn++), x, run->step, x);
  }
}

// The step stands for 1 / (3 L). The momentum tau_1 is the larger of the method's two rules, for
// convex and strongly convex problems, and `parameter` is the stage's length as above.
void katyusha(const Logistic* f, const Run* run) {
  Vector anchor(f->cols), x(f->cols), y(f->cols), z(f->cols), before(f->cols), average(f->cols);
  Ledger ledger(*run);
  const double steps = std::round(run->parameter * static_cast<double>(f->rows));
  Index drawn = 0;
  for (int stage = 0; ledger.spend(f->rows + std::lround(steps), anchor); ++stage) {
    const double tau_1 = std::clamp(std::sqrt(steps * f->l2 * run->step), 2.0 / (stage + 4), 0.5);
    const Snapshot snapshot(*f, anchor);
    for (Index k = 1; k <= std::lround(steps); ++k) {
      for (Index j = 0; j < f->cols; ++j)
        x[j] = tau_1 * z[j] + anchor[j] / 2 + (0.5 - tau_1) * y[j];
      before = z;
      snapshot.step(*f, f->draw(1, drawn++), x, run->step / tau_1, z);
      for (Index j = 0; j < f->cols; ++j) y[j] = x[j] + tau_1 * (z[j] - before[j]);
      mix(1 / static_cast<double>(k), y, average);
    }
    anchor = average;
  }
}
}
