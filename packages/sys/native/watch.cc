// The watchers of one JavaScript thread, by descriptor, and their end when that thread ends.
#include <unistd.h>

#include <unordered_map>

#include "watcher.h"

namespace ptykit {

Watcher::Watcher(Napi::Function callback) : env_(callback.Env()) {
  napi_value name = nullptr;
  napi_create_reference(env_, callback, 1, &callback_);
  napi_create_string_latin1(env_, "PTYKIT", NAPI_AUTO_LENGTH, &name);
  napi_async_init(env_, callback, name, &context_);
}

Watcher::~Watcher() {
  if (context_ != nullptr) napi_async_destroy(env_, context_);
  if (callback_ != nullptr) napi_delete_reference(env_, callback_);
}

void Watcher::Notify(int events) {
  const napi_env env = env_;
  napi_handle_scope scope;
  if (napi_open_handle_scope(env, &scope) != napi_ok) return;
  napi_value callback, argument, result, exception;
  if (napi_get_reference_value(env, callback_, &callback) == napi_ok &&
      napi_create_int32(env, events, &argument) == napi_ok &&
      napi_make_callback(env, context_, callback, callback, 1, &argument, &result) == napi_pending_exception) {
    // No JavaScript frame is below this one, so what a listener threw is an uncaught exception.
    bool thrown = false;
    napi_is_exception_pending(env, &thrown);
    if (thrown && napi_get_and_clear_last_exception(env, &exception) == napi_ok) napi_fatal_exception(env, exception);
  }
  napi_close_handle_scope(env, scope);
}

namespace {

class Watchers {
 public:
  Watchers(napi_env env, Holdings* holdings) : env_(env), holdings_(holdings) { napi_add_env_cleanup_hook(env, Destroy, this); }

  // Any negative number stands for SIGCHLD.
  int Add(int fd, Napi::Function callback, Readiness::Mechanism mechanism, bool on_thread) {
    if (by_fd_.count(fd) != 0) return -EEXIST;
    int error = 0;
    std::unique_ptr<Watcher> watcher;
    if (fd < 0) watcher = WatchChildSignal(callback, &error);
    else if (mechanism == Readiness::kQueue && !on_thread) watcher = WatchOnLoop(fd, callback, &error);
    else if (thread_ || StartWatcherThread(mechanism, &error)) watcher = thread_->Watch(fd, callback, mechanism);
    if (watcher) by_fd_[fd] = std::move(watcher);
    return error;
  }

  Watcher* Find(int fd) {
    const auto found = by_fd_.find(fd);
    return found == by_fd_.end() ? nullptr : found->second.get();
  }

  void Remove(int fd) { by_fd_.erase(fd); }

 private:
  bool StartWatcherThread(Readiness::Mechanism mechanism, int* error) {
    thread_ = WatcherThread::Start(env_, mechanism, error);
    // Hooks run newest first, and ours must stop the thread before Node's frees the function that it calls.
    napi_remove_env_cleanup_hook(env_, Destroy, this);
    napi_add_env_cleanup_hook(env_, Destroy, this);
    return thread_ != nullptr;
  }

  // libuv aborts if a loop closes with handles open, and the descriptors would outlive a worker.
  static void Destroy(void* data) {
    const std::unique_ptr<Watchers> self(static_cast<Watchers*>(data));
    for (auto& [fd, watcher] : self->by_fd_) {
      // Deno, which always uses the watcher thread, aborts in napi_async_destroy this late.
      if (self->thread_) watcher->AbandonContext();
      watcher.reset();
      if (fd > STDERR_FILENO) self->holdings_->SetHeld(fd, true);
    }
  }

  napi_env env_;
  Holdings* const holdings_;  // Ends after this, and closes each of its descriptors once.
  std::unique_ptr<WatcherThread> thread_;
  std::unordered_map<int, std::unique_ptr<Watcher>> by_fd_;
};

Watchers& Of(Args args) { return *static_cast<Watchers*>(args.Data()); }

// A missing argument is false.
bool Flag(Args args, size_t index) {
  bool flag = false;
  napi_get_value_bool(args.Env(), args[index], &flag);
  return flag;
}

Napi::Value Watch(Args args) {
  const auto mechanism = Flag(args, 2) ? Readiness::kPoll : Readiness::kQueue;
  return Number(args, Of(args).Add(Int(args, 0), args[1].As<Napi::Function>(), mechanism, Flag(args, 3)));
}

void SetInterest(Args args) {
  if (Watcher* watcher = Of(args).Find(Int(args, 0))) watcher->SetInterest(Int(args, 1));
}

void SetRef(Args args) {
  if (Watcher* watcher = Of(args).Find(Int(args, 0))) watcher->SetRef(Flag(args, 1));
}

void Unwatch(Args args) { Of(args).Remove(Int(args, 0)); }

}  // namespace

void ExportWatch(Napi::Env env, Napi::Object exports, Holdings* holdings) {
  auto* watchers = new Watchers(env, holdings);
  Export<Watch>(exports, "watch", watchers);
  Export<SetInterest>(exports, "setInterest", watchers);
  Export<SetRef>(exports, "setRef", watchers);
  Export<Unwatch>(exports, "unwatch", watchers);
}

}  // namespace ptykit
