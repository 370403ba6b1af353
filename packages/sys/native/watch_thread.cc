// Watching with poll(2) on a thread.
//
// The two threads take turns. This one polls, hands over what is ready, and sleeps until JavaScript has dealt with it.
// So readiness is level-triggered without spinning, and the thread never reads, writes or closes a watched descriptor.
#include <poll.h>

#include <condition_variable>
#include <mutex>
#include <unordered_map>
#include <vector>

#include "support.h"
#include "watcher.h"

namespace ptykit {
namespace {

class Poller final : public PollThread {
 public:
  explicit Poller(napi_env env) : env_(env) {}

  int Start() {
    if (CloseOnExecPipe(wake_) != 0) return -errno;
    for (const int end : wake_) fcntl(end, F_SETFL, O_NONBLOCK);
    // The runtime may deliver a queued call after this object is gone, so the call finds it through a cell of its own.
    cell_ = new Poller*(this);
    const auto free_cell = [](napi_env, void* cell, void*) { delete static_cast<Poller**>(cell); };
    if (napi_create_threadsafe_function(env_, nullptr, nullptr, Napi::String::New(env_, "PTYKIT"), 0, 1, cell_,
                                        free_cell, cell_, OnReady, &handover_) != napi_ok) {
      delete cell_;
      handover_ = nullptr;
      return -ENOMEM;
    }
    napi_unref_threadsafe_function(env_, handover_);
    const int error = StartThread(&thread_, [](void* self) { return static_cast<Poller*>(self)->Run(); }, this);
    started_ = error == 0;
    return -error;
  }

  ~Poller() override {
    if (started_) {
      Change([this] { stopping_ = true; });
      changed_.notify_all();
      pthread_join(thread_, nullptr);
    }
    if (handover_ != nullptr) {
      *cell_ = nullptr;
      napi_release_threadsafe_function(handover_, napi_tsfn_abort);
    }
    for (const int end : wake_) {
      if (end >= 0) close(end);
    }
  }

  std::unique_ptr<Watcher> Watch(int fd, Napi::Function callback) override {
    return std::make_unique<Entry>(this, fd, callback);
  }

 private:
  struct Entry final : Watcher {
    Entry(Poller* owner, int watched, Napi::Function callback) : Watcher(callback), poller(owner), fd(watched) {}
    ~Entry() override {
      SetInterest(0);
      poller->AwaitFreshPoll();
    }
    void SetInterest(int events) override {
      const bool held = KeepsAlive();
      poller->Change([&] {
        interest = events;
        if (events == 0) poller->entries_.erase(fd);
        else poller->entries_[fd] = this;
      });
      poller->CountKeepingAlive(KeepsAlive() - held);
    }
    void SetRef(bool keep_alive) override {
      const bool held = KeepsAlive();
      referenced = keep_alive;
      poller->CountKeepingAlive(KeepsAlive() - held);
    }
    bool KeepsAlive() const { return referenced && interest != 0; }

    Poller* const poller;
    const int fd;
    int interest = 0;
    bool referenced = true;
  };

  template <typename Edit>
  void Change(Edit edit) {
    const std::lock_guard<std::mutex> lock(mutex_);
    edit();
    if (polling_ && !stale_) stale_ = Uninterrupted([this] { return write(wake_[1], "", 1); }) == 1;
  }

  // The caller is about to close a descriptor. A poll in progress would keep it open, or watch its successor.
  void AwaitFreshPoll() {
    std::unique_lock<std::mutex> lock(mutex_);
    changed_.wait(lock, [this] { return !stale_; });
  }

  void CountKeepingAlive(int change) {
    if (change == 0) return;
    keeping_alive_ += change;
    if (keeping_alive_ == 0) napi_unref_threadsafe_function(env_, handover_);
    else if (keeping_alive_ == change) napi_ref_threadsafe_function(env_, handover_);
  }

  void* Run() {
    std::vector<pollfd> set;
    std::unique_lock<std::mutex> lock(mutex_);
    while (!stopping_) {
      set.assign(1, {wake_[0], POLLIN, 0});
      for (const auto& [fd, entry] : entries_) {
        // NetBSD reports a hangup only when asked for it.
        const short events = POLLHUP | (entry->interest & kReadable ? POLLIN : 0) | (entry->interest & kWritable ? POLLOUT : 0);
        set.push_back({fd, events, 0});
      }
      polling_ = true;
      lock.unlock();
      poll(set.data(), set.size(), -1);
      lock.lock();
      polling_ = false;
      if (stale_) {
        char byte;
        Uninterrupted([&] { return read(wake_[0], &byte, 1); });
        stale_ = false;
        changed_.notify_all();
      }
      for (size_t i = 1; i < set.size(); i++) {
        if (set[i].revents != 0) ready_.push_back(set[i]);
      }
      if (ready_.empty() || stopping_) continue;
      handed_over_ = true;
      lock.unlock();
      const bool delivered = napi_call_threadsafe_function(handover_, nullptr, napi_tsfn_nonblocking) == napi_ok;
      lock.lock();
      if (!delivered) break;
      changed_.wait(lock, [this] { return !handed_over_ || stopping_; });
    }
    return nullptr;
  }

  static void OnReady(napi_env env, napi_value, void* cell, void*) {
    if (env == nullptr) return;
    if (Poller* self = *static_cast<Poller**>(cell)) self->Dispatch();
  }

  // Only the JavaScript thread changes `entries_`, and the other leaves `ready_` alone until the turn passes back.
  void Dispatch() {
    for (const pollfd& ready : ready_) {
      const auto found = entries_.find(ready.fd);
      if (found == entries_.end()) continue;
      int events = (ready.revents & POLLIN ? kReadable : 0) | (ready.revents & POLLOUT ? kWritable : 0);
      if (ready.revents & (POLLHUP | POLLERR | POLLNVAL)) events = kReadable | kWritable;
      events &= found->second->interest;
      if (events != 0) found->second->Notify(events);
    }
    Change([this] {
      ready_.clear();
      handed_over_ = false;
    });
    changed_.notify_all();
  }

  const napi_env env_;
  napi_threadsafe_function handover_ = nullptr;
  Poller** cell_ = nullptr;
  pthread_t thread_{};
  bool started_ = false;
  int wake_[2] = {-1, -1};
  int keeping_alive_ = 0;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::unordered_map<int, Entry*> entries_;  // Those with an interest.
  std::vector<pollfd> ready_;
  bool polling_ = false;
  bool stale_ = false;  // The poll in progress is out of date, and has been woken.
  bool handed_over_ = false;
  bool stopping_ = false;
};

}  // namespace

std::unique_ptr<PollThread> PollThread::Start(Napi::Env env, int* error) {
  auto poller = std::make_unique<Poller>(env);
  *error = poller->Start();
  if (*error != 0) return nullptr;
  return poller;
}

}  // namespace ptykit
