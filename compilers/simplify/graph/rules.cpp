#include "simplify/graph/rules.hpp"

#include "support/components.hpp"
#include "support/sort.hpp"

namespace proofunion {
namespace {

class Reader {
 public:
  Reader(const Graph& graph, const Formula& formula, Budget& budget)
      : graph_(graph), formula_(formula), budget_(budget), uses_(graph.event_count), image_(graph.nodes(), unknown) {}

  std::optional<Rules> run(Row queries) {
    const Vec<uint32_t> nodes = nodes_below(graph_, queries, budget_);
    for (uint32_t node : nodes)
      if (!(node < graph_.event_count ? settle_event(node) : keep_live_proofs(node))) return {};
    out_.asks_for_evidence = queries.size() == 1 && !graph_.has_evidence;
    const size_t outputs = out_.asks_for_evidence ? 0 : queries.size();
    Vec<Literal> roots(queries.first(outputs));
    if (out_.asks_for_evidence) add_evidence(queries[0], roots);
    if (graph_.has_evidence) add_evidence(literal_of(graph_.nodes() - 1), roots);
    for (Literal root : roots)
      if (event_of(root) < graph_.event_count) uses_[event_of(root)] += 2;
    find_variables();
    write_rules();
    for (Literal root : roots) (out_.outputs.size() < outputs ? out_.outputs : out_.evidence).push_back(image(root));
    if (!order_heads()) return {};
    return std::move(out_);
  }

 private:
  static constexpr Literal unknown = never - 2, open = 0;

  Literal image(Literal literal) const { return image_[event_of(literal)] ^ is_negated(literal); }
  bool is_event(Literal literal) const { return event_of(literal) < graph_.event_count; }
  bool is_live(uint32_t proof) const {
    return std::ranges::none_of(graph_.proofs[proof], [&](Literal premise) { return image(premise) == never; });
  }
  template <class Visit>
  void for_each_live_proof(uint32_t node, Visit visit) const {
    const uint32_t lemma = node - graph_.event_count;
    for (uint32_t proof = graph_.first_proof[lemma]; proof < graph_.first_proof[lemma + 1]; ++proof) {
      budget_.spend(5 + 5 * graph_.proofs[proof].size());
      if (is_live(proof)) visit(graph_.proofs[proof]);
    }
  }

  // A conjunction is split, or all its premises would meet in one table. Nothing else reads it.
  void add_evidence(Literal known, Vec<Literal>& roots) {
    const uint32_t node = event_of(known), lemma = node - graph_.event_count;
    if (is_event(known) || is_negated(known) || graph_.first_proof[lemma + 1] - graph_.first_proof[lemma] != 1)
      return roots.push_back(known);
    roots.append(graph_.premises(node));
    if (!is_constant(image_[node])) lemmas_.erase(std::ranges::find(lemmas_, node));
  }

  bool settle_event(uint32_t event) {
    const double chance = formula_.weighted ? formula_.probability[event] : 0.5;
    image_[event] = chance == 0 ? never : chance == 1 && formula_.group_of(event) == none ? always : open;
    return true;
  }

  // False on a cycle or a vote.
  bool keep_live_proofs(uint32_t node) {
    if (graph_.needed[node - graph_.event_count] != 1) return false;
    for (Literal premise : graph_.premises(node))
      if (image_[event_of(premise)] == unknown) return false;
    bool has_proof = false;
    for_each_live_proof(node, [&](Row proof) {
      has_proof = true;
      for (Literal premise : proof)
        if (is_event(premise)) ++uses_[event_of(premise)];
    });
    image_[node] = has_proof ? open : never;
    if (has_proof) lemmas_.push_back(node);
    return true;
  }

  void find_variables() {
    Vec<uint32_t> of_group(formula_.groups.size(), none);
    out_.variable_of.assign(graph_.event_count, none);
    uint32_t count = 0;
    for (uint32_t event = 0; event < graph_.event_count; ++event, budget_.spend(10)) {
      if (!uses_[event] || is_constant(image_[event])) continue;
      uint32_t& variable =
          formula_.group_of(event) == none ? out_.variable_of[event] : of_group[formula_.group_of(event)];
      if (variable == none) variable = count++;
      out_.variable_of[event] = variable;
    }
    out_.members = bucketed(count, [&](auto put) {
      for (uint32_t event = 0; event < graph_.event_count; ++event)
        if (out_.variable_of[event] != none) put(out_.variable_of[event], event);
    });

    Vec<uint64_t> body_of(count);
    is_shared_.resize(count);
    for (uint32_t event : out_.members.items) is_shared_[out_.variable_of[event]] |= uses_[event] > 1;
    for (uint32_t node : lemmas_)
      for_each_live_proof(node, [&](Row proof) {
        uint64_t body = 1;
        for (Literal premise : proof)
          if (!is_event(premise) || uses_[event_of(premise)] > 1) body += 2 * scramble(premise + 1);
        for (Literal premise : proof)
          if (const uint32_t variable = variable_in(premise); variable != none)
            if (const uint64_t earlier = std::exchange(body_of[variable], body); earlier && earlier != body)
              is_shared_[variable] = true;
      });
  }

