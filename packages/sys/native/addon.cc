#include "addon.h"

#include <dlfcn.h>

namespace {

// Node unloads an addon when the worker that loaded it ends, but our threads and close callbacks can run after that.
void StayLoaded() {
  Dl_info self;
  if (dladdr(reinterpret_cast<void*>(&StayLoaded), &self) != 0) dlopen(self.dli_fname, RTLD_LAZY | RTLD_NODELETE);
}

Napi::Object Init(Napi::Env env, Napi::Object exports) {
  StayLoaded();
  ptykit::ExportConstants(env, exports);
  ptykit::ExportCalls(env, exports);
  ptykit::ExportTransfer(env, exports);
  ptykit::ExportWatch(env, exports);
  ptykit::ExportSpawn(env, exports);
  ptykit::ExportProcessInfo(env, exports);
  ptykit::ExportBackgroundClose(env, exports);
#ifdef __linux__
  ptykit::ExportFineTimer(env, exports);
#endif
  return exports;
}

}  // namespace

NODE_API_MODULE(ptykit, Init)
