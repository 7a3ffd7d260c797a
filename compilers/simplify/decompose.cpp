// Four rules, applied until none fits: literals common to all proofs factor out; proofs that share no variable are
// independent; proofs that need different members of one group are exclusive; and all the pairings of two families
// over different variables are their product. Together they solve independent proofs and hierarchical joins outright.
// Each level of nesting takes a few linear passes.
#include "simplify/decompose.hpp"

#include <algorithm>
#include <functional>
#include <numeric>

#include "simplify/normalise.hpp"
#include "simplify/redundancy.hpp"
#include "support/usage.hpp"

namespace proofunion {
namespace {

constexpr int deepest_nesting = 40;  // keeps the passes near-linear and the stack small; solvers take what is deeper

using Part = std::span<std::span<Literal>>;

class Decomposer {
 public:
  Decomposer(const Formula& formula, bool split, Decomposition& out, Budget& budget)
      : formula_(formula),
        split_(split),
        out_(out),
        circuit_(out.circuit),
        budget_(budget),
        builder_(formula, out.circuit, budget),
        redundancy_(formula.event_count, budget),
        count_(2 * formula.event_count),
        first_user_(formula.event_count + formula.groups.size(), none) {}

  Proofs minimal(Family& family) {
    Proofs proofs = views_of(family);
    redundancy_.minimise(proofs);
    return proofs;
  }

  Ref union_of(Part proofs, int depth = 0, bool is_connected = false) {
    if (proofs.empty()) return 0;
    if (std::ranges::any_of(proofs, [](Row proof) { return __builtin_prefetch(proof.data()), proof.empty(); }))
      return 1;
    if (!split_) return core_of(proofs, proofs.size());
    if (proofs.size() == 1) return availability(proofs[0]);
    if (depth == deepest_nesting) return core_of(proofs, proofs.size());

    if (const Ref common = factor_out_common(proofs); note_use("factoring proofs", common != 1))
      return circuit_.both(common, union_of(proofs, depth + 1));
    if (!is_connected && note_use("independent parts", label_independent(proofs) > 1))
      return combine(proofs, depth, false);
    if (note_use("exclusive parts", label_exclusive(proofs) > 1)) return combine(proofs, depth, true);
    if (Proofs left, right; note_use("splitting a product", split_product(proofs, left, right))) {
      const Ref first = union_of(left, depth + 1);
      return circuit_.both(first, union_of(right, depth + 1));
    }
    return core_of(proofs, proofs.size());
  }

  // Proofs and evidence that have nothing to do with the other side stay out of the joint core.
  Ratio conditional(Proofs& proofs, Proofs& evidence) {
    if (evidence.empty()) return {0, 0};
    if (evidence[0].empty() || proofs.empty() || proofs[0].empty()) return {union_of(proofs)};
    const auto [linked_proofs, linked_evidence] = move_linked_to_front(proofs, evidence);
    if (linked_proofs.empty()) return {union_of(proofs)};
    const Ref other_proofs = union_of(Part(proofs).subspan(linked_proofs.size()));
    const Ref other_evidence = union_of(Part(evidence).subspan(linked_evidence.size()));

    Family copy;
    Proofs joint = copied({linked_proofs, linked_evidence}, copy);
    Ref both = core_of(joint, linked_proofs.size());
    if (other_evidence != 0) both = choice(other_evidence, union_of(linked_proofs), both);
    const Ref given = circuit_.either(other_evidence, union_of(linked_evidence));
    return {choice(other_proofs, given, both), given};
  }

  Ref availability(Row proof) {
    budget_.spend(5 + 5 * proof.size());
    Ref product = 1;
    for (size_t i = 0; i < proof.size();) {
      if (is_factor(proof[i])) {
        product = circuit_.both(product, Circuit::literal(proof[i++]));
        continue;
      }
      Vec<uint32_t> members;
      for (const uint32_t group = variable(proof[i]); i < proof.size() && variable(proof[i]) == group; ++i)
        members.push_back(event_of(proof[i]));
      product = circuit_.both(product, circuit_.none_of(members));
    }
    return product;
  }

 private:
  uint32_t variable(Literal literal) const {
    const uint32_t group = formula_.group_of(event_of(literal));
    return group == none ? event_of(literal) : formula_.event_count + group;
  }
  // Negated members of a group do not multiply.
  bool is_factor(Literal literal) const { return !is_negated(literal) || formula_.group_of(event_of(literal)) == none; }

  Ref choice(Ref condition, Ref then, Ref otherwise) {
    return circuit_.blend(condition, then, circuit_.complement(condition), otherwise);
  }

  Ref core_of(Part proofs, size_t evidence_from) {
    // Twins fail by a complement, which has no cheapest world if one of them stands for a vote.
    out_.cores.push_back(builder_.build(proofs, static_cast<uint32_t>(evidence_from), split_ && !formula_.records));
    return circuit_.add({Op::core, static_cast<Ref>(out_.cores.size() - 1)});
  }

