#include "cli/output_files.hpp"

#include <array>
#include <filesystem>
#include <utility>

#include "cli/output/atomic_file.hpp"
#include "cli/output/csv.hpp"
#include "cli/output/json.hpp"
#include "cli/output/plot.hpp"
#include "cli/shard.hpp"

namespace proxcubic::cli {
namespace {

bool are_one_file(const std::string& first, const std::string& second) {
  namespace fs = std::filesystem;
  std::error_code absent;
  const auto resolved = [&](const std::string& path) {
    return fs::weakly_canonical(fs::absolute(path, absent), absent);
  };
  return fs::equivalent(first, second, absent) ||
         (!resolved(first).empty() && resolved(first) == resolved(second));
}

// Returns where the contents went.
std::string write_elsewhere(std::string_view contents, std::ostream& err) {
  try {
    return "to " + write_temporary(contents);
  } catch (const BadInput&) {
    err << contents;
    return "above";
  }
}

}  // namespace

void require_safe_outputs(const Arguments& arguments, const Team& team) {
  const ReadOptions& read = arguments.read;
  const std::string data = arguments.data_file == "-" ? "/dev/stdin" : arguments.data_file;
  std::vector<std::string> taken;
  for (const auto& [flag, path] :
       std::array{std::pair{"--model", arguments.model_file},
                  std::pair{"--coefficients", arguments.coefficients_file},
                  std::pair{"--plot", arguments.plot_file}}) {
    if (path.empty()) continue;
    if (path == "-") refuse(flag, " needs a file's name, such as /dev/stdout");
    for (const std::string& input :
         {data, read.weights, read.offset, read.event, read.strata, read.entry, read.cluster}) {
      std::error_code absent;
      if (std::filesystem::equivalent(path, own_path(team, input), absent)) {
        refuse(flag, ' ', path, " would overwrite the data");
      }
    }
    if (team.rank() != 0) continue;
    about_file(path, [&file = path] { require_writable(file); });
    if (is_stream(path)) continue;
    for (const std::string& other : taken) {
      if (are_one_file(path, other)) refuse(flag, ' ', path, " is named by another option too");
    }
    taken.push_back(path);
  }
}

std::string write_outputs(const Arguments& arguments, const Model& model, Features features,
                          const Summary& summary, std::ostream& err) {
  std::string failures;
  const auto save = [&](const std::string& path, const auto& make) {
    if (path.empty()) return;
    const std::string contents = make();
    try {
      write_atomically(path, contents);
    } catch (const BadInput& error) {
      const std::string place = write_elsewhere(contents, err);
      err << "note: what was meant for " << path << " is written " << place << '\n';
      failures += join(failures.empty() ? "" : "; ", path, ": ", error.what());
    }
  };
  save(arguments.model_file, [&] { return model_to_json(model); });
  save(arguments.coefficients_file, [&] { return coefficients_to_csv(model, summary.errors); });
  save(arguments.plot_file, [&] { return path_to_svg(model, features, summary.path); });
  return failures;
}

}  // namespace proxcubic::cli
