// Reads a graph as a Bayesian network. Lemmas with the same parents form one variable, whose values are the sets of
// them that can hold together: for the heads of annotated disjunctions, each alone. That is right however the lemmas
// are grouped, so the grouping is only a guess at what makes the tables small. Each row's own events are summed out.
//
// It works on the graph as it was written, since simplifying would take longer than solving, and blur the tables.
#include "simplify/decompose.hpp"
#include "simplify/graph/rules.hpp"
#include "support/event_weights.hpp"
#include "support/sort.hpp"
#include "support/state_set.hpp"

namespace proofunion {
namespace {

// A graph whose tables need more entries is no network. Most are granted as its wires are read, to find that out soon.
constexpr double entries_per_wire = 32, advance_per_wire = 1, least_entries = 2000;
constexpr double most_combinations = 256;      // of the outcomes of several rows that apply together
constexpr double entries_per_combination = 8;  // that take as long to write
constexpr double checks_per_entry = 64;        // each outcome checks each proof, so a huge group takes quadratic time
constexpr size_t longest_body = 16;

struct TooLarge {};

class Tabulator {
 public:
  Tabulator(const Rules& rules, const Formula& formula, Decomposition& out, Budget& budget)
      : rules_(rules),
        formula_(formula),
        out_(out),
        budget_(budget),
        lemmas_(rules.lemmas()),
        body_of_(rules.bodies.size()),
        room_(least_entries +
              advance_per_wire * static_cast<double>(rules.bodies.items.size() + rules.own.items.size())) {
    core_.monotone = false;
    core_.factors = std::make_shared<Factors>();
    factors().has_evidence = !rules.evidence.empty() && !rules.asks_for_evidence;
    weigh_variables();
    mark_roots();
    for (uint32_t begin = 0, end = 0; begin < rules.heads.size(); begin = end) {
      while (end < rules.heads.size() && rules.depth[end] == rules.depth[begin]) ++end;
      const Family families = find_families(begin, end);
      for (uint32_t family = 0; family < families.size(); ++family) add_family(families[family]);
    }
    factors().leaves.add_term(0, {});
    factors().leaves.end_table(1);  // so that there is a table
    factors().scopes.end_row();
    add_outputs();
  }

 private:
  struct Lemma {
    uint32_t variable = none;  // or else it stands for its one body
    uint32_t values = 0;       // its row in `holding_`
    uint8_t known = 0;         // a bit for each truth value that the evidence rules out
    bool is_kept = false;
  };
  struct Term {
    uint32_t row, value;
  };

  Factors& factors() { return *core_.factors; }
  void take_room(double entries) {
    if ((room_ -= entries) < 0) throw TooLarge();
  }

  void weigh_variables() {
    core_.first_event.assign(rules_.members.starts);
    number_.resize_unset(rules_.variable_of.size());
    const EventWeights weights(formula_);
    for (uint32_t variable = 0; variable < rules_.members.size(); ++variable) {
      const Row members = rules_.members[variable];
      budget_.spend(20 + 20 * members.size());
      for (uint32_t event : members) {
        number_[event] = core_.events();
        core_.occurs.push_back(Circuit::literal(literal_of(event)));
        core_.variable_of.push_back(variable);
      }
      core_.rest.push_back(formula_.weighted && weights.none_of(members).high == 0 ? 0 : out_.circuit.none_of(members));
    }
    outcome_.resize(core_.variables(), none);
  }

  void mark_roots() {
    for (Row roots : {Row(rules_.outputs), Row(rules_.evidence)})
      for (Literal root : roots)
        if (!is_constant(root)) lemmas_[event_of(root)].is_kept = true;
    for (Literal premise : rules_.bodies.items) lemmas_[event_of(premise)].is_kept |= is_negated(premise);
    for (Literal known : rules_.evidence) {
      if (known == never) throw ImpossibleEvidence();
      if (known != always) lemmas_[event_of(known)].known |= is_negated(known) ? 2 : 1;
    }
  }

  // Spells out the premises that only stand for a body, and returns a hash of the result.
  uint64_t expand(uint32_t proof) {
    for (Literal premise : rules_.bodies[proof]) {
      if (lemmas_[event_of(premise)].variable != none) {
        bodies_.items.push_back(premise);
        continue;
      }
      const uint32_t body = body_of_[rules_.proofs[event_of(premise)][0]];
      for (uint32_t i = bodies_.starts[body]; i < bodies_.starts[body + 1]; ++i)
        bodies_.items.push_back(bodies_.items[i]);
    }
    uint64_t hash = 0;
    for (Literal premise : bodies_.open_row()) hash += scramble(premise + 1);
    budget_.spend(10 + 8 * bodies_.open_row().size());
    room_ += entries_per_wire * static_cast<double>(rules_.bodies[proof].size() + rules_.own[proof].size());
    body_of_[proof] = bodies_.size();
    bodies_.end_row();
    return hash;
  }

