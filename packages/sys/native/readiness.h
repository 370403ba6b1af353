// A level-triggered set of descriptors. It needs only the C library.
#pragma once

#include <poll.h>
#include <pthread.h>

namespace ptykit {

// The same bits as UV_READABLE and UV_WRITABLE.
constexpr int kReadable = 1, kWritable = 2;

// A call that fails returns the negative errno.
class Readiness {
 public:
  // kQueue is epoll or kqueue, and poll(2) on a system that has neither.
  enum Mechanism { kPoll, kQueue };

  struct Event {
    int fd;
    int events;
  };

  Readiness() = default;
  Readiness(const Readiness&) = delete;
  Readiness& operator=(const Readiness&) = delete;
  ~Readiness();

  int Open(Mechanism mechanism);

  // Whether the mechanism takes this descriptor, which is not yet in the set. uv_poll_init asks the same.
  int Check(int fd);

  // No events removes the descriptor, which must happen before it is closed. It is removed even after an error.
  int Set(int fd, int events);

  // Returns the number of events, which can be 0 before the timeout. A timeout of -1 is none. A hangup or an error
  // counts as the descriptor's whole interest, and kqueue reports reading and writing as two events.
  //
  // `held` is unlocked while the call blocks, so that another thread can take it and call Set.
  int Wait(int timeout_ms, pthread_mutex_t* held = nullptr);
  const Event& event(int index) const { return events_[index]; }

  // poll(2) does not see a change that is made while it waits.
  Mechanism mechanism() const { return mechanism_; }
  // Keeps the set, and uses poll(2) from the next wait on.
  void FallBackToPoll() { mechanism_ = kPoll; }

 private:
  int WaitOnQueue(int timeout_ms, pthread_mutex_t* held);
  int WaitWithPoll(int timeout_ms, pthread_mutex_t* held);

  Mechanism mechanism_ = kPoll;
  int queue_ = -1;
  unsigned char* interests_ = nullptr;  // By descriptor.
  pollfd* polled_ = nullptr;
  Event* events_ = nullptr;
  int interests_size_ = 0, polled_size_ = 0, events_size_ = 0;
};

}  // namespace ptykit
