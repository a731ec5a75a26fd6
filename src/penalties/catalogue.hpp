// Factories of the penalties that are used only through the interface Penalty.
#pragma once

#include <memory>

#include "penalties/penalty.hpp"

namespace proxcubic {

std::unique_ptr<Penalty> make_total_variation(double strength);
std::unique_ptr<Penalty> make_slope(View weights);
std::unique_ptr<Penalty> make_nuclear_norm(double strength, Index rows, Index cols);
std::unique_ptr<Penalty> make_simplex(double total);
std::unique_ptr<Penalty> make_l1_ball(double radius);
std::unique_ptr<Penalty> make_l2_ball(double radius);

// The caller's own penalty, as pxc_penalty_create_custom describes it.
struct PenaltyCallbacks {
  std::int32_t (*value)(void* user, Index count, const double* x, double* value) = nullptr;
  std::int32_t (*prox)(void* user, Index count, double step, const double* v, double* x) = nullptr;
  void* user = nullptr;
};
std::unique_ptr<Penalty> make_custom(const PenaltyCallbacks& callbacks);

}  // namespace proxcubic
