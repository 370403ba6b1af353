#include "waiter.h"

#include "agent.h"
#include "wire.h"

namespace ptykit {
namespace {

// As in src/remote/watchers.ts.
constexpr uint32_t kChildSignalId = 1;

int child_signal_pipe[2];

bool OpenWakePipe(int ends[2]) {
  if (CloseOnExecPipe(ends) != 0) return false;
  return fcntl(ends[0], F_SETFL, O_NONBLOCK) == 0 && fcntl(ends[1], F_SETFL, O_NONBLOCK) == 0;
}

void EmptyPipe(int fd) {
  char bytes[64];
  while (read(fd, bytes, sizeof bytes) == sizeof bytes) {
  }
}

void OnChildSignal(int) {
  const int error = errno;
  WriteAll(child_signal_pipe[1], "", 1);
  errno = error;
}

}  // namespace

int WatchSet::Set(int fd, int events, uint32_t id) {
  if (const int error = readiness_.Set(fd, events)) return error;
  if (ids_.size() <= static_cast<size_t>(fd)) ids_.resize(fd + 1);
  ids_[fd] = id;
  return 0;
}

bool WatchSet::Report(int count, bool is_poll) {
  Value ready = Value::List();
  for (int i = 0; i < count; i++) {
    const auto [fd, events] = readiness_.event(i);
    if (ids_[fd] == kChildSignalId) EmptyPipe(fd);
    if (ids_[fd] != 0) ready.Add(Value::Pair(ids_[fd], events));
  }
  if (ready.items.empty()) return false;
  std::string message(1, kEvents);
  AppendValue(&message, Value::Boolean(is_poll));
  AppendValue(&message, ready);
  Tell(message);
  return true;
}

bool LoopSet::Open(int socket) {
  socket_ = socket;
  if (readiness_.Open(Readiness::kQueue) != 0 || !OpenWakePipe(child_signal_pipe)) return false;
  struct sigaction action {};
  action.sa_handler = OnChildSignal;
  action.sa_flags = SA_RESTART;
  if (sigaction(SIGCHLD, &action, nullptr) != 0) return false;
  return Set(socket, kReadable, 0) == 0 && Set(child_signal_pipe[0], kReadable, kChildSignalId) == 0;
}

void LoopSet::AwaitCall() {
  while (!paused_) {
    const int count = readiness_.Wait(-1);
    if (count < 0) _exit(Fail("waiting for readiness", -count));
    paused_ = Report(count, false);
    for (int i = 0; i < count; i++) {
      if (readiness_.event(i).fd == socket_) return;
    }
  }
}

bool PollSet::Open() { return OpenWakePipe(wake_) && WatchSet::Set(wake_[0], kReadable, 0) == 0; }

int PollSet::Set(int fd, int events, uint32_t id) {
  const Locked locked(&mutex_);
  if (!started_) {
    pthread_t thread;
    if (const int error = StartThread(&thread, [](void* self) { return static_cast<PollSet*>(self)->Run(); }, this)) {
      return -error;
    }
    started_ = true;
  }
  const int result = WatchSet::Set(fd, events, id);
  // The next call may close the descriptor, and a poll in progress would keep it open.
  if (polling_) stale_ = WriteAll(wake_[1], "", 1);
  while (stale_) pthread_cond_wait(&changed_, &mutex_);
  return result;
}

void PollSet::Resume() {
  const Locked locked(&mutex_);
  paused_ = false;
  pthread_cond_broadcast(&changed_);
}

void* PollSet::Run() {
  const Locked locked(&mutex_);
  for (;;) {
    while (paused_) pthread_cond_wait(&changed_, &mutex_);
    polling_ = true;
    const int count = readiness_.Wait(-1, &mutex_);
    polling_ = false;
    if (count < 0) _exit(Fail("waiting for readiness", -count));
    if (stale_) EmptyPipe(wake_[0]);
    stale_ = false;
    pthread_cond_broadcast(&changed_);
    paused_ = Report(count, true);
  }
}

}  // namespace ptykit
