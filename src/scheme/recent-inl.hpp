// The values that a march along a pencil still needs.
//
// In each turn every stage works at its own fixed lag behind the newest cell. The lag is part of a
// place's type, so to use a value before it is made, or after its slot is reused, does not compile.
//
// Each vector of a value has a column of slots, one for each turn that it lasts, and all columns
// move down by a slot in each turn. Nothing is copied, and one pointer reaches every value at a
// fixed distance. Ring buffers would take a quarter more instructions.
#if defined(SOLENOID_RECENT_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_RECENT_INL
#undef SOLENOID_RECENT_INL
#else
#define SOLENOID_RECENT_INL
#endif

#include <cstring>

#include "grid/box.hpp"
#include "simd/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// A cell of a pencil, or its lower face.
template <int lag>
struct Place {
  HWY_INLINE Place<lag + 1> before() const { return {index - 1, slots}; }
  HWY_INLINE Place<lag - 1> after() const { return {index + 1, slots}; }

  Index index;
  Simd* slots;  ///< Of this turn.
};

struct NothingKept {
  static constexpr int end = 0;
};

/// Columns for a struct of vectors that is made at lag `made` and last used at lag `used`. They
/// follow those of `Previous`.
template <class Value, int made, int used, class Previous = NothingKept>
struct Kept {
  static constexpr int vectors = sizeof(Value) / (lanes * sizeof(double));
  static constexpr int turns = used - made + 1;
  static constexpr int end = Previous::end + vectors * turns;

  template <int lag>
  requires(made <= lag && lag <= used) HWY_INLINE Value operator()(Place<lag> place) const {
    Value value;
#pragma GCC unroll 64
    for (int n = 0; n < vectors; ++n) {
      const auto raw = place.slots[Previous::end + n * turns + lag - made].raw.raw;
      std::memcpy(reinterpret_cast<char*>(&value) + n * sizeof raw, &raw, sizeof raw);
    }
    return value;
  }

  template <int lag>
  requires(made <= lag && lag <= used) HWY_INLINE
      void set(Place<lag> place, const Value& value) const {
#pragma GCC unroll 64
    for (int n = 0; n < vectors; ++n) {
      decltype(Simd().raw.raw) raw;
      std::memcpy(&raw, reinterpret_cast<const char*>(&value) + n * sizeof raw, sizeof raw);
      place.slots[Previous::end + n * turns + lag - made].raw.raw = raw;
    }
  }
};

/// The memory for all columns up to those of `Last`.
template <class Last>
class Recent {
 public:
  Simd* first_slots() { return &memory_[travel]; }

  HWY_INLINE Simd* next_slots(Simd* slots) {
    if (HWY_LIKELY(slots != memory_.data())) return slots - 1;
    std::copy_backward(slots, slots + Last::end, memory_.end());
    return &memory_[travel - 1];
  }

 private:
  static constexpr Index travel = 256;  // Turns after which the columns are moved back up.
  std::array<Simd, travel + Last::end> memory_{};
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
