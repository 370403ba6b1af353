// What the parts of the addon share.
//
// Calls that can fail return the negative errno and never throw: errors are worded in TypeScript.
#pragma once

#include <napi.h>

#include <cerrno>
#include <cstdint>

namespace ptykit {

using Args = const Napi::CallbackInfo&;

void ExportConstants(Napi::Env env, Napi::Object exports);
void ExportCalls(Napi::Env env, Napi::Object exports);
void ExportTransfer(Napi::Env env, Napi::Object exports);
void ExportWatch(Napi::Env env, Napi::Object exports);
void ExportSpawn(Napi::Env env, Napi::Object exports);
void ExportProcessInfo(Napi::Env env, Napi::Object exports);
void ExportFineTimer(Napi::Env env, Napi::Object exports);
void ExportBackgroundClose(Napi::Env env, Napi::Object exports);

template <Napi::Value (*Function)(Args)>
void Export(Napi::Object exports, const char* name) {
  exports.Set(name, Napi::Function::New<Function>(exports.Env(), name));
}

inline int Int(Args args, size_t index) { return args[index].As<Napi::Number>().Int32Value(); }

// For ids and ioctl requests, which use all 32 bits.
inline uint32_t Unsigned(Args args, size_t index) { return args[index].As<Napi::Number>().Uint32Value(); }

inline std::string Text(Args args, size_t index) { return args[index].As<Napi::String>().Utf8Value(); }

struct Bytes {
  char* data = nullptr;
  size_t size = 0;
};

inline Bytes BytesOf(Args args, size_t index) {
  Bytes bytes;
  void* data = nullptr;
  napi_get_typedarray_info(args.Env(), args[index], nullptr, &bytes.size, &data, nullptr, nullptr);
  bytes.data = static_cast<char*>(data);
  return bytes;
}

inline Napi::Value Number(Args args, double value) { return Napi::Number::New(args.Env(), value); }

// macOS lets codes slip out that are meant for its kernel alone. They are negative, and would read as results.
inline int LastError() { return errno > 0 ? errno : EIO; }

inline Napi::Value Failure(Args args) { return Number(args, -LastError()); }

inline Napi::Value Result(Args args, int result) { return result < 0 ? Failure(args) : Number(args, result); }

inline Napi::Value Pair(Args args, int first, int second) {
  Napi::Array pair = Napi::Array::New(args.Env(), 2);
  pair.Set(0u, first);
  pair.Set(1u, second);
  return pair;
}

template <typename Call>
auto Uninterrupted(Call call) {
  auto result = call();
  while (result == -1 && errno == EINTR) result = call();
  return result;
}

}  // namespace ptykit
