// The code that runs between vfork and exec.
#pragma once

#include <sys/types.h>

#include <cstddef>
#include <cstdint>

namespace ptykit {

constexpr uint32_t kKeepId = UINT32_MAX;

// One of the host's descriptors, and the number that it has in the child.
struct Placement {
  int source;
  int target;
};

// All that the child needs, prepared beforehand: it shares the host's memory, so it may not allocate or take a lock.
struct ChildPlan {
  char* const* candidates;
  char* const* argv;
  char* const* env;
  const char* cwd;  // Empty to stay.
  int terminal;
  Placement* placements;  // By rising target, from 0, 1 and 2 on. The child changes the sources as it moves them.
  size_t placement_count;
  uint32_t acquire_request;  // 0 for none.
  uid_t uid;
  gid_t gid;
  const gid_t* groups;
  int group_count;  // Negative to keep the groups.
  int report_pipe;  // -1 once vfork is known to share memory.
  bool terminal_is_stowed;  // See hand_over.h.
  bool monitored;           // See monitor.cc. It forks, so the child must have memory of its own.
};

// In the order of STEPS in src/addon/spawn.ts.
enum Step { kFork, kPipe, kSetsid, kAcquire, kDup, kSetgroups, kSetgid, kChown, kSetuid, kChdir, kExec };

struct ChildReport {
  int step;
  int error;  // 0 unless a step failed.
  bool ran;   // The parent sees this only if the memory is shared.
};

[[noreturn]] void RunChild(const ChildPlan& plan, volatile ChildReport* report);

// Follows `job` until it ends. Signals must be blocked.
[[noreturn]] void Monitor(pid_t job);

}  // namespace ptykit
