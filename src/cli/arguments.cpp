#include "cli/arguments.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <cmath>
#include <filesystem>
#include <functional>

#include "cli/input/failure.hpp"
#include "cli/input/numbers.hpp"
#include "cli/input/read.hpp"
#include "cli/input/unicode.hpp"
#include "cli/model/library.hpp"

namespace proxcubic::cli {
namespace {

constexpr const char* kExamples = R"(Examples:
  proxcubic fit train.svm.xz --l1 1e-4 --model model.json
  proxcubic predict model.json test.svm
  proxcubic fit claims.csv --loss poisson --target claims --offset log_years --l2 1e-3
  proxcubic fit plants.csv --loss multinomial --target species --standardize --cv 5
  zstd -dc big.csv.zst | proxcubic fit - --l2 1e-5 --set max_seconds=60 --json

Exit status: 0 converged, 1 not converged, 2 bad input or usage. More in: man proxcubic)";

std::string describe_solver_options() {
  std::string text = "Solver options for --set, with their defaults:\n";
  for (std::int64_t k = 0; k < pxc_option_count(); ++k) {
    const char* name = nullptr;
    const char* value = nullptr;
    const char* help = nullptr;
    check(pxc_option_describe(k, &name, nullptr, &value, &help));
    text += join("  ", name, '=', value, "\n      ", help, '\n');
  }
  return text + '\n';
}

double number_within(const std::string& text, double least, double most) {
  const auto number = parse_number(text);
  if (!number) refuse(in_quotes(text), " is not a number");
  if (*number < least) refuse(text, " is below ", least);
  if (*number > most) refuse(text, " is above ", most);
  return *number;
}

double non_negative(const std::string& text) { return number_within(text, 0, INFINITY); }

std::int64_t count_within(const std::string& text, double least, double most) {
  const double number = number_within(text, least, most);
  if (number != std::trunc(number)) refuse(text, " is not a whole number");
  return static_cast<std::int64_t>(number);
}

// A count that may end in K, M, G or T, for a power of 1024.
std::int64_t parse_size(std::string text) {
  constexpr double kLargest = 0x1p60;
  const std::size_t unit =
      text.empty() ? std::string::npos : std::string_view("KMGT").find(text.back());
  if (unit == std::string::npos) return count_within(text, 1, kLargest);
  text.pop_back();
  const auto shift = static_cast<int>(10 * (unit + 1));
  return count_within(text, 1, std::ldexp(kLargest, -shift)) << shift;
}

std::size_t choice(const std::string& text, std::span<const char* const> names) {
  std::string list;
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (text == names[k]) return k;
    list += join(k > 0 ? ", " : "", names[k]);
  }
  refuse(in_quotes(text), " is not one of ", list);
}

char parse_separator(const std::string& text) {
  if (text == "tab" || text == "\\t") return '\t';
  if (text == "space") return ' ';
  if (text.size() != 1 || text == "\"") refuse("give one character, or tab or space");
  return text.front();
}

// COLUMN=LOW:HIGH, in which either limit may be left out.
Bound parse_bound(const std::string& text) {
  const std::size_t equals = text.rfind('=');
  const std::size_t colon = text.find(':', equals);
  if (equals == 0 || colon == std::string::npos || text.size() == equals + 2) {
    refuse(in_quotes(text), " is not COLUMN=LOW:HIGH, such as age=0: or age=-1:1");
  }
  const auto limit = [](const std::string& number) -> std::optional<double> {
    if (number.empty()) return std::nullopt;
    return number_within(number, -INFINITY, INFINITY);
  };
  return {text.substr(0, equals), limit(text.substr(equals + 1, colon - equals - 1)),
          limit(text.substr(colon + 1))};
}

// One heading of a subcommand's help.
class Group {
 public:
  using Take = std::function<void(const std::string&)>;

  Group(CLI::App& command, std::string heading) : command_(command), heading_(std::move(heading)) {}

