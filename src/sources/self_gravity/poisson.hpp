// Poisson's equation on a uniform Cartesian grid, by transforms along one axis after another.
#pragma once

#include <optional>

#include "grid/grid.hpp"
#include "sources/self_gravity/line_passes.hpp"
#include "sources/self_gravity/line_transform.hpp"

namespace solenoid {

/// What holds at both ends of an axis.
enum class Ends {
  periodic,  ///< If all are, the source's mean is left out, and the solution's is 0.
  fixed,     ///< The solution is 0 in the cells just beyond.
  isolated,  ///< There is no source beyond. For all three axes, or none.
};

/// A box with one more layer along the active axes.
Box with_layer(Box box, const Grid& grid);

/// The Laplacian is the second difference, unless the ends are isolated: the solution is then the
/// exact one for a source that is uniform in each cell. Its bits are the same on any ranks.
class Poisson {
 public:
  /// `blocks` are the ranks' parts of some box of the grid. Does not communicate.
  Poisson(const Communicator& communicator, const Grid& grid, std::vector<Box> blocks,
          const std::array<Ends, 3>& ends);
  Poisson(const Poisson&) = delete;

  /// Before `solve` the source on this rank's block, and after it the solution on the block
  /// `with_layer`. Both are stored as Box::place has it.
  double* values() { return passes_.values(); }

  /// Collective.
  void solve();

 private:
  Box wavenumbers(Box modes) const;
  void multiply(int axis, const Index3& at, double* modes) const;
  void invert_eigenvalues(const Vec3& widths);
  void sample_green(const Communicator& communicator, const Vec3& widths,
                    const std::vector<Box>& wanted);

  std::array<std::optional<LineTransform>, 3> transforms_;  ///< Along the active axes.
  LinePasses passes_;
  OnBox<double> gain_;               ///< The factor from source to solution, by wavenumbers.
  std::optional<LinePasses> green_;  ///< If isolated: gives the gain, in the first solve.
};

}  // namespace solenoid
