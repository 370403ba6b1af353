// A start through posix_spawn and the spawn helper.
//
// macOS has no vfork, its fork is slow in a large host, and its posix_spawn cannot give a child a controlling terminal.
// No helper is built for Linux, but one is used if it is there, so that this code runs in the tests.
#if defined(__APPLE__) || (defined(__linux__) && !defined(__ANDROID__))

#include <spawn.h>
#include <sys/wait.h>

#include <atomic>
#include <cstdio>

#include "helper.h"
#include "support.h"

namespace ptykit {
namespace {

int Inherit(posix_spawn_file_actions_t* actions, int fd) {
#ifdef __APPLE__
  return posix_spawn_file_actions_addinherit_np(actions, fd);
#else
  return posix_spawn_file_actions_adddup2(actions, fd, fd);
#endif
}

// Returns 0 if it fails.
pid_t SpawnHelper(const char* path, const ChildPlan& plan, int socket) {
  short flags = 0;
#ifdef POSIX_SPAWN_SETSID
  // At once, or a signal for the host's group would wait in the helper and then reach the program.
  flags |= POSIX_SPAWN_SETSID;
#endif
#ifdef POSIX_SPAWN_CLOEXEC_DEFAULT
  flags |= POSIX_SPAWN_CLOEXEC_DEFAULT;
#endif
  posix_spawnattr_t attributes;
  posix_spawn_file_actions_t actions;
  if (posix_spawnattr_init(&attributes) != 0) return 0;
  pid_t pid = 0;
  if (posix_spawn_file_actions_init(&actions) == 0) {
    int error = posix_spawnattr_setflags(&attributes, flags) | Inherit(&actions, socket) | Inherit(&actions, plan.terminal);
    for (size_t i = 0; i < plan.placement_count; i++) error |= Inherit(&actions, plan.placements[i].source);
    char number[16];
    std::snprintf(number, sizeof number, "%d", socket);
    char* const arguments[] = {const_cast<char*>(kHelperName), number, nullptr};
    char* const no_environment[] = {nullptr};
    if (error != 0 || posix_spawn(&pid, path, &actions, &attributes, arguments, no_environment) != 0) pid = 0;
    posix_spawn_file_actions_destroy(&actions);
  }
  posix_spawnattr_destroy(&attributes);
  return pid;
}

bool SendAll(int socket, const void* data, size_t size) {
  for (const char* at = static_cast<const char*>(data); size > 0;) {
    const ssize_t put = Uninterrupted([&] { return send(socket, at, size, MSG_NOSIGNAL); });
    if (put < 0) return false;
    at += put;
    size -= put;
  }
  return true;
}

// Returns whether the helper has understood the plan.
bool Deliver(int socket, const char* encoded, uint32_t size) {
  if (!SendAll(socket, &size, sizeof size) || !SendAll(socket, encoded, size)) return false;
  char understood;
  return Uninterrupted([&] { return read(socket, &understood, 1); }) == 1;
}

}  // namespace

pid_t StartThroughHelper(const ChildPlan& plan, const char* encoded, size_t size, volatile ChildReport* report) {
  const char* const path = HelperPath();
  // It was killed for its signature, say, or is of another version. Each new try would cost a process.
  static std::atomic<bool> broken{false};
  int ends[2];
  if (path == nullptr || broken || CloseOnExecSocketPair(ends) != 0) return 0;
  pid_t pid = SpawnHelper(path, plan, ends[1]);
  close(ends[1]);
  if (pid > 0 && Deliver(ends[0], encoded, size)) {
    ChildReport failure{kFork, 0, false};
    Uninterrupted([&] { return read(ends[0], &failure, sizeof failure); });
    report->step = failure.step;
    report->error = failure.error;
  } else if (pid > 0) {
    kill(pid, SIGKILL);
    Uninterrupted([&] { return waitpid(pid, nullptr, 0); });
    broken = true;
    pid = 0;
  }
  close(ends[0]);
  return pid;
}

}  // namespace ptykit

#else

#include "helper.h"

pid_t ptykit::StartThroughHelper(const ChildPlan&, const char*, size_t, volatile ChildReport*) { return 0; }

#endif
