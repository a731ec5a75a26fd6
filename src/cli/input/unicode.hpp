// UTF-8 text.
#pragma once

#include <string>
#include <string_view>

namespace proxcubic::cli {

struct CodePoint {
  char32_t value = 0;
  std::size_t length = 0;  // in bytes; 0 if the text does not start with valid UTF-8
};
CodePoint first_code_point(std::string_view text);

bool is_letter(char32_t code_point);
bool is_digit(char32_t code_point);

// With each accent joined to its letter (NFC).
std::string compose(std::string_view text);

// A key under which names that differ only in letter case are equal.
std::string fold_case(std::string_view text);

// Likewise, and with full-width letters, no-break spaces and such in their plain forms (NFKC).
std::string fold_form(std::string_view text);

// Without blanks, no-break spaces included, at either end.
std::string_view trim(std::string_view text);

// Shortened, and with control characters spelt out: safe to show on a terminal.
std::string printable(std::string_view text);
std::string in_quotes(std::string_view text);

}  // namespace proxcubic::cli