  void find_parents(Row lemmas) {
    parents_.clear();
    for (uint32_t lemma : lemmas)
      for (uint32_t proof : rules_.proofs[lemma])
        for (Literal premise : bodies_[body_of_[proof]])
          if (const uint32_t parent = lemmas_[event_of(premise)].variable; !std::exchange(is_parent_[parent], true))
            parents_.push_back(parent);
    for (uint32_t parent : parents_) is_parent_[parent] = false;
    sort(parents_);
  }

  // Heads join the latest family with the same parents, unless one of their bodies is already in it.
  Family find_families(uint32_t begin, uint32_t end) {
    Vec<uint32_t> latest, family_of;
    uint32_t families = 0;
    signatures_.reset(1, end - begin, budget_);
    rows_.reset(1, 4 * (end - begin), budget_);
    auto are_new_rows = [&](uint32_t family) {
      const uint32_t before = rows_.size();
      bool are_new = true;
      for (uint64_t body : hashes_) are_new &= number_in(rows_, body + family) >= before;
      return are_new;
    };
    for (uint32_t heads = begin; heads < end; ++heads) {
      hashes_.clear();
      for (uint32_t lemma : rules_.heads[heads])
        for (uint32_t proof : rules_.proofs[lemma]) hashes_.push_back(expand(proof));
      find_parents(rules_.heads[heads]);
      uint64_t hash = 0;
      for (uint32_t parent : parents_) hash += scramble(parent + 1);
      const uint32_t signature = number_in(signatures_, hash);
      if (signature == latest.size()) latest.push_back(none);
      if (latest[signature] == none || !are_new_rows(latest[signature])) are_new_rows(latest[signature] = families++);
      family_of.push_back(latest[signature]);
    }
    return bucketed(families, [&](auto put) {
      for (uint32_t heads = begin; heads < end; ++heads)
        for (uint32_t lemma : rules_.heads[heads]) put(family_of[heads - begin], lemma);
    });
  }

  uint32_t number_in(StateSet& set, uint64_t key) {
    uint32_t number;
    set.add(&key, 1, &number, budget_);
    return number;
  }

  // Grounders give each conjunction a name. A family of nothing else is no variable.
  bool only_names_a_body(uint32_t lemma) const {
    const Row proofs = rules_.proofs[lemma];
    return !lemmas_[lemma].is_kept && proofs.size() == 1 && rules_.own[proofs[0]].empty() &&
           bodies_[body_of_[proofs[0]]].size() <= longest_body;
  }

  void add_family(Row lemmas) {
    if (std::ranges::all_of(lemmas, [&](uint32_t lemma) { return only_names_a_body(lemma); })) return;
    find_parents(lemmas);
    double rows = 1;
    for (uint32_t parent : parents_) rows *= factors().values[parent];
    take_room(rows);
    applying_.clear();
    for (uint32_t place = 0; place < lemmas.size(); ++place)
      for (uint32_t proof : rules_.proofs[lemmas[place]]) add_rows(proof, place);
    const Family by_row = bucketed(static_cast<uint32_t>(rows), [&](auto put) {
      for (uint32_t i = 0; i < applying_.size(); ++i) put(applying_[i].row, i);
    });

    sets_ = {};
    value_of_.assign(lemmas.size() + 1, unseen);
    chains_.reset(1, 0, budget_);
    terms_.clear();
    for (uint32_t row = 0; row < by_row.size(); ++row) add_terms(row, by_row[row], lemmas);
    if (sets_.size() == 0) throw ImpossibleEvidence();
    take_room(rows * sets_.size());
    end_family(lemmas, by_row.size());
  }

  // Notes each row, a value for every parent, in which the proof's body holds.
  void add_rows(uint32_t proof, uint32_t place) {
    const Row body = bodies_[body_of_[proof]];
    const size_t first = applying_.size();
    applying_.push_back({0, proof, place});
    for (uint32_t parent : parents_) {
      const Row values = values_allowed(body, parent);
      const size_t count = applying_.size() - first;
      budget_.spend(5 + body.size() + 3 * count * values.size());
      if (values.empty()) return applying_.resize(first);
      take_room(static_cast<double>(count * (values.size() - 1)));
      for (size_t i = first; i < first + count; ++i) {
        const uint32_t base = applying_[i].row * factors().values[parent];
        applying_[i].row = base + values[0];
        for (uint32_t value : values.subspan(1)) applying_.push_back({base + value, proof, place});
      }
    }
  }

