#include "cli/input/decimal_mark.hpp"

#include "cli/input/numbers.hpp"
#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

std::string cite(std::string_view cell, const CellPlace& place) {
  return join("line ", place.line, ", column ", place.column + 1, ": ", in_quotes(cell));
}

std::string_view how_it_shows(char mark, std::string_view cell) {
  if (cell.find(mark) != std::string_view::npos) {
    return mark == '.' ? " has a point" : " has a comma";
  }
  return mark == '.' ? " has commas between thousands" : " has points between thousands";
}

}  // namespace

const DecimalMark::Use* DecimalMark::established() const {
  if (!point_.evidence.empty()) return &point_;
  return comma_.evidence.empty() ? nullptr : &comma_;
}

std::optional<double> DecimalMark::parse(std::string_view cell, const CellPlace& place) {
  if (given_) {
    const auto plain = parse_number(cell, *given_);
    return plain ? plain : parse_grouped(cell, *given_);
  }
  const Use* known = established();
  const auto plain = parse_number(cell, known != nullptr ? known->mark : '.');
  if (plain && (known != nullptr || cell.find('.') == std::string_view::npos)) return plain;
  return parse_and_record(cell, place);
}

// For a cell that may show which mark is in use.
std::optional<double> DecimalMark::parse_and_record(std::string_view cell, const CellPlace& place) {
  const auto read_with = [&](const Use& use) {
    const auto plain = parse_number(cell, use.mark);
    return plain ? plain : parse_grouped(cell, use.mark);
  };
  const auto with_point = read_with(point_);
  const auto with_comma = read_with(comma_);
  if (!with_point && !with_comma) return std::nullopt;

  if (!with_point || !with_comma) {
    Use& use = with_point ? point_ : comma_;
    if (use.evidence.empty()) use.evidence = join(cite(cell, place), how_it_shows(use.mark, cell));
  } else if (*with_point != *with_comma && established() == nullptr) {
    const bool has_point = cell.find('.') != std::string_view::npos;
    Use& use = has_point ? point_ : comma_;
    if (use.first_ambiguous.empty()) use.first_ambiguous = cite(cell, place);
    use.if_thousands.push_back({place, has_point ? *with_comma : *with_point});
    return has_point ? with_point : with_comma;
  }
  const bool takes_comma = !with_point || (with_comma && established() == &comma_);
  if (first_grouped_.empty() && !parse_number(cell, takes_comma ? ',' : '.')) {
    first_grouped_ = cite(cell, place);
  }
  return takes_comma ? with_comma : with_point;
}

std::string DecimalMark::ambiguity() const {
  constexpr std::string_view kAdvice = "; name the decimal mark with --decimal point or comma";
  if (!point_.evidence.empty() && !comma_.evidence.empty()) {
    return join(comma_.evidence, ", but ", point_.evidence, kAdvice);
  }
  // Semicolons go with a decimal comma, and other separators with a point.
  const Use& unusual = separator_ == ';' ? point_ : comma_;
  if (established() != nullptr || unusual.first_ambiguous.empty()) return "";
  return join(unusual.first_ambiguous, " could have decimals or a thousands separator", kAdvice);
}

std::span<const DecimalMark::Correction> DecimalMark::corrections() const {
  if (established() == nullptr) return {};
  return (established() == &point_ ? comma_ : point_).if_thousands;
}

void DecimalMark::require_no_corrections() {
  if (!corrections().empty()) {
    refuse((established() == &point_ ? comma_ : point_).first_ambiguous,
           " was read as having decimals, but ", established()->evidence,
           "; name the decimal mark with --decimal point or comma");
  }
  for (Use* use : {&point_, &comma_})
    use->if_thousands.resize(std::min<std::size_t>(1, use->if_thousands.size()));
}

void DecimalMark::report(Notes& notes) const {
  const std::string& example = corrections().empty()
                                   ? first_grouped_
                                   : (established() == &point_ ? comma_ : point_).first_ambiguous;
  if (!example.empty()) notes.push_back(example + " and its like are read as having thousands");
}

}  // namespace proxcubic::cli
