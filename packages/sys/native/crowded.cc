// Starting a child in a Linux host that has many descriptors open.
//
// vfork copies the whole descriptor table for the child to close again, so each terminal would slow the next one's
// start. This child shares the table instead, trades it for an empty one, and opens its terminal anew.
#ifdef __linux__
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <gnu/libc-version.h>
#endif
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

#include <cstdio>
#include <utility>

#include "addon.h"
#include "child.h"
#include "linux_syscalls.h"

namespace ptykit {
namespace {

// A terminal with a lower number shows a table that is cheap enough to copy.
constexpr int kCrowd = 256;
constexpr unsigned kCloseRangeUnshare = 2;

struct Attempt {
  ChildPlan plan;
  volatile ChildReport* report;
  char terminal_path[32];
};

bool AtLeast(const char* version, std::pair<int, int> wanted) {
  std::pair<int, int> found;
  return std::sscanf(version, "%d.%d", &found.first, &found.second) == 2 && found >= wanted;
}

bool CanShareTable() {
#ifdef __GLIBC__
  // An older clone overwrites the ids that it caches for the calling thread.
  if (!AtLeast(gnu_get_libc_version(), {2, 25})) return false;
#endif
  // An older kernel can leave stale marks in the new table, so that the program skips free numbers (CVE-2024-45025).
  utsname system;
  if (uname(&system) != 0 || !AtLeast(system.release, {6, 11})) return false;
  // Closes nothing, and shows whether a sandbox refuses the call.
  return syscall(kSysCloseRange, ~0U, ~0U, 0) == 0;
}

// Whether opening the path gives the same as inheriting the descriptor. Another devpts has terminals of the same names.
bool FindTerminal(Attempt* attempt) {
  const int terminal = attempt->plan.terminal;
  struct stat held, named;
  if ((fcntl(terminal, F_GETFL) & O_NONBLOCK) != 0 || fstat(terminal, &held) != 0) return false;
  std::snprintf(attempt->terminal_path, sizeof attempt->terminal_path, "/dev/pts/%u", minor(held.st_rdev));
  return stat(attempt->terminal_path, &named) == 0 && named.st_dev == held.st_dev && named.st_ino == held.st_ino;
}

// Returns only if it gives up, and has then done nothing that the host or the terminal would notice.
int RunWithEmptyTable(void* data) {
  auto& [plan, report, terminal_path] = *static_cast<Attempt*>(data);
  if (syscall(kSysCloseRange, 0, ~0U, kCloseRangeUnshare) != 0) return 0;
  const int terminal = open(terminal_path, O_RDWR | O_NOCTTY);
  if (terminal < 0) return 0;
  plan.terminal = terminal;
  for (size_t i = 0; i < plan.placement_count; i++) plan.placements[i].source = terminal;
  RunChild(plan, report);
}

// A pipe has no name to be opened by.
bool NeedsOnlyTerminal(const ChildPlan& plan) {
  for (size_t i = 0; i < plan.placement_count; i++) {
    if (plan.placements[i].source != plan.terminal) return false;
  }
  return plan.report_pipe < 0 && !plan.terminal_is_stowed;
}

}  // namespace

pid_t StartInCrowd(const ChildPlan& plan, volatile ChildReport* report) {
  if (plan.terminal < kCrowd || !NeedsOnlyTerminal(plan)) return 0;
  static const bool supported = CanShareTable();
  Attempt attempt{plan, report, {}};
  if (!supported || !FindTerminal(&attempt)) return 0;

  // This thread is suspended for as long as the child uses the stack.
  alignas(16) char stack[32 * 1024];
  const int flags = CLONE_VM | CLONE_VFORK | CLONE_FILES | SIGCHLD;
  const pid_t pid = clone(RunWithEmptyTable, stack + sizeof stack, flags, &attempt);
#ifdef __SANITIZE_ADDRESS__
  // The child's frames never returned, so their guard marks are still there.
  __asan_unpoison_memory_region(stack, sizeof stack);
#endif
  if (report->ran) return pid;
  if (pid > 0) Uninterrupted([&] { return waitpid(pid, nullptr, 0); });
  return 0;
}

}  // namespace ptykit
#endif
