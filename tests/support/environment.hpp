#pragma once

#include <cstdlib>
#include <list>
#include <string>

namespace support {

// Windows has no setenv, and putenv borrows its argument.
inline void set_variable(const std::string& name, const std::string& value) {
  static std::list<std::string> entries;
  putenv(entries.emplace_back(name + "=" + value).data());
}

}  // namespace support