  // Building a core overwrites its proofs, so those that are needed twice are copied.
  static Proofs copied(std::initializer_list<Part> parts, Family& into) {
    for (Part part : parts)
      for (Row proof : part) into.add(proof);
    return views_of(into);
  }

  Ref factor_out_common(Part proofs) {
    // count_[literal] says how many proofs in a row have it, from the first; most searches end within a few.
    const Row first = proofs[0];
    size_t candidates = 0;
    for (Literal literal : first) candidates += count_[literal] = is_factor(literal);
    for (uint32_t i = 1; i < proofs.size() && candidates; ++i) {
      budget_.spend(2 * proofs[i].size());
      candidates = 0;
      for (Literal literal : proofs[i])
        if (count_[literal] == i) {
          ++count_[literal];
          ++candidates;
        }
    }
    Ref product = 1;
    common_.clear();
    for (Literal literal : first) {
      if (count_[literal] < proofs.size()) count_[literal] = 0;
      else {
        common_.push_back(literal);
        product = circuit_.both(product, Circuit::literal(literal));
      }
    }
    if (common_.empty()) return 1;
    for (auto& proof : proofs) {
      budget_.spend(2 * proof.size());
      const auto removed = std::ranges::remove_if(proof, [&](Literal literal) { return count_[literal] != 0; });
      proof = proof.first(proof.size() - removed.size());
    }
    for (Literal literal : common_) count_[literal] = 0;
    return product;
  }

  // Each labelling numbers the parts from 0 in `label_`, and returns how many there are.
  uint32_t label_independent(Part proofs) {
    label_.resize(proofs.size());
    std::iota(label_.begin(), label_.end(), 0);
    auto root = [&](uint32_t proof) {
      while (label_[proof] != proof) proof = label_[proof] = label_[label_[proof]];
      return proof;
    };
    touched_.clear();
    for (uint32_t proof = 0; proof < proofs.size(); ++proof) {
      budget_.spend(5 * proofs[proof].size());
      prefetch_ahead(proofs, proof, first_user_.size(),
                     [&](Literal literal) { return &first_user_[event_of(literal)]; });
      uint32_t mine = proof;
      for (Literal literal : proofs[proof]) {
        uint32_t& user = first_user_[variable(literal)];
        if (user == none) {
          user = mine;
          touched_.push_back(variable(literal));
        } else if (user != mine && (user = root(user)) != mine) {
          label_[std::max(user, mine)] = std::min(user, mine);
          mine = std::min(user, mine);
        }
      }
    }
    for (uint32_t used : touched_) first_user_[used] = none;
    parts_ = 0;
    for (uint32_t proof = 0; proof < proofs.size(); ++proof)
      label_[proof] = label_[proof] == proof ? parts_++ : label_[label_[proof]];
    return parts_;
  }

  uint32_t label_exclusive(Part proofs) {
    if (formula_.groups.size() == 0) return 1;
    for (Literal candidate : proofs[0]) {
      if (is_negated(candidate) || formula_.group_of(event_of(candidate)) == none) continue;
      label_.clear();
      for (Row proof : proofs) {
        budget_.spend(3 * proof.size());
        const auto member = std::ranges::find(proof, variable(candidate), [&](Literal l) { return variable(l); });
        if (member == proof.end() || is_negated(*member)) break;
        label_.push_back(event_of(*member));
      }
      if (label_.size() < proofs.size()) continue;
      touched_.clear();
      for (uint32_t& label : label_) {
        uint32_t& part = first_user_[label];
        if (part == none) {
          part = static_cast<uint32_t>(touched_.size());
          touched_.push_back(label);
        }
        label = part;
      }
      for (uint32_t used : touched_) first_user_[used] = none;
      return parts_ = static_cast<uint32_t>(touched_.size());
    }
    return 1;
  }

  // In a product, literals of different factors occur independently among the proofs. So the variables that go with
  // one literal more or less often than chance are taken for its factor, and counting the halves then checks the guess.
  bool split_product(Part proofs, Proofs& left, Proofs& right) {
    if (proofs.size() < 4) return false;
    const Literal pivot = proofs[0][0];
    beside_pivot_.resize(count_.size());
    touched_.clear();
    for (size_t i = 0; Row proof : proofs) {
      budget_.spend(4 * proof.size());
      prefetch_ahead(proofs, i++, count_.size(), [&](Literal literal) { return &count_[literal]; });
      const bool has_pivot = std::ranges::count(proof, pivot);
      for (Literal literal : proof) {
        if (count_[literal]++ == 0) touched_.push_back(literal);
        if (has_pivot) ++beside_pivot_[literal];
      }
    }
    for (Literal literal : touched_)
      if (beside_pivot_[literal] * uint64_t{proofs.size()} != uint64_t{count_[pivot]} * count_[literal])
        first_user_[variable(literal)] = 0;
    auto is_left = [&](Literal literal) { return first_user_[variable(literal)] != none; };
    if (is_left(pivot) && !std::ranges::all_of(touched_, is_left)) {
      for (auto proof : proofs) {
        budget_.spend(8 * proof.size());
        common_.clear();
        std::ranges::remove_copy_if(proof, std::back_inserter(common_), is_left);
        const auto rest = std::ranges::remove_if(proof, std::not_fn(is_left));
        std::ranges::copy(common_, rest.begin());
        left.push_back(proof.first(proof.size() - rest.size()));
        right.push_back(proof.last(rest.size()));
      }
      redundancy_.drop_duplicates(left);
      redundancy_.drop_duplicates(right);
    }
    for (Literal literal : touched_) {
      count_[literal] = beside_pivot_[literal] = 0;
      first_user_[variable(literal)] = none;
    }
    return left.size() * right.size() == proofs.size();
  }

