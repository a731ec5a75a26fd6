#include "cli/output/json.hpp"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <utility>

#include "cli/input/unicode.hpp"
#include "cli/output/base64.hpp"
#include "cli/output/report.hpp"

namespace proxcubic::cli {
namespace {

using Json = nlohmann::json;

constexpr std::string_view kFormatName = "proxcubic-model";
constexpr int kLatestVersion = 3;
constexpr std::array kRoles{"number",  "category", "target",  "weight", "offset",
                            "ignored", "event",    "stratum", "entry",  "cluster"};
constexpr std::array kMissingRules{"refuse", "drop", "impute"};

// An object with a line for each member, in the order given.
class Document {
 public:
  void add(std::string_view name, const Json& value) {
    text_ += join(text_.empty() ? "{" : ",", "\n  \"", name, "\": ");
    text_ += value.dump(-1, ' ', false, Json::error_handler_t::replace);
  }
  void add(const Strengths& strengths) {
    add("l1", strengths.l1);
    add("l2", strengths.l2);
    add("group_lasso", strengths.group_lasso);
  }
  void add_loss(const Model& model) {
    add("loss", model.loss);
    const auto assumed = default_parameter(model.loss);
    if (!assumed) return;
    add("loss_parameter", model.loss_parameter.value_or(assumed->value));
    if (!model.loss_parameter || model.estimates_parameter)
      add("loss_parameter_is", model.loss_parameter ? "estimated" : "assumed");
  }
  std::string finish() { return std::move(text_) + "\n}\n"; }

 private:
  std::string text_;
};

Json to_json(const std::vector<Term>& terms) {
  Json object = Json::object();
  for (const Term& term : terms) object[term.name] = term.value;
  return object;
}

// The first version whose readers neither reject the model nor predict differently.
int least_version(const Model& model) {
  const Schema& schema = model.schema;
  const auto handles_missing = [&](const Column& column) {
    if (schema.missing == Missing::drop) return column.role == Role::category;
    return schema.missing == Missing::impute && !column.levels.empty() &&
           column.levels.front() == kMissingLevel;
  };
  if (std::ranges::any_of(schema.columns, [](const Column& c) { return c.role >= Role::entry; }))
    return 3;
  const bool has_new_loss = model.loss == "binomial" || model.loss == "cox";
  return has_new_loss || std::ranges::any_of(schema.columns, handles_missing) ? 2 : 1;
}

Json to_json(const std::vector<Bound>& bounds) {
  Json list = Json::array();
  for (const Bound& bound : bounds) {
    Json& entry = list.emplace_back();
    entry["column"] = bound.column;
    if (bound.lower) entry["lower"] = *bound.lower;
    if (bound.upper) entry["upper"] = *bound.upper;
  }
  return list;
}

Json columns_to_json(const Schema& schema) {
  Json list = Json::array();
  for (const Column& column : schema.columns) {
    Json& entry = list.emplace_back();
    entry["name"] = column.name;
    entry["role"] = kRoles.at(static_cast<std::size_t>(column.role));
    if (column.role == Role::category) entry["levels"] = column.levels;
    if (column.role == Role::number && schema.missing == Missing::impute) {
      entry["mean"] = column.mean;
      entry["indicator"] = !column.levels.empty();
    }
  }
  return list;
}

Json to_json(const Path& path, const TermNames& names) {
  Json list = Json::array();
  for (std::size_t k = 0; k < path.points.size(); ++k) {
    const PathPoint& point = path.points[k];
    Json& entry = list.emplace_back();
    entry["l1"] = point.strengths.l1;
    entry["l2"] = point.strengths.l2;
    entry["group_lasso"] = point.strengths.group_lasso;
    entry["outcome"] = point.outcome;
    entry["objective"] = point.objective;
    entry["nonzeros"] = point.nonzeros;
    entry["coefficients"] = to_json(names.largest(path.solution(k), SIZE_MAX));
    entry["intercepts"] = to_json(names.intercepts(path.solution(k)));
    if (point.held_out) {
      entry["held_out_loss"] = point.held_out->mean;
      entry["held_out_standard_error"] = point.held_out->standard_error;
    }
  }
  return list;
}

// A value in a model file. An error about its type or range gives its name.
class Field {
 public:
  Field(const Json& value, std::string_view name) : value_(value), name_(name) {}

