// Copies values between two sets of boxes, each of which is spread over the ranks.
#pragma once

#include <span>
#include <vector>

#include "grid/box.hpp"
#include "parallel/communicator.hpp"

namespace solenoid {

/// Some indices, and the rank that has or wants their values.
struct Part {
  int rank;
  Box box;
  Index3 shift{};  ///< A wish's own name for an index is that plus this.
  int label = 0;   ///< Of a wish, for its rank's own use.
};

/// All ranks must give the same lists. Only those with something to send or to get take part.
class Route {
 public:
  Route(const Communicator& communicator, std::span<const Part> offers,
        std::span<const Part> wishes);

  /// `read(at, values)` gives `width` values for an index of this rank's offers, and
  /// `write(label, at, values)` takes them for an index of its wishes.
  void run(Index width, const auto& read, const auto& write) const {
    std::vector<double> outgoing(width * count(sent_)), incoming(width * count(received_));
    double* next = outgoing.data();
    for (const Part& part : sent_)
      for_each(part.box, [&](const Index3& at) { read(at, next), next += width; });
    exchange(width, outgoing.data(), incoming.data());
    next = incoming.data();
    for (const Part& part : received_) {
      for_each(part.box.moved(part.shift),
               [&](const Index3& at) { write(part.label, at, next), next += width; });
    }
    std::vector<double> values(width);
    for (const Part& part : kept_) {
      for_each(part.box, [&](const Index3& at) {
        read(at, values.data());
        write(part.label, plus(at, part.shift), values.data());
      });
    }
  }

 private:
  static Index count(std::span<const Part> parts);
  void exchange(Index width, const double* outgoing, double* incoming) const;

  Communicator communicator_;
  std::vector<Part> sent_, received_, kept_;  ///< Each with the other rank.
};

}  // namespace solenoid
