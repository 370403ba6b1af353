// Something that JavaScript waits for.
#pragma once

#include <memory>

#include "addon.h"
#include "readiness.h"

namespace ptykit {

class Watcher {
 public:
  explicit Watcher(Napi::Function callback);
  virtual ~Watcher();
  virtual void SetInterest(int events) = 0;
  virtual void SetRef(bool keep_alive) = 0;

  // Calls JavaScript, which may delete this watcher.
  void Notify(int events);
  // Leaves the async context to end with its JavaScript thread.
  void AbandonContext() { context_ = nullptr; }

 private:
  napi_env env_;
  napi_ref callback_ = nullptr;
  napi_async_context context_ = nullptr;
};

// Each of these sets `error` to a negative errno and returns null on failure.
std::unique_ptr<Watcher> WatchOnLoop(int fd, Napi::Function callback, int* error);
std::unique_ptr<Watcher> WatchChildSignal(Napi::Function callback, int* error);

// One thread for all the watchers of a JavaScript thread, where the event loop cannot do the watching.
class WatcherThread {
 public:
  static std::unique_ptr<WatcherThread> Start(napi_env env, Readiness::Mechanism mechanism, int* error);
  virtual ~WatcherThread() = default;
  virtual std::unique_ptr<Watcher> Watch(int fd, Napi::Function callback, Readiness::Mechanism mechanism) = 0;
};

}  // namespace ptykit
