// The features and classes that a stream has seen. The library numbers them in order of arrival, a
// model sorts them, and each file that is read has its own numbering.
#pragma once

#include <map>

#include "cli/input/chunks.hpp"
#include "cli/input/labels.hpp"
#include "cli/model/features.hpp"
#include "cli/model/library.hpp"

namespace proxcubic::cli {

class Vocabulary {
 public:
  // `wanted` has the options, and the schema as far as the start of the file shows it.
  explicit Vocabulary(Model wanted);

  // Restores the features and classes of a saved stream.
  void restore(const Model& saved);
  // Adds the chunk's new features and classes, and renumbers its rows for the library.
  void translate(Chunk& chunk);

  [[nodiscard]] std::size_t features() const { return keys_.size(); }
  [[nodiscard]] const std::vector<std::string>& labels() const { return labels_; }

  // `columns` and `blocks` are the sizes that the library's stream has been given.
  [[nodiscard]] Handle<pxc_penalty> penalty(std::size_t columns, std::size_t blocks) const;
  // From the library's x. `order` gets the model's place of each feature and class.
  [[nodiscard]] Model model(std::span<const double> x, std::size_t columns, std::size_t blocks,
                            StreamState& order) const;

  // Options that name an index which no row has had.
  void note_unused_options(Notes& notes) const;

 private:
  [[nodiscard]] std::int32_t source_named(std::string_view flag, const std::string& name) const;
  [[nodiscard]] Feature describe(const FeatureKey& key) const;
  std::int32_t number_feature(FeatureKey key);
  double number_class(const std::string& label);
  [[nodiscard]] bool has_two_classes() const;
  [[nodiscard]] bool is_reversed() const;

  Model wanted_;
  std::vector<std::int32_t> unpenalised_, bounded_;  // sources, as the options list them

  std::vector<FeatureKey> keys_;
  std::vector<std::int32_t> restored_;  // numbers, in the order of their keys
  // With two classes, the first is negative. Either may still be empty.
  std::vector<std::string> labels_;
  std::map<LabelKey, std::size_t> classes_;  // positions in labels_

  std::vector<std::int32_t> feature_numbers_;  // indexed by the file's numbers
  std::vector<double> class_numbers_;
};

}  // namespace proxcubic::cli
