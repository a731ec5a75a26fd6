// Solves on a copy of some columns, with every other coefficient at zero. The dual point that
// proves that answer proves it for the whole problem too, if it is feasible for the other columns.
// So the whole matrix is read once for each set, or not at all while that point stays in a safe
// sphere around the last one that was checked.
#include <utility>

#include "base/limits.hpp"
#include "linalg/vectors.hpp"
#include "problems/glm/glm.hpp"
#include "reductions/reduction.hpp"
#include "subsolvers/working_set/admission.hpp"

namespace proxcubic {
namespace {

// Of the columns. The subsolver for blocks has a working set of its own.
constexpr double kMostShareForBlocks = 1.0 / 3, kMostShare = 0.75;
constexpr Index kRowsPerColumnOfTall = 4, kMostEntriesOfRare = 64;
// A column that enters later costs a new copy, and along a path more are sure to.
constexpr double kSpareShare = 0.5, kSpareShareOfPath = 1;
constexpr double kErrorOfRoughSolve = 0.1;  // while violators are left out
constexpr double kLowestStrongRule = 0.8;   // a share of the scale
// A set that is slow to solve is checked on the way, so that no long solve is for the wrong
// columns.
constexpr double kPassesBeforeCheck = 8;
constexpr double kErrorOfVariance = 1e-9;  // beside the mean's square, and ample

class WorkingColumns final : public Reduction {
 public:
  WorkingColumns(Fit& whole, double spare)
      : whole_(whole),
        spare_(spare),
        oracle_(whole.oracle()),
        glm_(whole.problem().forms().glm),
        subsets_(*whole.problem().forms().columns),
        polyhedral_(whole.penalty().forms().polyhedral),
        outputs_(subsets_.outputs()),
        cols_(whole.problem().penalised() / outputs_),
        squares_(oracle_.dimension()),
        distances_(oracle_.dimension()) {
    oracle_.columns()->column_squares(squares_);
    for (Index j = 0; j < cols_ && glm_ != nullptr; ++j) {
      const double mean = glm_->matrix().moments.means[j];
      for (Index k = 0; k < outputs_; ++k)
        squares_[k * cols_ + j] += kErrorOfVariance * mean * mean;
    }
  }

  std::optional<Outcome> minimise(double scale, Span x) override {
    if (!std::isnormal(scale) || !prepare(scale, x)) return {};
    while (true) {
      const auto [outcome, certificate] = solve_subset(scale, x);
      if (outcome && is_limit(*outcome)) return outcome;
      if (!certificate && !read_gradient(x)) return {};
      const bool covered = certificate ? covers(*certificate, scale) : nearest_outside(scale) <= 0;
      if (covered && outcome) {
        report_passes();
        if (certificate) whole_.certify(certificate->gap);
        return outcome;
      }
      overflows_ = unchecked_ = false;
      // After a full solve no column leaves, so that the loop comes to an end.
      if (!covered && !choose(scale, outcome.has_value())) return {};
    }
  }

 private:
  static bool is_limit(Outcome outcome) {
    return interrupts(outcome) || outcome == Outcome::kIterationLimit;
  }

  // Along a path, the sequential strong rule tells what may enter next.
  bool prepare(double scale, Span x) {
    const double last = std::exchange(last_scale_, scale);
    if (!inner_) {
      if (!read_gradient(x)) return false;
      // The simplex would spread a start of zero over all columns.
      if (polyhedral_ != nullptr && count_nonzeros(x) == 0) std::ranges::fill(point_.x, 0.0);
      oracle_.to_user(point_.x, x);  // now within the bounds, in the columns left out too
      return choose(scale, false);
    }
    const double strong = std::clamp(2 * scale - last, kLowestStrongRule * scale, scale);
    return !fresh_ || nearest_outside(strong) <= 0 || choose(strong, false);
  }

