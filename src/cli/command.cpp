#include "cli/command.hpp"

#include <chrono>
#include <filesystem>
#include <new>

#include "cli/arguments.hpp"
#include "cli/atomic_file.hpp"
#include "cli/input/read.hpp"
#include "cli/input/unicode.hpp"
#include "cli/json.hpp"
#include "cli/problem.hpp"
#include "cli/report.hpp"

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
    Dataset data = about_file(arguments.data_file,
                              [&] { return read(open_file(arguments.data_file), options); });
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

void require_safe_model_file(const Arguments& arguments) {
  if (arguments.model_file == "-") refuse("--model needs a file's name");
  const std::string data = arguments.data_file == "-" ? "/dev/stdin" : arguments.data_file;
  for (const std::string& input : {data, arguments.read.weights, arguments.read.offset}) {
    std::error_code absent;
    if (std::filesystem::equivalent(arguments.model_file, input, absent)) {
      refuse("--model ", arguments.model_file, " would overwrite the data");
    }
  }
  about_file(arguments.model_file, [&] { require_writable(arguments.model_file); });
}

ExitStatus run_fit(const Arguments& arguments, const Console& console) {
  const auto solver = make_solver(arguments);
  if (!arguments.model_file.empty()) require_safe_model_file(arguments);
  std::ostream* progress =
      arguments.progress.value_or(console.is_terminal) ? &console.err : nullptr;
  Model model = arguments.model;
  model.standardize = int_result(solver.get(), "standardize") != 0;
  Summary summary;

  if (progress != nullptr) *progress << "reading the data...\n";
  const auto start = std::chrono::steady_clock::now();
  Dataset data =
      read_data(arguments, summary.notes, console.err, [&](SourcePtr bytes, ReadOptions& options) {
        if (!options.format) options.format = format_by_name(arguments.data_file);
        Dataset read = read_training_data(std::move(bytes), options, model.schema, summary.notes);
        require_suitable_targets(model, read);
        return read;
      });
  summary.read_seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();

  Watcher watcher(solver.get(), progress);  // lives on, so that Ctrl-C cannot cut the saving short
  fit(solver.get(), std::move(data), arguments.path, watcher, model, summary);
  if (!arguments.model_file.empty()) {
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

Model load_model(const std::string& path) {
  return about_file(path, [&] {
    const SourcePtr source = decode(decompress(open_file(path), {}), "");
    if (source->peek().find('{') == std::string_view::npos) {
      refuse("this is not a model; the order is: proxcubic predict MODEL DATA");
    }
    std::string text;
    while (!source->peek().empty()) text += source->next();
    return model_from_json(text);
  });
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
  Dataset data =
      read_data(arguments, notes, console.err, [&](SourcePtr bytes, ReadOptions& options) {
        return read_new_data(std::move(bytes), options, model.schema, notes);
      });
  const Predictions predictions = predict(model, std::move(data), arguments.probabilities);
  if (arguments.json) {
    console.out << predictions_to_json(model, predictions);
  } else {
    write_csv(console.out, model.schema.labels, predictions);
  }
  return kSucceeded;
}

}  // namespace

ExitStatus run(std::span<const std::string> words, const Console& console) {
  try {
    ExitStatus status = kSucceeded;
    if (const auto arguments = parse_arguments(words, console.out)) {
      status = arguments->command == Arguments::Command::fit ? run_fit(*arguments, console)
                                                             : run_predict(*arguments, console);
    }
    if (!console.out.flush()) refuse("standard output cannot be written");
    return status;
  } catch (const std::bad_alloc&) {
    console.err
        << "proxcubic: out of memory: the data or the model is too large for what is free\n";
  } catch (const std::exception& error) {
    console.err << "proxcubic: " << error.what() << '\n';
  }
  return kBadInput;
}

}  // namespace proxcubic::cli
