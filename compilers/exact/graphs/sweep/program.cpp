// Writes the steps of a sweep: one for each variable, with all that its outcome then decides.
#include "exact/graphs/sweep/program.hpp"

#include <queue>

namespace proofunion {
namespace {

using Role = Layout::Role;
using Op = Program::Op;
using Does = Op::Does;

constexpr uint32_t most_slots = 4096, most_lanes = 32;
constexpr size_t most_freed = 256;  // in one step; a slot is used again only in the next

// Hands out the lowest free number.
class Pool {
 public:
  Pool(uint32_t first, uint32_t limit) : end(first), limit_(limit) {}
  uint32_t take() {
    if (free_.empty()) return end < limit_ ? end++ : throw Declined();
    const uint32_t lowest = free_.top();
    free_.pop();
    return lowest;
  }
  void give_back(uint32_t number) { free_.push(number); }

  uint32_t end;

 private:
  uint32_t limit_;
  std::priority_queue<uint32_t, Vec<uint32_t>, std::greater<>> free_;
};

class Writer {
 public:
  Writer(Program& out, const Layout& layout, Row order, Budget& budget)
      : out_(out), layout_(layout), netlist_(layout.netlist), budget_(budget), nodes_(layout.size()) {
    prepare();
    out.range_starts.push_back(0);
    for (uint32_t variable : order) {
      decide(variable);
      while (!ready_.empty()) {
        const uint32_t node = ready_.back();
        ready_.pop_back();
        complete(node);
        if (out.freed.open_row().size() > most_freed) split_step();
      }
      release_outputs();
      ++place_;
    }
    for (uint32_t output = 0; output < netlist_.outputs.size() && read_at_end_; ++output) mark(output);
    end_step();
    out.slot_words = (slots_.end + 63) / 64;
    out.lane_bits = std::max(8u, std::bit_ceil(lanes_.end));
    out.lane_words = (lanes_.end * out.lane_bits + 63) / 64;
  }

 private:
  struct Node {
    uint32_t touches, missing;
    uint16_t slot = 0;
    uint8_t lane = Program::no_lane;
    uint8_t known = 0;  // bit 0 if it is evidence, bit 1 if its negation is
  };

  void prepare() {
    for (uint32_t node = 0; node < layout_.size(); ++node, budget_.spend(5))
      nodes_[node] = {layout_.nodes[node].touches, static_cast<uint32_t>(layout_.inputs[node].size())};
    for (Literal known : netlist_.evidence) nodes_[event_of(known)].known |= 1 << is_negated(known);
    outputs_at_ = bucketed(layout_.size(), [&](auto put) {
      for (uint32_t output = 0; output < netlist_.outputs.size(); ++output)
        put(event_of(netlist_.outputs[output]), output);
    });
    uint32_t asked = 0;
    for (uint32_t node = 0; node < layout_.size(); ++node) {
      asked += !outputs_at_[node].empty();
      nodes_[node].touches += !outputs_at_[node].empty();
    }
    // Where no state dies, an output's chance is known as soon as its value is.
    const bool states_die = layout_.has_cycles || !netlist_.evidence.empty();
    read_at_end_ = asked == 1;
    out_.needs_backward_pass = states_die && asked > 1;
    if (read_at_end_ && !states_die && layout_.nodes[event_of(netlist_.outputs[0])].eager)
      sole_ = event_of(netlist_.outputs[0]);
    out_.marks.resize(netlist_.outputs.size());
  }

  void begin_step(uint32_t variable, uint32_t outcomes) {
    if (out_.steps.size()) end_step();
    out_.steps.push_back({variable, static_cast<uint32_t>(out_.range_starts.size() - 1), outcomes});
    out_.place.push_back(place_);
  }
  void end_range() { out_.range_starts.push_back(static_cast<uint32_t>(out_.ops.size())); }
  // Like slots, lanes are cleared here, since their last reader may run for one outcome alone.
  void end_step() {
    for (uint32_t lemma : released_) {
      on_lane(Does::release, lemma);
      lanes_.give_back(nodes_[lemma].lane);
    }
    released_.clear();
    end_range();
    if (sole_ != none) step().absorbing = nodes_[sole_].slot;
    for (uint32_t slot : out_.freed.open_row()) slots_.give_back(slot);
    out_.freed.end_row();
    out_.marks_at.end_row();
  }
  void split_step() {
    begin_step(Program::certain, 1);
    end_range();
  }
  Program::Step& step() { return out_.steps[out_.steps.size() - 1]; }

