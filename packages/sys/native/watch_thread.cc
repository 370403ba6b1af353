// Watching on a thread of our own.
//
// The thread waits, passes the events to the JavaScript thread, and sleeps until that has dispatched them. So readiness
// is level-triggered without spinning, and the thread never reads, writes or closes a watched descriptor.
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <unordered_map>
#include <unordered_set>

#include "support.h"
#include "watcher.h"

namespace ptykit {
namespace {

class Thread final : public WatcherThread {
 public:
  explicit Thread(napi_env env) : env_(env) {}

  int Start(Readiness::Mechanism mechanism) {
    if (CloseOnExecPipe(wake_) != 0) return -errno;
    for (const int end : wake_) fcntl(end, F_SETFL, O_NONBLOCK);
    if (const int error = readiness_.Open(mechanism)) return error;
    if (const int error = readiness_.Set(wake_[0], kReadable)) return error;

    // The runtime may deliver a queued call after this object is gone, so the call finds it through a cell of its own.
    cell_ = new Thread*(this);
    const auto free_cell = [](napi_env, void* cell, void*) { delete static_cast<Thread**>(cell); };
    napi_value name = nullptr;
    napi_create_string_latin1(env_, "PTYKIT", NAPI_AUTO_LENGTH, &name);
    if (napi_create_threadsafe_function(env_, nullptr, nullptr, name, 0, 1, cell_, free_cell, cell_, OnReady,
                                        &dispatcher_) != napi_ok) {
      delete cell_;
      dispatcher_ = nullptr;
      return -ENOMEM;
    }
    napi_unref_threadsafe_function(env_, dispatcher_);
    const int error = StartThread(&thread_, [](void* self) { return static_cast<Thread*>(self)->Main(); }, this);
    started_ = error == 0;
    return -error;
  }

  ~Thread() override {
    if (started_) {
      Lock lock(mutex_);
      Interrupt();
      Enter(kStopping, lock);
      pthread_join(thread_, nullptr);
    }
    if (dispatcher_ != nullptr) {
      *cell_ = nullptr;
      napi_release_threadsafe_function(dispatcher_, napi_tsfn_abort);
    }
    for (const int end : wake_) {
      if (end >= 0) close(end);
    }
  }

  std::unique_ptr<Watcher> Watch(int fd, Napi::Function callback, Readiness::Mechanism mechanism) override {
    // poll(2) serves every descriptor, so one that needs it moves the whole set there, and one thread is enough.
    const Lock lock(mutex_);
    if (mechanism == Readiness::kPoll) readiness_.FallBackToPoll();
    return std::make_unique<Entry>(this, fd, callback);
  }

 private:
  using Lock = std::unique_lock<std::mutex>;

  // kInterrupted is a wait that is out of date, and has a byte in the wake pipe.
  enum State { kIdle, kWaiting, kInterrupted, kDispatching, kStopping };

  struct Entry final : Watcher {
    Entry(Thread* owner, int watched, Napi::Function callback) : Watcher(callback), thread(owner), fd(watched) {
      thread->entries_[fd] = this;
    }
    ~Entry() override {
      SetInterest(0);
      thread->Remove(fd);
    }
    void SetInterest(int events) override {
      thread->SetInterest(fd, events);
      Update(events, referenced);
    }
    void SetRef(bool keep_alive) override { Update(interest, keep_alive); }
    void Update(int events, bool keep_alive) {
      thread->CountKeepingAlive((keep_alive && events != 0) - (referenced && interest != 0));
      interest = events;
      referenced = keep_alive;
    }

    Thread* const thread;
    const int fd;
    int interest = 0;
    bool referenced = true;
  };

  void SetInterest(int fd, int events) {
    const Lock lock(mutex_);
    // kqueue refuses a revoked descriptor on macOS, and epoll has a quota.
    if (readiness_.Set(fd, events) != 0) {
      readiness_.FallBackToPoll();
      readiness_.Set(fd, events);
    }
    if (readiness_.mechanism() == Readiness::kPoll) Interrupt();
  }

