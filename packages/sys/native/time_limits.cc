// Calls that illumos can put to sleep behind unread output, whatever O_NONBLOCK says. Each gives ETIME instead.
#ifdef __sun
#include <stropts.h>
#include <time.h>

#include <memory>

#include "call.h"

namespace ptykit {
namespace {

// One result, which a thread can wait for with a time limit.
class Result {
 public:
  ~Result() {
    pthread_cond_destroy(&changed_);
    pthread_mutex_destroy(&mutex_);
  }

  // False if the waiter has given up.
  bool Set(int value) {
    const Locked locked(&mutex_);
    is_set_ = true;
    value_ = value;
    pthread_cond_signal(&changed_);
    return !abandoned_;
  }

  bool Await(int milliseconds) {
    const timespec limit{milliseconds / 1000, milliseconds % 1000 * 1'000'000L};
    const Locked locked(&mutex_);
    while (!is_set_ && pthread_cond_reltimedwait_np(&changed_, &mutex_, &limit) == 0) {
    }
    return is_set_;
  }

  // The value, or else -ETIME, and then it is never taken.
  int Take() {
    const Locked locked(&mutex_);
    abandoned_ = !is_set_;
    return is_set_ ? value_ : -ETIME;
  }

 private:
  pthread_mutex_t mutex_ = PTHREAD_MUTEX_INITIALIZER;
  pthread_cond_t changed_ = PTHREAD_COND_INITIALIZER;
  bool is_set_ = false;
  bool abandoned_ = false;
  int value_ = 0;
};

template <typename Task>
bool Start(pthread_t* thread, Task task) {
  auto owned = std::make_unique<Task>(std::move(task));
  const auto run = [](void* data) -> void* {
    (*std::unique_ptr<Task>(static_cast<Task*>(data)))();
    return nullptr;
  };
  if (StartThread(thread, run, owned.get()) != 0) return false;
  owned.release();
  return true;
}

// Runs `task(result)` on a thread that nobody joins, or on this one if no thread can be had.
template <typename Task>
int RunWithin(int milliseconds, Task task) {
  const auto result = std::make_shared<Result>();
  pthread_t thread;
  if (Start(&thread, [task, result] { task(*result); })) pthread_detach(thread);
  else task(*result);
  result->Await(milliseconds);
  return result->Take();
}

int Duplicate(int fd) { return fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1); }

// A stream serves one ioctl at a time, and the time limit of I_STR does not cover the wait for that (strdoioctl, in
// streamio.c). But replacing a descriptor ends every call that sleeps on it, with EBADF (closeandsetf, in fio.c). So the
// request is made on a duplicate, which a second thread replaces. A call that is only slow to be scheduled is not hurt.
Value IoctlWithin(int fd, uint32_t request, Argument& argument, int milliseconds) {
  void* passed = argument.bytes.data;
  if (argument.is_number) passed = reinterpret_cast<void*>(static_cast<intptr_t>(argument.number));
  const auto call = [&](int on) {
    const int answer = Uninterrupted([&] { return ioctl(on, request, passed); });
    return answer < 0 ? -LastError() : answer;
  };
  const int copy = Duplicate(fd);
  if (copy < 0) return call(fd);
  Result done;
  pthread_t thread;
  const bool limited = Start(&thread, [&] {
    while (!done.Await(milliseconds)) fcntl(fd, F_DUP2FD_CLOEXEC, copy);
  });
  const int answer = call(copy);
  done.Set(0);
  if (limited) pthread_join(thread, nullptr);
  close(copy);
  return answer == -EBADF ? -ETIME : answer;
}

// An open waits for a last close that is under way (spec_open, in specvnops.c). One that comes too late is closed again.
Value OpenWithin(const char* path, int flags, int milliseconds) {
  const int fd = RunWithin(milliseconds, [name = std::string(path), flags](Result& result) {
    const int opened = Uninterrupted([&] { return open(name.c_str(), flags, 0); });
    if (!result.Set(opened < 0 ? -LastError() : opened) && opened >= 0) close(opened);
  });
  return fd < 0 ? Value(fd) : Opened(fd);
}

// The number is free on return, and a close that takes longer goes on in the background.
Value CloseWithin(int fd, int milliseconds) {
  const int copy = Duplicate(fd);
  const Value closed = Checked(close(fd) < 0 && errno != EINTR ? -1 : 0);
  if (copy >= 0) RunWithin(milliseconds, [copy](Result& result) { result.Set(close(copy)); });
  return Value(closed).With(Value::kClosed);
}

}  // namespace

void AddTimeLimitedCalls(CallTable& table) {
  table.Add<IoctlWithin>("ioctlWithin");
  table.Add<OpenWithin>("openWithin");
  table.Add<CloseWithin>("closeWithin");
}

}  // namespace ptykit
#endif
