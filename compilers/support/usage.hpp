// Notes which techniques have done something, so that tests can tell whether their cases reach them.
#pragma once

#include <string>
#include <string_view>

namespace proofunion {

// Does nothing until the notes have first been taken. Passes `is_used` on.
bool note_use(std::string_view technique, bool is_used = true);

// The techniques of all threads since the last call, between line breaks.
std::string take_uses();

}  // namespace proofunion
