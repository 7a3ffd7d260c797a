// Running kernels inside a Python host: without the GIL, yet in reach of Ctrl-C.
#pragma once

#include <nanobind/nanobind.h>

#include <memory>

#include "support/budget.hpp"
#include "support/platform.hpp"

namespace proofunion {

struct PythonRaised : std::exception {};  // the Python exception is already set

// While the interpreter shuts down, a daemon thread that asks for the GIL is unwound, which would abort the process
// at the first noexcept frame. It is parked instead, as CPython 3.14 does.
template <class Call>
void parking_at_shutdown(Call call) {
  run_or_park(Job(&call));
}

// Runs signal handlers, then `callback` unless it is None. Either may raise.
inline void poll_host(PyObject* callback) {
  bool raised = false;
  parking_at_shutdown([&] {
    const PyGILState_STATE state = PyGILState_Ensure();
    if (PyErr_CheckSignals() == 0 && callback != Py_None) Py_XDECREF(PyObject_CallNoArgs(callback));
    raised = PyErr_Occurred();
    PyGILState_Release(state);
  });
  if (raised) throw PythonRaised();
}

// Runs a kernel on the budget. Taking the GIL back can mean milliseconds of waiting, so a brief one keeps it.
template <class Kernel>
void run_kernel(Budget& budget, Kernel kernel, bool brief = false) {
  const Budget::Scope scope(budget);
  if (brief) return kernel();
  PyThreadState* thread = PyEval_SaveThread();
  std::exception_ptr failure;
  try {
    kernel();
  } catch (...) {
    failure = std::current_exception();
  }
  parking_at_shutdown([&] { PyEval_RestoreThread(thread); });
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
