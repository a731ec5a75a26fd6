// Solves that reach each kind of BLAS and LAPACK routine.
#pragma once

#include "support/dataset.hpp"

namespace support {

// Large enough for OpenBLAS to want its threads, in a Gram matrix, a Cholesky factor and an SVD.
inline Vector solve_through_blas(Solver solver = {}) {
  static const Dataset tall = random_dataset("logistic", 3000, 200);
  Vector x = solver.set_int("threads", 2).solve(tall.glm(), elastic_net(0, 1e-3));
  Terms near_ones = separable(6400, [](Index j, double w) {
    const double miss = w - std::sin(static_cast<double>(j * j));
    return Jet{miss * miss / 2, miss, 1};
  });
  x.push_back(solver.solve(near_ones.problem(),
                           create<Penalty>(pxc_penalty_create_nuclear_norm, 5, 80, 80))[1]);
  return x;
}

}  // namespace support
