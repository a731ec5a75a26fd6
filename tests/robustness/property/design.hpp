// The matrices of the large problems, with entries of about unit size.
#pragma once

#include "instance.hpp"
#include "support/draws.hpp"

namespace support {

// Fills the entries with correlated or with rare columns. Mild correlation is at most 0.9.
void fill_design(bool mild, Draws& draws, Instance& p);

// Makes a few columns exact linear combinations of others, or of the intercept.
void add_dependent_columns(Draws& draws, Instance& p);

// Makes a few columns separate some rows of the lowest target from all other rows.
void add_separating_columns(Draws& draws, Instance& p);

Vector row_products(const Instance& p, const Vector& weights);

// The margins of a random model with about `signal` as their size.
Vector true_margins(double signal, Draws& draws, const Instance& p);

}  // namespace support
