#include "subsolvers/conic/cone_program.hpp"

#include "penalties/group_lasso.hpp"

namespace proxcubic {
namespace {

// Adds factor (row k of the term - limit).
void add_row(const ConeTerm& term, Index k, double factor, double limit, ConeProgram& program) {
  const Index i = term.first + k;
  if (term.map == nullptr) {
    program.rows.add(i, factor);
  } else {
    for (const auto& [j, value] : term.map->row(i)) program.rows.add(j, factor * value);
  }
  program.rows.end_row();
  program.shift.push_back(factor * (term.map != nullptr ? term.shift[i] + limit : limit));
  program.origins.push_back({term.map != nullptr ? i : -1, factor});
}

void add_equations(const ConeTerm& term, ConeProgram& program) {
  for (Index k = 0; k < term.size; ++k) {
    const ScalarPenalty g = term.g.net().at(k);
    if (g.lower == g.upper) {
      add_row(term, k, 1, g.lower, program);
      program.compliances.push_back(0);
    }
    if (std::isnormal(g.l2)) {
      add_row(term, k, 1, 0, program);
      program.compliances.push_back(1 / g.l2);
    }
  }
}

void add_inequalities(const ConeTerm& term, ConeProgram& program) {
  for (Index k = 0; k < term.size; ++k) {
    const ScalarPenalty g = term.g.net().at(k);
    if (g.lower == g.upper) continue;
    if (g.lower > -kInfinity) add_row(term, k, -1, g.lower, program);
    if (g.upper < kInfinity) add_row(term, k, 1, g.upper, program);
  }
}

void add_norms(const ConeTerm& term, ConeProgram& program) {
  for (Index k = 0; k < term.size; ++k) {
    const double l1 = term.g.net().at(k).l1;
    if (l1 == 0) continue;
    program.norms.push_back({program.rows.rows(), 1, l1});
    add_row(term, k, 1, 0, program);
  }
  const GroupLasso* groups = term.g.groups();
  for (Index g = 0; groups != nullptr && g < groups->group_count(); ++g) {
    const Indices members = groups->members(g);
    if (groups->strength(g) == 0 || members.empty()) continue;
    program.norms.push_back({program.rows.rows(), std::ssize(members), groups->strength(g)});
    for (const Index k : members) add_row(term, k, groups->unit(k), 0, program);
  }
}

}  // namespace

ConeProgram cone_program(std::span<const ConeTerm> terms) {
  ConeProgram program;
  for (const ConeTerm& term : terms) add_equations(term, program);
  for (const ConeTerm& term : terms) add_inequalities(term, program);
  program.inequalities = program.rows.rows() - program.first_inequality();
  for (const ConeTerm& term : terms) add_norms(term, program);
  return program;
}

}  // namespace proxcubic
