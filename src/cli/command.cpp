#include "cli/command.hpp"

#include <chrono>
#include <new>

#include "cli/arguments.hpp"
#include "cli/input/read.hpp"
#include "cli/input/unicode.hpp"
#include "cli/model/problem.hpp"
#include "cli/output/checkpoint.hpp"
#include "cli/output/csv.hpp"
#include "cli/output/json.hpp"
#include "cli/output/report.hpp"
#include "cli/output_files.hpp"
#include "cli/shard.hpp"
#include "cli/stream_pass.hpp"

namespace proxcubic::cli {
namespace {

constexpr const char* kOutOfMemoryInFit =
    "out of memory: the data or the model is too large for what is free; --stream fits any number "
    "of rows in bounded memory";

// Shows the notes that `work` adds, even if it fails: what was assumed often explains the failure.
template <class Work>
void showing_notes(const Notes& notes, std::ostream& err, Work work) {
  const auto show = [&, known = notes.size()] {
    for (const std::string& note : std::span(notes).subspan(known)) err << "note: " << note << '\n';
  };
  try {
    work();
  } catch (const BadInput&) {
    show();
    throw;
  }
  show();
}

Handle<pxc_solver> make_solver(const Arguments& arguments) {
  auto solver = create<pxc_solver>(pxc_solver_create);
  if (arguments.model.standardize) check(pxc_solver_set_int(solver.get(), "standardize", 1));
  for (const std::string& setting : arguments.settings) apply_setting(solver.get(), setting);
  return solver;
}

Dataset read_for_fit(const Arguments& arguments, const Team& team, Model& model, Notes& notes) {
  const std::string& path = arguments.data_file;
  ReadOptions options = options_to_fit(arguments);
  options.check_targets = [&](const Dataset& data) {
    if (!team.is_sharded()) require_suitable_targets(model, data);
  };
  Dataset data = team.is_sharded()
                     ? read_shard(team, path, options, model.schema, notes)
                     : about_file(path, [&] {
                         return read_training_data(open_file(path), options, model.schema, notes);
                       });
  team.fail_together([&] { about_file(path, [&] { require_suitable_targets(model, data); }); });
  if (model.loss == "cox") normalise_events(data, notes);
  if (model.schema.missing == Missing::impute) impute_means(team, model.schema, data);
  if (arguments.resume) resume(team, arguments.model_file, model, notes);
  return data;
}

// Returns the features, for a plot.
std::vector<Feature> fit_in_memory(const Arguments& arguments, const Team& team, pxc_solver* solver,
                                   std::optional<Watcher>& watcher, std::ostream* progress,
                                   std::ostream& err, Model& model, Summary& summary) {
  if (progress != nullptr) *progress << "reading the data...\n";
  const auto start = std::chrono::steady_clock::now();
  Dataset data;
  showing_notes(summary.notes, err,
                [&] { data = read_for_fit(arguments, team, model, summary.notes); });
  std::vector<Feature> features = describe_features(team, model, data);
  summary.read_seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();

  watcher.emplace(solver, progress);
  if (team.rank() == 0 && arguments.checkpoint_seconds) {
    watcher->save_every(*arguments.checkpoint_seconds, [&](std::span<const double> x) {
      save_checkpoint(arguments.model_file, model, features, x, err);
    });
  }
  showing_notes(summary.notes, err, [&] {
    fit(team, solver, std::move(data), features,
        {arguments.path, !arguments.coefficients_file.empty(), arguments.weighting},
        watcher.value(), model, summary);
  });
  return features;
}

void require_shardable(const Arguments& arguments) {
  if (arguments.path.folds > 0)
    refuse("--cv cannot be sharded; use --path, or the command proxcubic");
  if (arguments.model.loss == "cox")
    refuse("--loss cox cannot be sharded; use the command proxcubic");
  if (arguments.model.estimates_parameter)
    refuse("--loss-parameter estimate cannot be sharded; use the command proxcubic");
  if (arguments.stream) refuse("--stream cannot be sharded; use the command proxcubic");
}

ExitStatus run_fit(const Arguments& arguments, const Console& console, const Team& team) {
  if (team.is_sharded()) require_shardable(arguments);
  const auto solver = make_solver(arguments);
  team.fail_together([&] { require_safe_outputs(arguments, team); });
  std::ostream* progress =
      arguments.progress.value_or(console.is_terminal) ? &console.err : nullptr;
  Model model = arguments.model;
  model.standardize = int_result(solver.get(), "standardize") != 0;
  Summary summary;
  std::vector<Feature> features;
  std::optional<Watcher> watcher;  // outlives the fit, so that Ctrl-C cannot interrupt saving
  if (arguments.stream) {
    fit_stream(arguments, solver.get(), watcher, progress, console.err, model, summary);
  } else {
    features = fit_in_memory(arguments, team, solver.get(), watcher, progress, console.err, model,
                             summary);
  }
  const std::string failures =
      team.rank() == 0 ? write_outputs(arguments, model, features, summary, console.err) : "";
  if (progress != nullptr) *progress << '\n';
  if (arguments.json) {
    console.out << summary_to_json(model, summary);
  } else {
    write_summary(console.out, model, summary);
  }
  if (!failures.empty()) refuse(failures);
  return model.succeeded() ? kSucceeded : kNotConverged;
}

ExitStatus run_predict(const Arguments& arguments, const Console& console) {
  const Model model = load_model(arguments.model_file);
  if (arguments.probabilities && model.loss != "logistic" && model.loss != "multinomial") {
    refuse("--probabilities needs a logistic or multinomial model, and this one is ", model.loss);
  }
  if (arguments.center && model.loss != "cox")
    refuse("--center needs a cox model, and this one is ", model.loss);
  Notes notes;
  Dataset data;
  showing_notes(notes, console.err, [&] {
    if (!model.succeeded()) {
      notes.push_back("the model's fit did not converge: " + printable(model.outcome));
    }
    data = about_file(arguments.data_file, [&] {
      return read_new_data(open_file(arguments.data_file), arguments.read, model.schema, notes);
    });
    if (model.loss == "cox") centre_hazards(model, arguments.center, data, notes);
  });
  const Predictions predictions = predict(model, std::move(data), arguments.probabilities);
  if (arguments.json) {
    console.out << predictions_to_json(model, predictions);
  } else {
    write_csv(console.out, model.schema.labels, predictions);
  }
  return kSucceeded;
}

// With equal arguments, all ranks raise the same errors and make the same calls.
void require_same_arguments(std::span<const std::string> words, const Team& team) {
  const std::string own = pack({words.begin(), words.end()});
  const std::string first = team.broadcast(0, own);
  team.fail_together([&] {
    if (own != first) {
      refuse("its arguments differ from rank 0's; for a file of its own, put {rank} in the name");
    }
  });
}

}  // namespace

ExitStatus run(std::span<const std::string> words, const Console& console, const Team& team) {
  const auto fail = [&](const char* message, bool known_to_all) {
    if (!known_to_all) team.abort_all(message);
    console.err << "proxcubic: " << message << '\n';
    return kBadInput;
  };
  bool could_stream = false;
  try {
    require_same_arguments(words, team);
    ExitStatus status = kSucceeded;
    if (const auto arguments = parse_arguments(words, console.out)) {
      if (arguments->command == Arguments::Command::fit) {
        could_stream = !arguments->stream && !team.is_sharded();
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
    return fail(could_stream ? kOutOfMemoryInFit : kOutOfMemory, false);
  } catch (const std::exception& error) {
    return fail(error.what(), false);
  }
}

}  // namespace proxcubic::cli
