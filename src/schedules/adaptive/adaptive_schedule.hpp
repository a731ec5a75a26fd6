// The adaptive schedule on a finite sum: Algorithm 1 without any constant.
#pragma once

#include "schedules/schedule.hpp"

namespace proxcubic {

std::unique_ptr<Schedule> adaptive_schedule(const Settings& settings, Oracle& oracle);

// The least bound on F(x) - F* that the schedule can find at a point that is evaluated on all
// terms.
double duality_gap_at(const Point& point, const Penalty& penalty, const Settings& settings,
                      Oracle& oracle);

}  // namespace proxcubic
