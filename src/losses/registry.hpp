// The built-in losses: one file each, and one line in registry.cpp.
#pragma once

#include "losses/output_loss.hpp"

namespace proxcubic {

std::shared_ptr<const Loss> logistic_loss();
std::shared_ptr<const Loss> binomial_loss();
std::shared_ptr<const Loss> squared_loss();
std::shared_ptr<const Loss> poisson_loss();
std::shared_ptr<const Loss> gamma_loss();
std::shared_ptr<const Loss> tweedie_loss(double power);
std::shared_ptr<const Loss> negative_binomial_loss(double dispersion);
std::shared_ptr<const Loss> huber_loss(double threshold);
std::shared_ptr<const Loss> squared_hinge_loss();
std::shared_ptr<const OutputLoss> multinomial_loss(Index classes);
std::shared_ptr<const OutputLoss> multi_response_loss(Index responses);

// For losses that read any positive target as the class 1.
void check_two_classes(View y);

}  // namespace proxcubic
