#include "exact/graphs/tree/support.hpp"

#include "exact/graphs/tree/relation.hpp"
#include "exact/graphs/tree/sparse_tables.hpp"
#include "support/platform.hpp"
#include "support/sort.hpp"

namespace proofunion {
namespace {

using Kind = Arcs::Kind;

constexpr uint32_t slots = 32;
constexpr uint32_t worth_sorting = 24;  // states of the smaller table; fewer are each held against all of the larger

// A state's first word has the values, and above them what is founded. The others are its relation.
class Support : public SparseTables {
 public:
  Support(const SupportSemantics& semantics, const Joins& joins, Budget& budget)
      : SparseTables(semantics.shapes, slots, joins, budget), semantics_(semantics) {
    leaves = &semantics.leaves;
    if (vertex_slots_ > Relation<4>::width) throw Declined();
    words_ = vertex_slots_ == 0 ? 1 : vertex_slots_ <= Relation<1>::width ? 2 : 5;
    for (uint32_t leaf = 0, first = 0; leaf < joins.leaves(); first += leaves->sizes[leaf++], budget.spend(100))
      write_leaf(leaf, {semantics.states.data() + first, leaves->sizes[leaf]});
    plan_frames(budget);
  }

  void begin_join(uint32_t a, uint32_t b, uint32_t out, Budget& budget) override {
    large_ = a;
    small_ = b;
    frame_ = frames_[out];
    sort_large(budget);
    next_small_ = next_class_ = end_of_classes_ = 0;
    begin_table(out, words_, size(a), size(b), budget);
  }

  const Pairs* next(Budget& budget) override {
    // The rest of the memory is for the other solvers in the race.
    if (static_cast<int64_t>(reached * (8 * words_ + 64)) > budget.byte_limit() / 3) throw OutOfMemory();
    return SparseTables::next(budget);
  }

 private:
  // What a join does, in sets of slots.
  struct Frame {
    uint32_t agreeing = 0, valued = 0, groups = 0;  // both tables have a value; either has; are groups of both
    uint32_t complete = 0, completing = 0;          // have had all their arcs; only now
    uint32_t exhausted = 0;                         // are the tail of no further arc
    uint32_t on_cycle = 0, crossings = 0, staying = 0;
  };
  struct Degree {
    uint32_t in = 0, out = 0;
  };
  struct Class {
    uint64_t key;
    uint32_t begin;
  };

  uint32_t size(uint32_t table) const { return static_cast<uint32_t>(states_[table].size() / words_); }

  uint32_t in_slots(uint32_t leaf, uint32_t places) const {
    uint32_t set = 0;
    for (; places; places &= places - 1) set |= 1u << slot_[joins_.scopes[leaf][std::countr_zero(places)]];
    return set;
  }

  void write_leaf(uint32_t leaf, std::span<const SupportSemantics::State> states) {
    const uint32_t tail = std::countr_zero(in_slots(leaf, semantics_.facts[leaf].tail));
    const uint32_t head = std::countr_zero(in_slots(leaf, semantics_.facts[leaf].head));
    states_[leaf].reserve(states.size() * words_);
    for (const SupportSemantics::State& state : states) {
      states_[leaf].push_back(key_of(in_slots(leaf, state.founded), in_slots(leaf, state.values)));
      auto add_relation = [&](auto relation) {
        if (state.links) relation.add(tail, head);
        states_[leaf].append(relation.words);
      };
      if (words_ > 1) words_ == 2 ? add_relation(Relation<1>{}) : add_relation(Relation<4>{});
    }
  }

