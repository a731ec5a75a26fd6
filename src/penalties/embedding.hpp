// Adapts a penalty that knows nothing of intercepts or of the features' units.
#pragma once

#include <memory>
#include <string_view>

#include "penalties/penalty.hpp"

namespace proxcubic {

// h(x) = inner(units * x), without the intercepts: `inner` sees vectors of binding.size entries.
std::unique_ptr<Penalty> embed(std::unique_ptr<Penalty> inner, const Binding& binding);

// As embed(), for a prox that needs equal weights. Units would make them unequal, so they are
// refused in an error that gives `name`.
std::unique_ptr<Penalty> embed_isotropic(std::string_view name, std::unique_ptr<Penalty> inner,
                                         const Binding& binding);

// The binding's units, or ones. A unit of zero, that of a constant feature, counts as one.
Vector positive_units(const Binding& binding);

}  // namespace proxcubic
