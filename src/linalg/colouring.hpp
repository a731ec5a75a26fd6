// Groups a symmetric matrix's columns so that one product with each group determines every entry.
#pragma once

#include "linalg/sparse_symmetric.hpp"

namespace proxcubic {

// If colours[i] >= colours[j], then j is the only column of its group with an entry in row i.
// Symmetry gives the other entries, so a few full rows cost only a colour each.
struct Colouring {
  std::vector<Index> colours;  // -1 for a column that was left out
  std::vector<std::vector<Index>> groups;
};

// Powell and Toint's direct method, a star colouring, on the given rows and columns.
Colouring colour_symmetric(const SparsePattern& pattern, Indices columns);

}  // namespace proxcubic
