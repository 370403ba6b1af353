// What the addon sends the spawn helper, over the socket that later brings a failure back.
#pragma once

#include <cstddef>
#include <cstdint>

#include "child.h"

namespace ptykit {

// Changes with anything that the two must agree on, since a bundler can pair an addon with an older helper.
constexpr uint32_t kHelperProtocol = 0x10000 + sizeof(ChildPlan);

// The placements follow, then the groups, then the strings of cwd, candidates, argv and env, each with its NUL.
struct HelperRequest {
  uint32_t protocol;
  ChildPlan plan;  // Its pointers mean nothing to the helper.
  size_t string_counts[3];
  size_t size;  // Of what follows.
};

// Does what fork and RunChild do, without the fork. Returns 0 if there is no helper that works. Signals must be blocked.
pid_t StartThroughHelper(const ChildPlan& plan, volatile ChildReport* report);

}  // namespace ptykit
