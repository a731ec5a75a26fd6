// Reads files from memory, and puts what was read in a form that is easy to compare.
#pragma once

#include <gmock/gmock.h>

#include <string>
#include <vector>

#include "cli/input/read.hpp"
#include "memory_source.hpp"

namespace proxcubic::cli {

using Dense = std::vector<std::vector<double>>;
using Strings = std::vector<std::string>;
using testing::HasSubstr;

struct Reading {
  Schema schema;
  Dataset data;
  Dense rows;
  std::string notes;
  std::string error;
};

ReadOptions for_classes();
Reading read(const std::string& bytes, const ReadOptions& options = for_classes(),
             std::size_t chunk = Source::kChunkBytes);
Reading read_with(const Schema& schema, const std::string& bytes);

std::string replace_all(std::string text, std::string_view from, std::string_view to);
std::string encode(std::string text, const char* encoding);
std::string gzip(const std::string& bytes);
std::string xz(const std::string& bytes);

struct Form {
  std::string name;
  std::string bytes;
};

// The text under each compression, Unicode encoding and line end.
std::vector<Form> saved_forms(const std::string& text);

struct Refusal {
  std::string bytes;
  std::string message;
};

}  // namespace proxcubic::cli