  // The caller is about to close the descriptor. A poll in progress would keep it open, or watch its successor.
  void Remove(int fd) {
    entries_.erase(fd);
    Lock lock(mutex_);
    removed_.insert(fd);
    changed_.wait(lock, [this] { return state_ != kInterrupted; });
  }

  void Interrupt() {
    if (state_ == kWaiting && write(wake_[1], "", 1) == 1) state_ = kInterrupted;
  }

  void Enter(State state, Lock& lock) {
    state_ = state;
    lock.unlock();
    changed_.notify_all();
  }

  void CountKeepingAlive(int change) {
    if (change == 0) return;
    keeping_alive_ += change;
    if (keeping_alive_ == 0) napi_unref_threadsafe_function(env_, dispatcher_);
    else if (keeping_alive_ == change) napi_ref_threadsafe_function(env_, dispatcher_);
  }

  void* Main() {
    Lock lock(mutex_);
    while (state_ != kStopping) {
      if (!AwaitEvents(lock)) continue;
      state_ = kDispatching;
      lock.unlock();
      if (napi_call_threadsafe_function(dispatcher_, nullptr, napi_tsfn_nonblocking) != napi_ok) break;
      lock.lock();
      changed_.wait(lock, [this] { return state_ != kDispatching; });
    }
    return nullptr;
  }

  // Returns whether there is anything to dispatch.
  bool AwaitEvents(Lock& lock) {
    removed_.clear();
    state_ = kWaiting;
    event_count_ = readiness_.Wait(-1, mutex_.native_handle());
    if (state_ == kStopping) return false;
    if (state_ == kInterrupted) {
      char byte;
      [[maybe_unused]] const ssize_t drained = read(wake_[0], &byte, 1);
      changed_.notify_all();
    }
    state_ = kIdle;
    if (event_count_ < 0) {
      // Memory is short, or somebody has closed our epoll or kqueue descriptor.
      readiness_.FallBackToPoll();
      changed_.wait_for(lock, std::chrono::milliseconds(10));
    }
    return event_count_ > 1 || (event_count_ == 1 && readiness_.event(0).fd != wake_[0]);
  }

  static void OnReady(napi_env env, napi_value, void* cell, void*) {
    if (env == nullptr) return;
    if (Thread* self = *static_cast<Thread**>(cell)) self->Dispatch();
  }

  // The other thread is asleep, so the events need no lock.
  void Dispatch() {
    for (int i = 0; i < event_count_; i++) {
      const auto [fd, events] = readiness_.event(i);
      const auto found = entries_.find(fd);
      if (found == entries_.end() || removed_.count(fd) != 0) continue;
      if (const int wanted = events & found->second->interest) found->second->Notify(wanted);
    }
    Lock lock(mutex_);
    Enter(kIdle, lock);
  }

  // Only the JavaScript thread changes these.
  const napi_env env_;
  napi_threadsafe_function dispatcher_ = nullptr;
  Thread** cell_ = nullptr;
  pthread_t thread_{};
  bool started_ = false;
  int wake_[2] = {-1, -1};
  int keeping_alive_ = 0;
  std::unordered_map<int, Entry*> entries_;

  std::mutex mutex_;
  std::condition_variable changed_;
  State state_ = kIdle;
  Readiness readiness_;
  int event_count_ = 0;
  std::unordered_set<int> removed_;  // Since the last wait began. Their events are not for a new watcher of that number.
};

}  // namespace

std::unique_ptr<WatcherThread> WatcherThread::Start(napi_env env, Readiness::Mechanism mechanism, int* error) {
  auto thread = std::make_unique<Thread>(env);
  *error = thread->Start(mechanism);
  if (*error != 0) return nullptr;
  return thread;
}

}  // namespace ptykit
