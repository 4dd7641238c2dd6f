// The random pattern of the force that drives turbulence.
#pragma once

#include <complex>
#include <cstdint>
#include <optional>
#include <vector>

#include "grid/grid.hpp"

namespace solenoid {

struct DrivingSettings {
  double power = 0;  ///< Work per unit of time and of mass.
  /// The least and the largest wavenumber, in waves per longest side of the box.
  std::array<double, 2> band{1, 2};
  double solenoidal_share = 1;  ///< Of the mean square of the force; the rest is compressive.
  double correlation_time = 1;
  std::uint64_t seed = 1;
};

/// Throws InputError if the band holds no wave, or one that the grid cannot resolve.
void check_band(const DrivingSettings& settings, const Grid& grid);

/// A sum of waves whose amplitudes are Ornstein-Uhlenbeck processes. It is a function of the seed,
/// the position and the time alone: not of the resolution, the block or earlier calls.
class Forcing {
 public:
  Forcing(const DrivingSettings& settings, const Block& block);

  const Block& block() const { return block_; }

  void set_time(double time);

  /// The force along a row of the block: the real part of a Fourier series.
  struct Row {
    const std::array<std::complex<double>, 3>* amplitudes;
    Index terms;
    const double* cosines;  ///< By wave, `stride` apart, then by cell.
    const double* sines;
    Index stride;
  };

  Row row(Index j, Index k) const {
    const Index terms = most_[0] + 1;
    return {&rows_[(k * block_.cells[1] + j) * terms], terms, cosines_.data(), sines_.data(),
            stride()};
  }

 private:
  using Complex = std::complex<double>;
  using Amplitude = std::array<Complex, 3>;

  /// A row's length in whole tiles.
  Index stride() const { return (block_.cells[0] + block_.lanes - 1) & -Index{block_.lanes}; }

  Amplitude noise(const Index3& wave, Index node) const;
  void advance_to(Index node);
  void sum_over_last_axes(const std::vector<Amplitude>& amplitudes);

  DrivingSettings settings_;
  Block block_;
  std::vector<Index3> waves_;  ///< Waves per side. Of k and -k only one is listed.
  Index3 most_{};              ///< The largest of them along each axis.
  /// exp(i k x) by wave, from -most_ to most_, then by cell.
  std::array<std::vector<Complex>, 3> phases_;
  std::vector<double> cosines_;  ///< The same along the first axis, from wave 0.
  std::vector<double> sines_;

  std::optional<Index> node_;  ///< The point of the process's own time grid that `before_` is at.
  std::vector<Amplitude> before_;
  std::vector<Amplitude> after_;
  std::vector<Amplitude> rows_;  ///< By row, then by wave along the first axis.
};

}  // namespace solenoid
