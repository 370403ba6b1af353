// A close that may wait without limit, on a thread that nobody joins. The runtime would wait for its own pool at exit.
#include <memory>

#include "addon.h"
#include "support.h"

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
Napi::Value CloseDetached(Args args) {
  int ends[2];
  if (CloseOnExecPipe(ends) != 0) return Failure(args);
  auto* closing = new Closing{Int(args, 0), ends[1]};
  pthread_t thread;
  if (const int error = StartThread(&thread, CloseBoth, closing)) {
    delete closing;
    for (const int end : ends) close(end);
    return Number(args, -error);
  }
  pthread_detach(thread);
  return Number(args, ends[0]);
}

}  // namespace

void ExportBackgroundClose(Napi::Env, Napi::Object exports) { Export<CloseDetached>(exports, "closeDetached"); }

}  // namespace ptykit