  // Returns where each part ends.
  Vec<uint32_t> sort_by_label(Part proofs) {
    Vec<uint32_t> ends(parts_);
    for (uint32_t label : label_) ++ends[label];
    std::exclusive_scan(ends.begin(), ends.end(), ends.begin(), uint32_t{0});
    unsorted_.assign(proofs);
    for (size_t proof = 0; proof < proofs.size(); ++proof) proofs[ends[label_[proof]]++] = unsorted_[proof];
    budget_.spend(10 * proofs.size());
    return ends;
  }

  // Parts that wait for a core are joined last, so that few gates need recomputing as its bounds move.
  Ref combine(Part proofs, int depth, bool exclusive) {
    auto join = [&](Ref a, Ref b) { return exclusive ? circuit_.blend(a, 1, b, 1) : circuit_.either(a, b); };
    Ref solved = 0, waiting = 0;
    uint32_t begin = 0;
    for (uint32_t end : sort_by_label(proofs)) {
      const size_t cores = out_.cores.size();
      const Ref part = union_of(proofs.subspan(begin, end - begin), depth + 1, !exclusive);
      Ref& total = out_.cores.size() == cores ? solved : waiting;
      total = join(total, part);
      begin = end;
    }
    return join(solved, waiting);
  }

  std::pair<Part, Part> move_linked_to_front(Proofs& proofs, Proofs& evidence) {
    if (!split_) return {proofs, evidence};
    Proofs all = proofs;
    all.append(evidence);
    Vec<uint8_t> sides(label_independent(all));
    for (size_t i = 0; i < all.size(); ++i) sides[label_[i]] |= i < proofs.size() ? 1 : 2;
    auto linked_first = [&](Proofs& side, size_t offset) {
      size_t linked = 0;
      for (size_t i = 0; i < side.size(); ++i)
        if (sides[label_[offset + i]] == 3) std::swap(side[linked++], side[i]);
      return Part(side).first(linked);
    };
    return {linked_first(proofs, 0), linked_first(evidence, proofs.size())};
  }

  const Formula& formula_;
  const bool split_;
  Decomposition& out_;
  Circuit& circuit_;
  Budget& budget_;
  CoreBuilder builder_;
  Redundancy redundancy_;
  Vec<uint32_t> count_, beside_pivot_;  // by literal; zero between uses
  Vec<uint32_t> first_user_;            // by variable; `none` between uses
  Vec<uint32_t> label_, touched_, common_;
  uint32_t parts_ = 0;
  Proofs unsorted_;
};

}  // namespace

Decomposition decompose(const Formula& formula, bool split, Budget& budget) {
  Decomposition out{Circuit(Circuit::literal(2 * formula.event_count)), {}, {}};
  Normaliser normaliser(formula, budget);
  Decomposer decomposer(formula, split, out, budget);

  auto minimal_proofs = [&](Family& family) {
    Proofs proofs = decomposer.minimal(family);
    out.kept_proofs = static_cast<uint32_t>(proofs.size());
    return proofs;
  };
  if (!formula.has_evidence) {
    Family family = normaliser.clean(formula.proofs);
    Proofs proofs = minimal_proofs(family);
    out.roots = {{{decomposer.union_of(proofs)}}, 1};
    return out;
  }

  // What all the evidence says cancels from the ratio, so the witness has to remember whether it was possible.
  Family evidence = normaliser.clean(formula.evidence);
  Ref witness = formula.counts();
  for (uint32_t i = 0; i < evidence.size() && witness != 1; ++i)
    witness = out.circuit.either(witness, decomposer.availability(evidence[i]));
  if (note_use("assuming evidence", normaliser.assume_common_literals(evidence))) evidence = normaliser.clean(evidence);

  Family family = normaliser.clean(formula.proofs);
  Proofs proofs = minimal_proofs(family), given = decomposer.minimal(evidence);
  out.roots = {{decomposer.conditional(proofs, given)}, witness};
  return out;
}

}  // namespace proofunion
