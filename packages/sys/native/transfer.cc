// The read and write loops.
#include <poll.h>
#include <unistd.h>

#include "addon.h"

namespace ptykit {
namespace {

// Why a loop stopped, if not for an errno.
constexpr int kByChoice = 0;
constexpr int kReadZero = 255;

// A shorter read has caught up with the program. Asking again would only wait for its next line, and the watcher is
// level-triggered, so nothing is missed.
#ifdef __linux__
constexpr ssize_t kFullRead = 4095;
#else
constexpr ssize_t kFullRead = 65;  // The queues differ in size, so this tells only a keystroke or a prompt.
#endif

Napi::Value Outcome(Args args, size_t count, int stop) { return Number(args, static_cast<double>(count) * 256 + stop); }

// One read gives 4 KiB at most, so many are gathered for each trip into JavaScript.
Napi::Value Read(Args args) {
  const int fd = Int(args, 0);
  const Bytes into = BytesOf(args, 1);
  const bool exhaust = args[2].As<Napi::Boolean>();
  size_t count = 0;
  while (count < into.size) {
    const ssize_t got = Uninterrupted([&] { return read(fd, into.data + count, into.size - count); });
    if (got <= 0) return Outcome(args, count, got == 0 ? kReadZero : LastError());
    count += got;
    if (got < kFullRead && !exhaust) break;
  }
  return Outcome(args, count, kByChoice);
}

Napi::Value ReadNothing(Args args) {
  char unused;
  return Result(args, read(Int(args, 0), &unused, 0));
}

Napi::Value Write(Args args) {
  const int fd = Int(args, 0);
  const Bytes from = BytesOf(args, 1);
  size_t count = 0;
  while (count < from.size) {
    const ssize_t put = Uninterrupted([&] { return write(fd, from.data + count, from.size - count); });
    if (put <= 0) return Outcome(args, count, put == 0 ? EAGAIN : LastError());
    count += put;
  }
  return Outcome(args, count, kByChoice);
}

Napi::Value HungUp(Args args) {
  // NetBSD reports a hangup only when asked for it, and macOS only beside another event.
  pollfd entry{Int(args, 0), POLLIN | POLLHUP, 0};
  Uninterrupted([&] { return poll(&entry, 1, 0); });
  // macOS says POLLNVAL of a descriptor that was revoked.
  return Napi::Boolean::New(args.Env(), (entry.revents & (POLLHUP | POLLNVAL)) != 0);
}

}  // namespace

void ExportTransfer(Napi::Env, Napi::Object exports) {
  Export<Read>(exports, "read");
  Export<ReadNothing>(exports, "readNothing");
  Export<Write>(exports, "write");
  Export<HungUp>(exports, "hungUp");
}

}  // namespace ptykit
