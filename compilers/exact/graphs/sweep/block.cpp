#include "exact/graphs/sweep/block.hpp"

#include <array>
#include <bit>
#include <bitset>

namespace proofunion {
namespace {

constexpr size_t least_states = 96, sample_size = 160;
constexpr double hashing = 14;  // the work of putting a state into a table

// How many distinct values some bits take in a table, judged by a sample.
class Census {
 public:
  Census(const uint64_t* states, size_t count, uint32_t stride, uint32_t words)
      : count_(count), size_(std::min(count, sample_size)), words_(words), varying_(words) {
    for (size_t i = 0; i < size_; ++i) {
      sample_[i] = states + (size_ == count ? i : (i * count + scramble(i) % count) / size_) * stride;
      for (uint32_t word = 0; word < words; ++word) varying_[word] |= sample_[i][word] ^ sample_[0][word];
    }
  }

  double distinct(const Vec<uint64_t>& bits, Budget& budget) {
    bool is_new = false;
    for (uint32_t word = 0; word < words_; ++word) {
      is_new |= (varying_[word] & bits[word]) != 0;
      varying_[word] &= ~bits[word];
    }
    if (!is_new) return latest_;
    budget.spend(size_ * (2 + words_));
    std::bitset<1 << 14> seen;
    double found = 0;
    for (size_t i = 0; i < size_; ++i) {
      uint64_t hash = 0;
      for (uint32_t word = 0; word < words_; ++word) hash = scramble(hash ^ (sample_[i][word] & bits[word]));
      found += !seen[hash % seen.size()];
      seen[hash % seen.size()] = true;
    }
    const auto size = static_cast<double>(size_), count = static_cast<double>(count_);
    return latest_ = size == count ? found : std::min(count, found * (size - found / 2) / (size - found + 0.5));
  }

 private:
  const size_t count_, size_;
  const uint32_t words_;
  std::array<const uint64_t*, sample_size> sample_;
  Vec<uint64_t> varying_;  // and not yet asked about
  double latest_ = 1;
};

}  // namespace

Block best_block(const Program& program, uint32_t begin, uint32_t end, const uint64_t* states, size_t count,
                 uint32_t stride, Budget& budget) {
  Block best;
  if (count < least_states || program.steps[begin].uses_lanes) return best;
  Census census(states, count, stride, program.slot_words);
  Block block{0, Vec<uint64_t>(program.words())};
  Vec<uint64_t> written(program.slot_words);
  const auto size = static_cast<double>(count);
  double work = 0, best_cost = 0.7 * size;  // for each unit of work
  for (uint32_t step = begin; step < end && !program.steps[step].uses_lanes && work < 40 * size; ++step) {
    budget.spend(20 + 3 * program.all_ops(step).size());
    for (const Program::Op& op : program.all_ops(step)) {
      block.bits[op.word] |= op.care;
      if (op.does != Program::Op::Does::test && op.slot != Program::dead_slot) {
        set_bit(block.bits.data(), op.slot);
        set_bit(written.data(), op.slot);
      }
    }
    for (uint32_t slot : program.freed[step]) {
      set_bit(block.bits.data(), slot);
      written[slot / 64] &= ~(uint64_t{1} << slot % 64);
    }
    for (uint32_t output : program.marks_at[step]) set_bit(block.bits.data(), program.marks[output].slot);
    block.has_marks |= !program.marks_at[step].empty();
    block.end = step + 1;
    work += static_cast<double>(program.work_per_state(step)) + hashing * program.steps[step].outcomes;

    const double inner = 1.5 * census.distinct(block.bits, budget);
    if (inner >= best_cost) break;
    double results = 1;  // for each state
    for (uint64_t bits : written) results += std::popcount(bits);
    if (const double cost = inner + size * hashing * (1 + results) / work; cost < best_cost) {
      best_cost = cost;
      best = block;
    }
  }
  return best;
}

}  // namespace proofunion
