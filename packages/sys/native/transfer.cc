// The read and write loops.
#include <poll.h>
#include <unistd.h>
#ifdef __DragonFly__
#include <sys/event.h>
#include <sys/stat.h>
#endif

#include "call.h"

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

Value Outcome(size_t count, int stop) { return static_cast<double>(count) * 256 + stop; }

// One read gives 4 KiB at most, so many are gathered for each trip into JavaScript.
Value Read(int fd, Output& into, bool exhaust) {
  size_t& count = into.filled;
  while (count < into.size) {
    const ssize_t got = Uninterrupted([&] { return read(fd, into.data + count, into.size - count); });
    if (got <= 0) return Outcome(count, got == 0 ? kReadZero : LastError());
    count += got;
    if (got < kFullRead && !exhaust) break;
  }
  return Outcome(count, kByChoice);
}

Value ReadNothing(int fd) {
  char unused;
  return Checked(read(fd, &unused, 0));
}

Value Write(int fd, Input from) {
  size_t count = 0;
  while (count < from.size) {
    const ssize_t put = Uninterrupted([&] { return write(fd, from.data + count, from.size - count); });
    if (put <= 0) return Outcome(count, put == 0 ? EAGAIN : LastError());
    count += put;
  }
  return Outcome(count, kByChoice);
}

#ifdef __DragonFly__
// Its poll(2) wants EV_HUP for a POLLHUP (poll_copyout in sys_generic.c), and a terminal's filters give only EV_EOF.
bool TerminalHasEnded(int fd) {
  struct stat status;
  if (fstat(fd, &status) != 0 || !S_ISCHR(status.st_mode)) return false;
  const int queue = kqueue();
  if (queue < 0) return false;
  struct kevent event;
  EV_SET(&event, fd, EVFILT_READ, EV_ADD, 0, 0, nullptr);
  const timespec no_wait{};
  const bool ended = kevent(queue, &event, 1, &event, 1, &no_wait) == 1 && (event.flags & EV_EOF) != 0;
  close(queue);
  return ended;
}
#endif

Value HungUp(int fd) {
  // NetBSD reports a hangup only when asked for it, and macOS only beside another event.
  pollfd entry{fd, POLLIN | POLLHUP, 0};
  Uninterrupted([&] { return poll(&entry, 1, 0); });
#ifdef __DragonFly__
  if ((entry.revents & POLLIN) != 0 && TerminalHasEnded(fd)) return Value::Boolean(true);
#endif
  // macOS says POLLNVAL of a descriptor that was revoked.
  return Value::Boolean((entry.revents & (POLLHUP | POLLNVAL)) != 0);
}

}  // namespace

void AddTransferCalls(CallTable& table) {
  table.Add<Read>("read");
  table.Add<ReadNothing>("readNothing");
  table.Add<Write>("write");
  table.Add<HungUp>("hungUp");
}

}  // namespace ptykit
