// The subsolvers: one file each, and one line in registry.cpp.
#pragma once

#include <string_view>

#include "subsolvers/cubic_model.hpp"

namespace proxcubic {

// Serves one solve, and keeps its work space and its estimates from call to call.
class Subsolver {
 public:
  virtual ~Subsolver() = default;

  // Writes every field of the step. Loops are bounded, so it may come back inaccurate, and with a
  // Hessian that is not convex, even without a finite decrease.
  virtual void minimise(const CubicModel& model, const Accuracy& accuracy, Step& step) = 0;
  // The option value that names the subsolver at work.
  virtual std::string_view name() const = 0;
};

// What a subsolver needs in order to refuse a problem when it is made, and to draw samples.
struct SubsolverSetting {
  const Penalty& penalty;
  const Oracle& oracle;
  Random& random;
  bool theory = false;         // use the paper's parameters, where a subsolver has any
  bool only_products = false;  // auto builds no block of the Hessian
};

// Throws BadArgument for an unknown name, or a subsolver that cannot take the problem.
std::unique_ptr<Subsolver> make_subsolver(std::string_view name, const SubsolverSetting& setting);
void check_subsolver_name(std::string_view name);

std::unique_ptr<Subsolver> auto_subsolver(const SubsolverSetting& setting);
std::unique_ptr<Subsolver> direct_subsolver(const SubsolverSetting& setting);
std::unique_ptr<Subsolver> lanczos_subsolver(const SubsolverSetting& setting);
std::unique_ptr<Subsolver> gradient_subsolver(const SubsolverSetting& setting);
std::unique_ptr<Subsolver> coordinate_subsolver(const SubsolverSetting& setting);
std::unique_ptr<Subsolver> svrg_subsolver(const SubsolverSetting& setting);
// These have no name among the options. `auto` picks them, and `direct` the last.
std::unique_ptr<Subsolver> projected_cg_subsolver(const SubsolverSetting& setting);
std::unique_ptr<Subsolver> semismooth_subsolver();
std::unique_ptr<Subsolver> polyhedral_subsolver();
// For a sparse Hessian and a separable h. Where the factor would be too large, it takes products.
std::unique_ptr<Subsolver> sparse_newton_subsolver(const SubsolverSetting& setting);
// For a separable h, in solves that keep a block of the whole Hessian.
std::unique_ptr<Subsolver> dense_newton_subsolver(const SubsolverSetting& setting);

void require_smooth(std::string_view subsolver, const Penalty& penalty);

}  // namespace proxcubic
