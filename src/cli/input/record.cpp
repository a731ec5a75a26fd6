#include "cli/input/record.hpp"

#include "cli/input/failure.hpp"
#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

void skip_spaces(std::string_view& rest) {
  while (rest.starts_with(' ')) rest.remove_prefix(1);
}

}  // namespace

Record::Record(char separator, const ReadOptions& options)
    : separator_(separator),
      single_quotes_(options.single_quotes),
      most_cells_(options.limits.columns.value_or(Limits::kTableColumns)),
      most_bytes_(options.limits.line_bytes) {}

bool Record::feed(std::string_view line, std::int64_t number) {
  if (in_quotes_) {
    text_ += '\n';
  } else {
    first_line_ = number;
    text_.clear();
    ends_.clear();
  }
  while (true) {
    if (!in_quotes_) {
      skip_spaces(line);
      in_quotes_ = line.starts_with('"');
      if (in_quotes_) line.remove_prefix(1);
    }
    const bool quoted = in_quotes_ || (line.starts_with('\'') && take_single_quoted(line));
    if (in_quotes_ && !take_quoted(line)) return false;
    const std::string_view bare = line.substr(0, line.find(separator_));
    if (!quoted) {
      text_ += bare;
    } else if (!trim(bare).empty()) {
      refuse("line ", first_line_, ", column ", ends_.size() + 1, ": ", in_quotes(bare),
             " follows the closing quote; a quote inside a quoted cell is written twice");
    }
    end_cell();
    if (bare.size() == line.size()) break;
    line.remove_prefix(bare.size() + 1);
  }

  cells_.clear();
  std::size_t start = 0;
  for (const std::size_t end : ends_) {
    cells_.push_back(trim({text_.data() + start, end - start}));
    start = end;
  }
  return true;
}

// Takes text up to the closing quote, and says whether there was one.
bool Record::take_quoted(std::string_view& rest) {
  while (in_quotes_) {
    const std::size_t quote = rest.find('"');
    text_ += rest.substr(0, quote);
    if (std::ssize(text_) > most_bytes_) {
      refuse("line ", first_line_, ", column ", ends_.size() + 1,
             ": the quote is not closed within the limit of ", most_bytes_,
             " bytes; close it, or raise the limit with --max-line-bytes");
    }
    if (quote == std::string_view::npos) return false;
    rest.remove_prefix(quote + 1);
    in_quotes_ = rest.starts_with('"');
    if (in_quotes_) {
      text_ += '"';
      rest.remove_prefix(1);
    }
  }
  return true;
}

// An apostrophe may also start a word, as in '90s. So it is a quote only if another closes the cell
// on this line; one inside is written twice, or after a backslash.
bool Record::take_single_quoted(std::string_view& rest) {
  if (!single_quotes_) return false;
  std::string cell;
  std::string_view inside = rest.substr(1);
  for (; !inside.empty(); inside.remove_prefix(1)) {
    if (inside.starts_with("''") || inside.starts_with("\\'")) {
      inside.remove_prefix(1);
    } else if (inside.starts_with('\'')) {
      break;
    }
    cell += inside.front();
  }
  if (inside.empty()) return false;
  inside.remove_prefix(1);
  if (!trim(inside.substr(0, inside.find(separator_))).empty()) return false;
  text_ += cell;
  rest = inside;
  return true;
}

void Record::end_cell() {
  if (std::ssize(ends_) == most_cells_) {
    refuse("line ", first_line_, ": more columns than the limit of ", most_cells_,
           "; raise it with --max-columns");
  }
  ends_.push_back(text_.size());
}

}  // namespace proxcubic::cli
