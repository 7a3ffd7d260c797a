// The families that a top-down search is working on, as sorted bitsets on one stack, and all that it does to them
// whatever its algebra.
#pragma once

#include "simplify/core.hpp"
#include "support/bits.hpp"
#include "support/platform.hpp"

namespace proofunion {

// One bit for each literal in use.
struct LiteralBits {
  explicit LiteralBits(const Core& core) : bit_of(2 * core.events(), none) {
    for (Literal literal : core.proofs.items) bit_of[literal] = 0;
    for (Literal literal = 0; literal < bit_of.size(); ++literal)
      if (bit_of[literal] != none) {
        bit_of[literal] = static_cast<uint32_t>(literal_at.size());
        literal_at.push_back(literal);
      }
  }
  Vec<uint32_t> bit_of;
  Vec<Literal> literal_at;
};

template <int Words>
void add_scores(std::span<const Bits<Words>> proofs, const float* weight_by_length, float* scores) {
  with_wider_vectors([=] {
    for (const Bits<Words>& proof : proofs) {
      const float weight = weight_by_length[proof.count()];
      proof.for_each([&](uint32_t bit) { scores[bit] += weight; });
    }
  });
}

// Moves the proofs that contain none of the `shorter` to the front, and counts them.
template <int Words>
size_t drop_subsumed(std::span<Bits<Words>> proofs, std::span<const Bits<Words>> shorter, Budget& budget) {
  if (shorter.empty()) return proofs.size();
  return with_wider_vectors([&] {
    size_t kept = 0;
    for (Bits<Words> proof : proofs) {
      uint64_t subsumed = 0;
      for (const Bits<Words>& other : shorter) subsumed |= other.within(proof);
      proofs[kept] = proof;
      kept += !subsumed;
      budget.spend(2 + Words * shorter.size() / 3);
    }
    return kept;
  });
}

// A family on the stack: sorted, and without duplicates. An empty proof, which is true, would come first.
struct StackRange {
  size_t begin, end;
  size_t size() const { return end - begin; }
};

template <int Words>
class FamilyStack {
 protected:
  using Proof = Bits<Words>;
  using Range = StackRange;

  [[gnu::noinline]] FamilyStack(const Core& core, const LiteralBits& plan)
      : plan_(plan), core_(core), bits_of_(core.variables()), score_(plan.literal_at.size()) {
    for (uint32_t bit = 0; Literal literal : plan.literal_at) {
      const uint32_t variable = core_.variable(literal);
      bits_of_[variable].set(bit);
      if (core_.members(variable) == 1) free_.set(bit);
      if (!is_negated(literal) || core_.members(variable) == 1) factors_.set(bit);
      ++bit;
    }
    // Among few proofs the aim is to split the family; among many it is to finish the short ones, and sooner so
    // where both branches shorten some.
    const float power = core_.proofs.items.size() > (core_.monotone ? 16 : 10) * core_.events() ? 3 : 0.5;
    for (size_t length = 0; length <= plan.literal_at.size(); ++length)
      length_weight_.push_back(std::pow(static_cast<float>(std::max<size_t>(length, 1)), -power));
  }

  std::span<Proof> view(Range range) { return {stack_.data() + range.begin, range.size()}; }
  bool is_true(Range range) const { return range.size() && !stack_[range.begin].any(); }
  uint32_t variable_at(uint32_t bit) const { return core_.variable(plan_.literal_at[bit]); }

  [[gnu::noinline]] Range load(uint32_t begin, uint32_t end) {
    const Range range{stack_.size(), stack_.size() + end - begin};
    for (uint32_t proof = begin; proof < end; ++proof) {
      Proof bits;
      for (Literal literal : core_.proofs[proof]) bits.set(plan_.bit_of[literal]);
      stack_.push_back(bits);
    }
    budget_->spend(30 * range.size());
    std::sort(view(range).data(), view(range).data() + range.size());
    return range;
  }

  // All the literals of these literals' variables.
  Proof spread(Proof literals) const {
    if (!core_.monotone)
      Proof(literals).for_each([&](uint32_t bit) { literals = literals | bits_of_[variable_at(bit)]; });
    return literals;
  }

  // Takes the factors that all proofs have out of them. `all` gets every literal that they had.
  [[gnu::noinline]] Proof take_common(Range range, Proof& all) {
    Proof common = factors_, seen;
    for (const Proof& proof : view(range)) {
      common = common & proof;
      seen = seen | proof;
    }
    if (common.any())
      for (Proof& proof : view(range)) proof = proof - common;
    all = seen;
    return common;
  }

  // The literals of the variables that two families share, unless one of them is true. `all` gets those of both.
  [[gnu::noinline]] Proof entangled(Range a, Range b, Proof& all) {
    if (is_true(a) || is_true(b)) return {};
    Proof reached[2];
    for (Proof* own = reached; Range range : {a, b}) {
      for (const Proof& proof : view(range)) *own = *own | proof;
      all = all | *own;
      *own = spread(*own);
      ++own;
    }
    return reached[0] & reached[1] & all;
  }

