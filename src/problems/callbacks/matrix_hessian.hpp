// Hessians that are held as a matrix, which then serves every product and block at its point.
#pragma once

#include "problems/callbacks/callback_hessian.hpp"

namespace proxcubic {

// The Hessian in the fullest form that the caller's problem offers.
std::unique_ptr<CallbackHessian> callback_hessian(Caller& caller, const Penalty& penalty,
                                                  const Interrupt& interrupt);

}  // namespace proxcubic