  uint16_t slot_of(uint32_t node) {
    if (!nodes_[node].slot) nodes_[node].slot = static_cast<uint16_t>(slots_.take());
    return nodes_[node].slot;
  }

  void touch(uint32_t node) {
    Node& it = nodes_[node];
    if (--it.touches) return;
    if (it.slot) out_.freed.items.push_back(it.slot);
    if (it.lane != Program::no_lane) released_.push_back(node);
  }

  // The bit of a gate says that it is settled, which for a conjunction means false.
  bool bit_for(Literal literal) const { return is_negated(literal) == layout_.nodes[event_of(literal)].all; }

  void expect(Literal literal) {
    const uint16_t slot = slot_of(event_of(literal));
    const uint64_t bit = uint64_t{1} << slot % 64;
    if (pending_.care && (pending_.word != slot / 64 || pending_.care & bit))
      out_.ops.push_back(std::exchange(pending_, {}));
    pending_.word = slot / 64;
    pending_.care |= bit;
    pending_.want |= bit_for(literal) ? bit : 0;
  }

  void act(Does does, uint16_t slot) {
    budget_.spend(25);
    pending_.does = does;
    pending_.slot = slot;
    out_.ops.push_back(std::exchange(pending_, {}));
  }

  void on_lane(Does does, uint32_t lemma) {
    step().uses_lanes = true;
    pending_.lane = nodes_[lemma].lane;
    act(does, nodes_[lemma].slot);
  }

  // Whether the gate can go straight into its reader, with no slot of its own.
  bool is_fused(uint32_t node) const {
    const Layout::Node& gate = layout_.nodes[node];
    return gate.role == Role::gate && !gate.eager && !gate.is_root && layout_.readers[node].size() == 1 &&
           layout_.nodes[event_of(layout_.readers[node][0])].eager;
  }
  // Whether a fused gate settles its reader when it is settled itself, or else when it is not.
  bool passes_on_settling(uint32_t node) const {
    const Literal reader = layout_.readers[node][0];
    return (layout_.nodes[node].all != is_negated(reader)) == layout_.nodes[event_of(reader)].all;
  }

  // A rule that needs one outcome runs for that outcome alone, which saves a factor of the group's size.
  void decide(uint32_t variable) {
    const Row members = layout_.members[variable];
    const bool is_timer = variable >= layout_.core.variables();
    begin_step(is_timer ? Program::certain : variable, static_cast<uint32_t>(members.size()) + !is_timer);
    later_.clear();
    for (uint32_t event : members) {
      const size_t before = later_.size();
      for (Literal reader : layout_.readers[event]) {
        const uint32_t rule = event_of(reader);
        if (nodes_[rule].missing == 1 && is_negated(reader) != layout_.nodes[rule].all && is_fused(rule) &&
            !passes_on_settling(rule))
          fuse(rule, event);
        else later_.emplace_back(event, reader);
      }
      if (later_.size() > before || layout_.nodes[event].is_root) act(Does::set_if_same, slot_of(event));
      end_range();
    }
    if (!is_timer) end_range();
    for (uint32_t rule : fused_) arrive(event_of(layout_.readers[rule][0]));
    fused_.clear();
    for (auto [event, reader] : later_) feed(event, reader);
    for (uint32_t event : members) {
      observe(event);
      touch(event);
    }
  }

  void expect_unsettled(uint32_t gate, uint32_t except = none) {
    const Layout::Node& it = layout_.nodes[gate];
    if (it.eager) return expect(literal_of(gate, !it.all));
    for (Literal input : layout_.inputs[gate])
      if (event_of(input) != except) expect(input ^ !it.all);
  }
  void touch_inputs(uint32_t gate) {
    if (!layout_.nodes[gate].eager)
      for (Literal input : layout_.inputs[gate]) touch(event_of(input));
  }

