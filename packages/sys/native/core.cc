// The native code that knows nothing of Node-API. The addon serves it, and so does the conformance suite's agent.
#include "background_close.cc"
#include "calls.cc"
#include "child.cc"
#include "constants.cc"
#include "fine_timer.cc"
#include "helper_start.cc"
#include "monitor.cc"
#include "plan.cc"
#include "process_info.cc"
#include "spawn.cc"
#include "time_limits.cc"
#include "transfer.cc"

ptykit::CallTable ptykit::CoreCalls() {
  CallTable table;
  AddDescriptorCalls(table);
  AddTransferCalls(table);
  AddBackgroundClose(table);
  AddChildCalls(table);
  AddProcessInfoCalls(table);
#ifdef __linux__
  AddFineTimerCalls(table);
#endif
#ifdef __sun
  AddTimeLimitedCalls(table);
#endif
  return table;
}
