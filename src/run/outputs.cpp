#include "run/outputs.hpp"

#include <fmt/format.h>

#include <charconv>

#include "io/snapshot.hpp"
#include "run/schedule.hpp"

namespace solenoid {
namespace {

constexpr std::string_view next_number_prefix = "next_";

template <class Number>
Number bookmark_value(const std::string& key, const std::string& text) {
  Number value{};
  if (std::from_chars(text.data(), text.data() + text.size(), value).ec != std::errc()) {
    throw RunError(fmt::format("the checkpoint's bookmark {} is '{}', not a number", key, text));
  }
  return value;
}

}  // namespace

Index OutputPosition::next(const std::string& series) const {
  const auto found = next_number.find(series);
  return found == next_number.end() ? 0 : found->second;
}

Bookmarks OutputPosition::to_bookmarks() const {
  Bookmarks bookmarks{{"history_step", std::to_string(history_step)},
                      {"dt", fmt::format("{}", dt)}};
  for (const auto& [series, number] : next_number) {
    bookmarks[std::string(next_number_prefix) + series] = std::to_string(number);
  }
  return bookmarks;
}

OutputPosition OutputPosition::from_bookmarks(const Bookmarks& bookmarks) {
  OutputPosition position;
  for (const auto& [key, text] : bookmarks) {
    if (key == "history_step") position.history_step = bookmark_value<Index>(key, text);
    if (key == "dt") position.dt = bookmark_value<double>(key, text);
    if (key.starts_with(next_number_prefix)) {
      position.next_number[key.substr(next_number_prefix.size())] =
          bookmark_value<Index>(key, text);
    }
  }
  return position;
}

Outputs::Outputs(const Communicator& communicator, const Config& config,
                 const RunDirectory& directory, OutputPosition position)
    : config_(config),
      directory_(directory),
      position_(std::move(position)),
      history_(communicator, directory.history(), position_.history_step) {
  series_.push_back({"snapshot", config.output.snapshots.cadence, nullptr});
  for (const SliceSettings& slice : config.output.slices) {
    series_.push_back({"slice_" + slice.name, slice.format.cadence, &slice});
  }
}

void Outputs::write_due(const Solver& solver, double before, double dt) {
  position_.dt = dt;
  if (is_due(config_.output.history, before, solver.state())) write_history_row(solver);
  for (Series& series : series_) {
    if (is_due(series.cadence, before, solver.state())) write_file(series, solver);
  }
}

void Outputs::pass_due(const State& state, double before, double dt) {
  position_.dt = dt;
  if (is_due(config_.output.history, before, state)) position_.history_step = state.step;
  for (const Series& series : series_) {
    if (is_due(series.cadence, before, state)) ++position_.next_number[series.name];
  }
}

void Outputs::write_all(const Solver& solver) {
  const Index step = solver.state().step;
  if (position_.history_step != step) write_history_row(solver);
  for (Series& series : series_) {
    if (series.last_step != step) write_file(series, solver);
  }
}

void Outputs::write_last(const Solver& solver, double before) {
  const double time = solver.state().time;
  const bool on_the_way =
      time < config_.time.end || passes_a_time(config_.output.snapshots.cadence, before, time);
  const OutputPosition regular = position_;
  write_all(solver);
  if (on_the_way) position_ = regular;
}

void Outputs::write_history_row(const Solver& solver) {
  const HistoryRow row = measure_history(config_, solver, position_.dt);
  history_.append(row);
  watch_.look(solver, row);
  position_.history_step = solver.state().step;
}

Bookmarks Outputs::secure() {
  history_.flush();
  mark();
  return position_.to_bookmarks();
}

void Outputs::write_file(Series& series, const Solver& solver) {
  const auto file = directory_.series_file(series.name, position_.next_number[series.name]++);
  if (series.slice != nullptr) {
    write_slice(file, config_, solver, *series.slice);
  } else {
    write_snapshot(file, config_, solver, config_.output.snapshots);
  }
  series.last_step = solver.state().step;
}

}  // namespace solenoid