  CLI::Option* value(const std::string& name, const char* kind, const char* help, Take take) {
    const auto take_each = [name, take = std::move(take)](const CLI::results_t& texts) {
      for (const std::string& text : texts) {
        if (text.empty()) refuse(name, ": the value is empty");
        about_file(name, [&] { take(text); });
      }
      return true;
    };
    return command_.add_option(name, take_each, help)->type_name(kind)->group(heading_);
  }
  CLI::Option* text(const std::string& name, const char* kind, const char* help, std::string& to) {
    return value(name, kind, help, [&to](const std::string& given) { to = given; });
  }
  void list(const std::string& name, const char* kind, const char* help,
            std::vector<std::string>& to) {
    value(name, kind, help, [&to](const std::string& given) { to.push_back(given); })->take_all();
  }
  CLI::Option* flag(const std::string& name, const char* help, std::function<void()> set) {
    return command_.add_flag_callback(name, std::move(set), help)->group(heading_);
  }

 private:
  CLI::App& command_;
  std::string heading_;
};

using Text = const std::string&;

void add_model_options(CLI::App& command, Model& model) {
  Group group(command, "Model");
  group.value("--loss", "NAME",
              "logistic (default), multinomial, squared_hinge,\nsquared, huber, poisson, gamma, "
              "tweedie,\nnegative_binomial, binomial, cox",
              [&](Text text) { require_loss(model.loss = text); });
  group.value("--loss-parameter", "X",
              "Tweedie power, dispersion or Huber threshold;\nfor the dispersion, also: estimate",
              [&](Text text) {
                model.estimates_parameter = text == "estimate";
                if (!model.estimates_parameter) model.loss_parameter = non_negative(text);
              });
  group.value("--l1", "X", "Add X |w|_1",
              [&](Text text) { model.strengths.l1 = non_negative(text); });
  group.value("--l2", "X", "Add X/2 |w|^2",
              [&](Text text) { model.strengths.l2 = non_negative(text); });
  group.value("--group-lasso", "X", "Keep or drop a column's levels and classes as one",
              [&](Text text) { model.strengths.group_lasso = non_negative(text); });
  group.flag("--no-intercept", "Fit no intercept", [&] { model.intercept = false; });
  group.flag("--standardize", "Penalise as if each feature had unit variance",
             [&] { model.standardize = true; });
  group.list("--unpenalized", "COLUMN", "Leave it out of the penalty; repeatable",
             model.unpenalised);
  group
      .value("--bound", "COLUMN=LOW:HIGH", "Limit its coefficient, as in age=0: ; repeatable",
             [&](Text text) { model.bounds.push_back(parse_bound(text)); })
      ->take_all();
}

void add_path_options(CLI::App& command, PathOptions& path) {
  static constexpr double kMost = 1e6;
  static constexpr std::array kRules{"min", "1se"};
  Group group(command, "Path");
  group.value("--path", "N", "Fit N ever weaker penalties, and keep the last",
              [&](Text text) { path.points = count_within(text, 1, kMost); });
  group.value("--path-ratio", "R",
              "Weakest over strongest penalty (default 0.001;\nwith --cv, as low as is needed)",
              [&](Text text) {
                path.ratio = non_negative(text);
                if (path.ratio == 0 || path.ratio >= 1) refuse(text, " is not between 0 and 1");
              });
  group.value("--cv", "K", "Keep the point best in K-fold cross-validation",
              [&](Text text) { path.folds = count_within(text, 2, kMost); });
  group.value("--cv-rule", "RULE",
              "min (default), or 1se: the strongest penalty\nwithin one standard error of the best",
              [&](Text text) { path.rule = kRules.at(choice(text, kRules)); });
}

