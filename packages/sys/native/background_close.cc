// A close that may wait without limit, on a thread that nobody joins. The runtime would wait for its own pool at exit.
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

}  // namespace

void AddBackgroundClose(CallTable& table) { table.Add<CloseDetached>("closeDetached"); }

}  // namespace ptykit
