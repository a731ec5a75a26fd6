// Newton's equations on some of the coordinates.
#pragma once

#include "smooth_part.hpp"

namespace support {

// Solves (H + diag(damping)) d = -slope where `free` is set, and leaves d zero elsewhere. Conjugate
// gradients are preconditioned by each class's block of H, which is all of H for a scalar loss.
// Empty if a block is not positive definite.
Vector newton_direction(const Instance& p, const SmoothPart& f, const std::vector<bool>& free,
                        const Vector& slope, const Vector& damping);

}  // namespace support
