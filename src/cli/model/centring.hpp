// Adding a number to all of a category's levels and subtracting it from the intercept changes no
// prediction; nor does adding one to a feature's coefficients in all classes. Where the penalty is
// also unchanged, the solver may return any of these models. This picks one.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "cli/model/features.hpp"

namespace proxcubic::cli {

class Centring {
 public:
  // Only which of the model's strengths are zero matters. Borrows `features`.
  Centring(const Model& model, Features features);

  // Brings the sum of each such set as near to zero as the penalty allows. Without a penalty this
  // is a linear map.
  void centre(std::span<double> x) const;

  // Without a penalty: makes the first level of each centred category zero.
  void to_reference_coding(std::span<double> x) const;
  [[nodiscard]] bool is_reference(std::size_t feature) const;

 private:
  struct Levels {
    std::size_t first;
    std::size_t count;
    bool has_l1;
  };

  // A level whose rows all have zero weight is treated as absent.
  [[nodiscard]] bool has_weight(std::size_t level) const { return features_[level].mean > 0; }
  [[nodiscard]] double best_shift(std::span<const double> block, const Levels& levels) const;
  void shift(std::span<double> block, const Levels& levels, double amount) const;
  void centre_classes(std::span<double> x) const;

  Features features_;
  std::size_t block_size_;
  bool standardize_;
  bool has_penalty_;
  std::vector<Levels> categories_;
  // What offsets a shift: the intercept, or else the first free category. Cox's loss needs none.
  std::size_t first_absorber_ = 0;
  std::size_t absorbers_ = 0;
};

}  // namespace proxcubic::cli
