#include "io/history.hpp"

#include <cmath>
#include <limits>

#include "io/state_arrays.hpp"
#include "io/summary.hpp"

namespace solenoid {
namespace {

// The places of a row's sums. Those of tracers, users' columns and the ledger follow.
namespace integral {
constexpr int mass = 0;
constexpr int momentum = 1;
constexpr int kinetic = 4;
constexpr int magnetic = 5;
constexpr int thermal = 6;
constexpr int energy = 7;
constexpr int count = 8;
}  // namespace integral

// The places of its maxima; a minimum is the maximum of the negative. Users' columns follow, with
// two places each: the extreme, and whether any value was NaN.
namespace extreme {
constexpr int divergence = 0;
constexpr int field_squared = 1;
constexpr int density = 2;
constexpr int pressure = 3;
constexpr int count = 4;
}  // namespace extreme

constexpr double below_all = -std::numeric_limits<double>::infinity();

/// What depends on the first index alone.
struct Ring {
  double volume;
  double lever;  ///< Turns the third momentum into angular momentum, if cylindrical.
  double lower_weight;
  double upper_weight;
};

std::vector<Ring> rings_of(const Block& block) {
  std::vector<Ring> rings;
  rings.reserve(block.cells[0]);
  for (Index i = 0; i < block.cells[0]; ++i) {
    rings.push_back({block.volume(i), block.grid.cylindrical() ? block.centre(0, i) : 1.0,
                     block.face_weight(i, 0), block.face_weight(i, 1)});
  }
  return rings;
}

/// The least spacing of an active axis over that of each axis; 0 for an inactive one.
Vec3 divergence_scales(const Grid& grid) {
  double least = std::numeric_limits<double>::infinity();
  for (int d = 0; d < 3; ++d) least = grid.active(d) ? std::min(least, grid.spacing(d)) : least;
  Vec3 scales{};
  for (int d = 0; d < 3; ++d) scales[d] = grid.active(d) ? least / grid.spacing(d) : 0;
  return scales;
}

/// Puts a row's terms of each integral `apart` from the last one's. Returns the maxima of the
/// squared field, and of minus the density and the pressure.
std::array<double, 3> find_terms(const State& state, const Index3& row, const Ring* rings,
                                 double* terms, Index apart) {
  const Gas gas = state.gas;
  std::array<double, 3> largest{below_all, below_all, below_all};
  for_each_cell(state, row, state.block.cells[0], [&](Index n, const Conserved& q) {
    const double kinetic = kinetic_energy(q);
    const double magnetic = magnetic_energy(q);
    const double energy = gas.isothermal() ? kinetic + magnetic : q.energy;
    const double thermal = gas.isothermal() ? 0 : energy - kinetic - magnetic;
    largest = {std::max(largest[0], 2 * magnetic), std::max(largest[1], -q.density),
               std::max(largest[2], -pressure(q, gas))};
    const auto put = [&](int place, double value) {
      terms[place * apart + n] = value * rings[n].volume;
    };
    put(integral::mass, q.density);
    put(integral::momentum, q.momentum[0]);
    put(integral::momentum + 1, q.momentum[1]);
    put(integral::momentum + 2, rings[n].lever * q.momentum[2]);
    put(integral::kinetic, kinetic);
    put(integral::magnetic, magnetic);
    put(integral::thermal, thermal);
    put(integral::energy, energy);
  });
  return largest;
}

/// One block's share of a row, and after `reduce` the whole grid's.
class Tally {
 public:
  Tally(const Config& config, const Solver& solver)
      : state_(solver.state()),
        columns_(config.output.history_columns),
        rings_(rings_of(state_.block)),
        scales_(divergence_scales(state_.block.grid)),
        concentrations_(config.tracer_names.size()),
        sums_(integral::count + concentrations_.size() + columns_.size()),
        maxima_(extreme::count + 2 * columns_.size(), below_all) {
    for (const auto& entry : solver.ledger()) sums_.push_back(entry.second);
  }

  void add_block() {
    for_each_row(state_.block.interior(), [&](const Index3& row) {
      add_gas(row);
      add_divergence(row);
      if (!concentrations_.empty()) add_tracers(row);
      if (!columns_.empty()) add_columns(row);
    });
    sum_terms();
  }

