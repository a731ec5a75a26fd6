// Options and results, by name.
#include "solver_handle.hpp"

using namespace proxcubic;

namespace {

pxc_error set(pxc_solver* solver, const char* name, const auto& read_value) {
  return guarded([&] {
    find_option(string_argument("name", name)).set(idle_state(solver).options, read_value());
  });
}

Value look_up(const SolverState& state, std::string_view name) {
  for (const ResultInfo& result : result_table()) {
    if (result.name == name) return result.get(state.results.figures);
  }
  for (const OptionInfo& option : option_table()) {
    if (option.name == name) return option.get(state.options);
  }
  std::vector<std::string_view> known;
  for (const ResultInfo& result : result_table()) known.emplace_back(result.name);
  for (const OptionInfo& option : option_table()) known.emplace_back(option.name);
  return find_name("option or result", name, known);
}

template <class T>
T convert(std::string_view name, Value value) {
  if (std::is_same_v<T, double> && std::holds_alternative<Index>(value)) {
    value = static_cast<double>(std::get<Index>(value));
  }
  require(std::holds_alternative<T>(value), "\"", name, "\" has the type ",
          type_name(value.index()), "; use pxc_solver_get_", type_name(value.index()));
  return std::get<T>(value);
}

template <class T>
T get(const pxc_solver* solver, const char* name) {
  const std::string_view key = string_argument("name", name);
  return convert<T>(key, look_up(present("solver", solver).state, key));
}

template <class Info>
const Info& row(std::span<const Info> table, Index index) {
  require(index >= 0 && index < std::ssize(table), "index is ", index, "; it must be from 0 to ",
          table.size() - 1);
  return table[index];
}

void write_if_wanted(const char** output, const char* string) {
  if (output != nullptr) *output = string;
}

}  // namespace

pxc_error pxc_solver_set_int(pxc_solver* solver, const char* name, int64_t value) {
  return set(solver, name, [value] { return value; });
}

pxc_error pxc_solver_set_real(pxc_solver* solver, const char* name, double value) {
  return set(solver, name, [value] { return value; });
}

pxc_error pxc_solver_set_string(pxc_solver* solver, const char* name, const char* value) {
  return set(solver, name, [value] { return string_argument("value", value); });
}

pxc_error pxc_solver_get_int(const pxc_solver* solver, const char* name, int64_t* value) {
  return guarded([&] { present("value", value) = get<Index>(solver, name); });
}

pxc_error pxc_solver_get_real(const pxc_solver* solver, const char* name, double* value) {
  return guarded([&] { present("value", value) = get<double>(solver, name); });
}

pxc_error pxc_solver_get_string(const pxc_solver* solver, const char* name, const char** value) {
  return guarded([&] { present("value", value) = get<std::string_view>(solver, name).data(); });
}

pxc_error pxc_solver_get_trace(const pxc_solver* solver, const char* name, int64_t count,
                               double* values) {
  return guarded([&] {
    const auto& trace = present("solver", solver).state.results.trace;
    const ResultInfo& result = find_result(string_argument("name", name));
    const Span out = array_argument("values", count, values);
    require(count <= std::ssize(trace), "count is ", count, ", but there were ", trace.size(),
            " iterations");
    for (Index i = 0; i < count; ++i) out[i] = convert<double>(name, result.get(trace[i]));
  });
}

int64_t pxc_option_count() { return std::ssize(option_table()); }

pxc_error pxc_option_describe(int64_t index, const char** name, const char** type,
                              const char** default_value, const char** help) {
  return guarded([&] {
    const OptionInfo& option = row(option_table(), index);
    write_if_wanted(name, option.name);
    write_if_wanted(type, type_name(option.field.index()));
    write_if_wanted(default_value, option.default_value);
    write_if_wanted(help, option.help);
  });
}

int64_t pxc_result_count() { return std::ssize(result_table()); }

pxc_error pxc_result_describe(int64_t index, const char** name, const char** type,
                              const char** help) {
  return guarded([&] {
    const ResultInfo& result = row(result_table(), index);
    write_if_wanted(name, result.name);
    write_if_wanted(type, type_name(result.field.index()));
    write_if_wanted(help, result.help);
  });
}
