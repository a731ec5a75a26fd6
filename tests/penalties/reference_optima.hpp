// Written by reference.py.
#pragma once

#include <array>

struct ReferenceOptimum {
  const char* data;
  const char* penalty;
  double objective;
};

inline constexpr auto kReferenceOptima = std::to_array<ReferenceOptimum>({
    {"tall", "elastic_net", 6.1235281031e-01},
    {"tall", "group", 6.0153650939e-01},
    {"tall", "sparse_group", 5.9787100515e-01},
    {"tall", "bounded_group", 6.4275966383e-01},
    {"tall", "total_variation", 5.6526770326e-01},
    {"tall", "nuclear_norm", 6.1037915374e-01},
    {"tall", "simplex", 5.6357538905e-01},
    {"tall", "l1_ball", 5.8030570615e-01},
    {"tall", "l2_ball", 5.7333045177e-01},
    {"tall", "custom", 5.5295326485e-01},
    {"unscaled", "elastic_net", 6.6249188963e-01},
    {"unscaled", "group", 6.3076106597e-01},
    {"unscaled", "sparse_group", 6.3010120340e-01},
    {"unscaled", "bounded_group", 6.6639015025e-01},
    {"unscaled", "total_variation", 6.2729865204e-01},
    {"unscaled", "nuclear_norm", 6.3662722083e-01},
    {"unscaled", "simplex", 6.5021270522e-01},
    {"unscaled", "l1_ball", 6.6998619268e-01},
    {"unscaled", "l2_ball", 6.7112015390e-01},
    {"unscaled", "custom", 6.2593357127e-01},
    {"wide", "elastic_net", 8.3899346416e-01},
    {"wide", "group", 2.8817850139e-01},
    {"wide", "sparse_group", 2.7795075058e-01},
    {"wide", "bounded_group", 9.0414197724e-01},
    {"wide", "total_variation", 2.6635252829e-01},
    {"wide", "nuclear_norm", 2.2302562015e-01},
    {"wide", "simplex", 1.2632352047e+00},
    {"wide", "l1_ball", 1.6255139158e+00},
    {"wide", "l2_ball", 1.1254269205e+00},
    {"wide", "custom", 9.8884028747e-02},
    {"wide_unscaled", "elastic_net", 3.5524523355e-02},
    {"wide_unscaled", "group", 1.0116701692e-02},
    {"wide_unscaled", "sparse_group", 9.1152561120e-03},
    {"wide_unscaled", "bounded_group", 4.6833238231e-02},
    {"wide_unscaled", "total_variation", 1.6115631991e-02},
    {"wide_unscaled", "nuclear_norm", 1.0624629927e-02},
    {"wide_unscaled", "simplex", 5.3961920849e-01},
    {"wide_unscaled", "l1_ball", 3.7013963098e-01},
    {"wide_unscaled", "l2_ball", 3.2052123581e-01},
    {"wide_unscaled", "custom", 4.5619750105e-03},
    {"standardised_unscaled", "elastic_net", 6.6310460467e-01},
    {"standardised_unscaled", "group", 5.8025498655e-01},
    {"standardised_unscaled", "sparse_group", 5.7592917379e-01},
    {"standardised_unscaled", "bounded_group", 6.7138218898e-01},
    {"standardised_unscaled", "total_variation", 5.5429534862e-01},
    {"standardised_unscaled", "simplex", 5.8007409322e-01},
    {"standardised_unscaled", "l1_ball", 6.7970316495e-01},
    {"standardised_unscaled", "l2_ball", 6.7988836582e-01},
});
