// The multinomial loss, log(sum of exp(z_k)) - z_y. Arrays hold one run of entries for each class.
#pragma once

#include "base/types.hpp"

namespace proxcubic {

inline constexpr Index kSoftmaxRows = 256;

// Replaces z with the probabilities, for at most kSoftmaxRows rows, and writes each row's loss.
// Without labels, that is the loss of the row's likeliest class.
void softmax(Span z, View labels, Span losses);

// The largest label plus one. Throws BadArgument unless the labels are 0, 1, ...
Index count_classes(View labels);

}  // namespace proxcubic
