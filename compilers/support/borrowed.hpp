// A callable that is only passed down. Unlike std::function it never allocates, and is quick to compile.
#pragma once

namespace proofunion {

template <class... Arguments>
class Borrowed {
 public:
  template <class Call>
  Borrowed(const Call& call)
      : call_(&call), run_([](const void* erased, Arguments... all) { (*static_cast<const Call*>(erased))(all...); }) {}

  void operator()(Arguments... all) const { run_(call_, all...); }

 private:
  const void* call_;
  void (*run_)(const void*, Arguments...);
};

}  // namespace proofunion
