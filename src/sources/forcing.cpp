#include "sources/forcing.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "physics/errors.hpp"
#include "physics/random.hpp"

namespace solenoid {
namespace {

constexpr double two_pi = 2 * std::numbers::pi;

/// The processes are exact on their own grid in time, and linear between its nodes.
constexpr double nodes_per_correlation_time = 16;
/// A node's value is built up from the start of the epoch before its own. What came earlier has
/// decayed by e^-32, so a run can start at any time, with nothing saved and at a bounded cost.
constexpr Index nodes_per_epoch = 512;

Index epoch_of(Index node) {
  return (node - (node < 0 ? nodes_per_epoch - 1 : 0)) / nodes_per_epoch;
}

/// A complex normal deviate of mean square 1 (Box and Muller).
std::complex<double> normal_deviate(std::uint64_t key) {
  const auto uniform = [&](Index n) { return ((split_mix(key, n) >> 11) + 1) * 0x1p-53; };
  return std::polar(std::sqrt(-std::log(uniform(0))), two_pi * uniform(1));
}

/// The wavenumber of one wave per side, on each axis, in the units of the band; 0 if inactive.
Vec3 fundamentals(const Grid& grid) {
  Vec3 sides{};
  for (int d = 0; d < 3; ++d) sides[d] = grid.active(d) ? grid.upper[d] - grid.lower[d] : 0;
  Vec3 k{};
  for (int d = 0; d < 3; ++d) k[d] = grid.active(d) ? std::ranges::max(sides) / sides[d] : 0;
  return k;
}

Vec3 wavevector(const Index3& wave, const Grid& grid) {
  const Vec3 unit = fundamentals(grid);
  return {wave[0] * unit[0], wave[1] * unit[1], wave[2] * unit[2]};
}

std::vector<Index3> waves_in_band(const DrivingSettings& settings, const Grid& grid) {
  const double least = settings.band[0] * (1 - 1e-9);
  const double largest = settings.band[1] * (1 + 1e-9);
  const Vec3 unit = fundamentals(grid);
  Box candidates{{0, 0, 0}, {1, 1, 1}};
  for (int d = 0; d < 3; ++d) {
    if (!grid.active(d)) continue;
    const double most = std::floor(largest / unit[d]);
    if (!(2 * most < grid.cells[d])) {
      throw InputError(std::string("physics.driving.band: its shortest wave along ") +
                       grid.axis_name(d) + " must be longer than 2 cells");
    }
    candidates = candidates.with(d, -static_cast<Index>(most), static_cast<Index>(most) + 1);
  }
  std::vector<Index3> waves;
  for_each(candidates, [&](const Index3& wave) {
    const Vec3 k = wavevector(wave, grid);
    const double size = std::sqrt(dot(k, k));
    if (wave > Index3{} && size >= least && size <= largest) waves.push_back(wave);
  });
  if (waves.empty()) throw InputError("physics.driving.band: no wave of this box lies in it");
  return waves;
}

/// sum += factor * term, without the care for infinities that makes std::complex's product slow.
void add_product(std::array<std::complex<double>, 3>& sum, std::complex<double> factor,
                 const std::array<std::complex<double>, 3>& term) {
  for (int c = 0; c < 3; ++c) {
    sum[c] += std::complex(factor.real() * term[c].real() - factor.imag() * term[c].imag(),
                           factor.real() * term[c].imag() + factor.imag() * term[c].real());
  }
}

}  // namespace

void check_band(const DrivingSettings& settings, const Grid& grid) {
  waves_in_band(settings, grid);
}

Forcing::Forcing(const DrivingSettings& settings, const Block& block)
    : settings_(settings), block_(block), waves_(waves_in_band(settings, block.grid)) {
  for (int d = 0; d < 3; ++d) {
    for (const Index3& wave : waves_) most_[d] = std::max(most_[d], std::abs(wave[d]));
    for (Index m = -most_[d]; m <= most_[d]; ++m) {
      for (Index i = 0; i < block.cells[d]; ++i) {
        const double turns = m * (block.offset[d] + i + 0.5) / block.grid.cells[d];
        phases_[d].push_back(std::polar(1.0, two_pi * turns));
        if (d > 0 || m < 0) continue;
        cosines_.push_back(phases_[d].back().real());
        sines_.push_back(phases_[d].back().imag());
      }
      if (d > 0 || m < 0) continue;
      cosines_.resize((m + 1) * stride());
      sines_.resize((m + 1) * stride());
    }
  }
}

Forcing::Amplitude Forcing::noise(const Index3& wave, Index node) const {
  const Grid& grid = block_.grid;
  std::uint64_t key = split_mix(settings_.seed, 0);
  for (const Index counter : {wave[0], wave[1], wave[2], node}) key = split_mix(key, counter);

  // A plane is driven within itself.
  const bool planar = grid.active(0) + grid.active(1) + grid.active(2) == 2;
  const Vec3 k = wavevector(wave, grid);
  Amplitude white{};
  Complex along = 0;
  for (int c = 0; c < 3; ++c) {
    if (!planar || grid.active(c)) white[c] = normal_deviate(split_mix(key, c));
    along += white[c] * (k[c] / dot(k, k));
  }
  const double solenoidal = std::sqrt(settings_.solenoidal_share / (planar ? 1 : 2));
  const double compressive = std::sqrt(1 - settings_.solenoidal_share);
  Amplitude shaped;
  for (int c = 0; c < 3; ++c) {
    shaped[c] = solenoidal * (white[c] - along * k[c]) + compressive * along * k[c];
  }
  return shaped;
}

void Forcing::advance_to(Index node) {
  if (!node_ || *node_ > node || epoch_of(*node_) != epoch_of(node)) {
    node_ = (epoch_of(node) - 1) * nodes_per_epoch;
    after_.assign(waves_.size(), {});
  }
  const double kept = std::exp(-1 / nodes_per_correlation_time);
  const double fresh = std::sqrt((1 - kept * kept) * 2 / waves_.size());  // Mean square force 1.
  for (Index& at = *node_; at < node; ++at) {
    before_ = after_;
    for (std::size_t w = 0; w < waves_.size(); ++w) {
      const Amplitude kick = noise(waves_[w], at + 2);
      for (int c = 0; c < 3; ++c) after_[w][c] = kept * before_[w][c] + fresh * kick[c];
    }
  }
}

void Forcing::set_time(double time) {
  const double place =
      std::clamp(time / settings_.correlation_time * nodes_per_correlation_time, -1e18, 1e18);
  advance_to(static_cast<Index>(std::floor(place)));
  const double share = place - std::floor(place);
  std::vector<Amplitude> amplitudes(waves_.size());
  for (std::size_t w = 0; w < waves_.size(); ++w) {
    for (int c = 0; c < 3; ++c)
      amplitudes[w][c] = (1 - share) * before_[w][c] + share * after_[w][c];
  }
  sum_over_last_axes(amplitudes);
}

// exp(i k.x) is a product of three factors, so the sum goes axis by axis: over the third once for
// each plane, over the second once for each row, and only over the first for each cell.
void Forcing::sum_over_last_axes(const std::vector<Amplitude>& amplitudes) {
  const Index3& cells = block_.cells;
  const Index terms = most_[0] + 1;
  const Index lines = 2 * most_[1] + 1;
  rows_.assign(cells[2] * cells[1] * terms, {});
  std::vector<Amplitude> plane;
  for (Index k = 0; k < cells[2]; ++k) {
    plane.assign(lines * terms, {});
    for (std::size_t w = 0; w < waves_.size(); ++w) {
      const Index3& wave = waves_[w];
      add_product(plane[(wave[1] + most_[1]) * terms + wave[0]],
                  phases_[2][(wave[2] + most_[2]) * cells[2] + k], amplitudes[w]);
    }
    for (Index j = 0; j < cells[1]; ++j) {
      Amplitude* series = &rows_[(k * cells[1] + j) * terms];
      for (Index line = 0; line < lines; ++line) {
        const Complex phase = phases_[1][line * cells[1] + j];
        for (Index m = 0; m < terms; ++m) add_product(series[m], phase, plane[line * terms + m]);
      }
    }
  }
}

}  // namespace solenoid
