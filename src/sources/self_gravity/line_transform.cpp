#include "sources/self_gravity/line_transform.hpp"

#include <new>

#include "physics/errors.hpp"

#ifdef SOLENOID_HAS_FFTW

#include <fftw3.h>

namespace solenoid {

bool has_transforms() { return true; }

// A plan that is estimated, and not timed, is the same on every rank and in every run.
struct LineTransform::Plans {
  Plans(Kind kind, int length)
      : values(fftw_alloc_real(length)), modes(fftw_alloc_real(length + 2)) {
    if (values == nullptr || modes == nullptr) throw std::bad_alloc();
    if (kind == Kind::fourier) {
      auto* pairs = reinterpret_cast<fftw_complex*>(modes);
      forward = fftw_plan_dft_r2c_1d(length, values, pairs, FFTW_ESTIMATE);
      backward = fftw_plan_dft_c2r_1d(length, pairs, values, FFTW_ESTIMATE);
    } else {
      const fftw_r2r_kind own = kind == Kind::sine ? FFTW_RODFT00 : FFTW_REDFT00;
      forward = fftw_plan_r2r_1d(length, values, modes, own, FFTW_ESTIMATE);
      backward = fftw_plan_r2r_1d(length, modes, values, own, FFTW_ESTIMATE);
    }
    if (forward == nullptr || backward == nullptr)
      throw RunError("physics.gravity.self: FFTW has no plan for a transform");
  }
  Plans(const Plans&) = delete;
  ~Plans() {
    fftw_destroy_plan(forward), fftw_destroy_plan(backward);
    fftw_free(values), fftw_free(modes);
  }

  double *values, *modes;
  fftw_plan forward, backward;
};

LineTransform::LineTransform(Kind kind, Index length)
    : kind_(kind),
      length_(length),
      plans_(std::make_unique<Plans>(kind, static_cast<int>(length))) {}

// FFTW's complex modes have no imaginary part at wavenumber 0, nor at half of an even length.
// Without those two, there are as many modes as values.
void LineTransform::forward(double* line, Index count) {
  std::fill(std::copy_n(line, count, plans_->values), plans_->values + length_, 0.0);
  fftw_execute(plans_->forward);
  std::copy_n(plans_->modes + (kind_ == Kind::fourier ? 1 : 0), length_, line);
  line[0] = plans_->modes[0];
}

void LineTransform::backward(double* line) {
  const bool wraps = kind_ == Kind::fourier;
  double* modes = plans_->modes;
  std::copy_n(line, length_, modes + (wraps ? 1 : 0));
  if (wraps) modes[0] = line[0], modes[1] = modes[length_ + 1] = 0;
  fftw_execute(plans_->backward);
  std::copy_n(plans_->values, length_, line);
  line[-1] = wraps ? line[length_ - 1] : 0;
  line[length_] = wraps ? line[0] : 0;
}

LineTransform::~LineTransform() = default;

}  // namespace solenoid

#else

namespace solenoid {

bool has_transforms() { return false; }

struct LineTransform::Plans {};

LineTransform::LineTransform(Kind kind, Index length) : kind_(kind), length_(length) {
  throw InputError("physics.gravity.self: needs a build with FFTW");
}
LineTransform::~LineTransform() = default;
void LineTransform::forward(double* /*line*/, Index /*count*/) {}
void LineTransform::backward(double* /*line*/) {}

}  // namespace solenoid

#endif
