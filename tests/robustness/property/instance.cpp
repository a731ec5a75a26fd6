#include "instance.hpp"

#include <sstream>

namespace support {

void Instance::note(std::string_view oddity) {
  if (!has(oddity)) (oddities += ' ') += oddity;
}

std::string Instance::describe() const {
  std::ostringstream out;
  out << loss << ' ' << rows << 'x' << cols << (intercept ? "+1" : "")
      << (classes > 1 ? " in " + std::to_string(classes) + " classes" : "") << " [" << form << "] "
      << h.kind << (h.l1 > 0 ? " l1" : "") << (h.l2 > 0 ? " l2 " : " ") << method << '/'
      << subsolver << oddities << name_of(condition);
  return out.str();
}

}  // namespace support
