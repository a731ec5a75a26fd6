#include "boundary.hpp"

#include <array>
#include <cstdio>
#include <system_error>

#include "problems/sharded/shard_rounds.hpp"

namespace {

// A fixed buffer, so that reporting a failed allocation needs none.
std::array<char, 1024>& last_error() {
  thread_local std::array<char, 1024> message{};
  return message;
}

pxc_error fail(pxc_error code, const char* message, const char* detail = "") {
  std::snprintf(last_error().data(), last_error().size(), "%s%s", message, detail);
  return code;
}

}  // namespace

pxc_error proxcubic::report_exception() noexcept {
  try {
    throw;
  } catch (const BadArgument& error) {
    return fail(PXC_ERROR_ARGUMENT, error.what());
  } catch (const CallbackFailed& error) {
    return fail(PXC_ERROR_CALLBACK, error.what());
  } catch (const RankFailed& error) {
    return fail(error.code, error.what());
  } catch (const StopRequested&) {
    return fail(PXC_ERROR_CALLBACK, "a callback asked to stop before there was a result");
  } catch (const StreamEnded&) {
    return fail(PXC_ERROR_CALLBACK, "the stream ended before there was a result");
  } catch (const WrongDerivative& error) {
    return fail(PXC_ERROR_DERIVATIVE, error.what());
  } catch (const std::bad_alloc&) {
    return fail(PXC_ERROR_MEMORY, "out of memory");
  } catch (const std::length_error&) {
    return fail(PXC_ERROR_MEMORY, "out of memory: a size is beyond what can be addressed");
  } catch (const std::system_error& error) {
    return fail(PXC_ERROR_MEMORY, "no thread could be started; set threads to 1: ", error.what());
  } catch (const std::exception& error) {
    return fail(PXC_ERROR_INTERNAL, "unexpected exception: ", error.what());
  }
}

const char* pxc_last_error() { return last_error().data(); }
