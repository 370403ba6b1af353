// The descriptors and children that a JavaScript thread must not leave behind when it ends.
//
// A worker can be terminated between any two statements, so they are recorded inside the native call that makes them.
#pragma once

#include <sys/wait.h>
#include <unistd.h>

#include <unordered_set>

#include "call.h"

namespace ptykit {

class Holdings {
 public:
  ~Holdings() {
    for (const int fd : descriptors_) close(fd);
    // The terminals are hung up now. Their children would stay zombies for the life of the process.
    for (const pid_t pid : children_) {
      if (waitpid(pid, nullptr, WNOHANG) != 0) continue;
      pthread_t thread;
      if (StartThread(&thread, AwaitOrphan, reinterpret_cast<void*>(intptr_t{pid})) == 0) pthread_detach(thread);
    }
  }

  void SetHeld(int fd, bool held) {
    if (held) descriptors_.insert(fd);
    else descriptors_.erase(fd);
  }

  // While this is on, each new descriptor is held. Returns the setting that it replaces.
  bool SetHolding(bool on) { return std::exchange(holding_, on); }

  void Record(const Value& result, int first_argument) {
    if (result.effects & Value::kClosed) descriptors_.erase(first_argument);
    if (result.effects & Value::kReaped) children_.erase(first_argument);
    if (result.effects & Value::kStarted) children_.insert(static_cast<pid_t>(result.number));
    if (!holding_ || !(result.effects & Value::kOpened)) return;
    if (result.kind == Value::kNumber) descriptors_.insert(static_cast<int>(result.number));
    for (const Value& item : result.items) descriptors_.insert(static_cast<int>(item.number));
  }

 private:
  static void* AwaitOrphan(void* pid) {
    Uninterrupted([&] { return waitpid(static_cast<pid_t>(reinterpret_cast<intptr_t>(pid)), nullptr, 0); });
    return nullptr;
  }

  bool holding_ = false;
  std::unordered_set<int> descriptors_;
  std::unordered_set<pid_t> children_;
};

}  // namespace ptykit
