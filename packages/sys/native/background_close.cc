// A close that may wait without limit, on a thread that nobody joins. The runtime would wait for its own pool at exit.
#include <poll.h>
#include <sys/ioctl.h>
#include <termios.h>

#include <memory>

#include "call.h"

namespace ptykit {
namespace {

struct Closing {
  int fd;
  int notice;
};

void* CloseBoth(void* data) {
  const std::unique_ptr<Closing> closing(static_cast<Closing*>(data));
  close(closing->fd);
  close(closing->notice);
  return nullptr;
}

// Returns a pipe that ends once the descriptor is closed. After a failure the descriptor is still open.
Value CloseDetached(int fd) {
  int ends[2];
  if (CloseOnExecPipe(ends) != 0) return Failure();
  auto* closing = new Closing{fd, ends[1]};
  pthread_t thread;
  if (const int error = StartThread(&thread, CloseBoth, closing)) {
    delete closing;
    for (const int end : ends) close(end);
    return -error;
  }
  pthread_detach(thread);
  return Opened(ends[0]).With(Value::kClosed);
}

void* AwaitOutputAndClose(void* data) {
  constexpr int kIntervalMs = 10, kMostPolls = 1000;
  const int fd = static_cast<int>(reinterpret_cast<intptr_t>(data));
  // tcdrain has no time limit, and with CLOCAL not even the manager's close would end it.
  for (int polls = 0, unsent = 0; polls < kMostPolls && ioctl(fd, TIOCOUTQ, &unsent) == 0 && unsent > 0; polls++) {
    poll(nullptr, 0, kIntervalMs);
  }
  close(fd);
  return nullptr;
}

// Closes a terminal once its output has been read, or after ten seconds. After a failure it is still open.
Value CloseOnceSent(int fd) {
  pthread_t thread;
  if (const int error = StartThread(&thread, AwaitOutputAndClose, reinterpret_cast<void*>(intptr_t{fd}))) return -error;
  pthread_detach(thread);
  return Value(0).With(Value::kClosed);
}

}  // namespace

void AddBackgroundClose(CallTable& table) {
  table.Add<CloseDetached>("closeDetached");
  table.Add<CloseOnceSent>("closeOnceSent");
}

}  // namespace ptykit
