// Wrappers for the calls that Node does not offer, or not cheaply.
#include <dlfcn.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>
#ifdef __sun
#include <stropts.h>
#endif

#include <cstring>
#include <mutex>

#include "addon.h"
#include "support.h"

namespace ptykit {
namespace {

template <typename Function>
Function* Find(void* library, const char* name) {
  return reinterpret_cast<Function*>(dlsym(library, name));
}

Napi::Value PosixOpenpt(Args args) { return Result(args, posix_openpt(Int(args, 0))); }

Napi::Value Grantpt(Args args) { return Result(args, grantpt(Int(args, 0))); }

Napi::Value Unlockpt(Args args) { return Result(args, unlockpt(Int(args, 0))); }

Napi::Value Ptsname(Args args) {
  static const auto reentrant = Find<int(int, char*, size_t)>(RTLD_DEFAULT, "ptsname_r");
  errno = EINVAL;  // Old FreeBSD fails without setting it.
  if (reentrant != nullptr) {
    char name[128];
    const int result = reentrant(Int(args, 0), name, sizeof name);
    // FreeBSD and macOS return -1 and set errno. The others return the error number.
    if (result != 0) return Number(args, result < 0 ? -LastError() : -result);
    return Napi::String::New(args.Env(), name);
  }
  static std::mutex shared_buffer;
  const std::lock_guard<std::mutex> lock(shared_buffer);
  const char* name = ptsname(Int(args, 0));
  return name == nullptr ? Failure(args) : Napi::String::New(args.Env(), name);
}

using OpenptyFunction = int(int*, int*, char*, const termios*, const winsize*);

// Linking libutil would pin one of its versions, and they change between releases.
OpenptyFunction* FindOpenpty() {
  if (auto* loaded = Find<OpenptyFunction>(RTLD_DEFAULT, "openpty")) return loaded;
  for (const char* name : {"libutil.so", "libutil.so.7"}) {
    if (void* library = dlopen(name, RTLD_LAZY)) return Find<OpenptyFunction>(library, "openpty");
  }
  return nullptr;
}

Napi::Value Openpty(Args args) {
  static OpenptyFunction* const open_pair = FindOpenpty();
  if (open_pair == nullptr) return Number(args, -ENOSYS);
  int manager, subsidiary;
  if (open_pair(&manager, &subsidiary, nullptr, nullptr, nullptr) != 0) return Failure(args);
  return Pair(args, manager, subsidiary);
}

Napi::Value Revoke(Args args) {
  static const auto revoke_path = Find<int(const char*)>(RTLD_DEFAULT, "revoke");
  const std::string path = Text(args, 0);
  return revoke_path == nullptr ? Number(args, -ENOSYS) : Result(args, revoke_path(path.c_str()));
}

Napi::Value Open(Args args) {
  const std::string path = Text(args, 0);
  const int flags = Int(args, 1);
  return Result(args, Uninterrupted([&] { return open(path.c_str(), flags, 0); }));
}

Napi::Value Close(Args args) {
  // The descriptor is gone even when close is interrupted, so a retry could close somebody else's.
  const int result = close(Int(args, 0));
  return Result(args, result < 0 && (errno == EINTR || errno == EINPROGRESS) ? 0 : result);
}

Napi::Value Fcntl(Args args) { return Result(args, fcntl(Int(args, 0), Int(args, 1), Int(args, 2))); }

Napi::Value Ioctl(Args args) {
  const int fd = Int(args, 0);
  const uint32_t request = Unsigned(args, 1);
  void* argument = args[2].IsNumber() ? reinterpret_cast<void*>(intptr_t{Int(args, 2)}) : BytesOf(args, 2).data;
  return Result(args, Uninterrupted([&] { return ioctl(fd, request, argument); }));
}

// I_STR, which alone among the ioctls has a time limit. One second is the least.
Napi::Value StreamsIoctl(Args args) {
#ifdef __sun
  const Bytes data = BytesOf(args, 2);
  strioctl request{Int(args, 1), 1, static_cast<int>(data.size), data.data};
  return Result(args, Uninterrupted([&] { return ioctl(Int(args, 0), I_STR, &request); }));
#else
  return Number(args, -ENOSYS);
#endif
}

// For a setting that is an int, and not negative.
Napi::Value Sysctl(Args args) {
  static const auto by_name = Find<int(const char*, void*, size_t*, void*, size_t)>(RTLD_DEFAULT, "sysctlbyname");
  if (by_name == nullptr) return Number(args, -ENOSYS);
  int value = 0;
  size_t size = sizeof value;
  return by_name(Text(args, 0).c_str(), &value, &size, nullptr, 0) == 0 ? Number(args, value) : Failure(args);
}

Napi::Value ReplaceDescriptor(Args args) { return Result(args, Replace(Int(args, 0), Int(args, 1))); }

// Of a descriptor or a path. Node's own builds an object and four dates, which costs a sixth of a whole openpty.
Napi::Value Stat(Args args) {
  struct stat status;
  const int result = args[0].IsNumber() ? fstat(Int(args, 0), &status) : stat(Text(args, 0).c_str(), &status);
  if (result != 0) return Failure(args);
  const double fields[] = {double(status.st_dev),  double(status.st_ino), double(status.st_rdev),
                           double(status.st_mode), double(status.st_uid), double(status.st_gid)};
  const Bytes into = BytesOf(args, 1);
  if (into.size != sizeof fields) return Number(args, -EINVAL);
  std::memcpy(into.data, fields, sizeof fields);
  return Number(args, 0);
}

Napi::Value Tcgetattr(Args args) {
  const Bytes into = BytesOf(args, 1);
  if (into.size != sizeof(termios)) return Number(args, -EINVAL);
  termios modes{};
  if (tcgetattr(Int(args, 0), &modes) != 0) return Failure(args);
  std::memcpy(into.data, &modes, sizeof modes);
  return Number(args, 0);
}

Napi::Value Tcsetattr(Args args) {
  const Bytes from = BytesOf(args, 2);
  if (from.size != sizeof(termios)) return Number(args, -EINVAL);
  termios modes;
  std::memcpy(&modes, from.data, sizeof modes);
  return Result(args, Uninterrupted([&] { return tcsetattr(Int(args, 0), Int(args, 1), &modes); }));
}

Napi::Value Tcflush(Args args) { return Result(args, Uninterrupted([&] { return tcflush(Int(args, 0), Int(args, 1)); })); }

Napi::Value Tcflow(Args args) { return Result(args, Uninterrupted([&] { return tcflow(Int(args, 0), Int(args, 1)); })); }

Napi::Value Poll(Args args) {
  pollfd entry{Int(args, 0), static_cast<short>(Int(args, 1)), 0};
  return Uninterrupted([&] { return poll(&entry, 1, 0); }) < 0 ? Failure(args) : Number(args, entry.revents);
}

}  // namespace

void ExportCalls(Napi::Env, Napi::Object exports) {
  Export<PosixOpenpt>(exports, "posixOpenpt");
  Export<Grantpt>(exports, "grantpt");
  Export<Unlockpt>(exports, "unlockpt");
  Export<Ptsname>(exports, "ptsname");
  Export<Openpty>(exports, "openpty");
  Export<Revoke>(exports, "revoke");
  Export<Open>(exports, "open");
  Export<Close>(exports, "close");
  Export<Fcntl>(exports, "fcntl");
  Export<Ioctl>(exports, "ioctl");
  Export<StreamsIoctl>(exports, "streamsIoctl");
  Export<Sysctl>(exports, "sysctl");
  Export<ReplaceDescriptor>(exports, "replace");
  Export<Stat>(exports, "stat");
  Export<Tcgetattr>(exports, "tcgetattr");
  Export<Tcsetattr>(exports, "tcsetattr");
  Export<Tcflush>(exports, "tcflush");
  Export<Tcflow>(exports, "tcflow");
  Export<Poll>(exports, "poll");
}

}  // namespace ptykit