  void require(bool holds, std::string_view what) const {
    if (!holds) refuse("the model is damaged: \"", name_, "\" must ", what);
  }

  [[nodiscard]] bool has(const char* name) const { return value_.contains(name); }
  Field operator[](const char* name) const {
    if (!has(name)) refuse("the model is damaged: \"", name, "\" is missing");
    return {value_[name], name};
  }
  [[nodiscard]] std::vector<Field> items() const {
    require(value_.is_array(), "be an array");
    std::vector<Field> fields;
    for (const Json& item : value_) fields.emplace_back(item, name_);
    return fields;
  }
  [[nodiscard]] double real() const {
    require(value_.is_number(), "hold numbers");
    return value_.get<double>();
  }
  [[nodiscard]] std::int32_t index() const {
    require(value_.is_number_unsigned() && std::in_range<std::int32_t>(value_.get<std::uint64_t>()),
            "hold whole numbers from 0 to 2147483647");
    return value_.get<std::int32_t>();
  }
  [[nodiscard]] std::int64_t count() const {
    require(value_.is_number_unsigned() && std::in_range<std::int64_t>(value_.get<std::uint64_t>()),
            "be a count");
    return value_.get<std::int64_t>();
  }
  [[nodiscard]] std::string bytes() const {
    require(value_.is_string(), "hold text");
    auto bytes = from_base64(value_.get_ref<const std::string&>());
    require(bytes.has_value(), "be in base 64");
    return std::move(bytes).value();
  }
  [[nodiscard]] bool boolean() const {
    require(value_.is_boolean(), "be true or false");
    return value_.get<bool>();
  }
  [[nodiscard]] std::string text() const {
    require(value_.is_string(), "hold text");
    return compose(value_.get<std::string>());
  }
  [[nodiscard]] std::size_t choice(std::span<const char* const> names) const {
    const auto found = std::ranges::find(names, text());
    require(found != names.end(), "have a known value, not " + in_quotes(text()));
    return static_cast<std::size_t>(found - names.begin());
  }

