#include "running.hpp"

#include <cstdlib>
#include <fstream>
#include <sstream>

#include "cli/output/json.hpp"

namespace proxcubic::cli {

double Result::number(std::string_view member) const {
  const std::string key = join('"', member, "\":");
  return std::stod(out.substr(out.find(key)).substr(key.size()));
}

std::string contents_of(const std::filesystem::path& path) {
  return join(std::ifstream(path).rdbuf());
}

std::string real_table(const std::string& name) {
  return contents_of(std::filesystem::path(PROXCUBIC_TABLES) / (name + ".csv"));
}

void write_file(const std::filesystem::path& path, std::string_view bytes) {
  std::ofstream(path) << bytes;
}

Strings split(const std::string& text, char separator) {
  Strings pieces;
  std::istringstream in(text);
  for (std::string piece; std::getline(in, piece, separator);) pieces.push_back(piece);
  return pieces;
}

Result command(const std::string& line) {
  std::ostringstream out;
  std::ostringstream err;
  const int status = run(split(line, ' '), {out, err});
  return {status, out.str(), err.str()};
}

Model fitted(const std::string& line) {
  std::filesystem::remove("model.json");
  const Result result = command("fit --model model.json --set tolerance=1e-13 " + line);
  EXPECT_EQ(result.status, kSucceeded) << line << '\n' << result.err << result.out;
  return model_from_json(contents_of("model.json"));
}

std::vector<double> predicted(const std::string& file) {
  std::vector<double> means;
  for (const std::string& line : split(command("predict model.json " + file).out, '\n')) {
    means.push_back(std::stod(line));
  }
  return means;
}

void InScratchFolder::SetUp() {
  std::string name = std::filesystem::temp_directory_path() / "proxcubic-XXXXXX";
  ASSERT_NE(mkdtemp(name.data()), nullptr);
  folder_ = name;
  previous_ = std::filesystem::current_path();
  std::filesystem::copy(PROXCUBIC_SAMPLES, folder_);
  std::filesystem::current_path(folder_);
}

void InScratchFolder::TearDown() {
  std::filesystem::current_path(previous_);
  std::filesystem::remove_all(folder_);
}

}  // namespace proxcubic::cli
