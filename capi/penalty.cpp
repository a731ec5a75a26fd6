#include "penalties/catalogue.hpp"
#include "penalties/group_lasso.hpp"
#include "penalty_handle.hpp"

namespace {

using proxcubic::array_argument;
using proxcubic::ElasticNet;
using proxcubic::GroupLasso;
using proxcubic::optional_array;

template <class Make>
pxc_error create_penalty(pxc_penalty** out, const Make& make) {
  return proxcubic::create(out, [&] { return pxc_penalty{make()}; });
}

ElasticNet& net_of(pxc_penalty* handle, const char* wanted) {
  proxcubic::Penalty* penalty = proxcubic::present("penalty", handle).penalty.get();
  if (auto* groups = dynamic_cast<GroupLasso*>(penalty)) return groups->net();
  if (auto* net = dynamic_cast<ElasticNet*>(penalty)) return *net;
  throw proxcubic::BadArgument(
      proxcubic::text("penalty takes no ", wanted, "; only the elastic net and group lasso do"));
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
  return proxcubic::guarded(
      [&] { net_of(penalty, "factors").set_factors(array_argument("factors", count, factors)); });
}

pxc_error pxc_penalty_set_bounds(pxc_penalty* penalty, int64_t count, const double* lower,
                                 const double* upper) {
  return proxcubic::guarded([&] {
    proxcubic::require_size("count", count, 0);
    net_of(penalty, "bounds")
        .set_bounds(optional_array("lower", count, lower), optional_array("upper", count, upper));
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

void pxc_penalty_destroy(pxc_penalty* penalty) { proxcubic::destroy(penalty); }
