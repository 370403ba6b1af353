#include "readiness.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/types.h>
#include <time.h>

#if defined(__linux__)
#include <sys/epoll.h>
#elif !defined(__sun)
#include <sys/event.h>
#include <sys/time.h>
#endif

#include "support.h"

namespace ptykit {
namespace {

// The kernel reports the others at the next wait.
constexpr int kQueueBatch = 256;
constexpr int kPollRetryMs = 10;

#if defined(__linux__)

int OpenQueue() { return AboveStandard(epoll_create1(EPOLL_CLOEXEC)); }

int ChangeQueue(int queue, int fd, int before, int after) {
  epoll_event change{};
  change.data.fd = fd;
  if (after & kReadable) change.events |= EPOLLIN;
  if (after & kWritable) change.events |= EPOLLOUT;
  return epoll_ctl(queue, after == 0 ? EPOLL_CTL_DEL : before == 0 ? EPOLL_CTL_ADD : EPOLL_CTL_MOD, fd, &change);
}

int ReadQueue(int queue, Readiness::Event* into, int timeout_ms) {
  epoll_event ready[kQueueBatch];
  const int count = epoll_wait(queue, ready, kQueueBatch, timeout_ms);
  for (int i = 0; i < count; i++) {
    const auto has = [&](unsigned bit) { return (ready[i].events & (bit | EPOLLHUP | EPOLLERR)) != 0; };
    into[i] = {ready[i].data.fd, (has(EPOLLIN) ? kReadable : 0) | (has(EPOLLOUT) ? kWritable : 0)};
  }
  return count;
}

#elif !defined(__sun)

int OpenQueue() {
  const int queue = AboveStandard(kqueue());
  if (queue >= 0) fcntl(queue, F_SETFD, FD_CLOEXEC);
  return queue;
}

// One filter for each direction, with EV_ADD alone, as in libuv's kqueue.c.
int ChangeQueue(int queue, int fd, int before, int after) {
  for (int direction = kReadable; direction <= kWritable; direction++) {
    if (((before ^ after) & direction) == 0) continue;
    const bool adding = (after & direction) != 0;
    struct kevent change;
    EV_SET(&change, fd, direction == kReadable ? EVFILT_READ : EVFILT_WRITE, adding ? EV_ADD : EV_DELETE, 0, 0, 0);
    // A revoke can have deleted the filter already.
    if (kevent(queue, &change, 1, nullptr, 0, nullptr) != 0 && adding) return -1;
  }
  return 0;
}

int ReadQueue(int queue, Readiness::Event* into, int timeout_ms) {
  struct kevent ready[kQueueBatch];
  const timespec timeout{timeout_ms / 1000, timeout_ms % 1000 * 1000000L};
  const int count = kevent(queue, nullptr, 0, ready, kQueueBatch, timeout_ms < 0 ? nullptr : &timeout);
  for (int i = 0; i < count; i++) {
    const int direction = ready[i].filter == EVFILT_READ ? kReadable : kWritable;
    into[i] = {static_cast<int>(ready[i].ident), ready[i].flags & EV_ERROR ? kReadable | kWritable : direction};
  }
  return count;
}

#else

int OpenQueue() { return errno = ENOSYS, -1; }
int ChangeQueue(int, int, int, int) { return errno = ENOSYS, -1; }
int ReadQueue(int, Readiness::Event*, int) { return errno = ENOSYS, -1; }

#endif

// Grows an array to at least `needed` items, and zeroes the new ones.
template <typename Item>
bool Reserve(Item*& items, int& size, int needed) {
  if (needed <= size) return true;
  void* grown = realloc(items, sizeof(Item) * needed * 2);
  if (grown == nullptr) return false;
  items = static_cast<Item*>(grown);
  memset(items + size, 0, sizeof(Item) * (needed * 2 - size));
  size = needed * 2;
  return true;
}

// Returns how many are known to be ready. A descriptor that cannot be polled even alone gets POLLERR.
int PollInParts(pollfd* set, int count) {
  const int ready = poll(set, count, 0);
  if (ready >= 0) return ready;
  if (count > 1) return PollInParts(set, count / 2) + PollInParts(set + count / 2, count - count / 2);
  if (count == 1) set->revents = POLLERR;
  return 0;
}

// poll fails if the set is larger than RLIMIT_NOFILE, which can be lowered at any time, or if the kernel lacks memory.
// Nothing can block on the whole set then, so check its parts at intervals.
void PollAll(pollfd* set, int count, int timeout_ms) {
  if (poll(set, count, timeout_ms) >= 0 || errno == EINTR || PollInParts(set, count) > 0) return;
  const timespec pause{0, (timeout_ms >= 0 && timeout_ms < kPollRetryMs ? timeout_ms : kPollRetryMs) * 1000000L};
  nanosleep(&pause, nullptr);
}

}  // namespace

Readiness::~Readiness() {
  if (queue_ >= 0) close(queue_);
  free(interests_);
  free(polled_);
  free(events_);
}

int Readiness::Open(Mechanism mechanism) {
  if (mechanism == kPoll) return 0;
  queue_ = OpenQueue();
  if (queue_ < 0) return errno == ENOSYS ? 0 : -errno;
  mechanism_ = kQueue;
  return 0;
}

int Readiness::Check(int fd) {
  const int error = Set(fd, kReadable);
  Set(fd, 0);
  return error;
}

int Readiness::Set(int fd, int events) {
  if (fd < 0) return -EBADF;
  const int before = fd < interests_size_ ? interests_[fd] : 0;
  if (events == before) return 0;
  if (!Reserve(interests_, interests_size_, fd + 1)) return -ENOMEM;
  interests_[fd] = events;
  if (mechanism_ == kPoll || ChangeQueue(queue_, fd, before, events) == 0) return 0;
  // macOS lets negative codes slip out that are meant for its kernel alone.
  const int error = errno > 0 ? errno : EIO;
  if (events != 0) {
    // One of kqueue's two filters may have changed.
    ChangeQueue(queue_, fd, events, before);
    interests_[fd] = before;
  }
  return -error;
}

int Readiness::Wait(int timeout_ms, pthread_mutex_t* held) {
  const int found = mechanism_ == kQueue ? WaitOnQueue(timeout_ms, held) : WaitWithPoll(timeout_ms, held);
  int count = 0;
  for (int i = 0; i < found; i++) {
    const int fd = events_[i].fd, events = events_[i].events & interests_[fd];
    if (events != 0) events_[count++] = {fd, events};
  }
  return found < 0 ? found : count;
}

int Readiness::WaitOnQueue(int timeout_ms, pthread_mutex_t* held) {
  if (!Reserve(events_, events_size_, kQueueBatch)) return -ENOMEM;
  if (held != nullptr) pthread_mutex_unlock(held);
  const int count = ReadQueue(queue_, events_, timeout_ms);
  const int error = errno;
  if (held != nullptr) pthread_mutex_lock(held);
  return count >= 0 ? count : error == EINTR ? 0 : -error;
}

int Readiness::WaitWithPoll(int timeout_ms, pthread_mutex_t* held) {
  int size = 0;
  for (int fd = 0; fd < interests_size_; fd++) {
    const int interest = interests_[fd];
    if (interest == 0) continue;
    if (!Reserve(polled_, polled_size_, size + 1)) return -ENOMEM;
    // NetBSD reports a hangup only when asked for it.
    const short events = POLLHUP | (interest & kReadable ? POLLIN : 0) | (interest & kWritable ? POLLOUT : 0);
    polled_[size++] = {fd, events, 0};
  }
  if (!Reserve(events_, events_size_, size)) return -ENOMEM;
  if (held != nullptr) pthread_mutex_unlock(held);
  PollAll(polled_, size, timeout_ms);
  if (held != nullptr) pthread_mutex_lock(held);
  int count = 0;
  for (int i = 0; i < size; i++) {
    if (polled_[i].revents == 0) continue;
    const auto has = [&](int bit) { return (polled_[i].revents & (bit | POLLHUP | POLLERR | POLLNVAL)) != 0; };
    events_[count++] = {polled_[i].fd, (has(POLLIN) ? kReadable : 0) | (has(POLLOUT) ? kWritable : 0)};
  }
  return count;
}

}  // namespace ptykit
