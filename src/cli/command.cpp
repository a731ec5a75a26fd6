#include "cli/command.hpp"

#include <chrono>
#include <filesystem>
#include <new>

#include "cli/arguments.hpp"
#include "cli/atomic_file.hpp"
#include "cli/checkpoint.hpp"
#include "cli/input/read.hpp"
#include "cli/input/unicode.hpp"
#include "cli/json.hpp"
#include "cli/problem.hpp"
#include "cli/report.hpp"
#include "cli/shard.hpp"

namespace proxcubic::cli {
namespace {

void show(const Notes& notes, std::ostream& err) {
  for (const std::string& note : notes) err << "note: " << note << '\n';
}

// The notes come first even if reading fails: what was assumed often explains the failure.
template <class Read>
Dataset read_data(const Arguments& arguments, Notes& notes, std::ostream& err, Read read) {
  ReadOptions options = arguments.read;
  options.targets_are_labels = is_classifier(arguments.model.loss);
  try {
    Dataset data = read(options);
    show(notes, err);
    return data;
  } catch (const BadInput&) {
    show(notes, err);
    throw;
  }
}

Handle<pxc_solver> make_solver(const Arguments& arguments) {
  auto solver = create<pxc_solver>(pxc_solver_create);
  if (arguments.model.standardize) check(pxc_solver_set_int(solver.get(), "standardize", 1));
  for (const std::string& setting : arguments.settings) apply_setting(solver.get(), setting);
  return solver;
}

void require_safe_model_file(const Arguments& arguments, const Team& team) {
  if (arguments.model_file == "-") refuse("--model needs a file's name");
  const std::string data = arguments.data_file == "-" ? "/dev/stdin" : arguments.data_file;
  for (const std::string& input : {data, arguments.read.weights, arguments.read.offset}) {
    std::error_code absent;
    if (std::filesystem::equivalent(arguments.model_file, own_path(team, input), absent)) {
      refuse("--model ", arguments.model_file, " would overwrite the data");
    }
  }
  if (team.rank() != 0) return;
  about_file(arguments.model_file, [&] { require_writable(arguments.model_file); });
}

Dataset read_for_fit(const Arguments& arguments, const Team& team, ReadOptions& options,
                     Model& model, Notes& notes) {
  const std::string& path = arguments.data_file;
  if (!options.format) options.format = format_by_name(path);
  Dataset data = team.is_sharded()
                     ? read_shard(team, path, options, model.schema, notes)
                     : about_file(path, [&] {
                         return read_training_data(open_file(path), options, model.schema, notes);
                       });
  team.together([&] { about_file(path, [&] { require_suitable_targets(model, data); }); });
  if (arguments.resume) resume(team, arguments.model_file, model, notes);
  return data;
}

ExitStatus run_fit(const Arguments& arguments, const Console& console, const Team& team) {
  if (team.is_sharded() && arguments.path.folds > 0) {
    refuse("--cv cannot be sharded; use --path, or the command proxcubic");
  }
  const auto solver = make_solver(arguments);
  if (!arguments.model_file.empty())
    team.together([&] { require_safe_model_file(arguments, team); });
  std::ostream* progress =
      arguments.progress.value_or(console.is_terminal) ? &console.err : nullptr;
  Model model = arguments.model;
  model.standardize = int_result(solver.get(), "standardize") != 0;
  Summary summary;

  if (progress != nullptr) *progress << "reading the data...\n";
  const auto start = std::chrono::steady_clock::now();
  Dataset data = read_data(arguments, summary.notes, console.err, [&](ReadOptions& options) {
    return read_for_fit(arguments, team, options, model, summary.notes);
  });
  summary.read_seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();

  Watcher watcher(solver.get(), progress);  // lives on, so that Ctrl-C cannot cut the saving short
  const bool saves = !arguments.model_file.empty() && team.rank() == 0;
  if (saves && arguments.checkpoint_seconds) {
    watcher.save_every(*arguments.checkpoint_seconds, [&](std::span<const double> x) {
      save_checkpoint(arguments.model_file, model, x, console.err);
    });
  }
  fit(team, solver.get(), std::move(data), arguments.path, watcher, model, summary);
  if (saves) {
    about_file(arguments.model_file,
               [&] { write_atomically(arguments.model_file, model_to_json(model)); });
  }
  if (progress != nullptr) *progress << '\n';
  if (arguments.json) {
    console.out << summary_to_json(model, summary);
  } else {
    write_summary(console.out, model, summary);
  }
  return model.outcome == "converged" ? kSucceeded : kNotConverged;
}

ExitStatus run_predict(const Arguments& arguments, const Console& console) {
  const Model model = load_model(arguments.model_file);
  if (arguments.probabilities && model.loss != "logistic" && model.loss != "multinomial") {
    refuse("--probabilities needs a logistic or multinomial model, and this one is ", model.loss);
  }
  Notes notes;
  if (model.outcome != "converged") {
    notes.push_back("the model's fit did not converge: " + printable(model.outcome));
  }
  Dataset data = read_data(arguments, notes, console.err, [&](const ReadOptions& options) {
    return about_file(arguments.data_file, [&] {
      return read_new_data(open_file(arguments.data_file), options, model.schema, notes);
    });
  });
  const Predictions predictions = predict(model, std::move(data), arguments.probabilities);
  if (arguments.json) {
    console.out << predictions_to_json(model, predictions);
  } else {
    write_csv(console.out, model.schema.labels, predictions);
  }
  return kSucceeded;
}

// Equal words lead every rank to the same refusals, and through the same calls.
void require_same_words(std::span<const std::string> words, const Team& team) {
  const std::string own = pack({words.begin(), words.end()});
  const std::string first = team.broadcast(0, own);
  team.together([&] {
    if (own != first) {
      refuse("its arguments differ from rank 0's; for a file of its own, put {rank} in the name");
    }
  });
}

}  // namespace

ExitStatus run(std::span<const std::string> words, const Console& console, const Team& team) {
  const auto fail = [&](const char* message, bool known_to_all) {
    if (!known_to_all) team.abandon(message);
    console.err << "proxcubic: " << message << '\n';
    return kBadInput;
  };
  try {
    require_same_words(words, team);
    ExitStatus status = kSucceeded;
    if (const auto arguments = parse_arguments(words, console.out)) {
      if (arguments->command == Arguments::Command::fit) {
        status = run_fit(*arguments, console, team);
      } else if (team.rank() == 0) {
        status = run_predict(*arguments, console);
      }
    }
    if (!console.out.flush()) refuse("standard output cannot be written");
    return status;
  } catch (const BadInput& error) {
    return fail(error.what(), true);
  } catch (const std::bad_alloc&) {
    return fail(kOutOfMemory, false);
  } catch (const std::exception& error) {
    return fail(error.what(), false);
  }
}

}  // namespace proxcubic::cli
