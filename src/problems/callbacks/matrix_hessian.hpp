// Hessians that are stored as a matrix, from which all products and blocks at one point are taken.
#pragma once

#include "problems/callbacks/callback_hessian.hpp"

namespace proxcubic {

// The Hessian in the fullest form that the caller's problem offers.
std::unique_ptr<CallbackHessian> callback_hessian(Caller& caller, const Penalty& penalty,
                                                  const Oracle::Traits& traits);

}  // namespace proxcubic