  void plan_frames(Budget& budget) {
    const Family& scopes = joins_.scopes;
    Vec<Degree> inside(scopes.items.size()), in_all(slot_.size());  // by variable of each table, and by variable
    frames_.resize(scopes.size());
    for (uint32_t leaf = 0; leaf < joins_.leaves(); ++leaf) {
      const SupportSemantics::Leaf& facts = semantics_.facts[leaf];
      frames_[leaf].valued = in_slots(leaf, facts.valued);
      for (uint32_t place = 0; uint32_t variable : scopes[leaf]) {
        const Degree own = inside[scopes.starts[leaf] + place] = {facts.founds >> place & 1u, facts.tail >> place & 1u};
        in_all[variable] = {in_all[variable].in + own.in, in_all[variable].out + own.out};
        ++place;
      }
    }
    for (uint32_t out = joins_.leaves(); const auto& [a, b] : joins_.pairs) {
      budget.spend(200);
      Frame& frame = frames_[out];
      Degree by_slot[slots];
      for (uint32_t part : {a, b})
        for (uint32_t at = scopes.starts[part]; uint32_t variable : scopes[part]) {
          const uint32_t bit = 1u << slot_[variable];
          Degree& sum = by_slot[slot_[variable]];
          sum = {sum.in + inside[at].in, sum.out + inside[at].out};
          ++at;
          const Kind kind = semantics_.arcs.variables[variable].kind;
          if (kind == Kind::group) frame.groups |= bit;
          if (kind == Kind::on_cycle) frame.on_cycle |= bit;
          if (kind != Kind::event && sum.in == in_all[variable].in) frame.complete |= bit;
          if (sum.out == in_all[variable].out) frame.exhausted |= bit;
        }
      for (uint32_t at = scopes.starts[out]; uint32_t variable : scopes[out]) inside[at++] = by_slot[slot_[variable]];
      auto valued_in = [&](uint32_t part) { return (frames_[part].valued | frames_[part].complete) & slots_of(part); };
      frame.agreeing = valued_in(a) & valued_in(b);
      frame.valued = valued_in(a) | valued_in(b);
      frame.completing = frame.complete & ~(frames_[a].complete & slots_of(a)) & ~(frames_[b].complete & slots_of(b));
      frame.crossings = frame.on_cycle & slots_of(a) & slots_of(b);
      frame.staying = slots_of(out++);
    }
  }

  // States pair up if they agree on values, and no group is chosen in both.
  uint64_t key(uint64_t state) const { return std::rotl(state & key_mask_, 32); }

  void sort_large(Budget& budget) {
    const uint32_t count = size(large_);
    key_mask_ = size(small_) < worth_sorting ? 0 : key_of(frame_.groups & slots_of(small_), frame_.agreeing);
    order_.clear();
    classes_.assign(1, {0, 0});
    if (key_mask_) {
      order_.resize_unset(2 * size_t{count});
      for (uint32_t state = 0; state < count; ++state, budget.spend(2))
        order_[state] = {key(states_[large_][size_t{state} * words_]), state};
      radix_sort({order_.data(), count}, order_.data() + count, budget);
      classes_.clear();
      for (uint32_t i = 0; i < count; ++i)
        if (i == 0 || order_[i].key != order_[i - 1].key) classes_.push_back({order_[i].key, i});
    }
    classes_.push_back({UINT64_MAX, count});
  }

  // The next class of the larger table, for this state of the smaller or the next.
  bool next_run(Run& run, uint32_t& work) override {
    if (next_class_ == end_of_classes_) {
      if (next_small_ == size(small_)) return false;
      work += 20;
      small_key_ = key(states_[small_][size_t{next_small_++} * words_]);
      auto first_above = [&](uint64_t bound) {
        auto is_within = [&](const Class& it) { return major_of(it.key) < bound; };
        return static_cast<uint32_t>(std::partition_point(classes_.begin(), &classes_.back(), is_within) -
                                     classes_.begin());
      };
      next_class_ = first_above(major_of(small_key_));
      end_of_classes_ = first_above(uint64_t{major_of(small_key_)} + 1);
    }
    for (; next_class_ < end_of_classes_ && run.begin == run.end && work < Batch::most_work; ++next_class_, work += 2)
      if (!minor_of(classes_[next_class_].key & small_key_))
        run = {next_small_ - 1, classes_[next_class_].begin, classes_[next_class_ + 1].begin};
    return true;
  }

