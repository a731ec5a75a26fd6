// The adaptive schedule on a stream.
#pragma once

#include "schedules/online/stream.hpp"
#include "schedules/schedule.hpp"

namespace proxcubic {

std::unique_ptr<Schedule> online_schedule(const Settings& settings, Oracle& oracle,
                                          StreamState& state);

}  // namespace proxcubic
