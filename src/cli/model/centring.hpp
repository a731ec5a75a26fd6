// Adding a number to all of a category's levels and subtracting it from the intercept changes no
// prediction; nor does adding one to a feature's coefficients in all classes. Where the penalty is
// also unchanged, the solver may return any of these models, and this picks one. Otherwise it picks
// that of least penalty, which a fit to a stream only approaches.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "cli/model/features.hpp"

namespace proxcubic::cli {

class Centring {
 public:
  // Only the proportions of the model's strengths matter. Borrows `features`.
  Centring(const Model& model, Features features);

  // Brings the sum of each such set as near to zero as the penalty allows. Without a penalty this
  // is a linear map.
  void centre(std::span<double> x) const;

  // Without a penalty: makes the first ordinary level of each centred category zero.
  void to_reference_coding(std::span<double> x) const;
  [[nodiscard]] bool is_reference(std::size_t feature) const;

 private:
  struct Levels {
    std::size_t first;
    std::size_t count;
    Strengths penalty;
    std::size_t first_known;  // after any level for missing values
    std::size_t reference;
  };

  // A level whose rows all have zero weight is treated as absent.
  [[nodiscard]] bool has_weight(std::size_t level) const { return features_[level].mean > 0; }
  // Only these levels count in a category's mean.
  [[nodiscard]] bool is_ordinary(const Levels& levels, std::size_t level) const {
    return level >= levels.first_known && has_weight(level) && !features_[level].is_unbounded;
  }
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
