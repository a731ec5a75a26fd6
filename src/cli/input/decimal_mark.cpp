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

const DecimalMark::Use* DecimalMark::proved() const {
  if (!point_.proof.empty()) return &point_;
  return comma_.proof.empty() ? nullptr : &comma_;
}

std::optional<double> DecimalMark::parse(std::string_view cell, const CellPlace& place) {
  if (given_) {
    const auto plain = parse_number(cell, *given_);
    return plain ? plain : parse_grouped(cell, *given_);
  }
  const Use* known = proved();
  const auto plain = parse_number(cell, known != nullptr ? known->mark : '.');
  if (plain && (known != nullptr || cell.find('.') == std::string_view::npos)) return plain;
  return weigh(cell, place);
}

// For a cell that may bear on the mark.
std::optional<double> DecimalMark::weigh(std::string_view cell, const CellPlace& place) {
  const auto read_with = [&](const Use& use) {
    const auto plain = parse_number(cell, use.mark);
    return plain ? plain : parse_grouped(cell, use.mark);
  };
  const auto with_point = read_with(point_);
  const auto with_comma = read_with(comma_);
  if (!with_point && !with_comma) return std::nullopt;

  if (!with_point || !with_comma) {
    Use& use = with_point ? point_ : comma_;
    if (use.proof.empty()) use.proof = join(cite(cell, place), how_it_shows(use.mark, cell));
  } else if (*with_point != *with_comma && proved() == nullptr) {
    const bool has_point = cell.find('.') != std::string_view::npos;
    Use& use = has_point ? point_ : comma_;
    if (use.first_doubt.empty()) use.first_doubt = cite(cell, place);
    use.if_thousands.push_back({place, has_point ? *with_comma : *with_point});
    return has_point ? with_point : with_comma;
  }
  const bool takes_comma = !with_point || (with_comma && proved() == &comma_);
  if (first_grouped_.empty() && !parse_number(cell, takes_comma ? ',' : '.')) {
    first_grouped_ = cite(cell, place);
  }
  return takes_comma ? with_comma : with_point;
}

std::string DecimalMark::doubt() const {
  constexpr std::string_view kMend = "; name the decimal mark with --decimal point or comma";
  if (!point_.proof.empty() && !comma_.proof.empty()) {
    return join(comma_.proof, ", but ", point_.proof, kMend);
  }
  // Semicolons go with a decimal comma, and other separators with a point.
  const Use& unusual = separator_ == ';' ? point_ : comma_;
  if (proved() != nullptr || unusual.first_doubt.empty()) return "";
  return join(unusual.first_doubt, " could have decimals or a thousands separator", kMend);
}

std::span<const DecimalMark::Correction> DecimalMark::corrections() const {
  if (proved() == nullptr) return {};
  return (proved() == &point_ ? comma_ : point_).if_thousands;
}

void DecimalMark::require_no_corrections() {
  if (!corrections().empty()) {
    refuse((proved() == &point_ ? comma_ : point_).first_doubt,
           " was read as having decimals, but ", proved()->proof,
           "; name the decimal mark with --decimal point or comma");
  }
  for (Use* use : {&point_, &comma_})
    use->if_thousands.resize(std::min<std::size_t>(1, use->if_thousands.size()));
}

void DecimalMark::report(Notes& notes) const {
  const std::string& example =
      corrections().empty() ? first_grouped_ : (proved() == &point_ ? comma_ : point_).first_doubt;
  if (!example.empty()) notes.push_back(example + " and its like are read as having thousands");
}

}  // namespace proxcubic::cli
