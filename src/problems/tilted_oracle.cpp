#include "problems/tilted_oracle.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {

TiltedOracle::TiltedOracle(Oracle& f, Point point, Tilt tilt)
    : DecoratedOracle(f), tilt_(std::move(tilt)), tilted_(std::move(point)) {
  capabilities_ = {.margins = this, .columns = f.columns(), .dual = this, .diagonal = f.diagonal()};
  hessian_forms_ = f.hessian_forms();
  tilted_.value += tilt_.value;
  simd::add_scaled(1, tilt_.gradient, tilted_.gradient);
}

double TiltedOracle::added_at(View x) const {
  return tilt_.value + dot_difference(tilt_.gradient, tilted_.x, x);
}

bool TiltedOracle::evaluate(Point& point, double ceiling) {
  if (!f_.evaluate(point, ceiling - added_at(point.x))) return false;
  point.value += added_at(point.x);
  simd::add_scaled(1, tilt_.gradient, point.gradient);
  return true;
}

OnLine TiltedOracle::on_line(const Point& from, const Point& to, double t) {
  const OnLine of_f = f_.margins()->on_line(from, to, t);
  const double slope = dot_difference(tilt_.gradient, from.x, to.x);
  return {of_f.value + added_at(from.x) + t * slope, of_f.slope + slope};
}

void TiltedOracle::gradient_rounding(const Point& point, bool by_entry, Span radii) {
  f_.margins()->gradient_rounding(point, by_entry, radii);
  simd::add_scaled(1, tilt_.radii, radii);
}

void TiltedOracle::average(const DualPoint& dual, Span gradient) {
  f_.dual()->average(dual, gradient);
  simd::add_scaled(1, tilt_.gradient, gradient);
}

double TiltedOracle::fenchel_gap(const Point& point, const DualPoint& dual, double scale) {
  return f_.dual()->fenchel_gap(point, dual, scale) +
         std::abs(tilt_.value - scale * tilt_.minorant) + tilt_.margin;
}

}  // namespace proxcubic
