// A timer for less than the millisecond in which an event loop counts. Only Linux has one that can be watched.
#ifdef __linux__
#include <sys/timerfd.h>

#include "call.h"

namespace ptykit {
namespace {

Value TimerOpen() { return Opened(AboveStandard(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC))); }

// The descriptor is readable from the expiry until it is set again.
Value TimerSet(int fd, int microseconds) {
  const itimerspec once{{0, 0}, {0, microseconds * 1000L}};
  return Checked(timerfd_settime(fd, 0, &once, nullptr));
}

}  // namespace

void AddFineTimerCalls(CallTable& table) {
  table.Add<TimerOpen>("timerOpen");
  table.Add<TimerSet>("timerSet");
}

}  // namespace ptykit
#endif
