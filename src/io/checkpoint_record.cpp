#include "io/checkpoint_record.hpp"

#include <cstring>
#include <type_traits>

#include "io/checksum.hpp"

namespace solenoid {
namespace {

// The bytes of each kind of entry, as they are in the file, and back.

template <class Plain>
requires std::is_trivially_copyable_v<Plain> std::string entry_bytes(const Plain& value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}
std::string entry_bytes(const std::string& text) { return text; }
std::string entry_bytes(const ExactSum& sum) { return entry_bytes(sum.digits()); }
template <class Plain>
std::string entry_bytes(const std::vector<Plain>& values) {
  std::string bytes;
  for (const Plain& value : values) bytes += entry_bytes(value);
  return bytes;
}

template <class Plain>
requires std::is_trivially_copyable_v<Plain>
void set_entry(Plain& value, std::string_view bytes) {
  if (bytes.size() != sizeof value) throw RunError("an entry of the header has the wrong size");
  std::memcpy(&value, bytes.data(), sizeof value);
}
void set_entry(std::string& text, std::string_view bytes) { text = bytes; }
void set_entry(ExactSum& sum, std::string_view bytes) {
  ExactSum::Digits digits{};
  set_entry(digits, bytes);
  sum = ExactSum(digits);
}
template <class Plain>
void set_entry(std::vector<Plain>& values, std::string_view bytes) {
  values.resize(bytes.size() / sizeof(Plain));
  for (std::size_t n = 0; n < values.size(); ++n) {
    set_entry(values[n], bytes.substr(n * sizeof(Plain), sizeof(Plain)));
  }
}

h5::Value entry_value(const std::string& text) { return text; }
h5::Value entry_value(const std::vector<double>& values) { return {values}; }
h5::Value entry_value(const ExactSum& sum) { return {sum.digits()}; }

/// Strings entries together, each after its length.
struct RecordPacker {
  std::string bytes;

  template <class Entry>
  void operator()(const Entry& entry) {
    const std::string own = entry_bytes(entry);
    bytes += entry_bytes(std::uint64_t{own.size()}) + own;
  }

  template <class Entry>
  void operator()(const std::map<std::string, Entry>& entries) {
    (*this)(std::uint64_t{entries.size()});
    for (const auto& [name, entry] : entries) {
      (*this)(name);
      (*this)(entry);
    }
  }
};

struct RecordUnpacker {
  std::string_view bytes;

  template <class Entry>
  void operator()(Entry& entry) {
    std::uint64_t size = 0;
    set_entry(size, bytes.substr(0, sizeof size));
    set_entry(entry, bytes.substr(sizeof size, size));
    bytes.remove_prefix(sizeof size + size);
  }

  template <class Entry>
  void operator()(std::map<std::string, Entry>& entries) {
    std::uint64_t count = 0;
    for ((*this)(count); count > 0; --count) {
      std::string name;
      (*this)(name);
      (*this)(entries[name]);
    }
  }
};

/// The checksum is that of the packed entries, so this list is part of the file format.
template <class Record, class Visit>
void visit_entries(Record& record, Visit& visit) {
  const auto each = [&](auto&... entries) { (visit(entries), ...); };
  auto& summary = record.summary;
  auto& grid = summary.grid;
  each(summary.name, summary.time, summary.step, summary.frame.velocity, summary.frame.offset);
  each(grid.geometry, grid.dimensions, grid.cells, grid.lower, grid.upper);
  each(summary.gas.gamma, summary.gas.sound_speed);
  each(record.config, record.build, record.bookmarks, record.ledger, record.memory);
}

std::string packed_record(const CheckpointRecord& record) {
  RecordPacker packer;
  visit_entries(record, packer);
  return packer.bytes;
}

/// That also covers the extras, where there are any.
std::int64_t record_checksum(const CheckpointRecord& record) {
  RecordPacker packer{packed_record(record)};
  if (const auto extras = extras_of(record.summary); !extras.empty()) packer(extras);
  return Checksum::of(packer.bytes);
}

template <class Entry>
void write_entries(hid_t file, const char* name, const std::map<std::string, Entry>& entries) {
  const h5::Handle group = h5::create_group(file, name);
  for (const auto& [key, entry] : entries) {
    h5::set(entry_value(entry).to_dataset(group, h5::link_name(key)), "name", key);
  }
}

template <class Entry>
void read_entries(hid_t file, const std::string& name, std::map<std::string, Entry>& entries) {
  const h5::Handle group = h5::open_object(file, name);
  for (const std::string& member : h5::members(file, name)) {
    const h5::Handle dataset = h5::open_object(group, member);
    set_entry(entries[h5::get_text(dataset, "name")], h5::read_bytes(dataset));
  }
}

}  // namespace

void write_record(hid_t file, const CheckpointRecord& record) {
  write_summary(file, record.summary);
  if (const Grid& grid = record.summary.grid; grid.stretched())
    write_nodes(file, grid, {{}, grid.cells});
  h5::set(file, "checksum", record_checksum(record));
  h5::Value(record.config).to_dataset(file, "config");
  h5::Value(record.build).to_dataset(file, "build");
  write_entries(file, "bookmarks", record.bookmarks);
  write_entries(file, "ledger", record.ledger);
  write_entries(file, "memory", record.memory);
}

CheckpointRecord read_record(hid_t file) {
  CheckpointRecord record;
  record.summary = read_summary(file);
  if (record.summary.kind != "checkpoint") {
    throw RunError("it is a " + record.summary.kind + ", not a checkpoint");
  }
  record.config = h5::read_bytes(h5::open_object(file, "config"));
  record.build = h5::read_bytes(h5::open_object(file, "build"));
  read_entries(file, "bookmarks", record.bookmarks);
  read_entries(file, "ledger", record.ledger);
  read_entries(file, "memory", record.memory);
  if (record_checksum(record) != h5::get<std::int64_t>(file, "checksum")) {
    throw RunError("its header fails its checksum");
  }
  return record;
}

std::uint64_t record_bytes(const CheckpointRecord& record) {
  const std::size_t entries = record.bookmarks.size() + record.ledger.size() +
                              record.memory.size() + 2 * record.summary.boxes.size();
  const Grid& grid = record.summary.grid;
  const Index nodes = grid.stretched() ? grid.cells[0] + grid.cells[1] + grid.cells[2] : 0;
  return packed_record(record).size() + 1024 * entries + sizeof(double) * nodes;
}

void broadcast(const Communicator& communicator, CheckpointRecord& record) {
  RecordPacker packer{packed_record(record)};
  packer(record.summary.boxes);
  communicator.broadcast(packer.bytes);
  RecordUnpacker unpacker{packer.bytes};
  visit_entries(record, unpacker);
  unpacker(record.summary.boxes);
}

}  // namespace solenoid
