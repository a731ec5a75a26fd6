#include "base/error.hpp"
#include "penalties/elastic_net.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {
namespace {

struct Entry {
  std::string_view name;
  std::unique_ptr<Subsolver> (*make)(const SubsolverSetting&);
};

constexpr std::array kSubsolvers{
    Entry{"auto", auto_subsolver},
    Entry{"direct", direct_subsolver},
    Entry{"lanczos", lanczos_subsolver},
    Entry{"gradient", gradient_subsolver},
    Entry{"coordinate", coordinate_subsolver},
    Entry{"svrg", svrg_subsolver},
};

}  // namespace

std::unique_ptr<Subsolver> make_subsolver(std::string_view name, const SubsolverSetting& setting) {
  const bool sparse =
      setting.oracle.hessian_forms().sparse != nullptr && setting.penalty.separable() != nullptr;
  if (sparse && (name == "auto" || name == "direct")) return sparse_newton_subsolver(setting);
  return find_entry("subsolver", name, kSubsolvers).make(setting);
}

void check_subsolver_name(std::string_view name) { find_entry("subsolver", name, kSubsolvers); }

void require_smooth(std::string_view subsolver, const Penalty& penalty) {
  require(penalty.smooth(), "the subsolver \"", subsolver,
          "\" takes no penalty but a ridge term; use \"auto\"");
}

}  // namespace proxcubic
