#include "support/gates.hpp"

namespace proofunion {

Ref Circuit::add(Gate gate) {
  if (end() >= 1u << 31) throw OutOfMemory();
  assert(!gate.reads_gates() || std::max({gate.a, gate.b, gate.c, gate.d}) < end());
  gates.push_back(gate);
  return end() - 1;
}

Ref Circuit::both(Ref a, Ref b) { return a == 0 || b == 1 ? a : b == 0 || a == 1 ? b : add({Op::both, a, b}); }
Ref Circuit::either(Ref a, Ref b) { return a == 1 || b == 0 ? a : b == 1 || a == 0 ? b : add({Op::either, a, b}); }
Ref Circuit::blend(Ref a, Ref b, Ref c, Ref d) {
  return a == 0 || b == 0 ? both(c, d) : c == 0 || d == 0 ? both(a, b) : add({Op::blend, a, b, c, d});
}
Ref Circuit::complement(Ref a) { return a < first_gate ? a ^ 1 : add({Op::complement, a}); }

Ref Circuit::none_of(Row events) {
  if (events.size() == 1) return literal(literal_of(events[0], true));
  members.add(events);
  return add({Op::none_of, members.size() - 1});
}

}  // namespace proofunion