  // Pushes both families, with an empty proof between them.
  [[gnu::noinline]] Range both_as_key(Range a, Range b) {
    const Range key{stack_.size(), stack_.size() + a.size() + 1 + b.size()};
    stack_.resize_unset(key.end);
    Proof* gap = std::copy_n(&stack_[a.begin], a.size(), &stack_[key.begin]);
    *gap = {};
    std::copy_n(&stack_[b.begin], b.size(), gap + 1);
    return key;
  }

  bool mentions(const Proof& literals, uint32_t event) const {
    auto has = [&](uint32_t bit) { return bit != none && literals.words[bit / 64] >> bit % 64 & 1; };
    return has(plan_.bit_of[literal_of(event)]) || has(plan_.bit_of[literal_of(event, true)]);
  }

  // A free event that is a proof by itself. Only one of its branches goes on, so that needs no cache. In a monotone
  // core it is in no other proof, and falls away as an independent part.
  uint32_t deciding_variable(Range range) {
    if (!core_.monotone)
      for (const Proof& proof : view(range))
        if (proof.is_single() && proof.meets(free_)) return variable_at(proof.first());
    return none;
  }

  // The literals that the first proof reaches through shared variables.
  [[gnu::noinline]] Proof component(Range range) {
    Proof reached = spread(stack_[range.begin]);
    for (Proof before; !(before == reached);) {
      before = reached;
      for (const Proof& proof : view(range)) reached = reached | (proof.meets(reached) ? proof : Proof{});
      reached = spread(reached);
      budget_->spend(Words * range.size());
    }
    return reached;
  }

  // Moves the proofs that meet `part` from the range to the top of the stack.
  [[gnu::noinline]] Range take(Range& range, const Proof& part) {
    const size_t top = stack_.size();
    stack_.resize_unset(top + range.size());
    Proof *kept = &stack_[range.begin], *taken = &stack_[top];
    for (Proof proof : view(range)) {
      const bool inside = proof.meets(part);
      *taken = *kept = proof;
      taken += inside;
      kept += !inside;
    }
    range.end = kept - stack_.data();
    stack_.resize_unset(taken - stack_.data());
    return {top, stack_.size()};
  }

  // The variable in most proofs, counting short ones for more.
  [[gnu::noinline]] uint32_t choose(Range range, const Proof& candidates) {
    candidates.for_each([&](uint32_t bit) { score_[bit] = 0; });
    add_scores<Words>(view(range), length_weight_.data(), score_.data());
    uint32_t best = 0;
    float best_score = -1, total = 0;
    uint32_t previous = none;
    candidates.for_each([&](uint32_t bit) {
      const uint32_t variable = core_.monotone ? bit : variable_at(bit);
      total = (std::exchange(previous, variable) == variable ? total : 0) + score_[bit];
      if (total > best_score) {
        best_score = total;
        best = variable;
      }
    });
    return best;
  }

  // Pushes what is left of a family once the literals `hold` are true and `fail` are false.
  [[gnu::noinline]] Range assign(Range range, const Proof& hold, const Proof& fail) {
    const size_t top = stack_.size();
    stack_.resize_unset(top + 3 * range.size());
    Proof *out = &stack_[top], *shortened = out + range.size(), *untouched = shortened + range.size();
    size_t shortened_count = 0, untouched_count = 0;
    for (const Proof& proof : view(range)) {
      const bool alive = !proof.meets(fail), touched = proof.meets(hold);
      shortened[shortened_count] = proof - hold;
      untouched[untouched_count] = proof;
      shortened_count += alive && touched;
      untouched_count += alive && !touched;
    }
    if (core_.negates_members) {  // they lose different literals, which can upset the order
      std::sort(shortened, shortened + shortened_count);
      shortened_count = std::unique(shortened, shortened + shortened_count) - shortened;
    }
    if (shortened_count && !shortened[0].any()) {
      shortened_count = 1;
      untouched_count = 0;
    }

    const size_t kept = drop_subsumed<Words>({untouched, untouched_count}, {shortened, shortened_count}, *budget_);
    out = std::merge(shortened, shortened + shortened_count, untouched, untouched + kept, out);
    stack_.resize_unset(out - stack_.data());
    return {top, stack_.size()};
  }

  const LiteralBits& plan_;
  const Core& core_;
  Budget* budget_ = nullptr;
  Vec<Proof> bits_of_;  // by variable
  Proof free_;          // the literals of events in no group
  Proof factors_;       // the literals whose chances multiply: all but negated members of groups
  Vec<float> score_, length_weight_;
  Vec<Proof> stack_;
};

}  // namespace proofunion
