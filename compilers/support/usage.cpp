#include "support/usage.hpp"

#include <atomic>
#include <mutex>
#include <utility>

namespace proofunion {
namespace {

std::atomic<bool> takes_notes = false;
std::mutex notes_lock;
std::string notes;

}  // namespace

bool note_use(std::string_view technique, bool is_used) {
  if (!is_used || !takes_notes) return is_used;
  const std::string line = "\n" + std::string(technique) + "\n";
  const std::scoped_lock lock(notes_lock);
  if (notes.find(line) == notes.npos) notes += line;
  return true;
}

std::string take_uses() {
  const std::scoped_lock lock(notes_lock);
  takes_notes = true;
  return std::exchange(notes, {});
}

}  // namespace proofunion
