#include "cli/stream_pass.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <iomanip>

#include "cli/model/advice.hpp"
#include "cli/output/checkpoint.hpp"
#include "cli/stream/feed.hpp"
#include "cli/stream/read_ahead.hpp"

namespace proxcubic::cli {
namespace {

constexpr double kSecondsBetweenLines = 1;
constexpr double kSecondsToFinish = 1;  // for the rows that were read, and again for the last solve

class Pass {
 public:
  Pass(const Arguments& arguments, pxc_solver* solver, Watcher& watcher, std::ostream* progress,
       std::ostream& err, Summary& summary)
      : arguments_(arguments),
        solver_(solver),
        watcher_(watcher),
        progress_(progress),
        err_(err),
        summary_(summary),
        max_seconds_(real_result(solver, "max_seconds")) {}

  Model run(ReadAhead& file, const Model& wanted) {
    for (const std::uint64_t hash : file.fingerprints())
      fingerprints_.push_back(join(std::hex, hash));
    const std::optional<Model> saved = arguments_.resume ? load_saved(wanted) : std::nullopt;
    Feed feed = about_file(saved ? arguments_.model_file : arguments_.data_file,
                           [&] { return Feed(solver_, wanted, saved); });
    const std::int64_t threads = int_result(solver_, "threads");
    if (threads == 0 && std::thread::hardware_concurrency() <= 2)  // leave the reader a core
      check(pxc_solver_set_int(solver_, "threads", 1));
    const std::string outcome = read(file, feed);
    check(pxc_solver_set_int(solver_, "threads", threads));
    if (const std::string reason = feed.why_no_model(); !reason.empty())
      about_file(arguments_.data_file, [&] { refuse(reason); });
    return finish(feed, outcome);
  }

 private:
  void note(std::string text) {
    err_ << "note: " << text << '\n';
    summary_.notes.push_back(std::move(text));
  }

  // A file that starts as the saved one did is taken to be that file. A pass that was cut short may
  // have seen fewer lines.
  std::optional<Model> load_saved(const Model& wanted) {
    const std::string& path = arguments_.model_file;
    if (std::error_code absent; !std::filesystem::exists(path, absent)) {
      note(path + " does not exist yet, so the fit starts from zero");
      return std::nullopt;
    }
    Model saved = load_saved_stream(path, wanted);
    const auto candidates =
        std::span(fingerprints_).last(saved.succeeded() ? 1 : fingerprints_.size());
    if (std::ranges::count(candidates, saved.stream.value().input) > 0) {
      first_ = saved.stream.value().rows_read;
      note(join("the fit resumes from ", path, ", after row ", first_, " of the data"));
    } else {
      note(join("the fit resumes from ", path,
                "; the data starts differently, so all its rows are new"));
    }
    return saved;
  }

  // Returns why the pass was cut short, or nothing. A pipe will not give again the rows that were
  // read by then, so those are still fitted.
  std::string read(ReadAhead& file, Feed& feed) {
    std::string cut_short = read_until(max_seconds_, file, feed);
    if (cut_short.empty()) return cut_short;
    file.stop();
    Watcher::forget_stop();
    read_until(watcher_.seconds() + kSecondsToFinish, file, feed);
    return cut_short;
  }

  std::string read_until(double deadline, ReadAhead& file, Feed& feed) {
    const std::int64_t most = int_result(solver_, "max_samples");
    const std::int64_t end = most > 0 ? first_ + std::min(most, INT64_MAX - first_) : INT64_MAX;
    for (bool ended = false; !ended;) {
      if (Chunk* chunk = file.next()) {
        for (std::string& text : chunk->notes) note(std::move(text));
        about_file(arguments_.data_file, [&] { feed.add(*chunk, first_, end); });
        ended = chunk->data.all_rows() >= end;
      }
      ended = ended || file.ended();
      // These come after the read, since either may be why the file ended.
      if (Watcher::stop_requested()) return "stopped";
      if (watcher_.seconds() >= deadline) return "time_limit";
      check(pxc_solver_set_real(solver_, "max_seconds",
                                std::max(0.0, deadline - watcher_.seconds())));
      const std::int64_t before = feed.rows_read();
      if (!feed.flush(ended)) return string_result(solver_, "outcome");
      if (feed.rows_read() <= std::max(before, first_)) continue;
      take_results();
      if (watcher_.seconds() >= last_shown_ + kSecondsBetweenLines) show_progress(feed);
      if (!ended) save_if_due(feed);
    }
    return "";
  }

