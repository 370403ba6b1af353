// The few parts of libuv 1.x that the watcher uses, found at run time.
//
// Nothing links against libuv or includes uv.h, so one binary loads in runtimes that have all of it, some or none,
// and building needs no headers from the runtime.
#pragma once

#include <dlfcn.h>

#include <cstddef>
#include <cstdlib>

struct uv_loop_s;

namespace ptykit {

// Every handle starts with its user's pointer. The rest is libuv's, and uv_handle_size says how much.
struct UvHandle {
  void* data;
};

enum UvHandleType { kUvPoll = 8, kUvSignal = 16 };

#define UV_FUNCTION(name, ...) \
  decltype(static_cast<__VA_ARGS__>(nullptr)) name = reinterpret_cast<__VA_ARGS__>(dlsym(RTLD_DEFAULT, "uv_" #name))

struct Libuv {
  UV_FUNCTION(handle_size, size_t (*)(int));
  UV_FUNCTION(ref, void (*)(UvHandle*));
  UV_FUNCTION(unref, void (*)(UvHandle*));
  UV_FUNCTION(close, void (*)(UvHandle*, void (*)(UvHandle*)));
  UV_FUNCTION(poll_init, int (*)(uv_loop_s*, UvHandle*, int));
  UV_FUNCTION(poll_start, int (*)(UvHandle*, int, void (*)(UvHandle*, int, int)));
  UV_FUNCTION(poll_stop, int (*)(UvHandle*));
  UV_FUNCTION(signal_init, int (*)(uv_loop_s*, UvHandle*));
  UV_FUNCTION(signal_start, int (*)(UvHandle*, void (*)(UvHandle*, int), int));

  UvHandle* Allocate(UvHandleType type) const { return static_cast<UvHandle*>(std::calloc(1, handle_size(type))); }
  void Release(UvHandle* handle) const {
    close(handle, [](UvHandle* closed) { std::free(closed); });
  }
};

#undef UV_FUNCTION

inline const Libuv& uv() {
  static const Libuv functions;
  return functions;
}

}  // namespace ptykit
