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
    for (const int fd : descriptors_) IsForeign(fd) ? CloseAfterNode(fd) : void(close(fd));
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

  // For a Node worker, whose descriptors from anywhere else may be Node's to close.
  void TrackOpens() { tracking_ = true; }
  bool IsForeign(int fd) const { return tracking_ && opened_.count(fd) == 0; }

  void Record(const Value& result, int first_argument) {
    if (result.effects & Value::kClosed) descriptors_.erase(first_argument), opened_.erase(first_argument);
    if (result.effects & Value::kReaped) children_.erase(first_argument);
    if (result.effects & Value::kStarted) children_.insert(static_cast<pid_t>(result.number));
    if (!(result.effects & Value::kOpened)) return;
    if (result.kind == Value::kNumber) OnOpened(static_cast<int>(result.number));
    for (const Value& item : result.items) OnOpened(static_cast<int>(item.number));
  }

 private:
  void OnOpened(int fd) {
    if (holding_) descriptors_.insert(fd);
    if (tracking_) opened_.insert(fd);
  }

  // Node closes what fs.open gave the worker after all cleanup hooks have run, and does not tell which numbers those
  // are. So this waits for the thread's exit, and closes the number only if it still leads to the same open file.
  static void CloseAfterNode(int fd) {
    using Copies = std::vector<std::pair<int, int>>;
    static const pthread_key_t key = [] {
      pthread_key_t made;
      pthread_key_create(&made, [](void* copies) {
        for (const auto& [number, copy] : *static_cast<Copies*>(copies)) {
          const bool once = FollowsFlag(number, copy);
          if (FollowsFlag(number, copy) && once) close(number);
          close(copy);
        }
        delete static_cast<Copies*>(copies);
      });
      return made;
    }();
    if (pthread_getspecific(key) == nullptr) pthread_setspecific(key, new Copies);
    const int copy = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    if (copy >= 0) static_cast<Copies*>(pthread_getspecific(key))->push_back({fd, copy});
  }

  // Toggles a flag that means nothing to a terminal. Only descriptors of the same open file see that.
  static bool FollowsFlag(int number, int copy) {
    const int flags = fcntl(copy, F_GETFL) ^ O_APPEND;
    fcntl(copy, F_SETFL, flags);
    return fcntl(number, F_GETFL) == flags;
  }

  static void* AwaitOrphan(void* pid) {
    Uninterrupted([&] { return waitpid(static_cast<pid_t>(reinterpret_cast<intptr_t>(pid)), nullptr, 0); });
    return nullptr;
  }

  bool holding_ = false;
  bool tracking_ = false;
  std::unordered_set<int> opened_;
  std::unordered_set<int> descriptors_;
  std::unordered_set<pid_t> children_;
};

}  // namespace ptykit
