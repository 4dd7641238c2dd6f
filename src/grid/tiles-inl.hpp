// A pass over the tiles of a box, which asks for their memory in time.
#if defined(SOLENOID_TILES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_TILES_INL
#undef SOLENOID_TILES_INL
#else
#define SOLENOID_TILES_INL
#endif

#include <tuple>

#include "grid/stencil-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// Some variables of an array, which a pass reads or writes `by` rows and planes ahead.
template <int variables, int first = 0>
struct Stream {
  HWY_INLINE void ask(const Index3& at) const {
    prefetch<variables>(array.cell({at[0], at[1] + by[1], at[2] + by[2]}) + first * lanes);
  }

  const Array& array;
  Index3 by{};
};

/// Where a stencil first meets new memory.
constexpr Index3 stencil_front{0, 1, 1};

/// Goes through strips of rows, which are narrow enough for a few of their planes to stay in the
/// cache. Within those it goes upward.
class TileCursor {
 public:
  explicit TileCursor(const Box& box)
      : box_(box), at_(box.begin), strip_(std::max<Index>(4, 4096 / box.end[0])) {}

  HWY_INLINE const Index3& at() const { return at_; }

  /// False, and in the first tile again, after the last one.
  HWY_INLINE bool next() {
    if (HWY_LIKELY((at_[0] += lanes) < box_.end[0])) return true;
    at_[0] = box_.begin[0];
    const Index top = std::min(bottom_ + strip_, box_.end[1]);
    if (++at_[1] < top) return true;
    at_[1] = bottom_;
    if (++at_[2] < box_.end[2]) return true;
    at_[2] = box_.begin[2];
    at_[1] = bottom_ = top < box_.end[1] ? top : box_.begin[1];
    return top < box_.end[1];
  }

 private:
  const Box box_;
  Index3 at_;
  Index strip_, bottom_ = box_.begin[1];
};

/// Calls `visit(at, inside)` with the first index of each tile and the lanes that lie in the box,
/// which must begin on a tile.
template <class... Streams>
HWY_INLINE void for_each_tile(const Box& box, const std::tuple<Streams...>& streams, auto&& visit) {
  if (box.count() == 0) return;
  TileCursor here(box), ahead(box);
  for (Index n = 0; n < 96 / lanes; ++n) ahead.next();
  do {
    [&]<std::size_t... n>(std::index_sequence<n...>) SOLENOID_INLINE {
      (std::get<n>(streams).ask(ahead.at()), ...);
    }
    (std::index_sequence_for<Streams...>());
    ahead.next();
    visit(Index3(here.at()), first_lanes(box.end[0] - here.at()[0]));
  } while (here.next());
}

template <int variables, int first>
HWY_INLINE void for_each_tile(const Box& box, const Stream<variables, first>& stream,
                              auto&& visit) {
  for_each_tile(box, std::tuple(stream), visit);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