  void fuse(uint32_t gate, uint32_t decided = none) {
    const uint32_t reader = event_of(layout_.readers[gate][0]);
    expect_unsettled(gate, decided);
    act(passes_on_settling(gate) ? Does::set_if_differs : Does::set_if_same, slot_of(reader));
    touch_inputs(gate);
    if (decided == none) arrive(reader);
    else fused_.push_back(gate);
  }

  // The last touch of an eager gate waits until it has been passed on.
  void arrive(uint32_t gate) {
    if (--nodes_[gate].missing == 0) ready_.push_back(gate);
    else if (layout_.nodes[gate].eager) touch(gate);
  }

  void feed(uint32_t node, Literal reader) {
    const Layout::Node& gate = layout_.nodes[event_of(reader)];
    budget_.spend(10);
    if (gate.eager) {
      expect(literal_of(node, is_negated(reader) != gate.all));
      act(Does::set_if_same, slot_of(event_of(reader)));
    }
    arrive(event_of(reader));
  }

  void complete(uint32_t node) {
    if (is_fused(node)) return fuse(node);
    if (layout_.is(Role::arc, node)) return follow_arc(node);
    if (layout_.is(Role::lemma, node)) {
      on_lane(Does::finish, node);
    } else if (!layout_.nodes[node].eager) {
      expect_unsettled(node);
      act(Does::set_if_differs, slot_of(node));
      touch_inputs(node);
    }
    for (Literal reader : layout_.readers[node]) feed(node, reader);
    observe(node);
    touch(node);
  }

  void guess(uint32_t lemma) {
    if (nodes_[lemma].slot) return;
    begin_step(Program::guess, 2);
    nodes_[lemma].lane = static_cast<uint8_t>(lanes_.take());
    act(Does::set_if_same, slot_of(lemma));
    on_lane(Does::suppose, lemma);
    end_range();
    end_range();
    check_evidence(lemma);
  }

  void follow_arc(uint32_t arc) {
    const uint32_t head = event_of(layout_.readers[arc][0]), tail = layout_.nodes[arc].tail;
    guess(head);
    if (tail != none) guess(tail);
    expect_unsettled(arc);
    if (tail != none) expect(literal_of(tail));
    pending_.tail_lane = tail == none ? Program::no_lane : nodes_[tail].lane;
    on_lane(Does::support, head);
    touch_inputs(arc);
    touch(arc);
    if (tail != none) touch(tail);
    arrive(head);
  }

  void check_evidence(uint32_t node) {
    for (bool negated : {false, true})
      if (nodes_[node].known >> negated & 1) {
        expect(literal_of(node, negated));
        act(Does::set_if_differs, Program::dead_slot);
      }
  }

  void observe(uint32_t node) {
    check_evidence(node);
    if (read_at_end_ || outputs_at_[node].empty()) return;
    for (uint32_t output : outputs_at_[node]) mark(output);
    marked_.push_back(node);
  }

  void mark(uint32_t output) {
    const Literal literal = netlist_.outputs[output];
    out_.marks[output] = {nodes_[event_of(literal)].slot, bit_for(literal)};
    out_.marks_at.items.push_back(output);
  }

  // An output must outlast its step, to be read.
  void release_outputs() {
    if (std::ranges::any_of(marked_, [&](uint32_t node) { return nodes_[node].touches == 1; })) split_step();
    for (uint32_t node : marked_) touch(node);
    marked_.clear();
  }

  Program& out_;
  const Layout& layout_;
  const Netlist& netlist_;
  Budget& budget_;
  Vec<Node> nodes_;
  Family outputs_at_;
  Pool slots_{1, most_slots}, lanes_{0, most_lanes};
  Vec<uint32_t> ready_, marked_, fused_, released_;
  Vec<std::pair<uint32_t, Literal>> later_;
  Op pending_;
  uint32_t place_ = 0, sole_ = none;
  bool read_at_end_ = false;
};

}  // namespace

Program::Program(const Layout& layout, Row order, Budget& budget) { const Writer writer(*this, layout, order, budget); }

}  // namespace proofunion
