#include "fitting/screen.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr Index kSpareColumns = 32;

}  // namespace

Screen::Screen(const Glm& glm, const Penalty& penalty)
    : groups_(grouped(penalty)), scores_(glm.matrix().rows->cols()) {
  if (groups_ != nullptr) return;
  const ElasticNet& net = *separable(penalty);
  upward_.resize(glm.penalised());
  downward_.resize(glm.penalised());
  for (Index j = 0; j < glm.penalised(); ++j) {
    const ScalarPenalty h = net.at(j);
    if (!std::isnormal(h.l1) || h.lower > 0 || h.upper < 0) {
      never_zero_.push_back(j % std::ssize(scores_));
    } else {
      upward_[j] = h.upper > 0 ? 1 / h.l1 : 0;
      downward_[j] = h.lower < 0 ? 1 / h.l1 : 0;
    }
  }
}

void Screen::score(const Point& point) {
  std::ranges::fill(scores_, 0.0);
  return groups_ != nullptr ? score_groups(point) : score_coordinates(point);
}

void Screen::score_groups(const Point& point) {
  descent_.resize(point.gradient.size());
  std::ranges::transform(point.gradient, descent_.begin(), std::negate());
  for (Index g = 0; g < groups_->group_count(); ++g) {
    const Indices members = groups_->members(g);
    const bool in_model = std::ranges::any_of(members, [&](Index j) { return point.x[j] != 0; });
    const double score = in_model ? kInfinity : groups_->dual_norm(g, descent_);
    for (const Index j : members) {
      double& of_column = scores_[j % std::ssize(scores_)];
      of_column = std::max(of_column, score);
    }
  }
}

void Screen::score_coordinates(const Point& point) {
  for (std::size_t first = 0; first < upward_.size(); first += scores_.size()) {
#pragma omp simd
    for (std::size_t j = 0; j < scores_.size(); ++j) {
      const double rising = -point.gradient[first + j] * upward_[first + j];
      const double falling = point.gradient[first + j] * downward_[first + j];
      const double violation = rising > falling ? rising : falling;
      const double score = point.x[first + j] != 0 ? kInfinity : violation;
      scores_[j] = score > scores_[j] ? score : scores_[j];
    }
  }
  for (const Index j : never_zero_) scores_[j] = kInfinity;
}

double Screen::top_score() const {
  double top = 0;
  for (const double score : scores_) top = score < kInfinity ? std::max(top, score) : top;
  return top;
}

bool Screen::covers(Indices columns, double threshold) const {
  const auto above = [threshold](double score) { return score > threshold; };
  return std::ranges::count_if(scores_, above) ==
         std::ranges::count_if(columns, above, [this](Index j) { return scores_[j]; });
}

Index Screen::worth_keeping(double threshold) const {
  const Index in_model = std::ranges::count(scores_, kInfinity);
  const Index likely = std::ranges::count_if(scores_, [=](double s) { return s > threshold; });
  return std::min(likely, 2 * in_model + kSpareColumns) * 3 / 2 + kSpareColumns;
}

std::vector<Index> Screen::best(Index count) const {
  std::vector<Index> columns = all_indices(std::ssize(scores_));
  std::ranges::nth_element(columns, columns.begin() + count, std::greater(),
                           [this](Index j) { return scores_[j]; });
  columns.resize(count);
  std::ranges::sort(columns);
  return columns;
}

}  // namespace proxcubic
