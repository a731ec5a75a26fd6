#include "cli/output/plot.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <iomanip>

#include "cli/output/svg.hpp"

namespace proxcubic::cli {
namespace {

// In pixels.
constexpr double kWidth = 960;
constexpr double kLeft = 72;
constexpr double kRight = 660;  // names are drawn to the right of it
constexpr double kLine = 16;    // of text
constexpr double kGap = 6;
constexpr double kToBaseline = 4;  // from the middle of a letter

struct Panel {
  double top;
  double bottom;

  [[nodiscard]] double end() const { return bottom + 3 * kLine; }
};
constexpr Panel kPathPanel{48, 368};
constexpr Panel kLossPanel{468, 688};

constexpr std::size_t kMostLines = 200;
constexpr std::array kColours{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b8860b",
                              "#3a9fd6", "#7b3294", "#8c510a", "#000000", "#6b8e23"};
constexpr std::string_view kGrid = R"(stroke="#e4e4e4")";
constexpr std::string_view kCentred = R"(text-anchor="middle")";

double strength_of(const Strengths& strengths) {
  if (strengths.l1 > 0) return strengths.l1;
  return strengths.group_lasso > 0 ? strengths.group_lasso : strengths.l2;
}

std::string_view name_of_strength(const Strengths& strengths) {
  if (strengths.l1 > 0) return "l1";
  return strengths.group_lasso > 0 ? "group lasso" : "l2";
}

class PathPlot {
 public:
  PathPlot(const Model& model, Features features, const Path& path)
      : model_(model),
        features_(features),
        path_(path),
        x_axis_(log_strength(0), log_strength(path.points.size() - 1), kLeft, kRight),
        svg_(kWidth, (path.best ? kLossPanel : kPathPanel).end()) {}

  std::string draw() {
    draw_coefficients();
    if (path_.best) draw_losses();
    return svg_.finish();
  }

 private:
  [[nodiscard]] double log_strength(std::size_t point) const {
    return std::log10(strength_of(path_.points[point].strengths));
  }
  [[nodiscard]] double x_of(std::size_t point) const { return x_axis_(log_strength(point)); }

  // Per deviation of its feature, so that coefficients in different units can be compared.
  [[nodiscard]] double effect(std::size_t point, std::size_t j) const {
    const std::size_t feature = j % model_.block_size();
    if (feature >= features_.size()) return 0;
    return path_.solution(point)[j] * features_[feature].deviation;
  }

  // Those that are ever non-zero: the largest at the chosen point first, then the largest
  // elsewhere.
  [[nodiscard]] std::vector<std::size_t> ranked_coefficients() const {
    std::vector<std::tuple<double, double, std::size_t>> sizes;
    for (std::size_t j = 0; j < model_.x.size(); ++j) {
      double peak = 0;
      for (std::size_t k = 0; k < path_.points.size(); ++k) {
        peak = std::max(peak, std::abs(effect(k, j)));
      }
      if (peak > 0) sizes.emplace_back(-std::abs(effect(path_.chosen, j)), -peak, j);
    }
    std::ranges::sort(sizes);
    std::vector<std::size_t> ranked;
    ranked.reserve(sizes.size());
    for (const auto& size : sizes) ranked.push_back(std::get<2>(size));
    return ranked;
  }

