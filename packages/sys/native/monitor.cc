// A session leader that stands between the host and a program, as a shell would.
//
// The kernel drops SIGTSTP for a group that has no parent in its own session, so a program that leads its session can
// never suspend itself. Under this process it can. To the host this process is the program: it passes signals on, and it
// stops and ends as the program does.
#include <fcntl.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/prctl.h>
#elif defined(__FreeBSD__)
#include <sys/ioctl.h>
#endif

#include <cerrno>
#include <initializer_list>

#include "child.h"

namespace ptykit {
namespace {

// On FreeBSD a leader's exit waits a second at most for unread output, and not at all if a descendant has the terminal
// open. So this waits for it on descriptor 0. tcdrain would not give way to a blocked signal, such as a hangup.
void AwaitOutput() {
#ifdef __FreeBSD__
  sigset_t ending;
  sigemptyset(&ending);
  for (const int signal : {SIGHUP, SIGINT, SIGQUIT, SIGTERM}) sigaddset(&ending, signal);
  constexpr timespec kBetweenLooks{0, 10'000'000};
  int unread = 0;
  while (ioctl(0, TIOCOUTQ, &unread) == 0 && unread > 0 && sigtimedwait(&ending, nullptr, &kBetweenLooks) < 0) {
  }
#endif
}

// Waits for one of `signals`, and passes it on. Returns whether it was a SIGHUP that a hangup may have sent.
bool PassOn(const sigset_t& signals, pid_t job) {
#ifdef __sun
  siginfo_t info{};
  const int signal = sigwaitinfo(&signals, &info);
  const bool may_be_hangup = signal == SIGHUP && info.si_code != SI_USER;
#else
  int signal = 0;
  sigwait(&signals, &signal);
  const bool may_be_hangup = signal == SIGHUP;
#endif
  // SIGCONT can undo a stop before it is seen here, so it must reach the rest of the group too.
  if (signal > 0 && signal != SIGCHLD) kill(signal == SIGCONT ? -job : job, signal);
  return may_be_hangup;
}

bool PassOnPendingSighup(pid_t job) {
  sigset_t signals;
  if (sigpending(&signals) != 0 || sigismember(&signals, SIGHUP) != 1) return false;
  sigemptyset(&signals);
  sigaddset(&signals, SIGHUP);
  return PassOn(signals, job);
}

// For a SIGHUP that may be a hangup's.
bool ConfirmHangup() {
#ifdef __sun
  // Only the kernel's has no sender. An open during the manager's close would undo the hangup (stropen, in streamio.c).
  return true;
#else
  const int terminal = open("/dev/tty", O_RDONLY | O_NONBLOCK);
  if (terminal < 0) return errno == EIO || errno == ENXIO;
  close(terminal);
  return false;
#endif
}

// Returns once this process has been continued. Only Linux does that at a hangup, so elsewhere a second process does it
// if the host has been killed.
void Stop([[maybe_unused]] pid_t host) {
  const pid_t monitor = getpid();
#ifdef __linux__
  kill(monitor, SIGSTOP);
#else
  const pid_t watchdog = fork();
  if (watchdog == 0) {
    for (; getppid() == monitor; sleep(1)) {
      if (kill(host, 0) != 0 && errno == ESRCH) kill(0, SIGCONT);
    }
    _exit(0);
  }
  kill(monitor, SIGSTOP);
  if (watchdog > 0 && kill(watchdog, SIGKILL) == 0) waitpid(watchdog, nullptr, 0);
#endif
}

[[noreturn]] void EndAs(int status) {
  if (WIFSIGNALED(status)) {
    // A core dump of this process would replace the program's.
    const rlimit no_core{};
    setrlimit(RLIMIT_CORE, &no_core);
#ifdef __linux__
    prctl(PR_SET_DUMPABLE, 0UL);
#endif
    sigset_t fatal;
    sigemptyset(&fatal);
    sigaddset(&fatal, WTERMSIG(status));
    kill(getpid(), WTERMSIG(status));
    sigprocmask(SIG_UNBLOCK, &fatal, nullptr);
  }
  _exit(WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status));
}

}  // namespace

void Monitor(pid_t job) {
  // The BSDs drop a signal that has no handler and would be ignored, even while it is blocked.
  struct sigaction keep {};
  keep.sa_handler = [](int) {};
  sigaction(SIGCHLD, &keep, nullptr);
  const pid_t host = getppid();
  sigset_t all;
  sigfillset(&all);
  for (bool may_be_hung_up = false;;) {
    int status = 0;
    const pid_t changed = waitpid(job, &status, WNOHANG | WUNTRACED);
    if (changed < 0) _exit(255);
    if (changed == 0) {
      may_be_hung_up |= PassOn(all, job);
    } else if (WIFSTOPPED(status)) {
      // illumos follows a hangup with SIGTSTP for the job (strrput_nondata, in streamio.c). Nobody would continue us.
      may_be_hung_up |= PassOnPendingSighup(job);
      if (!(may_be_hung_up && ConfirmHangup())) Stop(host);
      kill(-job, SIGCONT);
    } else {
      AwaitOutput();
      EndAs(status);
    }
  }
}

}  // namespace ptykit
