// Transforms of one line of real values. This alone uses FFTW.
#pragma once

#include <memory>

#include "grid/box.hpp"

namespace solenoid {

/// False if the program was built without FFTW. A LineTransform can then not be made.
bool has_transforms();

/// Every line goes through the same plan in the same memory, so its bits depend on nothing else.
class LineTransform {
 public:
  enum class Kind {
    fourier,  ///< The modes are the mean, then the cosine and the sine of each wavenumber.
    sine,     ///< Of values that are 0 one place beyond either end.
    cosine,   ///< Of the first half of an even, periodic line, with its middle.
  };

  LineTransform(Kind kind, Index length);
  ~LineTransform();

  /// Replaces `count` values, which zeros fill up to the length, by that many modes.
  void forward(double* line, Index count);

  /// The reverse, but for a factor of the `period`. Also sets the places -1 and `length`.
  void backward(double* line);

  Index length() const { return length_; }
  Index period() const {
    return kind_ == Kind::fourier ? length_ : 2 * (length_ + (kind_ == Kind::sine ? 1 : -1));
  }

  /// The number of a mode's waves in the period.
  Index wavenumber(Index mode) const {
    return kind_ == Kind::fourier ? (mode + 1) / 2 : mode + (kind_ == Kind::sine ? 1 : 0);
  }

 private:
  struct Plans;

  Kind kind_;
  Index length_;
  std::unique_ptr<Plans> plans_;
};

}  // namespace solenoid