void add_column_options(CLI::App& command, ReadOptions& read) {
  Group group(command, "Columns, by name or by number from 1");
  group.text("--target", "COLUMN", "What to predict (default: the last)", read.target);
  group.text("--weights", "COLUMN", "Row weights; with LIBSVM, a file of them", read.weights);
  group.text("--offset", "COLUMN", "Added to a.w + b; with LIBSVM, a file of them", read.offset);
  group.text("--event", "COLUMN", "For cox: 1, or 0 if censored; with LIBSVM, a file", read.event);
  group.text("--strata", "COLUMN", "For cox: each has its own baseline; likewise", read.strata);
  group.text("--entry", "COLUMN", "For cox: at risk only after this time; likewise", read.entry);
  group.text("--cluster", "COLUMN", "Robust errors allow for dependence; likewise", read.cluster);
  group.value("--missing", "RULE", "drop incomplete rows, or impute their gaps", [&](Text text) {
    read.missing =
        choice(text, std::array{"drop", "impute"}) == 0 ? Missing::drop : Missing::impute;
  });
  group.list("--categorical", "COLUMN", "One-hot encode it, whatever it holds; repeatable",
             read.categorical);
  group.list("--ignore", "COLUMN", "Leave it out; repeatable", read.ignored);
  group.flag("--zero-based", "LIBSVM indices count from 0, though 0 is unused",
             [&] { read.zero_based = true; });
}

void add_file_options(CLI::App& command, ReadOptions& read) {
  Group form(command, "File form (detected unless given)");
  form.value("--format", "NAME", "libsvm or table", [&](Text text) {
    read.format = static_cast<Format>(choice(text, std::array{"libsvm", "table"}));
  });
  form.text("--encoding", "NAME", "As iconv names it", read.encoding);
  form.value("--separator", "CHAR", "One character, or tab or space",
             [&](Text text) { read.separator = parse_separator(text); });
  form.value("--decimal", "MARK", "point or comma", [&](Text text) {
    read.decimal_mark = choice(text, std::array{"point", "comma"}) == 0 ? '.' : ',';
  });
  form.flag("--header", "The first row names the columns", [&] { read.header = true; })
      ->excludes(form.flag("--no-header", "The first row is data", [&] { read.header = false; }));

  Group limits(command, "Limits (N may end in K, M, G or T)");
  limits.value("--max-line-bytes", "N", "Default 64M",
               [&](Text text) { read.limits.line_bytes = parse_size(text); });
  limits.value("--max-columns", "N", "Default 1000000; for a LIBSVM index, 2^31 - 1",
               [&](Text text) { read.limits.columns = parse_size(text); });
  limits.value("--max-bytes", "N", "Default, if compressed: 48M, or 400 times the size",
               [&](Text text) { read.limits.bytes = parse_size(text); });
}

constexpr const char* kDataHelp = "LIBSVM text or a table, plain, gzip or xz;\n- is standard input";

CLI::App& add_fit(CLI::App& app, Arguments& arguments) {
  CLI::App& fit = *app.add_subcommand("fit", "Fit a penalised generalised linear model");
  Group group(fit, "Options");
  group.text("DATA", "", kDataHelp, arguments.data_file)->required();
  group.text("--model", "FILE", "Save the model, for predict", arguments.model_file);
  group.flag("--stream", "Make one pass over the data, in bounded memory",
             [&] { arguments.stream = true; });
  group.value("--checkpoint", "SECONDS", "Save it this often during the fit as well",
              [&](Text text) { arguments.checkpoint_seconds = non_negative(text); });
  group.flag("--resume", "Start from the saved model, if there is one",
             [&] { arguments.resume = true; });
  group.text("--coefficients", "FILE", "Save every coefficient by name, as CSV",
             arguments.coefficients_file);
  group.value("--weighting", "KIND",
              "For their errors, the weights are: frequency\n(default), precision or sampling",
              [&](Text text) { arguments.weighting = kWeightings.at(choice(text, kWeightings)); });
  group.text("--plot", "FILE.svg", "Draw the path and its held-out loss", arguments.plot_file);
  group.flag("--json", "Print the summary as one JSON object", [&] { arguments.json = true; });
  group.flag("--progress", "Show progress even without a terminal",
             [&] { arguments.progress = true; });
  group.flag("--no-progress", "Show none", [&] { arguments.progress = false; });
  group.list("--set", "NAME=VALUE", "Set a solver option; repeatable", arguments.settings);
  add_model_options(fit, arguments.model);
  add_path_options(fit, arguments.path);
  add_column_options(fit, arguments.read);
  add_file_options(fit, arguments.read);
  fit.footer(describe_solver_options() + kExamples);
  return fit;
}

