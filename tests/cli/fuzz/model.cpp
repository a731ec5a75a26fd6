#include "cli/output/json.hpp"
#include "round_trip.hpp"

// A model is refused, or is written back unchanged and can be applied to what follows a form feed.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace proxcubic::cli;
  const std::string text(bytes, bytes + size);
  const std::size_t end = text.find('\f');
  Model model;
  try {
    model = model_from_json(text.substr(0, end));
  } catch (const BadInput&) {
    return 0;
  }
  insist(model.x.size() == model.blocks() * model.block_size());
  const std::string written = model_to_json(model);
  insist(model_to_json(model_from_json(written)) == written);

  ReadOptions options;
  options.limits.bytes = 1 << 16;
  Notes notes;
  try {
    const Dataset data =
        read_new_data(from_memory(text.substr(end + 1)), options, model.schema, notes);
    insist_well_formed(data.rows, model.schema);
  } catch (const BadInput&) {
    return 0;
  }
  return 0;
}
