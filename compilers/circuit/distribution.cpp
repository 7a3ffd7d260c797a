#include "circuit/distribution.hpp"

#include <array>
#include <stdexcept>

namespace proofunion {
namespace {

// Of the largest coefficient. Sums and products of non-negative numbers cannot make what is dropped matter later.
constexpr double negligible_share = 1e-290;

// scale * z^lowest * (the coefficients, the largest of which is 1). Zero has none.
struct Polynomial {
  Wide scale = 0;
  uint64_t lowest = 0;
  Vec<double> coefficients = {};
  bool leaves_marker_free = false;  // then it has no meaning, and only a product with zero can read it

  bool is_zero() const { return coefficients.empty() && !leaves_marker_free; }
  uint64_t end() const { return lowest + coefficients.size(); }
};

class Polynomials {
 public:
  Polynomials(const CompiledCircuit& compiled, const Formula& formula, std::span<const uint64_t> amounts,
              Budget& budget)
      : circuit_(compiled.circuit),
        numbers_(Decomposition{compiled.circuit, compiled.roots, {}}, formula, budget),
        budget_(budget),
        values_(circuit_.end()),
        uses_(circuit_.end()) {
    for (uint32_t event = 0; event < amounts.size(); ++event) {
      if (!amounts[event]) continue;
      const Ref occurs = Circuit::literal(literal_of(event));
      values_[occurs].reset(new Polynomial{1, amounts[event], {1.0}});
      values_[occurs + 1].reset(new Polynomial{1, 0, {1.0}});
      uses_[occurs].has_marker = uses_[occurs + 1].has_marker = true;
    }
  }

  Polynomial value(Ref root) {
    uses_[root].readers = 1;
    for (Ref ref = root + 1; ref-- > circuit_.first_gate; budget_.spend(5))
      for (Ref input : inputs(ref)) {
        ++uses_[input].readers;
        uses_[input].by_product = gate_at(ref).op == Op::both;
      }
    for (Ref ref = circuit_.first_gate; ref <= root; ++ref, budget_.spend(20)) {
      for (Ref input : inputs(ref)) uses_[ref].has_marker |= uses_[input].has_marker;
      if (!uses_[ref].has_marker || is_part_of_product(ref)) continue;
      if (gate_at(ref).op == Op::both) {
        multiply_out(ref);
      } else {
        values_[ref] = std::make_unique<Polynomial>(of_gate(gate_at(ref)));
        for (Ref input : inputs(ref)) release(input);
      }
    }
    return sum_of_products({{root, 1}});
  }

 private:
  using Product = std::pair<Ref, Ref>;
  struct Uses {
    uint32_t readers = 0;  // that are still to come
    bool by_product = false, has_marker = false;
  };

  const Gate& gate_at(Ref ref) const { return circuit_.gates[ref - circuit_.first_gate]; }

  // Only constants, if nothing reads the gate.
  std::array<Ref, 4> inputs(Ref ref) const {
    const Gate& gate = gate_at(ref);
    return uses_[ref].readers && gate.reads_gates() ? std::array{gate.a, gate.b, gate.c, gate.d} : std::array<Ref, 4>{};
  }

  void release(Ref ref) {
    if (--uses_[ref].readers == 0) values_[ref].reset();
  }

  bool is_part_of_product(Ref ref) const {
    const Uses uses = uses_[ref];
    return uses.has_marker && !values_[ref] && uses.readers == 1 && uses.by_product && gate_at(ref).op == Op::both;
  }

  // One factor after another. Each has few terms, while two halves of the product would both have many.
  void multiply_out(Ref product) {
    values_[product] = std::make_unique<Polynomial>(one_);
    for (Vec<Ref> factors{gate_at(product).a, gate_at(product).b}; !factors.empty(); budget_.spend(20)) {
      const Ref factor = factors.back();
      factors.pop_back();
      if (is_part_of_product(factor)) {
        factors.push_back(gate_at(factor).a);
        factors.push_back(gate_at(factor).b);
      } else {
        *values_[product] = sum_of_products({{product, factor}});
        release(factor);
      }
    }
  }

