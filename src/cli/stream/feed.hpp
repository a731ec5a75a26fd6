// Passes rows to the library's stream, and reads the model back.
#pragma once

#include "cli/stream/vocabulary.hpp"

namespace proxcubic::cli {

class Feed {
 public:
  // Resumes from the saved model, if there is one.
  Feed(pxc_solver* solver, const Model& wanted, const std::optional<Model>& saved);

  // Queues the rows of the file's next chunk that are in [first, end), counted from 0 in the file.
  void add(Chunk& chunk, std::int64_t first, std::int64_t end);
  // Passes the queued rows to the library, and returns false if it was stopped; the rest then stay
  // queued. A call takes time proportional to the number of features, so it waits for as many
  // entries unless `all` is set.
  bool flush(bool all);

  // The number of the file's rows that the library has consumed.
  [[nodiscard]] std::int64_t rows_read() const { return rows_read_; }
  // Empty if the rows so far make a model, and else what they lack.
  [[nodiscard]] std::string why_no_model() const;
  // Solves, and leaves the results in the solver. The model's `stream` lacks only the bytes.
  [[nodiscard]] Model model() const;
  [[nodiscard]] std::string state() const;
  [[nodiscard]] const Vocabulary& vocabulary() const { return vocabulary_; }

 private:
  [[nodiscard]] std::size_t blocks() const;
  void drop_first(std::int64_t count);

  pxc_solver* solver_;
  Model wanted_;
  Vocabulary vocabulary_;
  Handle<pxc_problem> stream_;
  std::size_t columns_ = 0;  // that the library has been given
  std::int64_t rows_read_ = 0;

  Dataset waiting_;
  std::vector<std::int64_t> places_;  // of those rows in the file
  std::int64_t end_of_waiting_ = 0;
};

}  // namespace proxcubic::cli
