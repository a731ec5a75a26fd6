// Runs the command in a scratch folder.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "cli/command.hpp"
#include "cli/model/model.hpp"
#include "reading.hpp"

namespace proxcubic::cli {

struct Result {
  int status = -1;
  std::string out;
  std::string err;

  // The first member of that name in the JSON output.
  [[nodiscard]] double number(std::string_view member) const;
};

std::string contents_of(const std::filesystem::path& path);
// One of the tables of tests/statistics/tables.R.
std::string real_table(const std::string& name);
void write_file(const std::filesystem::path& path, std::string_view bytes);
Strings split(const std::string& text, char separator);

// In this process; `line` is split at spaces.
Result command(const std::string& line);

// Fits, expects convergence, and returns the model that was saved as model.json.
Model fitted(const std::string& line);

// What model.json predicts for a file, as numbers.
std::vector<double> predicted(const std::string& file);

inline auto is_near(const std::vector<double>& expected) {
  return testing::Pointwise(testing::DoubleNear(1e-5), expected);
}

class InScratchFolder : public testing::Test {
 protected:
  void SetUp() override;
  void TearDown() override;

 private:
  std::filesystem::path folder_;
  std::filesystem::path previous_;
};

}  // namespace proxcubic::cli
