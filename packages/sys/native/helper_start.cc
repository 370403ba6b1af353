// A start through posix_spawn and the spawn helper.
//
// macOS has no vfork, its fork is slow in a large host, and its posix_spawn cannot give a child a controlling terminal.
// No helper is built for Linux, but one is used if it is there, so that this code runs in the tests.
#if defined(__APPLE__) || (defined(__linux__) && !defined(__ANDROID__))

#include <dlfcn.h>
#include <spawn.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include <atomic>
#include <cstring>
#include <string>

#include "addon.h"
#include "helper.h"
#include "support.h"

namespace ptykit {
namespace {

// Beside this addon, under its name. Empty if there is none.
std::string FindHelper() {
  Dl_info self;
  if (dladdr(reinterpret_cast<void*>(&FindHelper), &self) == 0) return {};
  const std::string path = std::string(self.dli_fname) + "-helper";
  // Some bundlers unpack the addon into a shared folder, where another user could put a file of that name.
  struct stat addon, helper;
  const bool trusted = stat(self.dli_fname, &addon) == 0 && lstat(path.c_str(), &helper) == 0 && addon.st_uid == helper.st_uid;
  return trusted && access(path.c_str(), X_OK) == 0 ? path : std::string();
}

std::string Encode(const ChildPlan& plan) {
  HelperRequest request{kHelperProtocol, plan, {}, 0};
  std::string rest(reinterpret_cast<const char*>(plan.placements), plan.placement_count * sizeof(Placement));
  if (plan.group_count > 0) rest.append(reinterpret_cast<const char*>(plan.groups), plan.group_count * sizeof(gid_t));
  rest.append(plan.cwd, std::strlen(plan.cwd) + 1);
  size_t* count = request.string_counts;
  for (char* const* list : {plan.candidates, plan.argv, plan.env}) {
    for (; *list != nullptr; list++, ++*count) rest.append(*list, std::strlen(*list) + 1);
    count++;
  }
  request.size = rest.size();
  return std::string(reinterpret_cast<const char*>(&request), sizeof request) + rest;
}

int Inherit(posix_spawn_file_actions_t* actions, int fd) {
#ifdef __APPLE__
  return posix_spawn_file_actions_addinherit_np(actions, fd);
#else
  return posix_spawn_file_actions_adddup2(actions, fd, fd);
#endif
}

// Returns 0 if it fails.
pid_t SpawnHelper(const std::string& path, const ChildPlan& plan, int socket) {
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
    std::string name = "ptykit-helper", number = std::to_string(socket);
    char* const arguments[] = {name.data(), number.data(), nullptr};
    char* const no_environment[] = {nullptr};
    if (error != 0 || posix_spawn(&pid, path.c_str(), &actions, &attributes, arguments, no_environment) != 0) pid = 0;
    posix_spawn_file_actions_destroy(&actions);
  }
  posix_spawnattr_destroy(&attributes);
  return pid;
}

// Returns whether the helper has understood it.
bool Deliver(const std::string& request, int socket) {
  for (size_t sent = 0; sent < request.size();) {
    const ssize_t put = Uninterrupted([&] { return send(socket, &request[sent], request.size() - sent, MSG_NOSIGNAL); });
    if (put < 0) return false;
    sent += put;
  }
  char understood;
  return Uninterrupted([&] { return read(socket, &understood, 1); }) == 1;
}

}  // namespace

pid_t StartThroughHelper(const ChildPlan& plan, volatile ChildReport* report) {
  static const std::string* const path = new std::string(FindHelper());  // Never freed: a worker can outlive exit.
  // It was killed for its signature, say, or is of another version. Each new try would cost a process.
  static std::atomic<bool> broken{false};
  int ends[2];
  if (path->empty() || broken || CloseOnExecSocketPair(ends) != 0) return 0;
  pid_t pid = SpawnHelper(*path, plan, ends[1]);
  close(ends[1]);
  if (pid > 0 && Deliver(Encode(plan), ends[0])) {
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

pid_t ptykit::StartThroughHelper(const ChildPlan&, volatile ChildReport*) { return 0; }

#endif
