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
#elif !defined(__linux__)
#include <sys/event.h>
#include <sys/sysctl.h>
#endif

#include <cstring>

#include "call.h"
#ifdef __linux__
#include "linux_syscalls.h"
#endif

namespace ptykit {
namespace {

template <typename Function>
Function* Find(void* library, const char* name) {
  return reinterpret_cast<Function*>(dlsym(library, name));
}

Value PosixOpenpt(int flags) { return Opened(posix_openpt(flags)); }

// ptsname has a static buffer. On OpenBSD, grantpt and unlockpt use devname's static state as it does (posix_pty.c).
pthread_mutex_t static_name = PTHREAD_MUTEX_INITIALIZER;

Value Grantpt(int fd) {
  const Locked locked(&static_name);
  return Checked(grantpt(fd));
}

Value Unlockpt(int fd) {
  const Locked locked(&static_name);
  return Checked(unlockpt(fd));
}

Value Ptsname(int fd) {
  static const auto reentrant = Find<int(int, char*, size_t)>(RTLD_DEFAULT, "ptsname_r");
  errno = EINVAL;  // Old FreeBSD fails without setting it.
  if (reentrant != nullptr) {
    char name[128];
    const int result = reentrant(fd, name, sizeof name);
    // FreeBSD and macOS return -1 and set errno. The others return the error number.
    if (result != 0) return result < 0 ? -LastError() : -result;
    return Value::Text(name);
  }
  const Locked locked(&static_name);
  const char* name = ptsname(fd);
  return name == nullptr ? Failure() : Value::Text(name);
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

Value Openpty() {
  static OpenptyFunction* const open_pair = FindOpenpty();
  if (open_pair == nullptr) return -ENOSYS;
  int manager, subsidiary;
  if (open_pair(&manager, &subsidiary, nullptr, nullptr, nullptr) != 0) return Failure();
  return Opened(manager, subsidiary);
}

#if defined(__linux__) || defined(__sun)
Value Revoke(const char*) { return -ENOSYS; }
#else
Value Revoke(const char* path) { return Checked(revoke(path)); }
#endif

Value Open(const char* path, int flags) { return Opened(Uninterrupted([&] { return open(path, flags, 0); })); }

Value Close(int fd) {
  // The descriptor is gone even when close is interrupted, so a retry could close somebody else's.
  const int result = close(fd);
  return Checked(result < 0 && (errno == EINTR || errno == EINPROGRESS) ? 0 : result).With(Value::kClosed);
}

Value Fcntl(int fd, int command, int argument) {
  const int result = fcntl(fd, command, argument);
  return command == F_DUPFD || command == F_DUPFD_CLOEXEC ? Opened(result) : Checked(result);
}

Value Ioctl(int fd, uint32_t request, Argument& argument) {
  void* passed = argument.bytes.data;
  if (argument.is_number) passed = reinterpret_cast<void*>(static_cast<intptr_t>(argument.number));
  const int result = Uninterrupted([&] { return ioctl(fd, request, passed); });
#ifdef __linux__
  if (request == kTiocgptpeer) return Opened(result);
#endif
  return Checked(result);
}

#ifdef __sun
// I_STR, which alone among the ioctls has a time limit. One second is the least.
Value StreamsIoctl(int fd, int command, Argument& data) {
  strioctl request{command, 1, static_cast<int>(data.bytes.size), data.bytes.data};
  return Checked(Uninterrupted([&] { return ioctl(fd, I_STR, &request); }));
}
#else
Value StreamsIoctl(int, int, Argument&) { return -ENOSYS; }
#endif

#if defined(__linux__) || defined(__sun) || defined(__OpenBSD__)
Value Sysctl(const char*) { return -ENOSYS; }
#else
// For a setting that is an int, and not negative.
Value Sysctl(const char* name) {
  int value = 0;
  size_t size = sizeof value;
  return sysctlbyname(name, &value, &size, nullptr, 0) == 0 ? value : Failure();
}
#endif

Value ReplaceDescriptor(int fd, int source) { return Checked(Replace(fd, source)); }

template <typename Struct>
Value Fill(Output& into, const Struct& from) {
  if (into.size != sizeof from) return -EINVAL;
  std::memcpy(into.data, &from, sizeof from);
  into.filled = sizeof from;
  return 0;
}

// Node's own stat builds an object and four dates, which costs a sixth of a whole openpty.
Value FillStatus(Output& into, const struct stat& status) {
  const double fields[] = {double(status.st_dev),  double(status.st_ino), double(status.st_rdev),
                           double(status.st_mode), double(status.st_uid), double(status.st_gid)};
  return Fill(into, fields);
}

Value Stat(const char* path, Output& into) {
  struct stat status;
  return stat(path, &status) == 0 ? FillStatus(into, status) : Failure();
}

Value Fstat(int fd, Output& into) {
  struct stat status;
  return fstat(fd, &status) == 0 ? FillStatus(into, status) : Failure();
}

Value Tcgetattr(int fd, Output& into) {
  termios modes{};
  return tcgetattr(fd, &modes) == 0 ? Fill(into, modes) : Failure();
}

Value Tcsetattr(int fd, int when, Input from) {
  if (from.size != sizeof(termios)) return -EINVAL;
  termios modes;
  std::memcpy(&modes, from.data, sizeof modes);
  return Checked(Uninterrupted([&] { return tcsetattr(fd, when, &modes); }));
}

Value Tcflush(int fd, int queue) { return Checked(Uninterrupted([&] { return tcflush(fd, queue); })); }

Value Tcflow(int fd, int action) { return Checked(Uninterrupted([&] { return tcflow(fd, action); })); }

Value Poll(int fd, int events) {
  pollfd entry{fd, static_cast<short>(events), 0};
  return Uninterrupted([&] { return poll(&entry, 1, 0); }) < 0 ? Failure() : entry.revents;
}

#if defined(__linux__) || defined(__sun)
Value IsKqueue(int) { return Value::Boolean(false); }
#else
// With no changes and no room for events, this leaves the queue as it is.
Value IsKqueue(int fd) {
  const timespec at_once{};
  return Value::Boolean(kevent(fd, nullptr, 0, nullptr, 0, &at_once) == 0);
}
#endif

}  // namespace

void AddDescriptorCalls(CallTable& table) {
  table.Add<PosixOpenpt>("posixOpenpt");
  table.Add<Grantpt>("grantpt");
  table.Add<Unlockpt>("unlockpt");
  table.Add<Ptsname>("ptsname");
  table.Add<Openpty>("openpty");
  table.Add<Revoke>("revoke");
  table.Add<Open>("open");
  table.Add<Close>("close");
  table.Add<Fcntl>("fcntl");
  table.Add<Ioctl>("ioctl");
  table.Add<StreamsIoctl>("streamsIoctl");
  table.Add<Sysctl>("sysctl");
  table.Add<ReplaceDescriptor>("replace");
  table.Add<Stat>("stat");
  table.Add<Fstat>("fstat");
  table.Add<Tcgetattr>("tcgetattr");
  table.Add<Tcsetattr>("tcsetattr");
  table.Add<Tcflush>("tcflush");
  table.Add<Tcflow>("tcflow");
  table.Add<Poll>("poll");
  table.Add<IsKqueue>("isKqueue");
}

}  // namespace ptykit
