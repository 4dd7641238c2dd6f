// Memory for the last few cells of a pencil, in which nothing moves when a cell is added.
//
// Each member of a slot is followed by room for its older values, and the next cell's slot lies
// one vector lower. So one pointer reaches every value of every recent cell at a fixed distance,
// and the values take no more of the cache than their lifetimes need.
#if defined(SOLENOID_WINDOW_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_WINDOW_INL
#undef SOLENOID_WINDOW_INL
#else
#define SOLENOID_WINDOW_INL
#endif

#include <cstring>
#include <type_traits>

#include "scheme/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// A vector in a slot, which lasts until `cells` more slots have written theirs.
template <int cells>
class Kept {
 public:
  Kept() = delete;
  Kept(const Kept&) = delete;
  HWY_INLINE Kept& operator=(const Kept& other) { return *this = V(other); }
  HWY_INLINE Kept& operator=(V value) {
    newest_ = value;
    return *this;
  }
  HWY_INLINE operator V() const { return newest_; }

 private:
  V newest_;
  std::array<V, cells - 1> older_;
};

template <class T>
constexpr bool is_kept = false;
template <int cells>
constexpr bool is_kept<Kept<cells>> = true;

// Highway's operators are templates on some targets, and so would not convert.
// clang-format off
template <class A, class B> concept EitherKept = is_kept<A> || is_kept<B>;
#define SOLENOID_KEPT_OPERATOR(op)                        \
  template <class A, class B> requires EitherKept<A, B>   \
  HWY_INLINE auto operator op(const A& a, const B& b) { return V(a) op V(b); }
SOLENOID_KEPT_OPERATOR(+); SOLENOID_KEPT_OPERATOR(-); SOLENOID_KEPT_OPERATOR(*);
SOLENOID_KEPT_OPERATOR(/); SOLENOID_KEPT_OPERATOR(<); SOLENOID_KEPT_OPERATOR(>);
#undef SOLENOID_KEPT_OPERATOR
// clang-format on

template <int cells>
HWY_INLINE void assign(std::array<Kept<cells>, 3>& to, const V3& from) {
  to[0] = from[0];
  to[1] = from[1];
  to[2] = from[2];
}

/// The slot of the cell `cells` before a slot's.
template <class Slot>
HWY_INLINE Slot& earlier(Slot& slot, Index cells = 1) {
  using Step = std::conditional_t<std::is_const_v<Slot>, const V, V>;
  return *reinterpret_cast<Slot*>(reinterpret_cast<Step*>(&slot) + cells);
}

template <class Slot>
HWY_INLINE Slot& later(Slot& slot) {
  return earlier(slot, -1);
}

/// A Slot holds only Kept vectors. Members that are first written when the cell is no longer the
/// newest must come last, in the order of that delay, which may be `longest_delay` at most.
template <class Slot>
class Window {
 public:
  /// How many slots follow the first, before a `rewind`.
  static constexpr Index travel = 256;

  Slot& first() { return *reinterpret_cast<Slot*>(&memory_[travel]); }

  /// Moves a slot, with the older values, to the first.
  void rewind(const Slot& slot) {
    std::memmove(&memory_[travel], static_cast<const void*>(&slot), span * sizeof(V));
  }

 private:
  static constexpr Index longest_delay = 4;
  static constexpr Index span = sizeof(Slot) / sizeof(V) + longest_delay;

  std::array<V, travel + span> memory_{};
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
