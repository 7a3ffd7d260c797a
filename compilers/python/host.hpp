// Running kernels inside a Python host: without the GIL, yet in reach of Ctrl-C.
#pragma once

#include <nanobind/nanobind.h>

#include <memory>
#include <utility>

#include "support/budget.hpp"
#include "support/platform.hpp"

namespace proofunion {

struct PythonRaised : std::exception {};  // the Python exception is already set

// This thread's state while it is without the GIL. PyGILState_Ensure would find it too, but crashes in a daemon thread
// that outlives the interpreter.
inline thread_local PyThreadState* detached = nullptr;

inline void release_gil() { detached = PyEval_SaveThread(); }

// Once the interpreter shuts down, it ends a daemon thread that asks for the GIL. That is parked, as in CPython 3.14.
inline void take_gil() {
  auto take = [] { PyEval_RestoreThread(std::exchange(detached, nullptr)); };
  run_or_park(take);
}

// Runs signal handlers, then `callback` unless it is None. Either may raise.
inline void poll_host(PyObject* callback) {
  const bool was_detached = detached;
  if (was_detached) take_gil();
  auto poll = [&] {
    if (PyErr_CheckSignals() == 0 && callback != Py_None) Py_XDECREF(PyObject_CallNoArgs(callback));
  };
  run_or_park(poll);
  const bool raised = PyErr_Occurred();
  if (was_detached) release_gil();
  if (raised) throw PythonRaised();
}

// Runs a kernel on the budget. Taking the GIL back can mean milliseconds of waiting, so a brief one keeps it.
template <class Kernel>
void run_kernel(Budget& budget, Kernel kernel, bool brief = false) {
  const Budget::Scope scope(budget);
  if (brief) return kernel();
  release_gil();
  std::exception_ptr failure;
  try {
    kernel();
  } catch (...) {
    failure = std::current_exception();
  }
  take_gil();
  if (failure) std::rethrow_exception(failure);
}

// Owns a kernel's state, and credits its memory to the budget when Python lets go of it.
template <class State>
struct Running {
  Budget& budget;
  std::unique_ptr<State> state = {};

  ~Running() { close(); }
  void close() {
    const Budget::Scope scope(budget);
    state.reset();
  }
};

}  // namespace proofunion
