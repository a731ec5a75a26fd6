#include "cli/output/svg.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <iomanip>

#include "cli/input/failure.hpp"
#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

std::string spell_pixel(double pixel) { return join(std::fixed, std::setprecision(1), pixel); }

std::string escape_xml(std::string_view text) {
  const std::string shown = printable(text);
  std::string escaped;
  for (std::string_view rest = shown; !rest.empty();) {
    const auto [value, length] = first_code_point(rest);
    if (value == U'&' || value == U'<' || value == U'>') {
      escaped += join("&#", static_cast<unsigned>(value), ';');
    } else {
      const bool is_forbidden = value == 0xfffe || value == 0xffff;
      escaped += is_forbidden ? "?" : rest.substr(0, length);
    }
    rest.remove_prefix(length);
  }
  return escaped;
}

}  // namespace

Axis::Axis(double from, double to, double start, double end)
    : from_(from), span_(to - from), start_(start), length_(end - start) {
  constexpr double kRounding = 1e-9;
  if (std::abs(span_) > kRounding * std::abs(from)) return;
  span_ = std::max(std::abs(from), 1.0);  // one value goes in the middle
  from_ -= span_ / 2;
}

std::vector<double> Axis::ticks() const {
  constexpr int kMostTicks = 8;
  const double least_step = std::abs(span_) / kMostTicks;
  const double power = std::pow(10, std::floor(std::log10(least_step)));
  double step = power;
  for (const double multiple : {2, 5, 10}) {
    if (step < least_step) step = multiple * power;
  }
  const auto [low, high] = std::minmax({from_, from_ + span_});
  std::vector<double> ticks;
  for (int k = 0; k <= kMostTicks; ++k) {
    const double value = (std::ceil(low / step) + k) * step;
    if (value <= high) ticks.push_back(value);
  }
  return ticks;
}

Svg::Svg(double width, double height)
    : text_(join(R"(<svg xmlns="http://www.w3.org/2000/svg" width=")", width, R"(" height=")",
                 height, R"(" viewBox="0 0 )", width, ' ', height,
                 R"(" font-family="sans-serif" font-size="12">)", '\n',
                 R"(<rect width="100%" height="100%" fill="white"/>)", '\n')) {}

void Svg::line(std::span<const Pixel> pixels, std::string_view style) {
  text_ += R"(<polyline points=")";
  for (const Pixel& pixel : pixels)
    text_ += spell_pixel(pixel.x) + ',' + spell_pixel(pixel.y) + ' ';
  text_ += join(R"(" fill="none" )", style, "/>\n");
}

void Svg::line(Pixel from, Pixel to, std::string_view style) { line(std::array{from, to}, style); }

void Svg::text(Pixel at, std::string_view text, std::string_view style) {
  text_ += join(R"(<text x=")", spell_pixel(at.x), R"(" y=")", spell_pixel(at.y), "\" ", style, '>',
                escape_xml(text), "</text>\n");
}

}  // namespace proxcubic::cli