void add_predict(CLI::App& app, Arguments& arguments) {
  CLI::App& predict = *app.add_subcommand("predict", "Print a label or a mean for each row");
  Group group(predict, "Options");
  group.text("MODEL", "", "Saved by fit --model", arguments.model_file)->required();
  group.text("DATA", "", kDataHelp, arguments.data_file)->required();
  group.flag("--probabilities", "Add the probability of each class",
             [&] { arguments.probabilities = true; });
  group.flag("--center", "For cox: relative to an average row's hazard",
             [&] { arguments.center = true; });
  group.flag("--json", "Print one JSON object", [&] { arguments.json = true; });
  group.text("--offset", "FILE", "For a LIBSVM model fitted with offsets", arguments.read.offset);
  add_file_options(predict, arguments.read);
}

void require_options_that_agree(const CLI::App& fit, const Arguments& arguments) {
  const auto require = [&](const char* flag, bool holds, const char* otherwise) {
    if (fit.count(flag) > 0 && !holds) refuse(flag, otherwise);
  };
  constexpr const char* kSecondPass =
      " needs a second pass over the data, so it does not go with --stream";
  for (const char* flag :
       {"--cv", "--cv-rule", "--path", "--path-ratio", "--plot", "--cluster", "--weighting"}) {
    require(flag, !arguments.stream, kSecondPass);
  }
  if (arguments.stream && arguments.read.missing == Missing::impute)
    refuse("--missing impute", kSecondPass);
  if (arguments.stream && arguments.model.loss == "cox") refuse("--loss cox", kSecondPass);
  for (const char* flag : {"--path-ratio", "--plot"}) {
    require(flag, arguments.path.wanted(), " needs --path or --cv");
  }
  for (const char* flag : {"--checkpoint", "--resume"}) {
    require(flag, !arguments.model_file.empty(), " needs --model");
    require(flag, !arguments.path.wanted(), " does not go with --path or --cv");
  }
  for (const char* flag : {"--event", "--strata", "--entry"}) {
    require(flag, arguments.model.loss == "cox", " needs --loss cox");
  }
  if (arguments.model.estimates_parameter) {
    require("--loss-parameter", arguments.model.loss == "negative_binomial",
            " estimate needs --loss negative_binomial");
    if (arguments.stream) refuse("--loss-parameter estimate", kSecondPass);
  }
  require("--cv-rule", arguments.path.folds > 0, " needs --cv");
  const std::string ending =
      fold_case(std::filesystem::path(arguments.plot_file).extension().string());
  require("--plot", ending.empty() || ending == ".svg", " draws only SVG; end the name in .svg");
}

}  // namespace

ReadOptions options_to_fit(const Arguments& arguments) {
  ReadOptions options = arguments.read;
  options.targets_are_labels = is_classifier(arguments.model.loss);
  if (!options.format) options.format = format_by_name(arguments.data_file);
  return options;
}

std::optional<Arguments> parse_arguments(std::span<const std::string> words, std::ostream& out) {
  Arguments arguments;
  CLI::App app("Sparse and regularised regression by cubic Newton methods", "proxcubic");
  app.footer(kExamples);
  app.set_version_flag("--version", join("proxcubic ", pxc_version()));
  app.require_subcommand(0, 1);
  const CLI::App& fit = add_fit(app, arguments);
  add_predict(app, arguments);
  try {
    app.parse(std::vector<std::string>(words.rbegin(), words.rend()));
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() != 0) refuse(error.what(), "; see --help");
    app.exit(error, out);
    return std::nullopt;
  }
  if (app.get_subcommands().empty()) refuse("say fit or predict\n\n", app.help());
  require_options_that_agree(fit, arguments);
  if (arguments.model.loss == "cox") arguments.model.intercept = false;
  if (arguments.path.wanted() && !arguments.model.strengths.any()) arguments.model.strengths.l1 = 1;
  arguments.command = fit.parsed() ? Arguments::Command::fit : Arguments::Command::predict;
  return arguments;
}

}  // namespace proxcubic::cli
