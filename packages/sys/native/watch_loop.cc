// Watching on the runtime's own event loop.
#include <signal.h>

#include "libuv.h"
#include "watcher.h"

namespace ptykit {
namespace {

class LoopWatcher : public Watcher {
 public:
  LoopWatcher(Napi::Function callback, UvHandle* handle) : Watcher(callback), handle_(handle) { handle->data = this; }
  ~LoopWatcher() override {
    handle_->data = nullptr;
    uv().Release(handle_);
  }
  void SetRef(bool keep_alive) override { (keep_alive ? uv().ref : uv().unref)(handle_); }

 protected:
  UvHandle* const handle_;
};

class DescriptorWatcher final : public LoopWatcher {
 public:
  using LoopWatcher::LoopWatcher;

  void SetInterest(int events) override {
    interest_ = events;
    if (events == 0) uv().poll_stop(handle_);
    else uv().poll_start(handle_, events, OnReady);
  }

 private:
  static void OnReady(UvHandle* handle, int status, int events) {
    auto* self = static_cast<DescriptorWatcher*>(handle->data);
    if (self == nullptr) return;
    if (status < 0) {
      // libuv stops the handle on POLLERR, which a hung-up terminal reports. The read or write will say what is wrong.
      events = self->interest_;
      self->SetInterest(events);
    }
    self->Notify(events);
  }

  int interest_ = 0;
};

// libuv's own handler is shared by every loop, so this coexists with child_process and works in workers.
class ChildSignalWatcher final : public LoopWatcher {
 public:
  using LoopWatcher::LoopWatcher;

  void SetInterest(int) override {
    uv().signal_start(
        handle_, [](UvHandle* handle, int) { static_cast<ChildSignalWatcher*>(handle->data)->Notify(kReadable); },
        SIGCHLD);
  }
};

template <typename Kind, typename Init>
std::unique_ptr<Watcher> Create(UvHandleType type, Napi::Function callback, int* error, Init init) {
  uv_loop_s* loop = nullptr;
  if (napi_get_uv_event_loop(callback.Env(), &loop) != napi_ok) return nullptr;
  UvHandle* handle = uv().Allocate(type);
  *error = handle == nullptr ? -ENOMEM : init(loop, handle);
  if (*error == 0) return std::make_unique<Kind>(callback, handle);
  std::free(handle);
  return nullptr;
}

}  // namespace

std::unique_ptr<Watcher> WatchOnLoop(int fd, Napi::Function callback, int* error) {
  *error = -ENOSYS;
  if (uv().poll_init == nullptr || uv().handle_size == nullptr) return nullptr;
  return Create<DescriptorWatcher>(kUvPoll, callback, error,
                                   [fd](uv_loop_s* loop, UvHandle* handle) { return uv().poll_init(loop, handle, fd); });
}

std::unique_ptr<Watcher> WatchChildSignal(Napi::Function callback, int* error) {
  *error = -ENOSYS;
  if (uv().signal_init == nullptr || uv().handle_size == nullptr) return nullptr;
  return Create<ChildSignalWatcher>(kUvSignal, callback, error, uv().signal_init);
}

}  // namespace ptykit