 private:
  const Json& value_;
  std::string_view name_;
};

template <class Values>
bool ascends(const Values& values) {
  return std::ranges::adjacent_find(values, std::greater_equal()) == values.end();
}

Column read_column(const Field& entry, Missing missing) {
  Column column{entry["name"].text(), static_cast<Role>(entry["role"].choice(kRoles)), {}};
  if (column.role == Role::category) {
    for (const Field& level : entry["levels"].items()) column.levels.push_back(level.text());
    entry["levels"].require(ascends(column.levels), "ascend");
  }
  if (column.role == Role::number && missing == Missing::impute) {
    column.mean = entry["mean"].real();
    if (entry["indicator"].boolean()) column.levels.emplace_back(kMissingLevel);
  }
  return column;
}

Schema read_schema(const Field& root) {
  Schema schema;
  schema.format = static_cast<Format>(root["input"].choice(std::array{"libsvm", "table"}));
  schema.has_offset = root["offset"].boolean();
  for (const Field& label : root["labels"].items()) schema.labels.push_back(label.text());
  if (schema.format == Format::libsvm) {
    schema.index_base = root["index_base"].index();
    root["index_base"].require(schema.index_base <= 1, "be 0 or 1");
    for (const Field& index : root["indices"].items()) schema.indices.push_back(index.index());
    root["indices"].require(ascends(schema.indices), "ascend");
  } else {
    if (root.has("missing")) {
      schema.missing = static_cast<Missing>(root["missing"].choice(kMissingRules));
    }
    for (const Field& entry : root["columns"].items()) {
      schema.columns.push_back(read_column(entry, schema.missing));
    }
    const auto offsets = std::ranges::count(schema.columns, Role::offset, &Column::role);
    root["offset"].require(offsets == (schema.has_offset ? 1 : 0), "agree with \"columns\"");
  }
  const std::size_t features = schema.feature_count();
  root["features"].require(features > 0 && std::cmp_equal(root["features"].index(), features),
                           "be the number of features");
  return schema;
}

void read_coefficients(const Field& root, Model& model) {
  const std::size_t labels = model.schema.labels.size();
  root["labels"].require(
      model.loss == "multinomial" ? labels >= 2 : labels == (is_classifier(model.loss) ? 2 : 0),
      "suit the loss");
  root["offset"].require(model.blocks() == 1 || !model.schema.has_offset, "suit the loss");
  const std::vector<Field> blocks = root["coefficients"].items();
  const std::vector<Field> intercepts = root["intercepts"].items();
  model.intercept = !intercepts.empty();
  root["coefficients"].require(blocks.size() == model.blocks(), "have an array for each block");
  root["intercepts"].require(!model.intercept || intercepts.size() == blocks.size(),
                             "be empty, or have a number for each block");
  const std::size_t features = model.schema.feature_count();
  for (std::size_t k = 0; k < blocks.size(); ++k) {
    const std::vector<Field> values = blocks[k].items();
    blocks[k].require(values.size() == features, "have a number for each feature");
    for (const Field& value : values) model.x.push_back(value.real());
    if (model.intercept) model.x.push_back(intercepts[k].real());
  }
}

std::vector<std::int32_t> read_order(const Field& list, std::size_t count) {
  std::vector<std::int32_t> places;
  for (const Field& place : list.items()) places.push_back(place.index());
  std::vector<std::int32_t> sorted = places;
  std::ranges::sort(sorted);
  list.require(sorted.size() == count && ascends(sorted) &&
                   (count == 0 || std::cmp_less(sorted.back(), count)),
               "name each place once");
  return places;
}

StreamState read_stream_state(const Field& stream, const Schema& schema) {
  return {stream["input"].text(), stream["rows_read"].count(),
          read_order(stream["feature_order"], schema.feature_count()),
          read_order(stream["class_order"], schema.labels.size()), stream["state"].bytes()};
}

}  // namespace

std::string model_to_json(const Model& model) {
  const Schema& schema = model.schema;
  Document document;
  document.add("format", kFormatName);
  document.add("version", least_version(model));
  document.add_loss(model);
  document.add(model.strengths);
  if (!model.unpenalised.empty()) document.add("unpenalized", model.unpenalised);
  if (!model.bounds.empty()) document.add("bounds", to_json(model.bounds));
  document.add("standardize", model.standardize);
  document.add("outcome", model.outcome);
  document.add("labels", schema.labels);
  document.add("offset", schema.has_offset);
  document.add("features", schema.feature_count());
  document.add("input", schema.format == Format::libsvm ? "libsvm" : "table");
  if (schema.format == Format::libsvm) {
    document.add("index_base", schema.index_base);
    document.add("indices", schema.indices);
  } else {
    if (schema.missing != Missing::refuse) {
      document.add("missing", kMissingRules.at(static_cast<std::size_t>(schema.missing)));
    }
    document.add("columns", columns_to_json(schema));
  }
  Json intercepts = Json::array();
  Json coefficients = Json::array();
  for (std::size_t k = 0; k < model.blocks(); ++k) {
    const auto block = std::span(model.x).subspan(k * model.block_size(), model.block_size());
    if (model.intercept) intercepts.push_back(block.back());
    coefficients.emplace_back(block.first(schema.feature_count()));
  }
  document.add("intercepts", intercepts);
  document.add("coefficients", coefficients);
  if (model.mean_margin) document.add("center", *model.mean_margin);
  if (model.stream) {
    Json stream;
    stream["input"] = model.stream->input;
    stream["rows_read"] = model.stream->rows_read;
    stream["feature_order"] = model.stream->features;
    stream["class_order"] = model.stream->classes;
    stream["state"] = to_base64(model.stream->bytes);
    document.add("stream", stream);
  }
  return document.finish();
}

Model model_from_json(std::string_view text) {
  Json json;
  try {
    json = Json::parse(text);
  } catch (const Json::parse_error& error) {
    refuse("this is not a whole model file: its JSON breaks off at byte ", error.byte);
  } catch (const Json::out_of_range&) {
    refuse("the model is damaged: a number is too large");
  }
  const Field root(json, "");
  if (!root.has("format") || root["format"].text() != kFormatName) {
    refuse("this is not a model; proxcubic fit writes one with --model FILE");
  }
  if (const int version = root["version"].index(); version < 1 || version > kLatestVersion) {
    refuse("the model has format version ", version,
           ", but this proxcubic reads only versions 1 to ", kLatestVersion);
  }
  Model model;
  model.loss = kLosses.at(root["loss"].choice(kLosses));
  const std::string source = root.has("loss_parameter_is") ? root["loss_parameter_is"].text() : "";
  model.estimates_parameter = source == "estimated";
  if (root.has("loss_parameter") && source != "assumed")
    model.loss_parameter = root["loss_parameter"].real();
  if (root.has("center")) model.mean_margin = root["center"].real();
  model.strengths = {root["l1"].real(), root["l2"].real(), root["group_lasso"].real()};
  model.standardize = root["standardize"].boolean();
  model.outcome = root["outcome"].text();
  model.schema = read_schema(root);
  read_coefficients(root, model);
  if (root.has("stream")) model.stream = read_stream_state(root["stream"], model.schema);
  return model;
}

std::string summary_to_json(const Model& model, const Summary& summary) {
  const TermNames names(model);
  Json one_hot = Json::object();
  for (std::size_t c = 0; c < model.schema.columns.size(); ++c) {
    const Column& column = model.schema.columns[c];
    if (column.role == Role::category) one_hot[model.schema.column_name(c)] = column.levels.size();
  }
  Document document;
  document.add("outcome", model.outcome);
  document.add("message", summary.message);
  document.add("objective", summary.objective);
  document.add("duality_gap", summary.duality_gap);
  document.add("certified", summary.certified);
  if (summary.deviance) document.add("deviance", *summary.deviance);
  document.add("iterations", summary.iterations);
  document.add("nonzeros", summary.nonzeros);
  document.add("solve_seconds", summary.solve_seconds);
  document.add("read_seconds", summary.read_seconds);
  if (!std::isnan(summary.progressive_loss))
    document.add("progressive_loss", summary.progressive_loss);
  if (summary.ranks > 0) {
    document.add("ranks", summary.ranks);
    document.add("reductions", summary.traffic.reductions);
    document.add("reduced_bytes", summary.traffic.bytes);
  }
  document.add("rows", summary.rows);
  document.add("features", model.schema.feature_count());
  document.add("labels", model.schema.labels);
  document.add("one_hot", one_hot);
  document.add("notes", summary.notes);
  document.add_loss(model);
  document.add(model.strengths);
  document.add("intercepts", to_json(names.intercepts(model.x)));
  document.add("largest_coefficients",
               to_json(names.largest(model.x, kLargestShown, summary.deviations)));
  if (!summary.path.points.empty()) {
    document.add("chosen", summary.path.chosen);
    document.add("path", to_json(summary.path, names));
  }
  return document.finish();
}

std::string predictions_to_json(const Model& model, const Predictions& predictions) {
  const auto& labels = model.schema.labels;
  Json values = Json::array();
  Json probabilities = Json::array();
  for (const auto& row : predictions.rows) {
    Json& value = values.emplace_back();
    if (row)
      value =
          labels.empty() ? Json(predictions.means[*row]) : Json(labels[predictions.classes[*row]]);
    if (!predictions.has_probabilities) continue;
    Json& row_probabilities = probabilities.emplace_back();
    if (row)
      row_probabilities =
          std::span(predictions.probabilities).subspan(*row * labels.size(), labels.size());
  }
  Document document;
  document.add("predictions", values);
  if (predictions.has_probabilities) {
    document.add("labels", labels);
    document.add("probabilities", probabilities);
  }
  return document.finish();
}

}  // namespace proxcubic::cli
