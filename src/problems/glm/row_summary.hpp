// A least-squares problem cut down to about as many rows as it has columns. Its f depends on the
// data only through the means and covariances of the columns and the targets. So rows made from a
// factor R of the covariance give the same f, but for rounding errors.
#pragma once

#include "problems/glm/cross_products.hpp"

namespace proxcubic {

// False if a summary's rounding errors would pass for the spread of a column with a large mean.
bool summary_keeps_digits(const Glm& glm);

// R from the cross products of the GLM's rows, whose errors grow with the square of x.
std::unique_ptr<Glm> summarise_rows(const Glm& glm, const CrossProducts& products);

// R from a QR factorisation, which is several times dearer. Its errors are like those of the data.
std::unique_ptr<Glm> summarise_rows(const Glm& glm, const Interrupt& interrupt);
// True if the GLM has that summary, and it costs less than so many passes over its rows.
bool summary_pays(const Glm& glm, double passes);

}  // namespace proxcubic
