// Corrections that the coarse cells beside a box cannot afford.
//
// Beside a sharp front, the coarse step may have passed on what the box now says never came. The
// cell then takes a share, and leaves the rest to its richest neighbour, be that coarse or fine.
#pragma once

#include "solver/patch.hpp"

namespace solenoid {

/// A correction for the parent's cell outside a side.
struct Correction {
  const State& state;
  const SchemeSettings& scheme;
  Index3 cell;
  const double* amounts;  ///< See with_amounts.

  bool is_affordable() const;

  struct Split {
    double share;  ///< The cell's own.
    Index3 payer;
  };

  /// If none of the others can pay either, the share is that which is best for the worse off.
  Split split(std::span<const Index3> others) const;

 private:
  double means(const Index3& at, double share, double least_density) const;
};

/// The cell that can best take amounts of the tracers, and keep its concentrations from 0 to 1.
Index3 roomiest(const State& state, std::span<const Index3> cells, const double* tracers);

}  // namespace solenoid
