#include "cli/output/report.hpp"

#include <cmath>
#include <iomanip>

#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

constexpr int kCellWidth = 13;

template <class... Parts>
void write_line(std::ostream& out, std::string_view heading, const Parts&... parts) {
  out << join(std::left, std::setw(kCellWidth), heading, parts..., '\n');
}

template <class Cell>
std::string cell(const Cell& value) {
  return join(' ', std::setw(kCellWidth - 1), value);
}

// A cross-validated path shows a few points at even steps, and those of note.
bool is_shown(const Path& path, std::size_t k) {
  constexpr std::size_t kSteps = 8;
  const auto& points = path.points;
  return !path.best || k % (1 + points.size() / (kSteps + 1)) == 0 || k + 1 == points.size() ||
         k == path.chosen || k == path.best ||
         &points[k] == std::to_address(std::ranges::find_if_not(points, &PathPoint::converged));
}

void write_path(std::ostream& out, const Path& path) {
  const bool has_groups = path.points.front().strengths.group_lasso > 0;
  const bool validated = path.points.front().held_out.has_value();
  out << "  point" << cell("l1") << cell("l2") << (has_groups ? cell("group lasso") : "")
      << cell("nonzeros") << cell("objective")
      << (validated ? cell("held-out") + cell("std. error") : "") << "  outcome\n";
  for (std::size_t k = 0; k < path.points.size(); ++k) {
    if (!is_shown(path, k)) continue;
    const PathPoint& point = path.points[k];
    out << (k == path.chosen ? '*' : ' ') << std::setw(6) << k + 1 << cell(point.strengths.l1)
        << cell(point.strengths.l2) << (has_groups ? cell(point.strengths.group_lasso) : "")
        << cell(point.nonzeros) << cell(point.objective);
    if (validated) {
      out << (point.held_out ? cell(point.held_out->mean) + cell(point.held_out->standard_error)
                             : cell("-") + cell("-"));
    }
    out << "  " << point.outcome << '\n';
  }
  out << "\nThe model is point " << path.chosen + 1;
  if (!path.best) {
    out << ", the last reached.\n\n";
  } else if (path.best == path.chosen) {
    out << ", which has the least held-out loss.\n\n";
  } else {
    out << ", the first within one standard error of the least held-out loss, at point "
        << *path.best + 1 << ".\n\n";
  }
}

void write_data(std::ostream& out, const Model& model, const Summary& summary) {
  const Schema& schema = model.schema;
  write_line(out, "data", summary.rows, " rows, ", schema.feature_count(), " features");
  for (std::size_t c = 0; c < schema.columns.size(); ++c) {
    const Column& column = schema.columns[c];
    if (column.role == Role::target) write_line(out, "target", printable(schema.column_name(c)));
  }
  if (model.blocks() > 1) {
    write_line(out, "classes", schema.labels.size());
  } else if (!schema.labels.empty()) {
    write_line(out, "classes", in_quotes(schema.labels[1]), " (positive) against ",
               in_quotes(schema.labels[0]));
  }
  for (std::size_t c = 0; c < schema.columns.size(); ++c) {
    const std::size_t levels = schema.columns[c].levels.size();
    if (schema.columns[c].role != Role::category) continue;
    write_line(out, "one-hot", printable(schema.column_name(c)), ": ", levels,
               levels == 1 ? " level" : " levels");
  }
}

std::string describe_settings(const Model& model) {
  std::string text = model.loss;
  if (const auto assumed = default_parameter(model.loss)) {
    text += join(" (", model.loss_parameter.value_or(assumed->value),
                 model.estimates_parameter ? ", estimated)" : ")");
  }
  text += join(", l1 = ", model.strengths.l1, ", l2 = ", model.strengths.l2);
  if (model.strengths.group_lasso > 0)
    text += join(", group lasso = ", model.strengths.group_lasso);
  if (model.standardize) text += ", standardized";
  if (!model.intercept && model.loss != "cox") text += ", no intercept";
  return text;
}

std::string describe_gap(const Model& model, const Summary& summary) {
  const std::string gap = join(std::setprecision(2), summary.duality_gap);
  if (summary.certified) return gap + ", which proves convergence";
  if (model.outcome == "converged") return "none; convergence rests on an estimate";
  return std::isfinite(summary.duality_gap) ? gap : "no bound is known";
}

void write_terms(std::ostream& out, std::string_view heading, std::span<const Term> terms) {
  if (terms.empty()) return;
  out << '\n' << heading << '\n';
  for (const Term& term : terms) out << cell(term.value) << "  " << printable(term.name) << '\n';
}

}  // namespace

void write_summary(std::ostream& out, const Model& model, const Summary& summary) {
  if (!summary.path.points.empty()) write_path(out, summary.path);
  write_data(out, model, summary);
  write_line(out, "model", describe_settings(model));
  write_line(out, "outcome", model.outcome, " after ", summary.iterations,
             summary.iterations == 1 ? " iteration in " : " iterations in ", std::fixed,
             std::setprecision(3), summary.solve_seconds, " s");
  if (model.outcome != "converged") write_line(out, "", summary.message);
  if (summary.ranks > 0) {
    write_line(out, "ranks", summary.ranks, ", with ", summary.traffic.reductions,
               " reductions of ", summary.traffic.bytes, " bytes in all");
  }
  write_line(out, "objective", std::setprecision(10), summary.objective);
  if (summary.deviance) write_line(out, "deviance", std::setprecision(10), *summary.deviance);
  write_line(out, "duality gap", describe_gap(model, summary));
  if (!std::isnan(summary.progressive_loss))
    write_line(out, "new rows", "a mean loss of ", summary.progressive_loss,
               " before they were fitted");
  write_line(out, "nonzeros", summary.nonzeros, " of ",
             model.blocks() * model.schema.feature_count());

  const TermNames names(model);
  write_terms(out, "Largest coefficients",
              names.largest(model.x, kLargestShown, summary.deviations));
  write_terms(out, "Unpenalised", names.intercepts(model.x));
}

}  // namespace proxcubic::cli
