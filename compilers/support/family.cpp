#include "support/family.hpp"

#include "support/team.hpp"

namespace proofunion {

void fill_large_block(void* block, size_t count, const void* item, size_t item_bytes, Budget& budget) {
  constexpr size_t huge_page = 2 << 20, bytes_per_work = 16;
  auto fill = [&](size_t begin, size_t end, Budget& own) {
    own.spend((end - begin) * item_bytes / bytes_per_work);
    if (begin < end) fill_block(static_cast<char*>(block) + begin * item_bytes, end - begin, item, item_bytes);
  };
  const size_t parts = count * item_bytes / huge_page;
  if (parts < 2) return fill(0, count, budget);
  Team(budget, parts, static_cast<double>(count * item_bytes / bytes_per_work))
      .share([&](size_t part, size_t, Budget& own) { fill(count * part / parts, count * (part + 1) / parts, own); });
}

}  // namespace proofunion
