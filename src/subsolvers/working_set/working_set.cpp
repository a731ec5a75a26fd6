#include "subsolvers/working_set/working_set.hpp"

#include "linalg/vectors.hpp"
#include "subsolvers/working_set/admission.hpp"

namespace proxcubic {
namespace {

constexpr Index kLargestTakenWhole = 64;
constexpr double kSpareFraction = 0.1;       // a coordinate that enters later costs a new block
constexpr double kNegligibleFraction = 0.3;  // of the subgradient's length

}  // namespace

void WorkingSet::choose(const CubicModel& model) {
  hessian_ = &model.hessian;
  if (model.dimension() <= kLargestTakenWhole) {
    if (size() != model.dimension()) coordinates = all_indices(model.dimension());
    return gather(model, model.centre);
  }
  distances_.resize(model.dimension());
  find_distances(model.penalty, model.centre, model.gradient, 1, model.metric, distances_);
  const Indices cached = model.hessian.reusable();
  if (!leaves_out_little(model, cached)) return admit_blocks(model, model.centre);
  coordinates.assign(cached.begin(), cached.end());
  gather(model, model.centre);
}

bool WorkingSet::leaves_out_little(const CubicModel& model, Indices cached) {
  const auto free = [this](Index j) { return distances_[j] == kInfinity; };
  if (cached.empty() ||
      std::ranges::count_if(cached, free) < std::ranges::count(distances_, kInfinity))
    return false;
  least_subgradient(model, model.centre, model.gradient);
  const double everywhere = dual_norm(subgradient_, model.metric);
  for (const Index j : cached) subgradient_[j] = 0;
  return dual_norm(subgradient_, model.metric) <= kNegligibleFraction * everywhere;
}

void WorkingSet::least_subgradient(const CubicModel& model, View point, View point_gradient) {
  subgradient_.assign(point_gradient.begin(), point_gradient.end());
  model.penalty.blocks()->to_least_subgradient(point, subgradient_);
}

View WorkingSet::outside(const CubicModel& model, View point, View point_gradient) {
  least_subgradient(model, point, point_gradient);
  for (const Index j : coordinates) subgradient_[j] = 0;
  return subgradient_;
}

void WorkingSet::grow(const CubicModel& model, View point, View point_gradient) {
  find_distances(model.penalty, point, point_gradient, 1, model.metric, distances_);
  for (const Index j : coordinates) distances_[j] = kInfinity;
  admit_blocks(model, point);
}

void WorkingSet::admit_blocks(const CubicModel& model, View point) {
  admit(distances_, {model.hessian.traits().samples, kSpareFraction}, coordinates);
  if (const GroupLasso* all = model.penalty.blocks()->groups()) all->complete_groups(coordinates);
  gather(model, point);
}

void WorkingSet::gather(const CubicModel& model, View point) {
  const ElasticNet& net = model.penalty.blocks()->net();
  penalties.resize(size());
  for (Vector* vector : {&centre, &gradient, &metric, &x}) vector->resize(size());
  for (Index k = 0; k < size(); ++k) {
    const Index j = coordinates[k];
    penalties[k] = net.at(j);
    centre[k] = model.centre[j];
    gradient[k] = model.gradient[j];
    metric[k] = model.metric[j];
    x[k] = point[j];
  }
  groups.clear();
  singles.clear();
  if (const GroupLasso* all = model.penalty.blocks()->groups()) {
    grouping =
        all->restricted({coordinates.begin(), std::ranges::lower_bound(coordinates, all->size())});
    for (Index g = 0; g < grouping->group_count(); ++g) {
      if (grouping->strength(g) > 0) {
        groups.push_back(g);
      } else {
        std::ranges::copy(grouping->members(g), std::back_inserter(singles));
      }
    }
  }
  for (Index k = grouping ? grouping->size() : 0; k < size(); ++k) singles.push_back(k);
}

void WorkingSet::poll(double entries) const {
  constexpr double kEntriesBetweenPolls = 2e4;
  unpolled_ += entries;
  if (unpolled_ < kEntriesBetweenPolls) return;
  unpolled_ = 0;
  hessian_->poll();
}

double WorkingSet::block_entries() const {
  double entries = 0;
  for (const Index g : groups) entries += std::pow(grouping->members(g).size(), 2);
  return entries;
}

double WorkingSet::change(View from, View to) const {
  double sum = 0;
  for (Index k = 0; k < size(); ++k) sum += penalties[k].change(from[k], to[k]);
  for (const Index g : groups) sum += grouping->norm_change(g, from, to);
  return sum;
}

}  // namespace proxcubic
