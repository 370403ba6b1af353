// A start, as TypeScript plans it. `encodePlan`, in src/addon/spawn.ts, describes the bytes.
#pragma once

#include <cstddef>
#include <vector>

#include "child.h"

namespace ptykit {

// Owns the lists that its `ChildPlan` points to. The strings stay in the bytes, which must outlive it.
class DecodedPlan {
 public:
  // Null if the bytes are malformed or of another version, as when a bundler pairs an addon with an older helper.
  ChildPlan* Decode(const char* data, size_t size);

 private:
  ChildPlan plan_{};
  std::vector<Placement> placements_;
  std::vector<gid_t> groups_;
  std::vector<char*> strings_;
};

}  // namespace ptykit
