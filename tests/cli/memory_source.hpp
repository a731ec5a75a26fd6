#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <utility>

#include "cli/input/source.hpp"

namespace proxcubic::cli {

// Bytes from memory, in chunks that are small enough to split lines and characters.
class MemorySource final : public Source {
 public:
  MemorySource(std::string bytes, std::size_t chunk) : bytes_(std::move(bytes)), chunk_(chunk) {}

 private:
  std::string_view read() override {
    constexpr std::size_t kLongestSignature = 8;
    const std::size_t size = position_ == 0 ? std::max(chunk_, kLongestSignature) : chunk_;
    const std::string_view chunk = std::string_view(bytes_).substr(position_, size);
    position_ += chunk.size();
    return chunk;
  }

  std::string bytes_;
  std::size_t chunk_;
  std::size_t position_ = 0;
};

inline SourcePtr from_memory(std::string bytes, std::size_t chunk = Source::kChunkBytes) {
  return std::make_unique<MemorySource>(std::move(bytes), chunk);
}

}  // namespace proxcubic::cli