  bool read_gradient(View x) {
    point_.x.resize(x.size());
    point_.sample = oracle_.all();
    oracle_.from_user(x, point_.x);
    whole_.penalty().project(point_.x);
    radii_.assign(polyhedral_ != nullptr ? x.size() : 0, 0.0);
    count_pass();
    return oracle_.evaluate(point_);
  }

  void count_pass() {
    passes_ += 1;
    fresh_ = true;
    clearance_ = 0;
  }

  // Of each column, the largest over its coordinates.
  Span distances_at(double scale) {
    if (polyhedral_ == nullptr) {
      find_distances(whole_.penalty(), point_.x, point_.gradient, 1 / scale, squares_, distances_);
    } else {
      Vector gradient(distances_.size()), radii(distances_.size());
      simd::add_scaled(1 / scale, point_.gradient, gradient);
      simd::add_scaled(1 / scale, radii_, radii);
      polyhedral_->find_excesses(point_.x, gradient, radii, distances_);
    }
    for (Index k = 1; k < outputs_; ++k) {
      for (Index j = 0; j < cols_; ++j)
        distances_[j] = std::max(distances_[j], distances_[k * cols_ + j]);
    }
    return Span(distances_).first(cols_);
  }

  double nearest_outside(double scale) {
    const Span distances = distances_at(scale);
    for (const Index j : columns_) distances[j] = -kInfinity;
    return all_finite(point_.gradient) ? simd::largest(distances) : kInfinity;
  }

  // False if too few columns would be left out.
  bool choose(double scale, bool keep) {
    const Span distances = distances_at(scale);
    for (Index j = 0; j < outputs_ * cols_; ++j) {
      if (point_.x[j] != 0) distances[j % cols_] = kInfinity;
    }
    for (const Index j : keep ? columns_ : Indices()) distances[j] = kInfinity;
    overflows_ = !admit(distances, {oracle_.traits().samples, spare_}, columns_);
    inner_.reset();
    clearance_ = 0;
    const double most = polyhedral_ != nullptr ? kMostShare : kMostShareForBlocks;
    if (static_cast<double>(columns_.size()) > most * static_cast<double>(cols_)) return false;
    if (columns_.empty()) columns_.push_back(0);

    unchecked_ = true;
    kept_ = Coordinates(outputs_, cols_, oracle_.dimension() > outputs_ * cols_).subset(columns_);
    problem_ = subsets_.selected(columns_);
    penalty_ = whole_.described()->forms().subsets->subset(kept_.coordinates);
    inner_.emplace(whole_, *problem_, penalty_.get(),
                   entries_at(whole_.units(), kept_.coordinates));
    return true;
  }

  InnerResult solve_subset(double scale, Span x) {
    Vector inner_x = entries_at(x, kept_.places);
    const auto expand = [&] {
      for (std::size_t k = 0; k < kept_.places.size(); ++k) x[kept_.places[k]] = inner_x[k];
      return View(x);
    };
    Figures& figures = whole_.results().figures;
    const double sweeps_of_pass =
        oracle_.traits().sample_cost / inner_->oracle().traits().sample_cost;
    const double sweeps = unchecked_ ? kPassesBeforeCheck * sweeps_of_pass : kInfinity;
    report_passes();
    return inner_->resume(
        scale, inner_x,
        {.pause_at_error = overflows_ ? kErrorOfRoughSolve : 0,
         .pause_after_inner = static_cast<double>(figures.inner_iterations) + sweeps,
         .expand = expand});
  }

  void report_passes() {
    Figures& figures = whole_.results().figures;
    figures.gradient_samples += std::exchange(passes_, 0) * oracle_.traits().samples;
    figures.samples_drawn = figures.gradient_samples;
  }

