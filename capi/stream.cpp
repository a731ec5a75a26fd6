#include "solver_handle.hpp"
#include "streams/stream_fit.hpp"

using namespace proxcubic;

namespace {

GlmStream& stream_of(const pxc_problem* problem) {
  auto* stream = dynamic_cast<GlmStream*>(present("stream", problem).problem.get());
  require(stream != nullptr, "stream is not from pxc_problem_create_stream");
  return *stream;
}

}  // namespace

pxc_error pxc_problem_create_stream(int64_t size, const void* state, pxc_problem** out) {
  return create(out, [&] {
    require_size("size", size, 0);
    if (size == 0 && state == nullptr) return pxc_problem{std::make_unique<GlmStream>()};
    const auto bytes = array_argument("state", size, static_cast<const std::byte*>(state));
    return pxc_problem{std::make_unique<GlmStream>(load_stream(bytes))};
  });
}

pxc_error pxc_problem_add_rows(pxc_solver* solver, pxc_problem* stream, const pxc_problem* chunk,
                               const pxc_penalty* penalty) {
  return solving(solver, [&](SolverState& state) {
    GlmStream& rows = stream_of(stream);
    const auto* glm = dynamic_cast<const Glm*>(present("chunk", chunk).problem.get());
    require(glm != nullptr, "chunk is not a problem made from a matrix");
    require(!stream->sharded() && !chunk->sharded(), "a stream of rows cannot be sharded");
    add_rows(state, rows, *glm, penalty_of(penalty));
  });
}

pxc_error pxc_problem_save_stream(const pxc_problem* stream, int64_t capacity, void* state,
                                  int64_t* size) {
  return guarded([&] {
    require_size("capacity", capacity, 0);
    std::int64_t& needed = present("size", size);
    needed = save_stream(stream_of(stream),
                         array_argument("state", capacity, static_cast<std::byte*>(state)));
  });
}