  bool is_zero(Ref ref) const { return values_[ref] ? values_[ref]->is_zero() : numbers_.value_of(ref).is_zero(); }

  Polynomial of_gate(const Gate& gate) {
    if (gate.op == Op::blend) return sum_of_products({{gate.a, gate.b}, {gate.c, gate.d}});
    if (gate.op == Op::either && (is_zero(gate.a) || is_zero(gate.b)))
      return sum_of_products({{gate.a, 1}, {gate.b, 1}});
    return {.leaves_marker_free = true};
  }

  Polynomial sum_of_products(std::initializer_list<Product> products) {
    struct Term {
      const Polynomial *shorter, *longer;
      Wide scale;
    };
    std::array<Term, 2> terms;
    size_t count = 0;
    Polynomial sum{0, UINT64_MAX};
    uint64_t end = 0;
    for (const auto& [a, b] : products) {
      if (is_zero(a) || is_zero(b)) continue;
      const Polynomial *first = &shape(a), *second = &shape(b);
      if (first->leaves_marker_free || second->leaves_marker_free) return {.leaves_marker_free = true};
      if (second->coefficients.size() < first->coefficients.size()) std::swap(first, second);
      terms[count++] = {first, second, scale(a) * scale(b)};
      sum.scale = std::max(sum.scale, terms[count - 1].scale);
      sum.lowest = std::min(sum.lowest, first->lowest + second->lowest);
      end = std::max(end, first->end() + second->end() - 1);
    }
    if (!count) return {};
    sum.coefficients = filled(end - sum.lowest, 0.0, budget_);
    for (const Term& term : std::span(terms).first(count))
      add_product(*term.shorter, *term.longer, double(term.scale / sum.scale), sum);
    return trimmed(std::move(sum));
  }

  const Polynomial& shape(Ref ref) const { return values_[ref] ? *values_[ref] : one_; }
  Wide scale(Ref ref) const { return values_[ref] ? values_[ref]->scale : numbers_.value_of(ref); }

  void add_product(const Polynomial& shorter, const Polynomial& longer, double factor, Polynomial& sum) {
    double* target = sum.coefficients.data() + (shorter.lowest + longer.lowest - sum.lowest);
    const std::span<const double> source = longer.coefficients;
    for (double coefficient : shorter.coefficients) {
      if (const double weight = factor * coefficient; weight > 0) {
        for (size_t power = 0; power < source.size(); ++power) target[power] += weight * source[power];
        budget_.spend(source.size());
      }
      ++target;
    }
  }

  static Polynomial trimmed(Polynomial polynomial) {
    Vec<double>& coefficients = polynomial.coefficients;
    const double largest = std::ranges::max(coefficients), inverse = 1 / largest;
    size_t first = 0, end = coefficients.size();
    while (coefficients[first] < negligible_share * largest) ++first;
    while (coefficients[end - 1] < negligible_share * largest) --end;
    for (size_t power = first; power < end; ++power) coefficients[power - first] = coefficients[power] * inverse;
    coefficients.resize(end - first);
    polynomial.lowest += first;
    polynomial.scale = polynomial.scale / inverse;
    return polynomial;
  }

  const Circuit& circuit_;
  const Reduction numbers_;  // for the gates that depend on no marker
  Budget& budget_;
  const Polynomial one_{1, 0, {1.0}};
  Vec<std::unique_ptr<Polynomial>> values_;  // by ref, for the others
  Vec<Uses> uses_;                           // by ref
};

}  // namespace

void fill_distribution(const CompiledCircuit& compiled, const Formula& formula, std::span<const uint64_t> amounts,
                       std::span<double> chances, Budget& budget) {
  const Polynomial sum = Polynomials(compiled, formula, amounts, budget).value(compiled.roots.outputs[0].numerator);
  if (sum.is_zero()) throw ImpossibleEvidence();
  if (sum.leaves_marker_free || sum.end() > chances.size()) throw std::logic_error("a marker is not determined");
  Precise total = 0;
  for (double coefficient : sum.coefficients) total = total + coefficient;
  for (uint64_t power = sum.lowest; double coefficient : sum.coefficients) chances[power++] = coefficient / total.high;
}

}  // namespace proofunion
