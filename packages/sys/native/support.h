// Pipes and threads, made the way a library inside somebody else's process must make them.
#pragma once

#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <cstddef>

namespace ptykit {

// macOS lets codes slip out that are meant for its kernel alone. They are negative, and would read as results.
inline int LastError() { return errno > 0 ? errno : EIO; }

template <typename Function>
auto Uninterrupted(Function call) {
  auto result = call();
  while (result == -1 && errno == EINTR) result = call();
  return result;
}

// From a blocking descriptor. False at an error or an early end.
inline bool ReadAll(int fd, void* into, size_t size) {
  for (char* at = static_cast<char*>(into); size > 0;) {
    const ssize_t got = Uninterrupted([&] { return read(fd, at, size); });
    if (got <= 0) return false;
    at += got;
    size -= got;
  }
  return true;
}

// A daemon that has closed descriptors 0 to 2 may still write to them, so nothing that we keep may have those numbers.
// Returns the new number, or -1 with `fd` closed.
inline int AboveStandard(int fd) {
  if (fd < 0 || fd > STDERR_FILENO) return fd;
  const int moved = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  close(fd);
  if (moved < 0) errno = EMFILE;
  return moved;
}

// Finishes what pipe or socketpair began.
inline int KeepPair(int result, int ends[2]) {
  if (result != 0) return -1;
  for (int i = 0; i < 2; i++) {
#ifdef __APPLE__
    fcntl(ends[i], F_SETFD, FD_CLOEXEC);
#endif
    ends[i] = AboveStandard(ends[i]);
    if (ends[i] >= 0) continue;
    close(ends[1 - i]);
    ends[1 - i] = -1;
    return -1;
  }
  return 0;
}

#ifdef __APPLE__
inline int CloseOnExecPipe(int ends[2]) { return KeepPair(pipe(ends), ends); }
inline int CloseOnExecSocketPair(int ends[2]) { return KeepPair(socketpair(AF_UNIX, SOCK_STREAM, 0, ends), ends); }
#else
inline int CloseOnExecPipe(int ends[2]) { return KeepPair(pipe2(ends, O_CLOEXEC), ends); }
inline int CloseOnExecSocketPair(int ends[2]) {
  return KeepPair(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends), ends);
}
#endif

// dup2, with the result close-on-exec.
inline int Replace(int fd, int source) {
#if defined(__APPLE__) || defined(__sun)
  return dup2(source, fd) < 0 ? -1 : fcntl(fd, F_SETFD, FD_CLOEXEC);
#else
  return dup3(source, fd, O_CLOEXEC) < 0 ? -1 : 0;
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

// std::mutex would need more of the C++ library than a static program on a small system has.
class Locked {
 public:
  explicit Locked(pthread_mutex_t* mutex) : mutex_(mutex) { pthread_mutex_lock(mutex); }
  ~Locked() { pthread_mutex_unlock(mutex_); }

 private:
  pthread_mutex_t* const mutex_;
};

// The thread takes none of the host's signals. Returns 0 or the error number.
inline int StartThread(pthread_t* thread, void* (*run)(void*), void* argument) {
  const SignalsBlocked blocked;
  return pthread_create(thread, nullptr, run, argument);
}

}  // namespace ptykit
