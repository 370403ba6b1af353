// What the parts of the Node-API front share.
//
// In a worker that is being terminated, every Node-API function that could run JavaScript fails, and node-addon-api
// aborts the process over that. So setting a property, coercing a value and making a function, an array or an error
// are left to the C functions, whose failure is ignored: no JavaScript is left to see the result.
#pragma once

#include <napi.h>

#include "call.h"
#include "holdings.h"

namespace ptykit {

using Args = const Napi::CallbackInfo&;

void ExportWatch(Napi::Env env, Napi::Object exports, Holdings* holdings);

inline void ExportCallback(napi_env env, napi_value exports, const char* name, napi_callback callback, void* data) {
  napi_value function;
  if (napi_create_function(env, name, NAPI_AUTO_LENGTH, callback, data, &function) != napi_ok) return;
  napi_set_named_property(env, exports, name, function);
}

// For a function that needs Node-API itself. Any other belongs in the core: see call.h.
template <auto Function>
void Export(Napi::Object exports, const char* name, void* data = nullptr) {
  const auto callback = [](napi_env env, napi_callback_info info) -> napi_value {
    const Napi::CallbackInfo args(env, info);
    if constexpr (std::is_void_v<decltype(Function(args))>) return Function(args), nullptr;
    else return Function(args);
  };
  ExportCallback(exports.Env(), exports, name, callback, data);
}

inline int Int(Args args, size_t index) { return args[index].As<Napi::Number>().Int32Value(); }

inline Napi::Value Number(Args args, double value) { return Napi::Number::New(args.Env(), value); }

}  // namespace ptykit
