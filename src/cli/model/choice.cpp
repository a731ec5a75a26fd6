#include "cli/model/choice.hpp"

#include <algorithm>
#include <cmath>

namespace proxcubic::cli {
namespace {

using Points = std::span<const PathPoint>;

double loss_of(const PathPoint& point) {
  return point.held_out && !std::isnan(point.held_out->mean) ? point.held_out->mean : INFINITY;
}

const PathPoint& best_of(Points points) { return *std::ranges::min_element(points, {}, loss_of); }

}  // namespace

void choose_point(Path& path, CvRule rule) {
  const PathPoint& best = best_of(path.points);
  if (!std::isfinite(loss_of(best))) return;
  const double slack = rule == CvRule::one_standard_error ? best.held_out->standard_error : 0;
  path.best = &best - path.points.data();
  path.chosen = 0;
  while (loss_of(path.points[path.chosen]) > loss_of(best) + slack) ++path.chosen;
}

bool has_passed_minimum(const Path& path, std::size_t window) {
  constexpr double kNegligible = 1e-4;  // of the decrease along the whole path
  const Points points = path.points;
  const PathPoint& best = best_of(points);
  if (!best.held_out) return true;
  if (loss_of(points.back()) > loss_of(best) + best.held_out->standard_error) return true;
  if (window >= points.size()) return false;
  const double gain = loss_of(best_of(points.first(points.size() - window))) - loss_of(best);
  return gain <= kNegligible * (loss_of(points.front()) - loss_of(best));
}

void note_edge(const Path& path, bool has_levelled_off, bool is_ridge, Notes& notes) {
  if (!path.best || path.points.size() == 1) return;
  const std::string lead = "the least held-out loss is at the edge of the path, with the ";
  if (*path.best == 0) {
    notes.push_back(lead + "strongest penalty" +
                    (is_ridge ? "; start from a larger --l2"
                              : ": no penalised feature helps to predict the target"));
  } else if (*path.best + 1 == path.points.size()) {
    notes.push_back(lead + "weakest penalty" +
                    (has_levelled_off
                         ? ", where it has levelled off: these data need little or none"
                         : "; a lower --path-ratio may do better"));
  }
}

}  // namespace proxcubic::cli
