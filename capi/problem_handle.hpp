#pragma once

#include "boundary.hpp"
#include "problems/glm/glm.hpp"
#include "problems/sharded/shard_rounds.hpp"

struct pxc_matrix {
  std::shared_ptr<const proxcubic::Matrix> matrix;
};

struct pxc_problem {
  std::unique_ptr<proxcubic::Problem> problem;
  proxcubic::Shard shard = {};

  bool sharded() const { return shard.sum != nullptr; }
};

namespace proxcubic {

// The handle's GLM; an error if it holds callbacks.
Glm& glm_of(const pxc_problem* problem);

// The handle's own problem; an error if it is empty, as only a shard may be.
const Problem& problem_of(const pxc_problem* problem);

void require_dimension(const Problem& problem, Index dimension);

}  // namespace proxcubic
