// Runs the ops of a step. Each goes over the whole batch, so that it is decoded once and its loop has no branch.
#include "exact/graphs/sweep/program.hpp"
#include "support/platform.hpp"
#include "support/state_set.hpp"

namespace proofunion {
namespace {

using Does = Program::Op::Does;
constexpr uint32_t batch = StateSet::batch;

class Batch {
 public:
  // Word `w` of state `i` is at `words[w * batch + i]`.
  Batch(const Program& program, uint64_t* words, uint32_t count)
      : program_(program),
        words_(words),
        count_(count),
        bits_(program.lane_bits),
        full_((uint64_t{1} << bits_) - 1),
        lowest_(UINT64_MAX / full_) {
    std::fill_n(differs_, count, 0);
  }

  void run(const Program::Op& op) {
    const uint64_t *from = column(op.word), care = op.care, want = op.want, bit = uint64_t{1} << op.slot % 64;
    uint64_t* to = column(op.slot / 64);
    switch (op.does) {
      case Does::test: return each([&](uint32_t i) { differs_[i] |= (from[i] ^ want) & care; });
      case Does::set_if_same:
        return each(
            [&](uint32_t i) { to[i] |= (std::exchange(differs_[i], 0) | ((from[i] ^ want) & care)) ? 0 : bit; });
      case Does::set_if_differs:
        return each(
            [&](uint32_t i) { to[i] |= (std::exchange(differs_[i], 0) | ((from[i] ^ want) & care)) ? bit : 0; });
      case Does::support:
        each([&](uint32_t i) { differs_[i] |= (from[i] ^ want) & care; });
        each([&](uint32_t i) { words_[i] |= !differs_[i] && !(to[i] & bit); });
        return support(op.lane, op.tail_lane);
      case Does::suppose:
        return each([&, own = own_bit(op.lane), lanes = lane(op.lane)](uint32_t i) { lanes[i] |= own; });
      case Does::finish: return finish(op.lane);
      case Does::release:
        return each([&, kept = ~(full_ << shift(op.lane)), lanes = lane(op.lane)](uint32_t i) { lanes[i] &= kept; });
    }
  }

 private:
  template <class Visit>
  void each(Visit visit) {
    for (uint32_t i = 0, count = count_; i < count; ++i) visit(i);
  }
  uint64_t* column(uint32_t word) const { return words_ + word * batch; }
  uint64_t* lane(uint32_t index) const { return column(program_.slot_words + index * bits_ / 64); }
  uint32_t shift(uint32_t index) const { return index * bits_ % 64; }
  uint64_t own_bit(uint32_t index) const { return uint64_t{1} << (shift(index) + index); }

  // Whatever the head would found, what founds the tail now would. If the tail is founded, so is all of that.
  void support(uint32_t head, uint32_t tail) {
    uint64_t founders[batch];
    if (tail == Program::no_lane) std::fill_n(founders, count_, 0);
    else each([&, lanes = lane(tail), at = shift(tail)](uint32_t i) { founders[i] = lanes[i] >> at & full_; });
    for (uint32_t word = program_.slot_words; word < program_.words(); ++word)
      each([&, lanes = column(word)](uint32_t i) {
        const uint64_t waiting = differs_[i] ? 0 : lanes[i] >> head & lowest_;
        lanes[i] = founders[i] ? lanes[i] | waiting * founders[i] : lanes[i] & ~((waiting << bits_) - waiting);
      });
    std::fill_n(differs_, count_, 0);
  }

  void finish(uint32_t index) {
    const uint64_t whole = full_ << shift(index), own = own_bit(index), kept = ~(lowest_ << index);
    each([&, lanes = lane(index)](uint32_t i) { words_[i] |= (lanes[i] & whole) == own; });
    for (uint32_t word = program_.slot_words; word < program_.words(); ++word)
      each([&, lanes = column(word)](uint32_t i) { lanes[i] &= kept; });
  }

  const Program& program_;
  uint64_t* const words_;
  const uint32_t count_, bits_;
  const uint64_t full_, lowest_;  // the bits of one lane, and the first bit of each
  uint64_t differs_[batch];
};

}  // namespace

uint64_t Program::work_per_state(uint32_t step) const {
  const Step& it = steps[step];
  const size_t shared = range(it.first_range + it.outcomes).size();
  return (all_ops(step).size() + (it.outcomes - 1) * shared) / 2 + it.outcomes * (2 * words() + 4 * it.uses_lanes);
}

void Program::absorb(uint32_t step, uint64_t* state) const {
  if (const uint32_t slot = steps[step].absorbing; slot && bit_at(state, slot)) {
    std::fill_n(state, slot_words, 0);
    set_bit(state, slot);
  }
}

uint32_t Program::apply(uint32_t step, uint32_t outcome, const uint64_t* states, uint32_t count, uint32_t stride,
                        const uint64_t* kept, uint64_t* out, uint32_t* positions) const {
  uint64_t* columns = out + size_t{batch} * stride;
  uint32_t alive = 0;
  with_wider_vectors([&] {
    for (uint32_t word = 0; word < stride; ++word)
      for (uint32_t i = 0; i < count; ++i) columns[word * batch + i] = states[i * stride + word];
    Batch all(*this, columns, count);
    for (uint32_t index : {outcome, steps[step].outcomes})
      for (const Op& op : range(steps[step].first_range + index)) all.run(op);
    with_words(stride, [&](auto words) {
      for (uint32_t i = 0; i < count; ++i) {
        for (uint32_t word = 0; word < words; ++word)
          out[alive * words + word] = columns[word * batch + i] & kept[word];
        positions[alive] = i;
        alive += !(columns[i] & 1);
      }
    });
  });
  for (uint32_t i = 0; i < alive && steps[step].absorbing; ++i) absorb(step, out + i * stride);
  return alive;
}

}  // namespace proofunion
