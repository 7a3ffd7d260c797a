// An arithmetic circuit for the probability of a union. Each gate combines independent or exclusive parts by sums and
// products of non-negative numbers, so rare events keep their relative accuracy.
#pragma once

#include "support/family.hpp"
#include "support/number.hpp"

namespace proofunion {

using Ref = uint32_t;  // 0 and 1 are those constants; then come the literals, then the gates

enum class Op : uint32_t {
  both,        // a * b
  either,      // a + b * (1 - a)
  blend,       // a * b + c * d
  complement,  // 1 - a
  none_of,     // that none of the events in members[a] occurs
  core,        // result b of core a, which a solver supplies later
};

struct Gate {
  Op op;
  Ref a, b = 0, c = 0, d = 0;

  bool reads_gates() const { return op != Op::none_of && op != Op::core; }
};

class Circuit {
 public:
  explicit Circuit(Ref first_gate = 2) : first_gate(first_gate) {}

  static constexpr Ref literal(Literal literal) { return 2 + literal; }
  Ref end() const { return first_gate + static_cast<Ref>(gates.size()); }

  Ref add(Gate gate);

  // These add no gate where a constant decides.
  Ref both(Ref a, Ref b);
  Ref either(Ref a, Ref b);
  Ref blend(Ref a, Ref b, Ref c, Ref d);
  Ref complement(Ref a);
  Ref none_of(Row events);

  Ref first_gate;
  Vec<Gate> gates;
  Family members;
  Family groups;  // only of a finished circuit, which is evaluated without its formula
};

struct Ratio {
  Ref numerator = 0, denominator = 1;
};

// Each output is a probability given the evidence, provided that `witness` is not zero. For a graph, that is
// the chance of the evidence.
struct Roots {
  Vec<Ratio> outputs;
  Ref witness = 1;
};

// The value of a gate that reads other gates, given their values.
template <class T, class Read>
T gate_value(const Gate& gate, Read read) {
  switch (gate.op) {
    case Op::both: return read(gate.a) * read(gate.b);
    case Op::either: return either<T>(read(gate.a), read(gate.b));
    case Op::blend: return read(gate.a) * read(gate.b) + read(gate.c) * read(gate.d);
    default: return T(1) - read(gate.a);
  }
}

}  // namespace proofunion
