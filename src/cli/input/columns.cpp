#include "cli/input/columns.hpp"

#include <algorithm>
#include <charconv>
#include <map>
#include <numeric>

#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

class Header {
 public:
  explicit Header(const Layout& layout) : layout_(layout) {
    for (std::size_t c = 0; c < layout.names.size(); ++c) {
      if (!layout.names[c].empty()) by_folded_name_[fold_case(layout.names[c])].push_back(c);
    }
  }

  // An exact match wins over one in another letter case.
  [[nodiscard]] std::optional<std::size_t> find(const std::string& name) const {
    const auto found = by_folded_name_.find(fold_case(name));
    if (found == by_folded_name_.end()) return std::nullopt;
    std::vector<std::size_t> matches = found->second;
    std::erase_if(matches, [&](std::size_t c) { return layout_.names[c] != name; });
    if (matches.empty()) matches = found->second;
    if (matches.size() > 1) {
      refuse("columns ", matches[0] + 1, " and ", matches[1] + 1, " are both named ",
             in_quotes(name), "; rename one");
    }
    return matches.front();
  }

  [[nodiscard]] std::size_t find_by_name_or_number(std::string_view flag,
                                                   const std::string& wanted) const {
    if (const auto column = find(compose(trim(wanted)))) return *column;
    std::size_t number = 0;
    const char* end = wanted.data() + wanted.size();
    if (std::from_chars(wanted.data(), end, number).ptr != end || number < 1 ||
        number > layout_.names.size()) {
      refuse(flag, ": there is no column ", in_quotes(wanted), "; ", describe());
    }
    return number - 1;
  }

  [[nodiscard]] std::string describe() const {
    constexpr std::size_t kMostShown = 12;
    const auto& names = layout_.names;
    if (!layout_.has_header) {
      return join("with no header, the columns go by their numbers, 1 to ", names.size());
    }
    std::string list = "the header has ";
    for (std::size_t c = 0; c < std::min(names.size(), kMostShown); ++c) {
      list += (c > 0 ? ", " : "") + in_quotes(names[c]);
    }
    return names.size() > kMostShown ? join(list, " and ", names.size() - kMostShown, " more")
                                     : list;
  }

 private:
  const Layout& layout_;
  std::map<std::string, std::vector<std::size_t>> by_folded_name_;
};

// A model finds its columns by name, so each needs one of its own.
void require_names(const Header& header, std::vector<Column>& columns, Notes& notes) {
  if (columns.front().name.empty() && columns.front().role == Role::number) {
    columns.front().role = Role::ignored;
    notes.emplace_back("column 1 has no name, and is left out as the rows' names or numbers");
  }
  for (std::size_t c = 0; c < columns.size(); ++c) {
    if (is_needed_to_predict(columns[c]) && !header.find(columns[c].name)) {
      refuse("column ", c + 1, " has no name; name it, or leave it out with --ignore ", c + 1);
    }
  }
}

std::vector<std::optional<std::size_t>> locate_by_position(const Layout& layout,
                                                           const Schema& schema) {
  const auto is_target = [](const Column& column) { return column.role == Role::target; };
  const std::size_t width = layout.names.size();
  const std::size_t all = schema.columns.size();
  const std::size_t needed = std::ranges::count_if(schema.columns, is_needed_to_predict);
  const std::size_t targets = std::ranges::count_if(schema.columns, is_target);
  if (width != all && width != all - targets && width != needed) {
    refuse("the table has ", width, " columns, which must be matched by position, but the model's ",
           "data had ", all, " with the target");
  }
  std::vector<std::optional<std::size_t>> places(all);
  std::size_t place = 0;
  for (std::size_t c = 0; c < all; ++c) {
    if (is_needed_to_predict(schema.columns[c])) {
      places[c] = place++;
    } else if (width == all || (width != needed && !is_target(schema.columns[c]))) {
      ++place;
    }
  }
  return places;
}

}  // namespace

bool is_needed_to_predict(const Column& column) {
  return column.role == Role::number || column.role == Role::category ||
         column.role == Role::offset;
}

std::vector<Column> assign_roles(const Layout& layout, const ReadOptions& options, Notes& notes) {
  const Header header(layout);
  std::vector<Column> columns;
  columns.reserve(layout.names.size());
  for (const std::string& name : layout.names) columns.push_back({name, Role::number, {}});

  const auto assign = [&](std::string_view flag, const std::string& wanted, Role role) {
    if (wanted.empty()) return;
    Column& column = columns[header.find_by_name_or_number(flag, wanted)];
    if (column.role != Role::number && column.role != role) {
      refuse(flag, ": column ", in_quotes(wanted), " is already named by another option");
    }
    column.role = role;
  };
  assign("--target", options.target, Role::target);
  assign("--weights", options.weights, Role::weight);
  assign("--offset", options.offset, Role::offset);
  assign("--event", options.event, Role::event);
  assign("--strata", options.strata, Role::stratum);
  assign("--entry", options.entry, Role::entry);
  assign("--cluster", options.cluster, Role::cluster);
  for (const std::string& name : options.categorical) assign("--categorical", name, Role::category);
  for (const std::string& name : options.ignored) assign("--ignore", name, Role::ignored);

  if (options.target.empty()) {
    const auto last = std::find_if(columns.rbegin(), columns.rend(), [](const Column& column) {
      return column.role == Role::number;
    });
    if (last == columns.rend()) refuse("no column is left to be the target");
    last->role = Role::target;
    notes.push_back(join("the target is column ", columns.rend() - last,
                         last->name.empty() ? "" : join(' ', in_quotes(last->name)),
                         "; choose another with --target"));
  }
  if (layout.has_header) require_names(header, columns, notes);
  return columns;
}

std::size_t find_column(const Schema& schema, std::string_view flag, const std::string& wanted) {
  Layout layout;
  for (const Column& column : schema.columns) {
    layout.names.push_back(column.name);
    layout.has_header = layout.has_header || !column.name.empty();
  }
  return Header(layout).find_by_name_or_number(flag, wanted);
}

std::vector<std::optional<std::size_t>> locate_columns(const Layout& layout, const Schema& schema,
                                                       Notes& notes) {
  const bool model_has_names = std::ranges::any_of(
      schema.columns, [](const Column& column) { return !column.name.empty(); });
  if (layout.has_header != model_has_names) {
    notes.emplace_back(
        "columns are matched by position, as only one of the two tables has a header");
  }
  if (!layout.has_header || !model_has_names) return locate_by_position(layout, schema);

  const Header header(layout);
  std::vector<std::optional<std::size_t>> places(schema.columns.size());
  std::vector<bool> taken(layout.names.size());
  for (std::size_t c = 0; c < places.size(); ++c) {
    if (!is_needed_to_predict(schema.columns[c])) continue;
    const auto place = header.find(schema.columns[c].name);
    if (!place || taken[*place]) {
      refuse("the model needs a column ", in_quotes(schema.columns[c].name), "; ",
             header.describe());
    }
    taken[*place] = true;
    places[c] = place;
  }
  return places;
}

}  // namespace proxcubic::cli
