// Pipes and threads, made the way a library inside somebody else's process must make them.
#pragma once

#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <unistd.h>

namespace ptykit {

inline int CloseOnExecPipe(int ends[2]) {
#ifdef __APPLE__
  if (pipe(ends) != 0) return -1;
  fcntl(ends[0], F_SETFD, FD_CLOEXEC);
  fcntl(ends[1], F_SETFD, FD_CLOEXEC);
  return 0;
#else
  return pipe2(ends, O_CLOEXEC);
#endif
}

class SignalsBlocked {
 public:
  SignalsBlocked() {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before_);
  }
  ~SignalsBlocked() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

 private:
  sigset_t before_;
};

// The thread takes none of the host's signals. Returns 0 or the error number.
inline int StartThread(pthread_t* thread, void* (*run)(void*), void* argument) {
  const SignalsBlocked blocked;
  return pthread_create(thread, nullptr, run, argument);
}

}  // namespace ptykit
