// The Node-API front: it serves the core's table of calls to JavaScript.
#include "addon.h"

#include <dlfcn.h>

#include <atomic>
#include <cstdlib>
#include <cstring>

#include "helper.h"

namespace ptykit {
namespace {

// What one load of the addon, in one JavaScript thread, owns.
struct Instance {
  struct Binding {
    Call call;
    Holdings* holdings;
  };
  Holdings holdings;
  std::vector<Binding> bindings;
};

// `text` keeps the characters of a string.
bool ReadArgument(napi_env env, napi_value value, char letter, Argument* argument, std::string* text) {
  Output& bytes = argument->bytes;
  if (letter == 'b') {
    bool truth = false;
    if (napi_get_value_bool(env, value, &truth) != napi_ok) return false;
    argument->number = truth;
    return true;
  }
  if (letter == 't') {
    if (napi_get_value_string_utf8(env, value, nullptr, 0, &bytes.size) != napi_ok) return false;
    text->resize(bytes.size);
    bytes.data = text->data();
    return napi_get_value_string_utf8(env, value, bytes.data, bytes.size + 1, &bytes.size) == napi_ok;
  }
  napi_valuetype type = napi_undefined;
  if (letter == 'a' && napi_typeof(env, value, &type) != napi_ok) return false;
  argument->is_number = letter == 'n' || type == napi_number;
  if (argument->is_number) return napi_get_value_int64(env, value, &argument->number) == napi_ok;
  void* data = nullptr;
  if (napi_get_typedarray_info(env, value, nullptr, &bytes.size, &data, nullptr, nullptr) != napi_ok) return false;
  bytes.data = static_cast<char*>(data);
  return true;
}

// Null, which JavaScript sees as undefined, if it cannot be made.
napi_value ToJavaScript(napi_env env, const Value& value) {
  napi_value made = nullptr;
  switch (value.kind) {
    case Value::kUndefined: napi_get_undefined(env, &made); break;
    case Value::kNumber: napi_create_double(env, value.number, &made); break;
    case Value::kBoolean: napi_get_boolean(env, value.number != 0, &made); break;
    case Value::kText: napi_create_string_utf8(env, value.text.data(), value.text.size(), &made); break;
    case Value::kBytes: napi_create_buffer_copy(env, value.text.size(), value.text.data(), nullptr, &made); break;
    case Value::kList: napi_create_array(env, &made); break;
    case Value::kRecord: napi_create_object(env, &made); break;
  }
  for (uint32_t index = 0; made != nullptr && index < value.items.size(); index++) {
    const Value& item = value.items[index];
    if (value.kind == Value::kList) napi_set_element(env, made, index, ToJavaScript(env, item));
    else napi_set_named_property(env, made, item.name, ToJavaScript(env, item));
  }
  return made;
}

// Every argument is read before the call begins, so none acts on one that could not be.
napi_value Serve(napi_env env, napi_callback_info info) {
  napi_value values[kMaxArguments];
  size_t count = kMaxArguments;
  void* data = nullptr;
  if (napi_get_cb_info(env, info, &count, values, nullptr, &data) != napi_ok) return nullptr;
  const auto& [call, holdings] = *static_cast<Instance::Binding*>(data);
  Argument arguments[kMaxArguments];
  std::string texts[kMaxArguments];
  for (size_t i = 0; call.letters[i] != '\0'; i++) {
    if (i < count && ReadArgument(env, values[i], call.letters[i], &arguments[i], &texts[i])) continue;
    napi_throw_type_error(env, nullptr, (std::string(call.name) + " got an argument of the wrong type").c_str());
    return nullptr;
  }
  const Value result = call.run(arguments);
  if (result.effects != 0) holdings->Record(result, static_cast<int>(arguments[0].number));
  return ToJavaScript(env, result);
}

Holdings& HoldingsOf(Args args) { return *static_cast<Holdings*>(args.Data()); }

void SetHeld(Args args) { HoldingsOf(args).SetHeld(Int(args, 0), args[1].As<Napi::Boolean>()); }

Napi::Value SetHolding(Args args) {
  return Napi::Boolean::New(args.Env(), HoldingsOf(args).SetHolding(args[0].As<Napi::Boolean>()));
}

void TrackOpens(Args args) { HoldingsOf(args).TrackOpens(); }

Napi::Value IsForeign(Args args) { return Napi::Boolean::New(args.Env(), HoldingsOf(args).IsForeign(Int(args, 0))); }

const char* OwnPath() {
  Dl_info self;
  return dladdr(reinterpret_cast<void*>(&OwnPath), &self) == 0 ? nullptr : self.dli_fname;
}

Napi::Value AddonPath(Args args) {
  const char* const own = OwnPath();
  return own == nullptr ? args.Env().Undefined() : Napi::String::New(args.Env(), own);
}

std::atomic<const char*> helper_path{nullptr};  // Never freed: a worker can outlive exit.

// The first thread to name one decides.
void UseHelper(Args args) {
  char* const path = strdup(args[0].As<Napi::String>().Utf8Value().c_str());
  const char* none = nullptr;
  if (!helper_path.compare_exchange_strong(none, path)) free(path);
}

napi_value Init(napi_env env, napi_value exports) {
  // Node unloads an addon when the worker that loaded it ends, but our threads and close callbacks can run after that.
  if (const char* own = OwnPath()) dlopen(own, RTLD_LAZY | RTLD_NODELETE);

  auto* instance = new Instance;
  // Hooks run newest first, so the watchers have stopped before anything held is closed.
  napi_add_env_cleanup_hook(env, [](void* data) { delete static_cast<Instance*>(data); }, instance);
  for (const Call& call : CoreCalls().calls) instance->bindings.push_back({call, &instance->holdings});
  for (auto& binding : instance->bindings) ExportCallback(env, exports, binding.call.name, Serve, &binding);
  napi_set_named_property(env, exports, "constants", ToJavaScript(env, Constants()));
  napi_set_named_property(env, exports, "termios", ToJavaScript(env, TermiosLayout()));

  const Napi::Object object(env, exports);
  Export<SetHeld>(object, "setHeld", &instance->holdings);
  Export<SetHolding>(object, "setHolding", &instance->holdings);
  Export<TrackOpens>(object, "trackOpens", &instance->holdings);
  Export<IsForeign>(object, "isForeign", &instance->holdings);
  Export<AddonPath>(object, "addonPath");
  Export<UseHelper>(object, "useHelper");
  ExportWatch(env, object, &instance->holdings);
  return exports;
}

}  // namespace

const char* HelperPath() { return helper_path; }

}  // namespace ptykit

NAPI_MODULE(ptykit, ptykit::Init)
