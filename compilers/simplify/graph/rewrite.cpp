// One pass from the events up. It propagates constants, takes a gate into its only reader if both are of one kind,
// merges equal gates, and makes one event of all those that a gate has to itself. So whatever hangs off the rest like
// a tree collapses into an event, in linear time however deep it is.
#include <bit>

#include "simplify/graph/passes.hpp"
#include "support/event_weights.hpp"
#include "support/sort.hpp"

namespace proofunion {
namespace {

using Kind = Netlist::Kind;

class Rewriter {
 public:
  Rewriter(const Netlist& old, Context context)
      : old_(old),
        context_(context),
        budget_(context.budget),
        facts_(filled(old.size(), Facts{}, budget_)),
        unique_(filled(std::bit_ceil(old.size() + 1), none, budget_)) {}

  Netlist run() {
    count_readers();
    for (uint32_t node = 0, end; node < old_.size(); node = end) {
      end = old_.end_of_component(node);
      budget_.spend(30);
      if (old_.is_event(node)) copy_event(node);
      else if (old_.is_cyclic(node)) rewrite_cycle(node, end);
      else if (!facts_[node].absorbed) rewrite_gate(node);
    }
    for (Literal output : old_.outputs) out_.outputs.push_back(image(output));
    for (Literal known : old_.evidence) out_.evidence.push_back(image(known));
    return std::move(out_);
  }

 private:
  struct Facts {
    Literal image = never;
    uint8_t readers = 0;  // up to 2
    bool is_root = false;
    bool absorbed = false;   // into its reader
    bool own_event = false;  // its image is a free event, to which no other node leads
  };

  Literal image(Literal literal) const {
    return is_constant(literal) ? literal : facts_[event_of(literal)].image ^ is_negated(literal);
  }

  void count_readers() {
    auto read = [&](Literal literal) {
      if (!is_constant(literal)) facts_[event_of(literal)].readers += facts_[event_of(literal)].readers < 2;
    };
    std::ranges::for_each(old_.inputs.items, read);
    for (Literal root : old_.roots()) {
      // Without evidence an output is a plain marginal, and what its readers make of its events cannot change it.
      if (!old_.evidence.empty()) read(root);
      if (!is_constant(root)) facts_[event_of(root)].is_root = true;
    }
    for (uint32_t gate = 0; gate < old_.size(); ++gate, budget_.spend(15)) {
      for (Literal input : old_.inputs[gate])
        if (!is_constant(input)) facts_[event_of(input)].absorbed = can_absorb(gate, input);
      if (const uint32_t member = old_.nodes[gate].member; member != none) {
        used_members_.resize(context_.formula.groups.size());
        ++used_members_[context_.formula.group_of(member)];
      }
    }
  }

  // A conjunction on a cycle stays as it is: it is an arc, and merging arcs would hide that a network is undirected.
  bool can_absorb(uint32_t gate, Literal input) const {
    const uint32_t node = event_of(input);
    if (old_.is_event(node) || facts_[node].readers > 1 || facts_[node].is_root) return false;
    if (old_.is_cyclic(node) && old_.needs_all(node)) return false;
    return (old_.needs_all(node) != is_negated(input)) == old_.needs_all(gate);
  }

  void copy_event(uint32_t node) {
    Netlist::Node event = old_.nodes[node];
    if (event.member != none && used_members_[context_.formula.group_of(event.member)] == 1) {
      if (context_.formula.weighted && weights_.of(literal_of(event.member, true)).high == 0) {
        facts_[node].image = always;
        return;
      }
      event.member = none;
    }
    facts_[node].image = out_.add(event);
    facts_[node].own_event = event.member == none;
  }

  // Leaves the images of the gate's inputs in `row_`, but those on its own cycle in `inner_`, as they were. If the
  // former settle the gate, `row_` is that constant alone. Returns the event that it has made of private ones.
  Literal gather(uint32_t gate) {
    const bool all = old_.needs_all(gate);
    row_.clear();
    inner_.clear();
    private_.clear();
    pending_.assign(old_.inputs[gate]);
    std::reverse(pending_.begin(), pending_.end());
    while (!pending_.empty()) {
      const Literal input = pending_.back();
      const uint32_t node = event_of(input);
      pending_.pop_back();
      budget_.spend(10);
      if (is_constant(input)) {
        row_.push_back(input);
      } else if (facts_[node].absorbed) {
        for (size_t i = old_.inputs[node].size(); i-- > 0;)
          pending_.push_back(old_.inputs[node][i] ^ is_negated(input));
      } else if (old_.share_cycle(gate, node)) {
        inner_.push_back(node);
      } else {
        (facts_[node].own_event && facts_[node].readers == 1 ? private_ : row_).push_back(image(input));
      }
    }
    if (!tidy(all)) {
      row_.assign(1, always ^ all);
      inner_.clear();
      return none;
    }
    if (private_.empty()) return none;
    row_.push_back(merged(all));
    return row_.back();
  }

  // Drops idle and repeated inputs from `row_`, and keeps their order. False if they settle the gate. Each is taken as
  // it would stand in a conjunction.
  bool tidy(bool all) {
    seen_.resize(2 * out_.size());
    chosen_.resize(used_members_.size());
    ++stamp_;
    auto choice = [&](Literal needed) {
      const uint32_t member = out_.nodes[event_of(needed)].member;
      return member == none ? nullptr : &chosen_[context_.formula.group_of(member)];
    };
    size_t kept = 0;
    for (Literal input : row_) {
      const Literal needed = input ^ !all;
      if (needed == always) continue;
      if (needed == never || seen_[needed ^ 1] == stamp_) return false;
      if (std::exchange(seen_[needed], stamp_) == stamp_) continue;
      if (!is_negated(needed) && choice(needed) && std::exchange(*choice(needed), stamp_) == stamp_) return false;
      row_[kept++] = input;
    }
    row_.resize(kept);
    row_.erase_if([&](Literal input) { return is_negated(input) == all && choice(input) && *choice(input) == stamp_; });
    return true;
  }

