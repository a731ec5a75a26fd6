// Just enough of SVG for line charts.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace proxcubic::cli {

struct Pixel {
  double x;
  double y;
};

// Maps the values from `from` to `to` onto the pixels from `start` to `end`.
class Axis {
 public:
  Axis(double from, double to, double start, double end);

  double operator()(double value) const { return start_ + (value - from_) / span_ * length_; }

  // A few round values within its range.
  [[nodiscard]] std::vector<double> ticks() const;

 private:
  double from_;
  double span_;
  double start_;
  double length_;
};

// `style` is a shape's attributes, and must not come from the user.
class Svg {
 public:
  Svg(double width, double height);

  void line(std::span<const Pixel> pixels, std::string_view style);
  void line(Pixel from, Pixel to, std::string_view style);
  // Any text is safe.
  void text(Pixel at, std::string_view text, std::string_view style);

  std::string finish() { return std::move(text_) + "</svg>\n"; }

 private:
  std::string text_;
};

}  // namespace proxcubic::cli