  /// Two copies of a face that differ are a divergence which neither of its cells sees.
  void add_seams(const Vec3& jumps) {
    for (int d = 0; d < 3; ++d) raise(extreme::divergence, scales_[d] * jumps[d]);
  }

  void reduce(const Communicator& communicator) {
    sum_over_ranks(communicator, sums_);
    communicator.max(maxima_);
  }

  double sum(std::size_t place) const { return sums_[place].value(); }
  double tracer(std::size_t n) const { return sum(integral::count + n); }
  double ledger(std::size_t n) const { return sum(column_sum(columns_.size()) + n); }

  // Which of 0 and -0 wins would depend on the cut; these give 0.
  double maximum(std::size_t place) const { return maxima_[place] + 0.0; }
  double minimum(std::size_t place) const { return 0.0 - maxima_[place]; }

  double column(std::size_t n) const {
    const std::size_t place = extreme::count + 2 * n;
    if (columns_[n].reduction == HistoryColumn::Reduction::integral) return sum(column_sum(n));
    if (maxima_[place + 1] > 0) return std::numeric_limits<double>::quiet_NaN();
    const bool least = columns_[n].reduction == HistoryColumn::Reduction::minimum;
    return least ? minimum(place) : maximum(place);
  }

 private:
  std::size_t column_sum(std::size_t n) const {
    return integral::count + concentrations_.size() + n;
  }

  void raise(std::size_t place, double value) { maxima_[place] = std::max(maxima_[place], value); }

  void add_gas(const Index3& row) {
    const Index n = std::ssize(rings_);
    if (gathered_ + n > room_) sum_terms();
    const std::array<double, 3> largest =
        find_terms(state_, row, rings_.data(), &terms_[gathered_], room_);
    gathered_ += n;
    raise(extreme::field_squared, largest[0]);
    raise(extreme::density, largest[1]);
    raise(extreme::pressure, largest[2]);
  }

  void sum_terms() {
    for (int s = 0; s < integral::count; ++s) {
      sums_[s].consume(std::span(terms_).subspan(s * room_, gathered_));
    }
    gathered_ = 0;
  }

  /// State::divergence times the least spacing, without its divisions.
  void add_divergence(Index3 at) {
    const Array& faces = state_.faces;
    const Index lanes = faces.lanes();
    const Index next = state_.block.grid.active(0) ? 1 : 0;
    double largest = 0;
    for (const Ring& ring : rings_) {
      const double* b = faces.cell(at);
      for (int d = 0; d < 3; ++d) look_past(faces, b + d * lanes + faces.stride(2));
      const double upper = *faces.cell({at[0] + next, at[1], at[2]});
      const double divergence =
          scales_[0] * (ring.upper_weight * upper - ring.lower_weight * b[0]) +
          scales_[1] * (b[lanes + faces.stride(1)] - b[lanes]) +
          scales_[2] * (b[2 * lanes + faces.stride(2)] - b[2 * lanes]);
      largest = std::max(largest, std::abs(divergence));
      ++at[0];
    }
    raise(extreme::divergence, largest);
  }

  void add_tracers(Index3 at) {
    for (const Ring& ring : rings_) {
      for (int n = 0; n < state_.tracers.variables(); ++n) {
        sums_[integral::count + n].add(state_.tracers(n, at) * ring.volume);
      }
      ++at[0];
    }
  }

  void add_columns(Index3 at) {
    for (const Ring& ring : rings_) {
      const Primitive w = state_.primitive(at);
      const Vec3 position = state_.block.position(at);
      for (int n = 0; n < state_.tracers.variables(); ++n) {
        concentrations_[n] = state_.tracers(n, at) / w.density;
      }
      for (std::size_t n = 0; n < columns_.size(); ++n) {
        const double value = columns_[n].value(position, state_.time, w, concentrations_);
        const HistoryColumn::Reduction reduction = columns_[n].reduction;
        if (reduction == HistoryColumn::Reduction::integral) {
          sums_[column_sum(n)].add(value * ring.volume);
        } else {
          const std::size_t place = extreme::count + 2 * n;
          raise(place, reduction == HistoryColumn::Reduction::minimum ? -value : value);
          raise(place + 1, std::isnan(value) ? 1 : 0);
        }
      }
      ++at[0];
    }
  }

