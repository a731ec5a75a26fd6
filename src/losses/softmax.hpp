// The multinomial model's probabilities. Arrays hold one run of entries for each class.
#pragma once

#include "losses/output_loss.hpp"

namespace proxcubic {

// Replaces z with the probabilities, for at most kBatchRows rows, and writes each row's loss.
// Without labels, that is the loss of the row's likeliest class.
void softmax(Span z, View labels, Span losses);

// The largest label plus one. Throws BadArgument unless the labels are 0, 1, ...
Index count_classes(View labels);

// Where such an array has row i's entry for its label.
inline Index label_entry(const LossRows& rows, Index i) {
  return static_cast<Index>(rows.targets[rows.sample[i]]) * rows.size() + i;
}

// Row i's weight times the probability of its label, with all its digits. For every other class,
// that product is the slope.
double weighted_label_probability(const LossRows& rows, const LossPoint& at, Index i);

}  // namespace proxcubic