  void add_pairs(Run run, Batch& batch) const override {
    words_ == 1 ? pair_up<0>(run, batch) : words_ == 2 ? pair_up<1>(run, batch) : pair_up<4>(run, batch);
  }

  template <uint32_t Words>
  void pair_up(Run run, Batch& batch) const {
    with_wider_vectors([&] {
      const Frame frame = frame_;
      const auto [other, begin, end] = run;
      const uint64_t* const large = states_[large_].data();
      const uint64_t* const b = states_[small_].data() + size_t{other} * (1 + Words);
      uint32_t count = batch.count, combined = 0;
      for (uint32_t i = begin; i < end; ++i) {
        const uint32_t state = key_mask_ ? order_[i].index : i;
        const uint64_t* const a = large + size_t{state} * (1 + Words);
        if (((*a ^ *b) & frame.agreeing) | (major_of(*a & *b) & frame.groups)) continue;
        ++combined;
        batch.a[count] = state;
        batch.b[count] = other;
        count += combine<Words>(a, b, frame, batch.states + count * (1 + Words));
      }
      batch.count = count;
      batch.work += 2 * (end - begin) + combined * (3 + (Words ? 8 + 8 * Words : 0));
    });
  }

  // False if the states contradict each other, or something that is true can no longer be founded.
  template <uint32_t Words>
  static bool combine(const uint64_t* a, const uint64_t* b, const Frame& frame, uint64_t* out) {
    uint32_t values = minor_of(*a | *b), founded = major_of(*a | *b);
    uint32_t led_to = 0;
    if constexpr (Words > 0) {
      Relation<Words> leads;
      for (uint32_t i = 0; i < Words; ++i) leads.words[i] = a[1 + i] | b[1 + i];
      for (uint32_t rest = frame.crossings; rest; rest &= rest - 1) leads.connect_through(std::countr_zero(rest));
      founded |= leads.image(founded & frame.on_cycle);
      // A complete lemma is founded only through the open ones that lead to it, and so is all that it leads to.
      leads.clear((founded | frame.complete) & frame.on_cycle, founded & frame.on_cycle);
      leads.clear_loops();
      led_to = leads.image(frame.on_cycle);
      // One that will never lead anywhere is as good as founded once another leads to it.
      for (uint32_t rest = led_to & frame.exhausted & frame.staying; rest; rest &= rest - 1)
        if (!leads.row(std::countr_zero(rest))) founded |= rest & -rest;
      leads.clear(0, (founded | ~frame.staying) & frame.on_cycle);
      for (uint32_t i = 0; i < Words; ++i) out[1 + i] = leads.words[i];
    }
    const uint32_t supported = founded | led_to;
    values |= (supported & ~frame.valued & frame.completing) | (frame.groups & frame.completing);
    const uint32_t wrongly_false = supported & ~values & frame.valued & ~frame.groups;
    const uint32_t wrongly_true = values & ~supported & (frame.completing | (frame.complete & frame.on_cycle));
    founded &= ~frame.completing | frame.on_cycle;
    *out = key_of(founded & frame.staying, values & frame.staying);
    return !(wrongly_false | wrongly_true);
  }

  const SupportSemantics& semantics_;
  uint32_t words_;
  Vec<Frame> frames_;  // by table

  uint32_t large_ = 0, small_ = 0;
  Frame frame_;
  uint64_t key_mask_ = 0, small_key_ = 0;
  Vec<Keyed> order_;    // of the larger table, by key
  Vec<Class> classes_;  // of equal keys, and one past the last
  uint32_t next_small_ = 0, next_class_ = 0, end_of_classes_ = 0;
};

}  // namespace

std::unique_ptr<Tables> SupportSemantics::start(const Joins& joins, uint32_t, Budget& budget) const {
  return std::make_unique<Support>(*this, joins, budget);
}

}  // namespace proofunion
