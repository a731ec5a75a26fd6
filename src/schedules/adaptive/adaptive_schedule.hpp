// The adaptive schedule on a finite sum: Algorithm 1 without any constant.
#pragma once

#include "schedules/schedule.hpp"

namespace proxcubic {

std::unique_ptr<Schedule> adaptive_schedule(const Settings& settings, Oracle& oracle);

}  // namespace proxcubic
