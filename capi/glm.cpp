#include "penalty_handle.hpp"
#include "problem_handle.hpp"
#include "problems/glm/cox.hpp"
#include "problems/glm/predict.hpp"

using namespace proxcubic;

Glm& proxcubic::glm_of(const pxc_problem* problem) {
  auto* glm = dynamic_cast<Glm*>(present("problem", problem).problem.get());
  require(glm != nullptr,
          "problem is given by callbacks or is a stream, but this needs one made from a matrix");
  return *glm;
}

pxc_error pxc_problem_create_glm(const pxc_matrix* matrix, const double* targets, const char* loss,
                                 int32_t intercept, pxc_problem** out) {
  return create(out, [&] {
    const auto& data = present("matrix", matrix).matrix;
    const std::string_view name = string_argument("loss", loss);
    const View y = array_argument("targets", data->rows->count(), targets);
    if (name == kCox) return pxc_problem{std::make_unique<Cox>(data, y, intercept != 0)};
    return pxc_problem{
        std::make_unique<Glm>(data, y, intercept != 0, BuiltInLoss{std::string(name)})};
  });
}

pxc_error pxc_problem_create_multiresponse(const pxc_matrix* matrix, int64_t responses,
                                           const double* targets, int32_t intercept,
                                           pxc_problem** out) {
  return create(out, [&] {
    const auto& data = present("matrix", matrix).matrix;
    require_size("responses", responses);
    require(responses <= kLargestSize / (data->rows->cols() + 1), "responses is ", responses,
            ", so x would have over 2^56 entries");
    const View y = table_argument("targets", data->rows->count(), responses, targets);
    return pxc_problem{std::make_unique<Glm>(data, y, intercept != 0,
                                             BuiltInLoss{std::string(kSquared)}, responses)};
  });
}

pxc_error pxc_problem_create_custom_glm(const pxc_matrix* matrix, const double* targets,
                                        pxc_loss_fn loss, void* user, int32_t intercept,
                                        pxc_problem** out) {
  return create(out, [&] {
    const auto& data = present("matrix", matrix).matrix;
    require(loss != nullptr, "loss is NULL");
    return pxc_problem{
        std::make_unique<Glm>(data, array_argument("targets", data->rows->count(), targets),
                              intercept != 0, one_output(custom_loss(loss, user)))};
  });
}

pxc_error pxc_problem_set_loss_parameter(pxc_problem* problem, double value) {
  return guarded([&] { glm_of(problem).set_loss_parameter(value); });
}

pxc_error pxc_problem_set_weights(pxc_problem* problem, int64_t count, const double* weights) {
  return guarded([&] {
    require(count != 0 || weights == nullptr, "count is 0, but each row needs a weight");
    glm_of(problem).set_weights(array_argument("weights", count, weights));
  });
}

pxc_error pxc_problem_set_offsets(pxc_problem* problem, int64_t count, const double* offsets) {
  return guarded([&] {
    require(count != 0 || offsets == nullptr, "count is 0, but each row needs an offset");
    glm_of(problem).set_offsets(array_argument("offsets", count, offsets));
  });
}

pxc_error pxc_problem_set_events(pxc_problem* problem, int64_t count, const double* events,
                                 const int64_t* strata) {
  return guarded([&] {
    auto* cox = dynamic_cast<Cox*>(present("problem", problem).problem.get());
    require(cox != nullptr, "problem takes no events or strata; only the loss \"cox\" does");
    require(count == cox->rows() || (count == 0 && events == nullptr && strata == nullptr),
            "count is ", count, ", but the matrix has ", cox->rows(), " rows");
    cox->set_events(optional_array("events", count, events),
                    optional_array("strata", count, strata));
  });
}

pxc_error pxc_predict(const pxc_matrix* matrix, const char* loss, int32_t intercept,
                      int64_t dimension, const double* x, int64_t count, const double* offsets,
                      double* predictions) {
  return guarded([&] {
    require_size("dimension", dimension);
    const auto name = loss != nullptr ? std::optional<std::string_view>(loss) : std::nullopt;
    predict(*present("matrix", matrix).matrix, name, intercept != 0,
            array_argument("x", dimension, x),
            array_argument("offsets", offsets != nullptr ? count : 0, offsets),
            array_argument("predictions", count, predictions));
  });
}
