// A least-squares problem cut down to about as many rows as it has columns. Its f depends on the
// data only through the means and covariances of the columns and the targets. So rows made from the
// R of their QR factorisation give the same f, but for rounding errors in the data.
#pragma once

#include "problems/glm/glm.hpp"

namespace proxcubic {

// True if the GLM has such a summary, and that costs less than so many passes over its rows.
bool summary_pays(const Glm& glm, double passes);

std::unique_ptr<Glm> summarise_rows(const Glm& glm, const Interrupt& interrupt);

}  // namespace proxcubic
