// Bounds, elastic nets and group norms on linear maps, as rows r = A x - b of three kinds.
#pragma once

#include "linalg/sparse_matrix.hpp"
#include "penalties/penalty.hpp"

namespace proxcubic {

struct ConeProgram {
  // Multiplier `row` of the caller's gains `factor` times this row's. A negative row is nobody's.
  struct Origin {
    Index row = -1;
    double factor = 1;
  };
  // The cost weight |r| of the rows from `first` on.
  struct Norm {
    Index first = 0, size = 0;
    double weight = 0;
  };

  SparseMatrix rows;
  Vector shift;
  std::vector<Origin> origins;

  // The first rows each cost r^2 / (2 compliance), so that a compliance of zero is an equation.
  Vector compliances;
  Index inequalities = 0;   // the next rows, with r <= 0
  std::vector<Norm> norms;  // the rest

  Index first_inequality() const { return std::ssize(compliances); }
  Index first_in_norms() const { return first_inequality() + inequalities; }
};

// g(map x - shift), on `size` rows from `first` on. A null map is the identity.
struct ConeTerm {
  const Blocks& g;
  const SparseMatrix* map;
  View shift;
  Index first, size;
};

// The origins are the rows of the terms' map.
ConeProgram cone_program(std::span<const ConeTerm> terms);

}  // namespace proxcubic
