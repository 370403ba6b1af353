// The addon is compiled as one unit, because reading napi.h takes longer than any of its files.
#include "addon.cc"
#include "core.cc"
#include "readiness.cc"
#include "watch.cc"
#include "watch_loop.cc"
#include "watch_thread.cc"
