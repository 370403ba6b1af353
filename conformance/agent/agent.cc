// The agent of the ptykit conformance suite. It makes system calls for a suite that runs on another machine, and talks
// to it on standard input and output.
//
//   c++ -o agent agent.cc
//
// An older compiler also needs -std=c++17, and an older C library -pthread or -ldl.
#ifdef __sun
// As for the addon, in compile.ts.
#ifndef __EXTENSIONS__
#define __EXTENSIONS__
#endif
#define _POSIX_PTHREAD_SEMANTICS 1
#endif

#if defined(__FreeBSD__) && defined(__clang__)
#pragma comment(lib, "pthread")
#endif

#include "agent_version.h"
#include "core.cc"
#include "helper_serve.cc"
#include "host_calls.cc"
#include "readiness.cc"
#include "supervisor.cc"
#include "waiter.cc"
#include "wire.cc"
#include "worker.cc"

namespace {

char helper_path[4096];

// The agent is its own spawn helper where the addon would have one. Linux takes that path only when asked, for tests.
void ChooseHelper([[maybe_unused]] int count, [[maybe_unused]] char** arguments) {
#if defined(__APPLE__)
  proc_pidpath(getpid(), helper_path, sizeof helper_path);
#elif defined(__linux__)
  if (count == 2 && std::strcmp(arguments[1], "--spawn-helper") == 0) std::strcpy(helper_path, "/proc/self/exe");
#endif
}

}  // namespace

const char* ptykit::HelperPath() { return helper_path[0] == '\0' ? nullptr : helper_path; }

int main(int count, char** arguments) {
  if (count == 2 && std::strcmp(arguments[0], ptykit::kHelperName) == 0) {
    ptykit::ServeAsHelper(atoi(arguments[1]));
    return 1;
  }
  ChooseHelper(count, arguments);
  return ptykit::Supervise("ptykit-agent " PTYKIT_AGENT_VERSION "\n");
}