  // Whether the dual point is feasible for every column outside the set.
  bool covers(const Certificate& certificate, double scale) {
    for (std::size_t k = 0; k < kept_.coordinates.size(); ++k)
      point_.x[kept_.coordinates[k]] = certificate.point->x[k];
    fresh_ = false;
    if (clearance_ > 0 && drift(*certificate.dual, certificate.scale / scale) <= clearance_)
      return true;
    count_pass();
    radii_.resize(squares_.size());
    oracle_.dual()->average(*certificate.dual, point_.gradient);
    oracle_.margins()->gradient_rounding(*certificate.point, false, radii_);
    for (std::size_t j = 0; j < radii_.size(); ++j) {
      point_.gradient[j] *= certificate.scale;
      radii_[j] *= certificate.scale;
    }
    // Each block's distance takes its gradient at the worst, and gives a safe sphere.
    for (std::size_t j = 0; j < radii_.size() && polyhedral_ == nullptr; ++j)
      point_.gradient[j] += std::copysign(radii_[j], point_.gradient[j]);
    const double nearest = nearest_outside(scale);
    if (nearest < 0 && glm_ != nullptr && polyhedral_ == nullptr) {
      clearance_ = std::sqrt(-nearest);
      centre_.assign(certificate.dual->begin(), certificate.dual->end());
      for (double& entry : centre_) entry *= certificate.scale / scale;
    }
    return nearest <= 0;
  }

  // From the sphere's centre. By Cauchy and Schwarz, no derivative has changed by more than this
  // times the root of its column's mean square.
  double drift(View dual, double factor) const {
    const Index rows = glm_->rows();
    double most = 0;
    for (Index first = 0; first < std::ssize(dual); first += rows) {
      double squares = 0;
      for (Index i = 0; i < rows; ++i) {
        const double change = factor * dual[first + i] - centre_[first + i];
        if (change != 0) squares += change / glm_->weight(i) * change;
      }
      most = squares <= most ? most : squares;
    }
    return std::sqrt(most / static_cast<double>(rows));
  }

  Fit& whole_;
  double spare_;
  Oracle& oracle_;
  const Glm* glm_;  // null if it is sharded
  const ColumnSubsets& subsets_;
  const Polyhedral* polyhedral_;  // null if h is a sum over blocks
  Index outputs_, cols_;
  Vector squares_, distances_, radii_;
  Point point_;         // the last x that was checked, with its gradient or its dual point's
  bool fresh_ = false;  // that is the last answer
  Index passes_ = 0;    // that the results do not show yet
  double last_scale_ = kNaN;
  Vector centre_;         // of the safe sphere, a dual point over its scale
  double clearance_ = 0;  // its radius

  std::vector<Index> columns_;
  Coordinates::Subset kept_;
  bool overflows_ = false;  // violators were left out, so the next solve is rough
  bool unchecked_ = false;  // no pass has followed the choice of these columns
  std::unique_ptr<Problem> problem_;
  std::unique_ptr<Penalty> penalty_;
  std::optional<Fit> inner_;
};

}  // namespace

std::unique_ptr<Reduction> working_columns(Fit& whole, Index points) {
  const Problem& problem = whole.problem();
  const ColumnSubsets* subsets = problem.forms().columns;
  const Index cols = subsets != nullptr ? problem.penalised() / subsets->outputs() : 0;
  const Penalty::Forms forms = whole.penalty().forms();
  const bool makes_zeros =
      forms.polyhedral != nullptr || (forms.blocks != nullptr && !whole.penalty().smooth());
  if (cols < kLeastColumnsToReduce || !makes_zeros || whole.described()->forms().subsets == nullptr)
    return nullptr;
  // One fit of tall data gains more from samples of the rows, and keeps most columns unless they
  // are rare.
  const Glm* glm = problem.forms().glm;
  const bool are_rare = glm != nullptr && glm->matrix().rows->stored() < kMostEntriesOfRare * cols;
  if (points == 1 && forms.blocks != nullptr && problem.terms() > kRowsPerColumnOfTall * cols &&
      !are_rare)
    return nullptr;
  return std::make_unique<WorkingColumns>(whole, points > 1 ? kSpareShareOfPath : kSpareShare);
}

}  // namespace proxcubic
