// Random bits, 256 at a time.
#pragma once

#include "support/memory.hpp"

namespace proofunion {

// One bit for each of 256 worlds. It is only ever passed by reference, since its calling convention depends on AVX.
typedef uint64_t WorldBits __attribute__((vector_size(32), aligned(8)));

struct Worlds {
  static constexpr uint32_t words = 4, count = 64 * words;
  WorldBits bits = {};

  bool any() const { return (bits[0] | bits[1] | bits[2] | bits[3]) != 0; }
  bool has(uint32_t world) const { return bits[world / 64] >> world % 64 & 1; }
  void set(uint32_t world, bool value) {
    bits[world / 64] = (bits[world / 64] & ~(uint64_t{1} << world % 64)) | uint64_t{value} << world % 64;
  }
};

// Four streams of xoshiro256++ (Blackman and Vigna, 2021).
class Random {
 public:
  explicit Random(uint64_t seed) {
    seed = scramble(seed);
    for (WorldBits* part : {&a_, &b_, &c_, &d_})
      for (uint32_t i = 0; i < Worlds::words; ++i) (*part)[i] = scramble(seed += 0x9E3779B97F4A7C15);
  }

  void fill(WorldBits& out) {
    const WorldBits sum = a_ + d_, shifted = b_ << 17;
    out = (sum << 23 | sum >> 41) + a_;
    c_ ^= a_;
    d_ ^= b_;
    b_ ^= c_;
    a_ ^= d_;
    c_ ^= shifted;
    d_ = d_ << 45 | d_ >> 19;
  }

  double uniform() {
    WorldBits bits;
    fill(bits);
    return static_cast<double>(bits[0] >> 11) * 0x1p-53;
  }

  // Sets each bit with probability threshold / 2^64. Each world compares its own random number with the threshold,
  // digit by digit, until all have differed from it, which takes about ten rounds.
  void bernoulli(uint64_t threshold, WorldBits& below) {
    Worlds open{~WorldBits{}};
    below = WorldBits{};
    auto round = [&] {
      WorldBits differs;
      fill(differs);
      below |= open.bits & differs & -(threshold >> 63);
      open.bits &= ~differs;
      threshold <<= 1;
    };
    for (int i = 0; i < 10; ++i) round();
    while (open.any() && threshold) {
      round();
      round();
    }
  }

 private:
  WorldBits a_, b_, c_, d_;
};

}  // namespace proofunion
