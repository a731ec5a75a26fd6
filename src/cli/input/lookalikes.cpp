#include "cli/input/lookalikes.hpp"

#include <algorithm>

#include "cli/input/numbers.hpp"
#include "cli/input/tokens.hpp"
#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

using Tokens = std::vector<std::string_view>;

Tokens tokens_of(std::string_view text) {
  Tokens tokens;
  for (auto token = take_token(text); !token.empty(); token = take_token(text)) {
    tokens.push_back(token);
  }
  return tokens;
}

bool ends_in_value(std::string_view token) {
  const std::size_t colon = token.find(':');
  return colon != std::string_view::npos && parse_number(token.substr(colon + 1));
}

// "label [weight] [tag]|namespace feature[:value] ...", in which the label may be absent.
bool has_wabbit_shape(const Tokens& tokens) {
  const auto has_bar = [](std::string_view token) {
    return token.find('|') != std::string_view::npos;
  };
  if (tokens.front().starts_with('|')) return !tokens.back().ends_with('|');
  return parse_number(tokens.front()) && std::ranges::any_of(tokens, has_bar);
}

// A table with bars between padded cells has that shape too, but none of these.
bool has_wabbit_features(const Tokens& tokens) {
  const auto opens_namespace = [](std::string_view token) {
    return token.size() > 1 && token.starts_with('|') && !parse_number(token.substr(1));
  };
  const auto is_named_value = [](std::string_view token) {
    return ends_in_value(token) && !is_all_digits(token.substr(0, token.find(':')));
  };
  const auto bar = std::ranges::find(tokens, "|");
  const bool has_one_list = std::ranges::count(tokens, "|") == 1 && tokens.end() - bar > 2;
  return has_one_list || std::ranges::any_of(tokens, opens_namespace) ||
         std::ranges::any_of(tokens, is_named_value);
}

// "label id index:value ..."
bool has_bare_query_id(const Tokens& tokens) {
  return tokens.size() > 2 && is_all_digits(tokens[1]) &&
         std::all_of(tokens.begin() + 2, tokens.end(), ends_in_value);
}

}  // namespace

void refuse_lookalikes(std::span<const Lines::Line> sample) {
  std::vector<Tokens> rows;
  for (const Lines::Line& line : sample) {
    Tokens tokens = tokens_of(line.text);
    if (tokens.empty()) continue;
    if (!has_wabbit_shape(tokens) && !has_bare_query_id(tokens)) return;
    rows.push_back(std::move(tokens));
  }
  if (std::ranges::all_of(rows, has_wabbit_shape) &&
      std::ranges::any_of(rows, has_wabbit_features)) {
    refuse("this looks like Vowpal Wabbit's format, which is not read; convert it to LIBSVM text, ",
           "or give --format table if it is a table");
  }
  if (!rows.empty() && std::ranges::all_of(rows, has_bare_query_id)) {
    refuse(in_quotes(rows.front()[1]), " after the first label looks like a bare query id; in ",
           "LIBSVM text, write qid: before each id, or remove the ids");
  }
}

}  // namespace proxcubic::cli
