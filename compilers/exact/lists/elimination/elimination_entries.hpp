// What the tables of variable elimination hold, and how entries of independent tables combine.
#pragma once

namespace proofunion {

// A table entry when only the union matters.
template <class Algebra>
struct UnionEntries {
  using Value = Algebra::Value;
  using Entry = Value;
  static constexpr uint64_t cost = 1;

  static Entry empty() { return Value(0); }
  static Entry of_proof(const Value& holds, const Value&, bool) { return holds; }
  static Entry either(Algebra& algebra, const Entry& a, const Entry& b) { return algebra.either(a, b); }
  template <class Combine>
  static Entry zip(const Entry& a, const Entry& b, Combine combine) {
    return combine(a, b);
  }
  static Value result(const Entry& entry) { return entry; }
};

// A table entry with evidence: the chances that neither side holds so far, that just one does, and that both do.
template <class Algebra>
struct JointEntries {
  using Value = Algebra::Value;
  struct Entry {
    Value neither, proofs, evidence, both;
  };
  static constexpr uint64_t cost = 5;

  static Entry empty() { return {Value(1), Value(0), Value(0), Value(0)}; }
  static Entry of_proof(const Value& holds, const Value& fails, bool is_evidence) {
    return {fails, is_evidence ? Value(0) : holds, is_evidence ? holds : Value(0), Value(0)};
  }
  static Entry either(Algebra& algebra, const Entry& a, const Entry& b) {
    auto sum = [&](const Value& x, const Value& y) { return algebra.blend(x, Value(1), y, Value(1)); };
    const Value crossed = algebra.blend(a.proofs, sum(b.evidence, b.both), a.evidence, sum(b.proofs, b.both));
    return {algebra.both(a.neither, b.neither), algebra.blend(a.proofs, sum(b.neither, b.proofs), a.neither, b.proofs),
            algebra.blend(a.evidence, sum(b.neither, b.evidence), a.neither, b.evidence),
            algebra.blend(a.neither, b.both, sum(a.both, crossed), Value(1))};
  }
  template <class Combine>
  static Entry zip(const Entry& a, const Entry& b, Combine combine) {
    return {combine(a.neither, b.neither), combine(a.proofs, b.proofs), combine(a.evidence, b.evidence),
            combine(a.both, b.both)};
  }
  static Value result(const Entry& entry) { return entry.both; }
};

}  // namespace proofunion
