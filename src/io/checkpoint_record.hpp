// All of a checkpoint but its arrays.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "io/checkpoint.hpp"
#include "io/summary.hpp"

namespace solenoid {

struct CheckpointRecord {
  FileSummary summary;
  std::string config;
  std::string build;
  Bookmarks bookmarks;
  Ledger ledger;  ///< The totals over all ranks.
  std::map<std::string, std::vector<double>> memory;
};

/// Writes the record with a checksum of all of it.
void write_record(hid_t file, const CheckpointRecord& record);

/// Throws RunError if the file is no checkpoint or the record fails its checksum.
CheckpointRecord read_record(hid_t file);

/// An upper bound on the room that the record takes in a file.
std::uint64_t record_bytes(const CheckpointRecord& record);

/// Gives all ranks the root's record, but of its summary's extras only the boxes.
void broadcast(const Communicator& communicator, CheckpointRecord& record);

}  // namespace solenoid
