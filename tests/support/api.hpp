// The C API with owned handles. A call that should succeed throws if it does not.
#pragma once

#include <proxcubic/proxcubic.h>

#include <cstdint>
#include <limits>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace support {

using Index = std::int64_t;
using Vector = std::vector<double>;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

struct Destroy {
  void operator()(pxc_matrix* handle) const { pxc_matrix_destroy(handle); }
  void operator()(pxc_problem* handle) const { pxc_problem_destroy(handle); }
  void operator()(pxc_penalty* handle) const { pxc_penalty_destroy(handle); }
  void operator()(pxc_solver* handle) const { pxc_solver_destroy(handle); }
  void operator()(pxc_choice* handle) const { pxc_choice_destroy(handle); }
};
using Matrix = std::unique_ptr<pxc_matrix, Destroy>;
using Problem = std::unique_ptr<pxc_problem, Destroy>;
using Penalty = std::unique_ptr<pxc_penalty, Destroy>;

inline void ok(pxc_error code) {
  if (code != PXC_OK) throw std::runtime_error(pxc_last_error());
}

// create<Penalty>(pxc_penalty_create_simplex, 1.0)
template <class Handle, class Function, class... Arguments>
Handle create(Function function, Arguments... arguments) {
  typename Handle::pointer handle = nullptr;
  ok(function(arguments..., &handle));
  return Handle(handle);
}

inline Penalty elastic_net(double l1, double l2) {
  return create<Penalty>(pxc_penalty_create_elastic_net, l1, l2);
}

inline Penalty box(const Vector& lower, const Vector& upper, double l1 = 0, double l2 = 0) {
  Penalty penalty = elastic_net(l1, l2);
  ok(pxc_penalty_set_bounds(penalty.get(), std::ssize(lower), lower.data(), upper.data()));
  return penalty;
}

class Solver {
 public:
  pxc_solver* get() const { return handle_.get(); }

  Solver& set_int(const char* name, Index value) {
    ok(pxc_solver_set_int(get(), name, value));
    return *this;
  }
  Solver& set_real(const char* name, double value) {
    ok(pxc_solver_set_real(get(), name, value));
    return *this;
  }
  Solver& set_string(const char* name, const char* value) {
    ok(pxc_solver_set_string(get(), name, value));
    return *this;
  }

  pxc_error try_solve(const Problem& problem, const Penalty& penalty, Vector& x) const {
    return pxc_solve(get(), problem.get(), penalty.get(), std::ssize(x), x.data());
  }
  // From zero, unless a start is given.
  Vector solve(const Problem& problem, const Penalty& penalty = {}, Vector x = {}) const {
    x.resize(pxc_problem_dimension(problem.get()));
    ok(try_solve(problem, penalty, x));
    return x;
  }

  Index integer(const char* name) const { return read(pxc_solver_get_int, name); }
  double real(const char* name) const { return read(pxc_solver_get_real, name); }
  std::string string(const char* name) const { return read(pxc_solver_get_string, name); }
  std::string outcome() const { return string("outcome"); }
  Vector trace(const char* name) const {
    Vector values(integer("iterations"));
    ok(pxc_solver_get_trace(get(), name, std::ssize(values), values.data()));
    return values;
  }

 private:
  template <class T>
  T read(pxc_error (*getter)(const pxc_solver*, const char*, T*), const char* name) const {
    T value{};
    ok(getter(get(), name, &value));
    return value;
  }

  using Handle = std::unique_ptr<pxc_solver, Destroy>;
  Handle handle_ = create<Handle>(pxc_solver_create);
};

}  // namespace support