  uint32_t variable_in(Literal premise) const { return is_event(premise) ? out_.variable_of[event_of(premise)] : none; }

  // In the order in which they were written, since the values of one variable mostly stand together.
  void write_rules() {
    sort(lemmas_);
    for (uint32_t event : out_.members.items) {
      if (!is_shared_[out_.variable_of[event]]) continue;
      image_[event] = literal_of(out_.lemmas());
      out_.own.items.push_back(literal_of(event));
      end_proof();
      out_.proofs.end_row();
    }
    for (uint32_t lemma = out_.lemmas(); uint32_t node : lemmas_) image_[node] = literal_of(lemma++);
    for (uint32_t node : lemmas_) {
      for_each_live_proof(node, [&](Row proof) {
        for (Literal premise : proof) {
          if (image(premise) == always) continue;
          if (is_event(premise) && !is_shared_[variable_in(premise)]) out_.own.items.push_back(premise);
          else out_.bodies.items.push_back(image(premise));
        }
        end_proof();
      });
      out_.proofs.end_row();
    }
  }

  void end_proof() {
    out_.proofs.items.push_back(out_.bodies.size());
    out_.bodies.end_row();
    out_.own.end_row();
  }

  // False if the heads of one row depend on each other.
  bool order_heads() {
    const uint32_t lemmas = out_.lemmas();
    DisjointSets sets(lemmas);
    Vec<uint32_t> user(out_.members.size(), none), all(lemmas);
    for (uint32_t lemma = 0; lemma < lemmas; ++lemma)
      for (uint32_t proof : out_.proofs[lemma])
        for (Literal own : out_.own[proof]) {
          budget_.spend(8);
          uint32_t& first = user[out_.variable_of[event_of(own)]];
          sets.join(first = std::min(first, lemma), lemma);
        }
    Vec<uint32_t> set_of(lemmas);
    for (uint32_t lemma = 0; lemma < lemmas; ++lemma) all[lemma] = literal_of(set_of[lemma] = sets.find(lemma));
    const Family needs = bucketed(lemmas, [&](auto put) {
      for (uint32_t lemma = 0; lemma < lemmas; ++lemma)
        for (uint32_t proof : out_.proofs[lemma])
          for (Literal premise : out_.bodies[proof]) put(set_of[lemma], all[event_of(premise)]);
    });
    budget_.spend(10 * needs.items.size());
    Family order = strong_components(lemmas, all, [&](uint32_t set) { return needs[set]; }, budget_);
    Vec<uint32_t> depth(lemmas, none), place(lemmas);
    for (uint32_t set : order.items) {
      uint32_t own = 0;
      for (Literal needed : needs[set]) {
        if (depth[event_of(needed)] == none) return false;
        own = std::max(own, depth[event_of(needed)] + 1);
      }
      depth[set] = own;
    }
    sort_by(order.items, [&](uint32_t set) { return key_of(depth[set], set); });
    for (uint32_t set : order.items) {
      place[set] = static_cast<uint32_t>(out_.depth.size());
      out_.depth.push_back(depth[set]);
    }
    out_.heads = bucketed(static_cast<uint32_t>(order.items.size()), [&](auto put) {
      for (uint32_t lemma = 0; lemma < lemmas; ++lemma) put(place[set_of[lemma]], lemma);
    });
    return true;
  }

  const Graph& graph_;
  const Formula& formula_;
  Budget& budget_;
  Rules out_;
  Vec<uint32_t> uses_;      // by event
  Vec<Literal> image_;      // by node
  Vec<uint32_t> lemmas_;    // the nodes that have a proof left
  Vec<uint8_t> is_shared_;  // by variable: it is nobody's own
};

}  // namespace

std::optional<Rules> as_rules(const Graph& graph, const Formula& formula, Row queries, Budget& budget) {
  return Reader(graph, formula, budget).run(queries);
}

}  // namespace proofunion