  // Pairwise, so that few roundings add up.
  Literal merged(bool all) {
    Circuit& circuit = context_.circuit;
    for (size_t next = 0; next + 1 < private_.size(); next += 2, budget_.spend(20)) {
      const Literal a = private_[next] ^ !all, b = private_[next + 1] ^ !all;
      const Ref both = circuit.both(out_.chance(a), out_.chance(b));
      const Ref not_both = circuit.blend(out_.chance(a ^ 1), 1, out_.chance(a), out_.chance(b ^ 1));
      private_.push_back(out_.add({Kind::event, none, none, both, not_both}) ^ !all);
    }
    return private_.back();
  }

  void rewrite_gate(uint32_t gate) {
    const Literal own = gather(gate);
    if (row_.empty()) facts_[gate].image = never ^ old_.needs_all(gate);
    else facts_[gate].image = row_.size() == 1 ? row_[0] : unique(old_.nodes[gate].kind);
    facts_[gate].own_event = row_.size() == 1 && own != none;
  }

  uint32_t& slot_for(Kind kind) {
    uint64_t hash = static_cast<uint64_t>(kind);
    for (Literal input : row_) hash += scramble(input + 1);
    return unique_[hash & (unique_.size() - 1)];
  }

  // The gate over `row_`. A slot holds only the latest gate of its hash: missing a merge does no harm.
  Literal unique(Kind kind) {
    uint32_t& slot = slot_for(kind);
    if (slot != none && out_.nodes[slot].kind == kind && has_these_inputs(slot)) return literal_of(slot);
    slot = out_.size();
    return out_.add({kind}, row_);
  }

  bool has_these_inputs(uint32_t gate) {
    if (out_.inputs[gate].size() != row_.size()) return false;
    pending_.assign(out_.inputs[gate]);
    inner_ = row_;
    sort(pending_);
    sort(inner_);
    return pending_ == inner_;
  }

  // The gates of a cycle that hold if all its open inputs from outside do (`hopeful`), or if none does.
  Vec<uint8_t> founded(uint32_t first, const Family& outer, const Family& inner, const Family& readers, bool hopeful) {
    Vec<uint8_t> holds(outer.size());
    Vec<uint32_t> missing(outer.size()), queue;
    for (uint32_t i = 0; i < outer.size(); ++i, budget_.spend(15)) {
      const bool all = old_.needs_all(first + i);
      const bool outside = outer[i].empty() ? all : is_constant(outer[i][0]) ? outer[i][0] == always : hopeful;
      missing[i] = !all ? !outside : outside ? static_cast<uint32_t>(inner[i].size()) : none;
      if (!missing[i]) queue.push_back(i);
    }
    for (size_t next = 0; next < queue.size(); ++next) {
      holds[queue[next]] = true;
      for (uint32_t reader : readers[queue[next]])
        if (missing[reader] && --missing[reader] == 0) queue.push_back(reader);
    }
    return holds;
  }

  void rewrite_cycle(uint32_t first, uint32_t end) {
    Family outer, inner;
    for (uint32_t gate = first; gate < end; ++gate) {
      if (!facts_[gate].absorbed) {
        gather(gate);
        sort_distinct(inner_);
        for (Literal input : row_) outer.items.push_back(input);
        for (uint32_t node : inner_)
          if (!is_circular(gate, node)) inner.items.push_back(node - first);
      }
      outer.end_row();
      inner.end_row();
    }
    const Family readers = bucketed(end - first, [&](auto put) {
      for (uint32_t i = 0; i < inner.size(); ++i)
        for (uint32_t input : inner[i]) put(input, i);
    });
    const Vec<uint8_t> certain = founded(first, outer, inner, readers, false);
    const Vec<uint8_t> possible = founded(first, outer, inner, readers, true);
    for (uint32_t i = 0, next = out_.size(); i < end - first; ++i)
      facts_[first + i].image = certain[i] ? always : possible[i] ? literal_of(next++) : never;
    for (uint32_t i = 0; i < end - first; ++i, budget_.spend(20)) {
      if (is_constant(facts_[first + i].image)) continue;
      row_.assign(outer[i]);
      for (uint32_t input : inner[i])
        if (const Literal open = facts_[first + input].image; !is_constant(open)) row_.push_back(open);
      slot_for(old_.nodes[first + i].kind) = out_.size();  // ProbLog repeats the lemmas that are read from outside
      out_.add({old_.nodes[first + i].kind}, row_);
    }
  }

  // No proof of a lemma needs that lemma.
  bool is_circular(uint32_t gate, uint32_t input) const {
    constexpr size_t longest = 8;  // keeps the pass linear
    if (old_.needs_all(gate)) return false;
    const Row premises = old_.inputs[input];
    return input == gate ||
           (old_.needs_all(input) && premises.size() <= longest && std::ranges::count(premises, literal_of(gate)));
  }

  const Netlist& old_;
  Context context_;
  const EventWeights weights_{context_.formula};
  Budget& budget_;
  Netlist out_;
  Vec<Facts> facts_;
  Vec<uint32_t> unique_, used_members_;
  Vec<uint32_t> seen_, chosen_;  // by new literal and by group: the stamp of the last gate that needed it
  uint32_t stamp_ = 0;
  Vec<Literal> row_, inner_, private_, pending_;
};

}  // namespace

Netlist rewritten(const Netlist& netlist, Context context) { return Rewriter(netlist, context).run(); }

}  // namespace proofunion
