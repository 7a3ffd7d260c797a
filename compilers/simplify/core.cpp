#include "simplify/core.hpp"

#include <algorithm>

#include "support/sort.hpp"
#include "support/usage.hpp"

namespace proofunion {

bool Core::is_fault_tree() const {
  auto is_first_output = [&](Literal output) { return event_of(output) == event_of(netlist->outputs[0]); };
  return netlist && !has_evidence() && events() == variables() &&
         std::ranges::all_of(netlist->outputs, is_first_output) && !netlist->has_cycles();
}
namespace {

constexpr uint8_t only_negated = 2, both_signs = 3;

}  // namespace

// Also rewrites the proofs in place, so that their events index `uses_`.
void CoreBuilder::find_uses(std::span<const std::span<Literal>> proofs) {
  use_of_.resize(formula_.event_count, none);
  uses_.clear();
  uses_.reserve(std::min<size_t>(formula_.event_count, 4 * proofs.size()));
  for (size_t i = 0; i < proofs.size(); ++i) {
    budget_.spend(4 * proofs[i].size());
    prefetch_ahead(proofs, i + rows_ahead, use_of_.size(), [&](Literal later) { return &use_of_[event_of(later)]; });
    prefetch_ahead(proofs, i, uses_.size(), [&](Literal sooner) {
      return uses_.data() + std::min<size_t>(use_of_[event_of(sooner)], uses_.size());
    });
    const size_t run = uses_.size();
    for (Literal& literal : proofs[i]) {
      uint32_t& use = use_of_[event_of(literal)];
      if (use == none) {
        use = static_cast<uint32_t>(uses_.size());
        uses_.push_back({.event = event_of(literal), .opens_run = use == run});
      }
      uses_[use].signs |= 1 << is_negated(literal);
      uses_[use].kind += static_cast<uint32_t>(i);
      literal = literal_of(use, is_negated(literal));
    }
  }
  for (const Use& use : uses_) use_of_[use.event] = none;
}

// Twins are in one run and have one sum. Numbers the classes of such events, and returns how many there are.
uint32_t CoreBuilder::guess_twins() {
  uint32_t classes = 0;
  for (size_t use = 0; use < uses_.size();) {
    run_.clear();
    do {
      if (!uses_[use].in_group && uses_[use].signs != both_signs) run_.push_back(key_of(uses_[use].kind, use));
    } while (++use < uses_.size() && !uses_[use].opens_run);
    budget_.spend(5 * run_.size());
    if (run_.size() > 2) sort(run_);
    for (size_t i = 1; i < run_.size(); ++i) {
      if (major_of(run_[i]) != major_of(run_[i - 1])) continue;
      Use &previous = uses_[minor_of(run_[i - 1])], &current = uses_[minor_of(run_[i])];
      if (!previous.may_have_twin) previous.kind = classes++;
      current.kind = previous.kind;
      previous.may_have_twin = current.may_have_twin = true;
    }
  }
  return classes;
}

// Different proofs can have the same sum, so the guess is refined: each proof splits the classes that it touches.
uint32_t CoreBuilder::find_twins(std::span<const std::span<Literal>> proofs) {
  struct Class {
    uint32_t split_by = none, split_into = 0, size = 0;
  };
  Vec<Class> classes(guess_twins());
  if (classes.empty()) return 0;
  Vec<uint32_t> unused;
  Flags suspect(uses_.size());  // small enough to stay in the processor's caches
  for (size_t use = 0; use < uses_.size(); ++use)
    if (uses_[use].may_have_twin) {
      suspect[use] = true;
      ++classes[uses_[use].kind].size;
    }

  for (uint32_t proof = 0; proof < proofs.size(); ++proof) {
    budget_.spend(3 * proofs[proof].size());
    for (Literal literal : proofs[proof]) {
      if (!suspect[event_of(literal)]) continue;
      uint32_t& kind = uses_[event_of(literal)].kind;
      const uint32_t old = kind;
      if (std::exchange(classes[old].split_by, proof) != proof) {
        if (unused.empty()) {
          unused.push_back(static_cast<uint32_t>(classes.size()));
          classes.emplace_back();
        }
        classes[old].split_into = unused.back();
        unused.pop_back();
      }
      ++classes[kind = classes[old].split_into].size;
      if (--classes[old].size == 0) unused.push_back(old);
    }
  }
  return static_cast<uint32_t>(classes.size());
}

// A group of which the core uses one member is left to count as a free event.
void CoreBuilder::add_groups(Core& core) {
  Vec<uint64_t> grouped;
  for (uint32_t use = 0; use < uses_.size(); ++use)
    if (uint32_t group = formula_.group_of(uses_[use].event); group != none) grouped.push_back(key_of(group, use));
  sort(grouped);

  Vec<uint32_t> events;
  for (size_t begin = 0, end = 0; begin < grouped.size(); begin = end) {
    while (end < grouped.size() && major_of(grouped[end]) == major_of(grouped[begin])) ++end;
    if (end - begin == 1) continue;
    budget_.spend(100 * (end - begin));
    core.monotone = false;
    core.first_event.push_back(core.events());
    events.clear();
    for (size_t i = begin; i < end; ++i) {
      Use& use = uses_[minor_of(grouped[i])];
      use.in_group = true;
      use.literal = literal_of(core.events());
      core.negates_members |= (use.signs & only_negated) != 0;
      core.variable_of.push_back(core.variables());
      core.occurs.push_back(Circuit::literal(literal_of(use.event)));
      events.push_back(use.event);
    }
    core.rest.push_back(circuit_.none_of(events));
  }
}

// An event that only appears negated is replaced by its opposite, which keeps more cores monotone.
void CoreBuilder::add_free_events(Core& core, uint32_t twin_classes) {
  const uint32_t first_free = core.events();
  Vec<uint32_t> event_of_class(twin_classes, none);
  for (Use& use : uses_) {
    if (use.in_group) continue;
    budget_.spend(10);
    const bool flipped = use.signs == only_negated;
    const Ref weight = Circuit::literal(literal_of(use.event, flipped));
    if (use.may_have_twin) {
      if (uint32_t twin = event_of_class[use.kind]; twin != none) {
        note_use("merging twins");
        core.occurs[twin] = circuit_.both(core.occurs[twin], weight);
        continue;
      }
      event_of_class[use.kind] = core.events();
    }
    use.literal = literal_of(core.events(), flipped);
    core.monotone &= use.signs != both_signs;
    core.occurs.push_back(weight);
  }
  for (uint32_t event = first_free; event < core.events(); ++event) {
    core.variable_of.push_back(core.variables());
    core.first_event.push_back(event);
    core.rest.push_back(circuit_.complement(core.occurs[event]));
  }
  core.first_event.push_back(core.events());
}

Core CoreBuilder::build(std::span<const std::span<Literal>> proofs, uint32_t evidence_from, bool merge_twins) {
  find_uses(proofs);
  Core core;
  core.evidence_from = evidence_from;
  for (auto* list : {&core.variable_of, &core.first_event, &core.occurs, &core.rest}) list->reserve(uses_.size() + 1);
  add_groups(core);
  add_free_events(core, merge_twins ? find_twins(proofs) : 0);

  size_t literals = 0;
  for (auto proof : proofs) literals += proof.size();
  core.proofs.items.reserve(literals);
  core.proofs.starts.reserve(proofs.size() + 1);
  for (size_t i = 0; auto proof : proofs) {
    budget_.spend(3 * proof.size());
    prefetch_ahead(proofs, i++, uses_.size(), [&](Literal literal) { return &uses_[event_of(literal)]; });
    for (Literal literal : proof)
      if (Literal local = uses_[event_of(literal)].literal; local != none)
        core.proofs.items.push_back(local ^ is_negated(literal));
    if (core.negates_members) sort(core.proofs.open_row());
    core.proofs.end_row();
  }
  return core;
}

}  // namespace proofunion