  Row values_allowed(Row body, uint32_t variable) {
    auto is_about = [&](Literal premise) { return lemmas_[event_of(premise)].variable == variable; };
    auto holding = [&](Literal premise) { return holding_[lemmas_[event_of(premise)].values]; };
    Literal only = none;
    uint32_t mentions = 0;
    for (Literal premise : body)
      if (is_about(premise)) only = ++mentions == 1 ? premise : none;
    if (only != none && !is_negated(only)) return holding(only);
    allowed_.clear();
    budget_.spend(factors().values[variable] * (3 + 3 * body.size()));
    for (uint32_t value = 0; value < factors().values[variable]; ++value)
      if (std::ranges::all_of(body, [&](Literal premise) {
            return !is_about(premise) || std::ranges::binary_search(holding(premise), value) != is_negated(premise);
          }))
        allowed_.push_back(value);
    return allowed_;
  }

  // One term for each outcome of the row's own variables. A variable's last outcome is none of its members.
  void add_terms(uint32_t row, Row applying, Row lemmas) {
    own_.clear();
    double combinations = 1;
    for (uint32_t i : applying)
      for (Literal literal : rules_.own[applying_[i].proof])
        if (const uint32_t variable = rules_.variable_of[event_of(literal)]; outcome_[variable] == none) {
          outcome_[variable] = 0;
          own_.push_back(variable);
          combinations *= outcomes(variable);
        }
    if (own_.size() > 1 && combinations > most_combinations) throw TooLarge();
    take_room((own_.size() > 1 ? entries_per_combination : 1) * (combinations - 1));
    take_room(combinations * static_cast<double>(applying.size()) / checks_per_entry);
    factors().most_outcomes_in_term = std::max(factors().most_outcomes_in_term, static_cast<uint32_t>(own_.size()));
    do {
      budget_.spend(25 + 3 * applying.size());
      if (const uint32_t value = value_under_outcomes(applying, lemmas); value != none) {
        terms_.push_back({row, value});
        Family& product = factors().leaves.outcomes;
        for (uint32_t variable : own_) {
          const bool is_rest = outcome_[variable] == core_.members(variable);
          product.items.push_back(is_rest ? Leaves::rest(variable)
                                          : Leaves::occurs(core_.first_event[variable] + outcome_[variable]));
        }
        product.end_row();
      }
    } while (next_outcomes());
    for (uint32_t variable : own_) outcome_[variable] = none;
  }

  uint32_t outcomes(uint32_t variable) const { return core_.members(variable) + (core_.rest[variable] != 0); }

  bool next_outcomes() {
    for (uint32_t variable : own_) {
      if (++outcome_[variable] < outcomes(variable)) return true;
      outcome_[variable] = 0;
    }
    return false;
  }

  // `none` if the evidence rules it out. A set of lemmas is numbered by the set before its last, and that last.
  uint32_t value_under_outcomes(Row applying, Row lemmas) {
    set_.clear();
    uint32_t number = 0;
    for (uint32_t i : applying) {
      const auto [_, proof, place] = applying_[i];
      auto holds = [&](Literal own) {
        return core_.holds(literal_of(number_[event_of(own)], is_negated(own)),
                           outcome_[rules_.variable_of[event_of(own)]]);
      };
      if ((!set_.empty() && set_.back() == place) || !std::ranges::all_of(rules_.own[proof], holds)) continue;
      set_.push_back(place);
      number =
          number ? static_cast<uint32_t>(lemmas.size()) + 1 + number_in(chains_, key_of(number, place)) : place + 1;
    }
    if (number >= value_of_.size()) value_of_.resize(number + 1, unseen);
    if (value_of_[number] != unseen) return value_of_[number];
    budget_.spend(5 * lemmas.size());
    for (uint32_t place = 0, next = 0; place < lemmas.size(); ++place) {
      const bool holds = next < set_.size() && set_[next] == place;
      next += holds;
      if (lemmas_[lemmas[place]].known >> holds & 1) return value_of_[number] = none;
    }
    sets_.add(set_);
    return value_of_[number] = sets_.size() - 1;
  }

