// Tables that store only the states that occur, as strings of words. Each variable has a *slot* in them, the same in
// all its tables, so that two states can be combined as they are.
//
// Combining states takes at least as long as numbering and weighing them, so on a large join other threads do that, a
// few batches ahead. The batches are the same either way, and their work counts when they are taken.
#pragma once

#include "exact/graphs/tree/tables.hpp"
#include "support/state_set.hpp"

namespace proofunion {

class SparseTables : public Tables {
 public:
  const Pairs* next(Budget& budget) override;
  void release(uint32_t table) override;
  void supply(Budget& budget, Borrowed<> loop) override;

 protected:
  // A state of the smaller table, and a range of the larger that it may pair with.
  struct Run {
    uint32_t small, begin, end;
  };
  // The states that the pairs of some runs lead to.
  struct Batch {
    static constexpr uint32_t size = consecutive.size(), most_runs = 64, most_words = 5, most_work = 50'000;

    uint32_t count, work;
    bool is_last;
    uint32_t a[size], b[size];
    uint64_t states[most_words * size];
  };

  // Vertices get the lowest slots, and the other variables the highest of `slots`.
  SparseTables(const Shapes& shapes, uint32_t slots, const Joins& joins, Budget& budget);

  uint32_t slots_of(uint32_t table) const;

  // The sizes are those of the larger and the smaller of the tables that it comes from.
  void begin_table(uint32_t table, uint32_t words, size_t large, size_t small, Budget& budget);
  // These two may run on any thread, and never throw. The next run may be empty. False if there is none.
  virtual bool next_run(Run& run, uint32_t& work) = 0;
  virtual void add_pairs(Run run, Batch& batch) const = 0;

  const Joins& joins_;
  Vec<uint8_t> slot_;          // by variable
  uint32_t vertex_slots_ = 0;  // how many they take
  Vec<Vec<uint64_t>> states_;  // by table

 private:
  static constexpr uint32_t ring_size = 16, most_threads = 4;

  uint32_t take_runs(Run* runs, Batch& batch);
  bool try_to_make_batch(bool is_user);
  const Batch& await_batch();

  uint32_t out_ = 0, words_ = 1, to_[Batch::size];
  double most_pairs_ = 0;
  Pairs pairs_{};
  StateSet distinct_;

  // The batches lie between what the two threads write, which keeps that in different cache lines.
  const Batch* in_hand_ = nullptr;
  std::atomic<uint32_t> used_ = 0;
  Batch ring_[ring_size];
  std::atomic<uint32_t> begun_ = 0, made_ = 0;  // a count, and a bit for each batch of the ring
  std::atomic<bool> is_locked_ = false, has_more_ = false;
  Run rest_{};  // of the run that the last batch had no room for
};

}  // namespace proofunion