  void take_results() {
    summary_.iterations += int_result(solver_, "iterations");
    summary_.progressive_loss = real_result(solver_, "progressive_loss");
    const std::int64_t drift = int_result(solver_, "drift");
    if (drift == 0 || std::exchange(noted_drift_, true)) return;
    note(join("the data drifts: soon after row ", drift, ", its rows differ from those before, ",
              "as in a file sorted by label or by time. The model may be far from a fit to all of ",
              "them; shuffle the rows, or leave out --stream"));
  }

  void show_progress(const Feed& feed) {
    last_shown_ = watcher_.seconds();
    if (progress_ == nullptr) return;
    const double rate =
        static_cast<double>(std::max(first_, feed.rows_read()) - first_) / last_shown_;
    const double loss = summary_.progressive_loss;
    *progress_ << join(feed.rows_read(), " rows, ", std::llround(rate),
                       " rows/s, loss on new rows ",
                       std::isnan(loss) ? "not known yet" : join(std::setprecision(6), loss), '\n');
  }

  void attach_state(const Feed& feed, Model& model) const {
    model.stream.value().input = fingerprints_.back();
    model.stream.value().rows_read = std::max(first_, feed.rows_read());
    model.stream.value().bytes = feed.state();
  }

  void save_if_due(const Feed& feed) {
    if (watcher_.seconds() < last_saved_ + arguments_.checkpoint_seconds.value_or(INFINITY) ||
        !feed.why_no_model().empty())
      return;
    Model model = feed.model();
    attach_state(feed, model);
    save_checkpoint(arguments_.model_file, std::move(model), err_);
    last_saved_ = watcher_.seconds();
  }

  Model finish(const Feed& feed, const std::string& cut_short) {
    if (!cut_short.empty()) {
      Watcher::forget_stop();
      check(pxc_solver_set_real(solver_, "max_seconds", kSecondsToFinish));
    }
    Model model = feed.model();
    take_results();
    show_progress(feed);
    const bool has_all = pxc_solver_outcome(solver_) == PXC_SAMPLE_LIMIT;
    model.outcome = !cut_short.empty() ? cut_short
                    : has_all          ? kEndOfData
                                       : string_result(solver_, "outcome");
    summary_.message = !cut_short.empty() ? "the pass was cut short; go on with --resume"
                       : has_all          ? "every row was fitted, in one pass"
                                          : explain_outcome(solver_);
    summary_.rows = int_result(solver_, "samples_drawn");
    summary_.objective = real_result(solver_, "objective");
    summary_.certified = model.outcome == "converged" && int_result(solver_, "certified") != 0;
    summary_.duality_gap = summary_.certified ? real_result(solver_, "duality_gap") : INFINITY;
    summary_.nonzeros = model.count_nonzeros(model.x);
    if (const double rows = real_result(solver_, "prior_rows"); rows > 0) {
      note(join("so many coefficients need a penalty, and none was given; a ridge worth ",
                std::setprecision(2), rows, " rows of each feature predicted best, and is used"));
    }
    Notes more;
    note_assumed_parameter(model, more);
    feed.vocabulary().note_unused_options(more);
    if (!arguments_.coefficients_file.empty())
      more.push_back(join(kNoStandardErrors, "they need a second pass over the data"));
    for (std::string& text : more) note(std::move(text));
    if (arguments_.resume || arguments_.checkpoint_seconds || !model.succeeded()) {
      attach_state(feed, model);
    } else {
      model.stream.reset();
    }
    summary_.solve_seconds = watcher_.seconds();
    return model;
  }

  const Arguments& arguments_;
  pxc_solver* solver_;
  Watcher& watcher_;
  std::ostream* progress_;
  std::ostream& err_;
  Summary& summary_;
  double max_seconds_;
  std::vector<std::string> fingerprints_;
  std::int64_t first_ = 0;  // the file's rows that a resumed stream already has
  double last_shown_ = 0, last_saved_ = 0;
  bool noted_drift_ = false;
};

}  // namespace

void fit_stream(const Arguments& arguments, pxc_solver* solver, std::optional<Watcher>& watcher,
                std::ostream* progress, std::ostream& err, Model& model, Summary& summary) {
  ReadAhead file(arguments.data_file, [&watcher, limit = real_result(solver, "max_seconds")] {
    return Watcher::stop_requested() || watcher->seconds() >= limit;
  });
  watcher.emplace(solver, nullptr);  // only now, since opening a pipe waits for its writer
  file.start(options_to_fit(arguments), model.schema);
  model = Pass(arguments, solver, *watcher, progress, err, summary).run(file, model);
}

}  // namespace proxcubic::cli