  // A variable of one value stays out of all scopes.
  void end_family(Row lemmas, uint32_t rows) {
    Factors& out = factors();
    const auto variable = static_cast<uint32_t>(out.values.size());
    const uint32_t values = sets_.size();
    out.values.push_back(values);
    is_parent_.push_back(false);
    parents_.push_back(variable);
    for (uint32_t member : parents_)
      if (out.values[member] > 1) out.scopes.items.push_back(member);
    out.scopes.end_row();
    for (const Term& term : terms_) out.leaves.terms.items.push_back(term.row * values + term.value);
    out.leaves.end_table(rows * values);
    const Family by_lemma = bucketed(static_cast<uint32_t>(lemmas.size()), [&](auto put) {
      for (uint32_t value = 0; value < values; ++value)
        for (uint32_t place : sets_[value]) put(place, value);
    });
    for (uint32_t place = 0; uint32_t lemma : lemmas) {
      lemmas_[lemma].variable = variable;
      lemmas_[lemma].values = holding_.size();
      holding_.add(by_lemma[place++]);
    }
  }

  void add_outputs() {
    Leaves& leaves = factors().leaves;
    auto result = [&](size_t position) { return out_.circuit.add({Op::core, 0, static_cast<Ref>(position)}); };
    for (Literal output : rules_.outputs) {
      Ratio& ratio = out_.roots.outputs.emplace_back(Ref{output == always});
      if (is_constant(output)) continue;
      const uint32_t variable = lemmas_[event_of(output)].variable, values = factors().values[variable];
      const Row holding = values_allowed({&output, 1}, variable);
      ratio.numerator = holding.empty() ? 0 : holding.size() == values ? 1 : result(leaves.read_at.size());
      if (ratio.numerator <= 1) continue;
      budget_.spend(30 + leaves.sizes[variable] / values * holding.size());
      for (uint32_t base = 0; base < leaves.sizes[variable]; base += values)
        for (uint32_t value : holding) leaves.holding.items.push_back(base + value);
      leaves.holding.end_row();
      leaves.read_at.push_back(variable);
    }
    if (!rules_.evidence.empty()) drop_dead_values(factors(), budget_);
    if (rules_.asks_for_evidence) out_.roots.outputs.push_back({result(0)});
    if (core_.has_evidence() && !formula_.counts()) {
      out_.roots.witness = result(leaves.read_at.size());
      for (Ratio& ratio : out_.roots.outputs)
        if (ratio.numerator > 1) ratio.denominator = out_.roots.witness;
    }
    if (!leaves.read_at.empty() || !rules_.evidence.empty()) out_.cores.push_back(std::move(core_));
  }

  static constexpr uint32_t unseen = none - 1;
  struct Applying {
    uint32_t row, proof, place;
  };

  const Rules& rules_;
  const Formula& formula_;
  Decomposition& out_;
  Budget& budget_;
  Core core_;
  Vec<uint32_t> number_;  // by event of the formula: its number in the core
  Vec<Lemma> lemmas_;
  Family holding_;  // for each lemma, the values of its variable in which it holds
  Family bodies_;
  Vec<uint32_t> body_of_;  // by proof
  double room_;

  StateSet signatures_, rows_, chains_;
  Vec<uint64_t> hashes_;
  Vec<uint8_t> is_parent_;

  // Of the family in hand, whose lemmas are known by their places in it.
  Vec<uint32_t> parents_, allowed_, own_, set_;
  Vec<uint32_t> outcome_;  // by variable of the core
  Vec<Applying> applying_;
  Family sets_;             // by value
  Vec<uint32_t> value_of_;  // by the number of a set
  Vec<Term> terms_;
};

}  // namespace

// Without groups or negated lemmas no two proofs exclude each other, so there are no tables to find.
bool may_have_tables(const Graph& graph, const Formula& formula) {
  return formula.groups.size() || std::ranges::any_of(graph.proofs.items, [&](Literal premise) {
           return is_negated(premise) && event_of(premise) >= graph.event_count;
         });
}

std::optional<Decomposition> tabulate(const Graph& graph, const Formula& formula, Row queries, Budget& budget) {
  const auto rules = as_rules(graph, formula, queries, budget);
  if (!rules || (rules->asks_for_evidence && rules->evidence.empty())) return {};
  Decomposition out{Circuit(Circuit::literal(2 * formula.event_count)), {}, {}};
  try {
    Tabulator(*rules, formula, out, budget);
  } catch (const TooLarge&) {
    return {};
  } catch (const ImpossibleEvidence&) {
    if (!rules->asks_for_evidence) throw;
    out = {Circuit(out.circuit.first_gate), {{Ratio{}}}, {}};
  }
  return out;
}

}  // namespace proofunion
