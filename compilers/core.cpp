#include "core.hpp"

#include <algorithm>

namespace proofunion {
namespace {

constexpr uint8_t only_negated = 2, both_signs = 3;

}  // namespace

// Also rewrites the proofs in place, so that their events index `uses_`.
void CoreBuilder::find_uses(std::span<const std::span<Literal>> proofs) {
  use_of_.resize(formula_.event_count, none);
  uses_.clear();
  uses_.reserve(std::min<size_t>(formula_.event_count, 4 * proofs.size()));
  for (size_t i = 0; auto proof : proofs) {
    budget_.spend(4 * proof.size());
    prefetch_ahead(proofs, i++, use_of_.size(), [&](Literal literal) { return &use_of_[event_of(literal)]; });
    for (Literal& literal : proof) {
      uint32_t& use = use_of_[event_of(literal)];
      if (use == none) {
        use = static_cast<uint32_t>(uses_.size());
        uses_.push_back({event_of(literal), none, {none, none}, 0, false});
      }
      uses_[use].signs |= 1 << is_negated(literal);
      literal = literal_of(use, is_negated(literal));
    }
  }
  for (const Use& use : uses_) use_of_[use.event] = none;
}

// Partition refinement: all candidates start in one class, and each proof splits the classes that it touches.
uint32_t CoreBuilder::find_twins(std::span<const std::span<Literal>> proofs) {
  struct Class {
    uint32_t size = 0, split_by = none, split_into = 0;
  };
  Vec<Class> classes(1);
  Vec<uint32_t> unused;
  for (Use& use : uses_)
    if (!use.in_group && use.signs != both_signs) use.twin_class = 0, ++classes[0].size;

  size_t candidates = classes[0].size;
  for (uint32_t proof = 0; proof < proofs.size() && candidates > 1; ++proof) {
    budget_.spend(4 * proofs[proof].size());
    prefetch_ahead(proofs, proof, uses_.size(), [&](Literal literal) { return &uses_[event_of(literal)]; });
    for (Literal literal : proofs[proof]) {
      uint32_t& current = uses_[event_of(literal)].twin_class;
      if (current == none) continue;
      const uint32_t old = current;
      if (classes[old].split_by != proof) {
        if (classes[old].size == 1) {
          current = none, --candidates;
        } else {
          if (unused.empty()) unused.push_back(static_cast<uint32_t>(classes.size())), classes.emplace_back();
          classes[old].split_by = proof;
          classes[old].split_into = unused.back();
          unused.pop_back();
        }
      }
      if (current != none) ++classes[current = classes[old].split_into].size;
      if (--classes[old].size == 0) unused.push_back(old);
    }
  }
  return static_cast<uint32_t>(classes.size());
}

// A group of which the core uses one member is left to count as a free event.
void CoreBuilder::add_groups(Core& core) {
  Vec<std::pair<uint32_t, uint32_t>> grouped;
  for (uint32_t use = 0; use < uses_.size(); ++use)
    if (uint32_t group = formula_.group_of(uses_[use].event); group != none) grouped.emplace_back(group, use);
  std::ranges::sort(grouped);

  Vec<uint32_t> events;
  for (size_t begin = 0, end = 0; begin < grouped.size(); begin = end) {
    while (end < grouped.size() && grouped[end].first == grouped[begin].first) ++end;
    if (end - begin == 1) continue;
    budget_.spend(100 * (end - begin));
    core.monotone = false;
    core.first_event.push_back(core.events());
    events.clear();
    for (size_t i = begin; i < end; ++i) {
      Use& use = uses_[grouped[i].second];
      use.in_group = true;
      use.literal[0] = literal_of(core.events()), use.literal[1] = literal_of(core.events(), true);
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
    if (use.twin_class != none) {
      if (uint32_t twin = event_of_class[use.twin_class]; twin != none) {
        core.occurs[twin] = circuit_.both(core.occurs[twin], weight);
        continue;
      }
      event_of_class[use.twin_class] = core.events();
    }
    use.literal[0] = literal_of(core.events(), flipped), use.literal[1] = literal_of(core.events(), !flipped);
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
      if (Literal local = uses_[event_of(literal)].literal[is_negated(literal)]; local != none)
        core.proofs.items.push_back(local);
    if (core.negates_members) std::ranges::sort(core.proofs.open_row());
    core.proofs.end_row();
  }
  return core;
}

}  // namespace proofunion
