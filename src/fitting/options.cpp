#include "fitting/options.hpp"

#include <charconv>
#include <sstream>

#include "base/error.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {
namespace {

using Names = std::array<std::string_view, 2>;
void check_method(std::string_view name) { find_name("method", name, Names{"ipcnm", "aipcnm"}); }
void check_schedule(std::string_view name) {
  find_name("schedule", name, Names{"adaptive", "theory"});
}

constexpr Interval kFinite{0, std::numeric_limits<double>::max()};

constexpr std::array kOptions{
    OptionInfo{
        "method", &Options::method, "ipcnm", "ipcnm, or the accelerated aipcnm", {}, check_method},
    OptionInfo{"schedule",
               &Options::schedule,
               "adaptive",
               "adaptive needs no constant; theory uses the paper's parameters",
               {},
               check_schedule},
    OptionInfo{"subsolver",
               &Options::subsolver,
               "auto",
               "auto, direct, lanczos, coordinate, gradient or svrg",
               {},
               check_subsolver_name},
    OptionInfo{"tolerance", &Options::tolerance, "1e-7",
               "converged when F's relative error is proved or estimated to be at most this",
               kFinite},
    OptionInfo{"gap_tolerance", &Options::gap_tolerance, "0",
               "if positive, converged only when duality_gap is at most this", kFinite},
    OptionInfo{"gradient_tolerance", &Options::gradient_tolerance, "0",
               "if positive, converged also needs F's least subgradient to have no larger entry",
               kFinite},
    OptionInfo{"max_iterations", &Options::max_iterations, "1000",
               "limit on outer iterations; until it is set, L-BFGS and SVRG steps do not count"},
    OptionInfo{"max_samples", &Options::max_samples, "0", "limit on samples_drawn; 0 for none"},
    OptionInfo{"max_seconds", &Options::max_seconds, "inf",
               "limit on wall-clock time, kept to about a pass or a factorisation"},
    OptionInfo{"seed", &Options::seed, "0", "seed of every random draw", {}},
    OptionInfo{"threads",
               &Options::threads,
               "0",
               "threads for passes over a matrix and for folds; 0 for every usable core",
               {0, 4096}},
    OptionInfo{"standardize",
               &Options::standardize,
               "0",
               "1 penalises the coefficients of standardised features; x stays in your units",
               {0, 1}},
    OptionInfo{"resume",
               &Options::resume,
               "0",
               "1 continues the last online solve from its next sample",
               {0, 1}},
    OptionInfo{"warm_start",
               &Options::warm_start,
               "0",
               "1 keeps the curvature and work space of callbacks from one solve to the next",
               {0, 1}},
    OptionInfo{"hessian_lipschitz", &Options::hessian_lipschitz, "0",
               "theory: L3, the Hessian's Lipschitz constant; 0 lets a GLM derive it", kFinite},
    OptionInfo{"distance", &Options::distance, "0",
               "theory: D, a bound on the distance to a minimiser, or R", kFinite},
    OptionInfo{"strong_convexity", &Options::strong_convexity, "0",
               "theory: sigma, which selects the strongly convex parameters if positive", kFinite},
    OptionInfo{"gradient_deviation", &Options::gradient_deviation, "0",
               "theory: tau1, the deviation of one sample's gradient; 0 uses all terms", kFinite},
    OptionInfo{"hessian_deviation", &Options::hessian_deviation, "0",
               "theory: tau2, the deviation of one sample's Hessian; 0 uses all terms", kFinite},
    OptionInfo{"failure_probability",
               &Options::failure_probability,
               "0.05",
               "theory: delta, the chance allowed for the sample sizes to fall short",
               {1e-300, 1}},
    OptionInfo{"horizon", &Options::horizon, "0",
               "theory: the iteration at which the bound is to hold; 0 for max_iterations"},
};

Value default_of(const OptionInfo& option) {
  const std::string_view spelling = option.default_value;
  if (std::holds_alternative<Index Options::*>(option.field)) {
    Index integer = 0;
    std::from_chars(spelling.data(), spelling.data() + spelling.size(), integer);
    return integer;
  }
  if (!std::holds_alternative<double Options::*>(option.field)) return spelling;
  if (spelling == "inf") return kInfinity;
  std::istringstream digits{std::string(spelling)};  // libc++ 19 has no from_chars for doubles
  digits.exceptions(std::ios::badbit);               // or a failed allocation would leave a zero
  digits.imbue(std::locale::classic());
  double real = 0;
  digits >> real;
  return real;
}

}  // namespace

Options::Options() {
  for (const OptionInfo& option : kOptions) option.set(*this, default_of(option));
  limits_iterations = insists = false;
}

const char* type_name(std::size_t alternative) {
  return std::array{"int", "real", "string"}[alternative];
}

Value OptionInfo::get(const Options& options) const {
  return std::visit([&options](auto member) { return Value(options.*member); }, field);
}

void OptionInfo::set(Options& options, Value value) const {
  if (value.index() == 0 && field.index() == 1) value = static_cast<double>(std::get<0>(value));
  require(value.index() == field.index(), "the option \"", name, "\" has the type ",
          type_name(field.index()), "; use pxc_solver_set_", type_name(field.index()));
  const auto check_range = [this](double number) {
    require(number >= range.lower && number <= range.upper, "the option \"", name, "\" is ", number,
            "; it must be from ", range.lower, " to ", range.upper);
  };
  if (const auto* integer = std::get_if<0>(&value)) {
    check_range(static_cast<double>(*integer));
    options.*std::get<0>(field) = *integer;
    options.limits_iterations |= std::get<0>(field) == &Options::max_iterations;
  } else if (const auto* real = std::get_if<1>(&value)) {
    check_range(*real);
    options.*std::get<1>(field) = *real;
    options.insists |= std::get<1>(field) == &Options::tolerance;
  } else {
    check_choice(std::get<2>(value));
    options.*std::get<2>(field) = std::get<2>(value);
  }
}

std::span<const OptionInfo> option_table() { return kOptions; }

const OptionInfo& find_option(std::string_view name) {
  return find_entry("option", name, kOptions);
}

}  // namespace proxcubic
