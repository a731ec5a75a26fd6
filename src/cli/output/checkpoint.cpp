#include "cli/output/checkpoint.hpp"

#include <algorithm>
#include <filesystem>

#include "cli/input/source.hpp"
#include "cli/model/centring.hpp"
#include "cli/output/atomic_file.hpp"
#include "cli/output/json.hpp"

namespace proxcubic::cli {
namespace {

void require_same(bool same, const char* what) {
  if (!same) refuse("it differs from this fit in ", what, "; remove it, or leave out --resume");
}

void require_same_loss(const Model& saved, const Model& model) {
  require_same(saved.loss == model.loss, "its loss");
  require_same(saved.intercept == model.intercept, "its intercept");
}

// The penalty may differ, since any x of the right shape is a valid start.
void require_same_shape(const Model& saved, const Model& model) {
  require_same_loss(saved, model);
  require_same(saved.schema.labels == model.schema.labels, "its labels");
  require_same(saved.schema.feature_names() == model.schema.feature_names(), "its features");
}

// A column of this fit has the role of a number until its cells have been read.
bool is_same_column(const Column& saved, const Column& column) {
  return saved.name == column.name && (saved.role == column.role || (saved.role == Role::category &&
                                                                     column.role == Role::number));
}

}  // namespace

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

void save_checkpoint(const std::string& path, Model model, Features features,
                     std::span<const double> x, std::ostream& err) {
  model.x.assign(x.begin(), x.end());
  Centring(model, features).centre(model.x);
  save_checkpoint(path, std::move(model), err);
}

void save_checkpoint(const std::string& path, Model model, std::ostream& err) {
  model.outcome = "stopped";
  try {
    write_atomically(path, model_to_json(model));
  } catch (const BadInput& error) {
    err << "note: no checkpoint was saved: " << path << ": " << error.what() << '\n';
  }
}

Model load_saved_stream(const std::string& path, const Model& wanted) {
  Model saved = load_model(path);
  about_file(path, [&] {
    if (!saved.stream) {
      refuse(
          "it holds no stream to go on with, which takes --stream with --checkpoint or --resume; ",
          "remove it, or leave out --resume");
    }
    require_same_loss(saved, wanted);
    require_same(saved.loss_parameter == wanted.loss_parameter, "its loss's parameter");
    require_same(saved.schema.has_offset == wanted.schema.has_offset, "its offsets");
    require_same(std::ranges::equal(saved.schema.columns, wanted.schema.columns, is_same_column),
                 "its columns");
  });
  return saved;
}

void resume(const Team& team, const std::string& path, Model& model, Notes& notes) {
  std::string text;
  team.fail_together([&] {
    std::error_code absent;
    if (team.rank() != 0 || !std::filesystem::exists(path, absent)) return;
    Model saved = load_model(path);
    saved.stream.reset();
    about_file(path, [&] { require_same_shape(saved, model); });
    text = model_to_json(saved);
  });
  text = team.broadcast(0, std::move(text));
  if (!text.empty()) model.x = model_from_json(text).x;
  notes.push_back(text.empty() ? path + " does not exist yet, so the fit starts from zero"
                               : "the fit resumes from " + path);
}

}  // namespace proxcubic::cli
