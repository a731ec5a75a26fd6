// Written by loss_reference.py.
#pragma once

#include <array>

struct LossOptimum {
  const char* loss;
  const char* setting;
  double value;
};

inline constexpr auto kLossOptima = std::to_array<LossOptimum>({
    {"logistic", "ridge", 5.7338897121e-01},
    {"logistic", "weighted_net", 6.9975376710e-01},
    {"logistic", "group", 7.1447223851e-01},
    {"logistic", "standardised", 7.0344641385e-01},
    {"logistic", "total_variation", 7.0279357558e-01},
    {"squared", "ridge", 4.1330509619e-01},
    {"squared", "weighted_net", 6.5630870804e-01},
    {"squared", "group", 6.7379130415e-01},
    {"squared", "standardised", 6.3874747211e-01},
    {"squared", "total_variation", 6.5646131036e-01},
    {"poisson", "ridge", 2.1068514709e-01},
    {"poisson", "weighted_net", 7.4808800231e-01},
    {"poisson", "group", 7.7362352216e-01},
    {"poisson", "standardised", 7.1993389003e-01},
    {"poisson", "total_variation", 7.3784538336e-01},
    {"gamma", "ridge", 1.3110487784e+00},
    {"gamma", "weighted_net", 1.5454814552e+00},
    {"gamma", "group", 1.6676281832e+00},
    {"gamma", "standardised", 1.5298904630e+00},
    {"gamma", "total_variation", 1.5422188624e+00},
    {"tweedie", "ridge", 5.2454259705e+00},
    {"tweedie", "weighted_net", 5.5146952516e+00},
    {"tweedie", "group", 5.5334792319e+00},
    {"tweedie", "standardised", 5.4911297709e+00},
    {"tweedie", "total_variation", 5.4984460832e+00},
    {"negative_binomial", "ridge", 1.0375576352e+00},
    {"negative_binomial", "weighted_net", 1.2950395496e+00},
    {"negative_binomial", "group", 1.3131294146e+00},
    {"negative_binomial", "standardised", 1.2745659282e+00},
    {"negative_binomial", "total_variation", 1.2735709487e+00},
    {"huber", "ridge", 3.5889400702e-01},
    {"huber", "weighted_net", 5.0925564757e-01},
    {"huber", "group", 5.3019536810e-01},
    {"huber", "standardised", 4.9731140814e-01},
    {"huber", "total_variation", 5.0833090947e-01},
    {"squared_hinge", "ridge", 7.4475907577e-01},
    {"squared_hinge", "weighted_net", 1.1274201556e+00},
    {"squared_hinge", "group", 1.1498367148e+00},
    {"squared_hinge", "standardised", 1.1277659655e+00},
    {"squared_hinge", "total_variation", 1.1289915572e+00},
    {"multinomial", "ridge", 8.3085980326e-01},
    {"multinomial", "weighted_net", 9.9175526732e-01},
    {"multinomial", "group", 1.0051350337e+00},
    {"multinomial", "standardised", 9.9074279900e-01},
    {"multinomial", "total_variation", 1.0087091977e+00},
});
