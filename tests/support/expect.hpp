// Assertions on the C API's answers.
#pragma once

#include <gtest/gtest.h>

#include "support/api.hpp"

namespace support {

inline void expect_contains(const std::string& text, const std::string& part) {
  EXPECT_NE(text.find(part), std::string::npos) << '"' << text << "\" lacks \"" << part << '"';
}

inline void expect_error(pxc_error code, pxc_error wanted, const std::string& cause) {
  EXPECT_EQ(code, wanted) << cause;
  expect_contains(pxc_last_error(), cause);
}

inline void expect_refused(pxc_error code, const std::string& cause) {
  expect_error(code, PXC_ERROR_ARGUMENT, cause);
}

inline void expect_near(const Vector& actual, const Vector& wanted, double tolerance) {
  ASSERT_EQ(actual.size(), wanted.size());
  for (std::size_t j = 0; j < actual.size(); ++j) {
    ASSERT_NEAR(actual[j], wanted[j], tolerance) << "at entry " << j;
  }
}

}  // namespace support
