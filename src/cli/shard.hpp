// A rank's rows of the training data, with the features and labels of all ranks' rows.
#pragma once

#include "cli/input/dataset.hpp"
#include "cli/input/failure.hpp"
#include "cli/model/team.hpp"

namespace proxcubic::cli {

// The path with this rank's number in place of each {rank}.
std::string own_path(const Team& team, std::string path);

// Reads this rank's own file if the path has {rank} in it, and else its part of the file.
Dataset read_shard(const Team& team, const std::string& path, ReadOptions options, Schema& schema,
                   Notes& notes);

// Gives every rank the union of their schemas, and renumbers the data to suit.
void merge_schemas(const Team& team, Schema& schema, Dataset& data);

}  // namespace proxcubic::cli