  const State& state_;
  const std::vector<HistoryColumn>& columns_;
  std::vector<Ring> rings_;
  Vec3 scales_;
  std::vector<double> concentrations_;
  std::vector<ExactSum> sums_;
  std::vector<double> maxima_;
  // The terms of the integrals over some rows, `room_` apart.
  Index room_ = std::max<Index>(state_.block.cells[0], 504);
  Index gathered_ = 0;
  std::vector<double> terms_ = std::vector<double>(integral::count * room_);
};

void add_standard_columns(HistoryRow& row, const Tally& tally, const Grid& grid) {
  row.push_back({"mass", tally.sum(integral::mass)});
  for (const int d : grid.cylindrical() ? std::array{0, 2, 1} : std::array{0, 1, 2}) {
    const bool angular = grid.cylindrical() && d == 2;
    row.push_back({angular ? "angular_momentum" : component_name("momentum", grid, d),
                   tally.sum(integral::momentum + d)});
  }
  row.push_back({"kinetic_energy", tally.sum(integral::kinetic)});
  row.push_back({"magnetic_energy", tally.sum(integral::magnetic)});
  row.push_back({"thermal_energy", tally.sum(integral::thermal)});
  row.push_back({"total_energy", tally.sum(integral::energy)});
  const double field = std::sqrt(std::max(0.0, tally.maximum(extreme::field_squared)));
  row.push_back({"max_div_b", field > 0 ? tally.maximum(extreme::divergence) / field : 0});
  row.push_back({"max_field", field});
  row.push_back({"min_density", tally.minimum(extreme::density)});
  row.push_back({"min_pressure", tally.minimum(extreme::pressure)});
}

/// The ledger's "isothermal_energy" is minus the first total energy. Its column is the heat taken
/// in: the change of the total, less what everything else has added. An entry whose name starts
/// with a slash, as none of a user's can, has no column.
void add_ledger_columns(HistoryRow& row, const Tally& tally, const Ledger& ledger) {
  double heat = tally.sum(integral::energy);
  std::size_t n = 0;
  for (const auto& entry : ledger) {
    const double value = tally.ledger(n++);
    if (entry.first.starts_with('/')) continue;
    row.push_back({entry.first, value});
    if (entry.first.ends_with("_energy") && entry.first != "isothermal_energy") heat -= value;
  }
  for (HistoryValue& column : row) {
    if (column.name == "isothermal_energy") column.value += heat;
  }
}

void add_vector_columns(HistoryRow& row, const char* name, const Vec3& vector, const Grid& grid) {
  for (int d = 0; d < 3; ++d) row.push_back({component_name(name, grid, d), vector[d]});
}

}  // namespace

HistoryRow measure_history(const Config& config, const Solver& solver, double dt) {
  const State& state = solver.state();
  const Grid& grid = state.block.grid;
  Tally tally(config, solver);
  if (config.output.history_columns.empty()) {
    tally.add_block();
  } else {  // Users' functions may throw.
    solver.communicator().agree([&] { tally.add_block(); });
  }
  tally.add_seams(solver.seam_jumps());
  tally.reduce(solver.communicator());

  HistoryRow row{{"step", static_cast<double>(state.step)}, {"time", state.time}, {"dt", dt}};
  add_standard_columns(row, tally, grid);
  add_ledger_columns(row, tally, solver.ledger());
  for (std::size_t n = 0; n < config.tracer_names.size(); ++n) {
    row.push_back({"tracer_" + config.tracer_names[n], tally.tracer(n)});
  }
  if (state.memory.contains("frame")) {
    add_vector_columns(row, "frame_velocity", state.frame.velocity, grid);
    add_vector_columns(row, "frame_offset", state.frame.offset, grid);
  }
  for (std::size_t n = 0; n < config.output.history_columns.size(); ++n) {
    row.push_back({config.output.history_columns[n].name, tally.column(n)});
  }
  return row;
}

}  // namespace solenoid