  // Draws the title, the grid and the chosen point, and returns the vertical axis.
  Axis draw_frame(const Panel& panel, std::string_view title, double least, double most) {
    const Axis y_axis(least, most, panel.bottom - kGap, panel.top + kGap);
    svg_.text({kLeft, panel.top - kLine - kGap}, title, R"(font-size="14" font-weight="bold")");
    for (const double value : y_axis.ticks()) {
      svg_.line({kLeft, y_axis(value)}, {kRight, y_axis(value)}, kGrid);
      svg_.text({kLeft - kGap, y_axis(value) + kToBaseline}, join(value), R"(text-anchor="end")");
    }
    std::vector<double> powers = x_axis_.ticks();
    const auto is_fraction = [](double power) { return power != std::round(power); };
    if (std::ssize(powers) - std::ranges::count_if(powers, is_fraction) > 1) {
      std::erase_if(powers, is_fraction);
    }
    for (const double power : powers) {
      svg_.line({x_axis_(power), panel.top}, {x_axis_(power), panel.bottom}, kGrid);
      svg_.text({x_axis_(power), panel.bottom + kLine},
                join(std::setprecision(3), std::pow(10, power)), kCentred);
    }
    svg_.text({(kLeft + kRight) / 2, panel.bottom + 2 * kLine + kGap},
              join(name_of_strength(model_.strengths), " penalty, ever weaker"), kCentred);
    const double chosen = x_of(path_.chosen);
    svg_.line({chosen, panel.top}, {chosen, panel.bottom},
              R"(stroke="#444" stroke-dasharray="5 4")");
    svg_.text({chosen, panel.top - kToBaseline},
              join("kept: ", std::setprecision(3), strength_of(model_.strengths)), kCentred);
    return y_axis;
  }

  void draw_coefficients() {
    std::vector<std::size_t> shown = ranked_coefficients();
    std::string title = "Coefficients, per standard deviation";
    if (shown.size() > kMostLines) {
      title += join(" (", kMostLines, " of ", shown.size(), ")");
      shown.resize(kMostLines);
    }
    double least = 0;
    double most = 0;
    for (const std::size_t j : shown) {
      for (std::size_t k = 0; k < path_.points.size(); ++k) {
        least = std::min(least, effect(k, j));
        most = std::max(most, effect(k, j));
      }
    }
    const Axis y_axis = draw_frame(kPathPanel, title, least, most);
    for (std::size_t rank = shown.size(); rank-- > 0;) {
      std::vector<Pixel> pixels;
      for (std::size_t k = 0; k < path_.points.size(); ++k) {
        pixels.push_back({x_of(k), y_axis(effect(k, shown[rank]))});
      }
      svg_.line(pixels, rank < kColours.size()
                            ? join(R"(stroke-width="1.8" stroke=")", kColours[rank], '"')
                            : R"(stroke="#bbb")");
    }
    shown.resize(std::min(shown.size(), kColours.size()));
    draw_names(shown, y_axis);
  }

  // Draws each name at the end of its line, or as near as it fits without overlap.
  void draw_names(std::span<const std::size_t> named, const Axis& y_axis) {
    const std::size_t last = path_.points.size() - 1;
    std::vector<std::pair<double, std::size_t>> ends;
    for (std::size_t rank = 0; rank < named.size(); ++rank) {
      ends.emplace_back(y_axis(effect(last, named[rank])), rank);
    }
    std::ranges::sort(ends);
    const TermNames names(model_);
    double highest = kPathPanel.top;
    double lowest = kPathPanel.bottom - kLine * (static_cast<double>(ends.size()) - 1);
    for (const auto& [end, rank] : ends) {
      const double y = std::min(std::max(end, highest), lowest);
      svg_.line({x_of(last), end}, {kRight + kLine, y},
                join(R"(stroke-width="0.6" stroke=")", kColours[rank], '"'));
      svg_.text({kRight + kLine + kGap, y + kToBaseline}, names.term(model_.x, named[rank]).name,
                join(R"(fill=")", kColours[rank], '"'));
      highest = y + kLine;
      lowest += kLine;
    }
  }

  void draw_losses() {
    std::vector<std::pair<double, HeldOutLoss>> losses;
    double least = INFINITY;
    double most = -INFINITY;
    for (std::size_t k = 0; k < path_.points.size(); ++k) {
      const auto& loss = path_.points[k].held_out;
      if (!loss || !std::isfinite(loss->mean + loss->standard_error)) continue;
      losses.emplace_back(x_of(k), *loss);
      least = std::min(least, loss->mean - loss->standard_error);
      most = std::max(most, loss->mean + loss->standard_error);
    }
    if (losses.empty()) return;
    // Clips the axis, since a very large loss at the overfitted end would flatten the rest.
    const double first = losses.front().second.mean + losses.front().second.standard_error;
    most = std::min(most, first + (first - least));
    const Axis y_axis =
        draw_frame(kLossPanel, "Held-out loss, with one standard error", least, most);
    std::vector<Pixel> curve;
    for (const auto& [x, loss] : losses) {
      const auto y_of = [&](double value) { return y_axis(std::min(value, most)); };
      svg_.line({x, y_of(loss.mean - loss.standard_error)},
                {x, y_of(loss.mean + loss.standard_error)}, R"(stroke="#9ecae1")");
      if (loss.mean <= most) curve.push_back({x, y_axis(loss.mean)});
    }
    svg_.line(curve, R"(stroke="#0072b2" stroke-width="2")");

    const PathPoint& kept = path_.points[path_.chosen];
    double y = kLossPanel.top;
    for (const std::string& fact :
         {join("kept: point ", path_.chosen + 1, " of ", path_.points.size()),
          join("non-zero coefficients: ", kept.nonzeros), join("loss: ", kept.held_out->mean),
          join("least loss: ", path_.points[*path_.best].held_out->mean)}) {
      svg_.text({kRight + kLine + kGap, y += kLine}, fact, "");
    }
  }

  const Model& model_;
  Features features_;
  const Path& path_;
  Axis x_axis_;
  Svg svg_;
};

}  // namespace

std::string path_to_svg(const Model& model, Features features, const Path& path) {
  return PathPlot(model, features, path).draw();
}

}  // namespace proxcubic::cli
