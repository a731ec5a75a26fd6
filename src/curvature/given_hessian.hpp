// f with a given matrix in place of its Hessian, as a single term that does not depend on the
// point.
#pragma once

#include <functional>

#include "problems/oracle.hpp"

namespace proxcubic {

// Borrows f and any `entries` of the matrix. Without those, it gives only products and no block.
std::unique_ptr<Oracle> with_given_hessian(Oracle& f, std::function<void(View, Span)> multiply,
                                           const Square* entries = nullptr);

}  // namespace proxcubic
