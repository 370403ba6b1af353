// A timer for less than the millisecond in which an event loop counts. Only Linux has one that can be watched.
#ifdef __linux__
#include <sys/timerfd.h>

#include "addon.h"
#include "support.h"

namespace ptykit {
namespace {

Napi::Value TimerOpen(Args args) { return Result(args, AboveStandard(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC))); }

// The descriptor is readable from the expiry until it is set again.
Napi::Value TimerSet(Args args) {
  const itimerspec once{{0, 0}, {0, Int(args, 1) * 1000L}};
  return Result(args, timerfd_settime(Int(args, 0), 0, &once, nullptr));
}

}  // namespace

void ExportFineTimer(Napi::Env, Napi::Object exports) {
  Export<TimerOpen>(exports, "timerOpen");
  Export<TimerSet>(exports, "timerSet");
}

}  // namespace ptykit
#endif
