#include "exact/graphs/tree/sparse_tables.hpp"

#include "support/platform.hpp"
#include "support/team.hpp"

namespace proofunion {

// From the root down, so that a variable gets its slot in the join after which it leaves.
SparseTables::SparseTables(const Shapes& shapes, uint32_t slots, const Joins& joins, Budget& budget)
    : joins_(joins), states_(joins.scopes.size()) {
  constexpr uint8_t no_slot = 255;
  slot_.assign(shapes.variables.size(), no_slot);
  uint32_t of_vertices = 0, of_others = 0;
  for (uint32_t table = joins_.scopes.size(); table-- > 0; budget.spend(30)) {
    const auto [a, b] = table < joins_.leaves() ? std::pair(table, table) : joins_.pairs[table - joins_.leaves()];
    uint32_t taken = 0;
    for (uint32_t part : {a, b})
      for (uint32_t variable : joins_.scopes[part]) taken |= slot_[variable] == no_slot ? 0 : 1u << slot_[variable];
    for (uint32_t part : {a, b})
      for (uint32_t variable : joins_.scopes[part]) {
        if (slot_[variable] != no_slot) continue;
        const bool is_vertex = shapes.variables[variable].is_vertex;
        const uint32_t slot = is_vertex ? std::countr_one(taken) : slots - 1 - std::countl_one(taken << (32 - slots));
        if (slot >= slots) throw Declined();
        slot_[variable] = static_cast<uint8_t>(slot);
        taken |= 1u << slot;
        (is_vertex ? of_vertices : of_others) |= 1u << slot;
      }
  }
  if (of_vertices & of_others) throw Declined();
  vertex_slots_ = std::bit_width(of_vertices);
}

uint32_t SparseTables::slots_of(uint32_t table) const {
  uint32_t slots = 0;
  for (uint32_t variable : joins_.scopes[table]) slots |= 1u << slot_[variable];
  return slots;
}

// The memory serves the next join, since fresh pages would take a third of the time.
void SparseTables::release(uint32_t table) {
  if (distinct_.states.capacity() < states_[table].capacity()) distinct_.states.swap(states_[table]);
  states_[table] = {};
}

void SparseTables::begin_table(uint32_t table, uint32_t words, size_t large, size_t small, Budget& budget) {
  out_ = table;
  words_ = words;
  most_pairs_ = static_cast<double>(large * small);
  reached = used_ = begun_ = made_ = 0;
  rest_ = {};
  in_hand_ = nullptr;
  has_more_ = true;
  distinct_.reset(words, large, budget);
}

uint32_t SparseTables::take_runs(Run* runs, Batch& batch) {
  uint32_t count = 0;
  batch.count = batch.work = 0;
  batch.is_last = false;
  for (uint32_t room = Batch::size; room && count < Batch::most_runs && batch.work < Batch::most_work;) {
    if (rest_.begin == rest_.end && !next_run(rest_, batch.work)) {
      batch.is_last = true;
      has_more_ = false;
      break;
    }
    const uint32_t length = std::min(room, rest_.end - rest_.begin);
    if (length) runs[count++] = {rest_.small, rest_.begin, rest_.begin + length};
    rest_.begin += length;
    room -= length;
  }
  return count;
}

// Only choosing its runs takes the lock. If the ring is empty it starts anew, so a thread that is alone always uses the
// first batch, which stays in its cache.
bool SparseTables::try_to_make_batch(bool is_user) {
  auto is_wanted = [&] { return has_more_ && begun_ - used_ < ring_size; };
  if (!is_wanted() || is_locked_.exchange(true, std::memory_order_acquire)) return false;
  if (is_user && used_ == begun_) used_ = begun_ = 0;
  const bool makes = is_wanted();
  const uint32_t place = makes ? begun_++ % ring_size : 0;
  Run runs[Batch::most_runs];
  const uint32_t count = makes ? take_runs(runs, ring_[place]) : 0;
  is_locked_.store(false, std::memory_order_release);
  for (const Run& run : std::span(runs, count)) add_pairs(run, ring_[place]);
  if (makes) made_ |= 1u << place;
  return makes;
}

const SparseTables::Batch& SparseTables::await_batch() {
  if (in_hand_) {
    made_ &= ~(1u << used_ % ring_size);
    used_.store(used_ + 1, std::memory_order_release);
  }
  for (Wait wait; !(made_ >> used_ % ring_size & 1);)
    if (!try_to_make_batch(true)) wait.pause();
  return *(in_hand_ = &ring_[used_ % ring_size]);
}

void SparseTables::supply(Budget& budget, Borrowed<> loop) {
  constexpr double least_work_per_pair = 8;  // many do not agree
  Team team(budget, most_threads, budget.work() > work_before_short_teams ? least_work_per_pair * most_pairs_ : 0);
  std::atomic<bool> is_wanted = true;
  auto dismiss = [](std::atomic<bool>* flag) { *flag = false; };
  team.run([&](size_t member, Budget&) {
    if (member == 0) {
      const std::unique_ptr<std::atomic<bool>, decltype(dismiss)> until_it_ends(&is_wanted);
      return loop();
    }
    for (Wait wait; is_wanted && has_more_;)
      if (try_to_make_batch(false)) wait = {};
      else wait.pause();
  });
}

const Pairs* SparseTables::next(Budget& budget) {
  if (in_hand_ && in_hand_->is_last) {
    constexpr size_t roomy = 4;
    if (distinct_.states.capacity() > roomy * distinct_.states.size()) states_[out_] = distinct_.states;
    else states_[out_].swap(distinct_.states);
    return nullptr;
  }
  const Batch& batch = await_batch();
  budget.spend(batch.work);
  for (uint32_t first = 0; first < batch.count; first += StateSet::batch)
    distinct_.add(batch.states + first * words_, std::min(batch.count - first, StateSet::batch), to_ + first, budget);
  reached = distinct_.size();
  pairs_ = {batch.a, batch.b, to_, batch.count};
  if (!batch.count) return &pairs_;
  if (batch.b[0] == batch.b[batch.count - 1]) pairs_.b_base = *std::exchange(pairs_.b, nullptr);
  if (std::adjacent_find(batch.a, batch.a + batch.count, [](uint32_t a, uint32_t next) { return a + 1 != next; }) ==
      batch.a + batch.count)
    pairs_.a_base = *std::exchange(pairs_.a, consecutive.data());
  return &pairs_;
}

}  // namespace proofunion
