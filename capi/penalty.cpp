#include "penalties/catalogue.hpp"
#include "penalties/group_lasso.hpp"
#include "penalties/penalty_sum.hpp"
#include "penalty_handle.hpp"
#include "problem_handle.hpp"

namespace {

using proxcubic::array_argument;
using proxcubic::ElasticNet;
using proxcubic::GroupLasso;
using proxcubic::optional_array;
using proxcubic::PenaltySum;

template <class Make>
pxc_error create_penalty(pxc_penalty** out, const Make& make) {
  return proxcubic::create(out, [&] { return pxc_penalty{make()}; });
}

template <class Change>
void change_net(pxc_penalty* handle, const char* wanted, const Change& change) {
  const proxcubic::Blocks* blocks = proxcubic::present("penalty", handle).penalty->blocks();
  proxcubic::require(blocks != nullptr, "penalty takes no ", wanted,
                     "; only the elastic net and group lasso do");
  if (blocks->groups() != nullptr) {
    auto copy = std::make_shared<GroupLasso>(*blocks->groups());
    change(copy->net());
    handle->penalty = std::move(copy);
  } else {
    auto copy = std::make_shared<ElasticNet>(blocks->net());
    change(*copy);
    handle->penalty = std::move(copy);
  }
}

proxcubic::AffineMap map_of(const pxc_matrix* handle, int64_t count, const double* shift) {
  const proxcubic::Matrix& matrix = proxcubic::present("matrix", handle).matrix->measured();
  proxcubic::require(count == matrix.rows->count(), "count is ", count, ", but the matrix has ",
                     matrix.rows->count(), " rows");
  const proxcubic::View given = optional_array("shift", count, shift);
  proxcubic::require_finite("shift", given);
  return {matrix.rows, matrix.shifts, {given.begin(), given.end()}};
}

}  // namespace

pxc_error pxc_penalty_create_elastic_net(double l1, double l2, pxc_penalty** out) {
  return create_penalty(out, [&] { return std::make_unique<ElasticNet>(l1, l2); });
}

pxc_error pxc_penalty_create_group_lasso(double strength, double l1, double l2, int64_t count,
                                         const int64_t* groups, int64_t group_count,
                                         const double* weights, pxc_penalty** out) {
  return create_penalty(out, [&] {
    proxcubic::require_size("group_count", group_count, 0);
    return std::make_unique<GroupLasso>(strength, ElasticNet(l1, l2),
                                        array_argument("groups", count, groups), group_count,
                                        optional_array("weights", group_count, weights));
  });
}

pxc_error pxc_penalty_set_factors(pxc_penalty* penalty, int64_t count, const double* factors) {
  return proxcubic::guarded([&] {
    change_net(penalty, "factors", [&](ElasticNet& net) {
      net.set_factors(array_argument("factors", count, factors));
    });
  });
}

pxc_error pxc_penalty_set_bounds(pxc_penalty* penalty, int64_t count, const double* lower,
                                 const double* upper) {
  return proxcubic::guarded([&] {
    proxcubic::require_size("count", count, 0);
    change_net(penalty, "bounds", [&](ElasticNet& net) {
      net.set_bounds(optional_array("lower", count, lower), optional_array("upper", count, upper));
    });
  });
}

pxc_error pxc_penalty_create_slope(int64_t count, const double* weights, pxc_penalty** out) {
  return create_penalty(out, [&] {
    proxcubic::require_size("count", count);
    return proxcubic::make_slope(array_argument("weights", count, weights));
  });
}

pxc_error pxc_penalty_create_total_variation(double strength, pxc_penalty** out) {
  return create_penalty(out, [&] { return proxcubic::make_total_variation(strength); });
}

pxc_error pxc_penalty_create_nuclear_norm(double strength, int64_t rows, int64_t cols,
                                          pxc_penalty** out) {
  return create_penalty(out, [&] { return proxcubic::make_nuclear_norm(strength, rows, cols); });
}

pxc_error pxc_penalty_create_simplex(double total, pxc_penalty** out) {
  return create_penalty(out, [&] { return proxcubic::make_simplex(total); });
}

pxc_error pxc_penalty_create_l1_ball(double radius, pxc_penalty** out) {
  return create_penalty(out, [&] { return proxcubic::make_l1_ball(radius); });
}

pxc_error pxc_penalty_create_l2_ball(double radius, pxc_penalty** out) {
  return create_penalty(out, [&] { return proxcubic::make_l2_ball(radius); });
}

pxc_error pxc_penalty_create_custom(pxc_penalty_fn value, pxc_prox_fn prox, void* user,
                                    pxc_penalty** out) {
  return create_penalty(out, [&] { return proxcubic::make_custom({value, prox, user}); });
}

pxc_error pxc_penalty_create_linear_constraints(const pxc_matrix* matrix, int64_t count,
                                                const double* lower, const double* upper,
                                                pxc_penalty** out) {
  return create_penalty(out, [&] {
    proxcubic::AffineMap map = map_of(matrix, count, nullptr);
    const auto box = std::make_shared<ElasticNet>(0, 0);
    box->set_bounds(optional_array("lower", count, lower), optional_array("upper", count, upper));
    return std::make_unique<PenaltySum>(box, std::move(map));
  });
}

pxc_error pxc_penalty_create_composed(const pxc_penalty* g, const pxc_matrix* matrix, int64_t count,
                                      const double* shift, pxc_penalty** out) {
  return create_penalty(out, [&] {
    return std::make_unique<PenaltySum>(proxcubic::present("g", g).penalty,
                                        map_of(matrix, count, shift));
  });
}

pxc_error pxc_penalty_create_sum(const pxc_penalty* first, const pxc_penalty* second,
                                 pxc_penalty** out) {
  return create_penalty(out, [&] {
    return std::make_unique<PenaltySum>(proxcubic::present("first", first).penalty,
                                        proxcubic::present("second", second).penalty);
  });
}

void pxc_penalty_destroy(pxc_penalty* penalty) { proxcubic::destroy(penalty); }
