// Readiness for the suite's watchers.
//
// It is level-triggered without flooding the line: after each report, a set is left alone until the suite resumes it.
#pragma once

#include <string>
#include <vector>

#include "readiness.h"

namespace ptykit {

// Sends a whole message to the suite, from any thread.
void Tell(const std::string& message);

// A set of descriptors. Each has an id from the suite, by which a late report is told from one for a reused number.
class WatchSet {
 public:
  int Set(int fd, int events, uint32_t id);

 protected:
  // Reports those of the last wait's events that the suite watches, and returns whether there was one.
  bool Report(int count, bool is_poll);

  Readiness readiness_;
  std::vector<uint32_t> ids_;  // By descriptor. 0 is none.
  bool paused_ = false;
};

// Stands for the event loop: epoll or kqueue on the thread that makes the calls, with SIGCHLD through a pipe.
class LoopSet : public WatchSet {
 public:
  bool Open(int socket);
  int Check(int fd) { return readiness_.Check(fd); }
  void Resume() { paused_ = false; }
  // Returns when the thread has nothing to wait for but the next call.
  void AwaitCall();

 private:
  int socket_ = -1;
};

// poll(2) on a thread, as in the addon. On the thread that makes the calls, each call would begin a new poll, which
// looks at every descriptor again. That would hide a kernel that fails to wake a blocked one.
class PollSet : public WatchSet {
 public:
  bool Open();
  int Set(int fd, int events, uint32_t id);
  void Resume();

 private:
  void* Run();

  pthread_mutex_t mutex_ = PTHREAD_MUTEX_INITIALIZER;
  pthread_cond_t changed_ = PTHREAD_COND_INITIALIZER;
  int wake_[2] = {-1, -1};
  bool started_ = false;
  bool polling_ = false;
  bool stale_ = false;  // The poll in progress is out of date, and has been woken.
};

}  // namespace ptykit
