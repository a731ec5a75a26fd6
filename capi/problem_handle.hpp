#pragma once

#include "boundary.hpp"
#include "problems/glm.hpp"

struct pxc_matrix {
  std::shared_ptr<const proxcubic::Matrix> matrix;
};

struct pxc_problem {
  std::unique_ptr<proxcubic::Problem> problem;
};

namespace proxcubic {

// The handle's GLM; an error if it holds callbacks.
Glm& glm_of(const pxc_problem* problem);

// The handle's problem, once `dimension` is known to be its own.
const Problem& problem_of(const pxc_problem* problem, Index dimension);

}  // namespace proxcubic
