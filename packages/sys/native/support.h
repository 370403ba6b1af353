// Pipes and threads, made the way a library inside somebody else's process must make them.
#pragma once

#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <sys/socket.h>
#include <unistd.h>

namespace ptykit {

#ifdef __APPLE__

inline int MarkCloseOnExec(int result, const int ends[2]) {
  if (result != 0) return -1;
  fcntl(ends[0], F_SETFD, FD_CLOEXEC);
  fcntl(ends[1], F_SETFD, FD_CLOEXEC);
  return 0;
}

inline int CloseOnExecPipe(int ends[2]) { return MarkCloseOnExec(pipe(ends), ends); }
inline int CloseOnExecSocketPair(int ends[2]) { return MarkCloseOnExec(socketpair(AF_UNIX, SOCK_STREAM, 0, ends), ends); }

#else

inline int CloseOnExecPipe(int ends[2]) { return pipe2(ends, O_CLOEXEC); }
inline int CloseOnExecSocketPair(int ends[2]) { return socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends); }

#endif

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
