// Starting and reaping children.
#include <sys/wait.h>
#include <termios.h>
#ifdef __linux__
#include <sys/prctl.h>

#include "linux_syscalls.h"
#endif

#include <atomic>

#include "call.h"
#include "child.h"
#include "hand_over.h"
#include "helper.h"
#include "plan.h"

namespace ptykit {
namespace {

// The child has memory of its own on macOS, illumos, OpenBSD and under qemu, where only a pipe can bring a failure back.
std::atomic<bool> vfork_shares_memory{false};

std::atomic<bool> last_start_was_helped{false};

#if defined(__APPLE__) || defined(__sun)
// macOS has retired vfork. On illumos closefrom allocates, which a vfork child may not.
#define PTYKIT_FORKS
#endif

// In a function of its own, so that the child's use of the stack spoils nothing that the parent still needs.
__attribute__((noinline)) pid_t Vfork(const ChildPlan& plan, volatile ChildReport* report) {
#ifdef PTYKIT_FORKS
  const pid_t pid = fork();
#else
  const pid_t pid = plan.monitored ? fork() : vfork();
#endif
  if (pid == 0) RunChild(plan, report);
  if (pid < 0) report->error = LastError();
  return pid;
}

pid_t Launch(const ChildPlan& plan, volatile ChildReport* report) {
#ifdef __linux__
  if (plan.uid != kKeepId || plan.gid != kKeepId) {
    // A change of ids marks the shared memory as not dumpable, which would cost the host its core dumps and its
    // /proc/self. The mark keeps the new user from tracing the child, so it must stay while any such child shares it.
    static pthread_mutex_t one_at_a_time = PTHREAD_MUTEX_INITIALIZER;
    const Locked locked(&one_at_a_time);
    const int dumpable = prctl(PR_GET_DUMPABLE);
    const pid_t pid = Vfork(plan, report);
    if (dumpable == 1) prctl(PR_SET_DUMPABLE, 1UL);
    return pid;
  }
#endif
  return Vfork(plan, report);
}

// Signals must be blocked.
pid_t StartByForking(ChildPlan plan, ChildReport* report) {
  int ends[2] = {-1, -1};
  if ((plan.monitored || !vfork_shares_memory) && CloseOnExecPipe(ends) != 0) {
    *report = {kPipe, LastError(), false};
    return -1;
  }
  plan.report_pipe = ends[1];
  const pid_t pid = Launch(plan, report);
  if (report->ran) vfork_shares_memory = true;
  if (ends[0] >= 0) {
    close(ends[1]);
    if (pid > 0 && !report->ran) Uninterrupted([&] { return read(ends[0], report, sizeof *report); });
    close(ends[0]);
  }
  return pid;
}

// Returns the pid, or [step, errno].
Value Spawn(Input encoded) {
  DecodedPlan decoded;
  const ChildPlan* const understood = decoded.Decode(encoded.data, encoded.size);
  if (understood == nullptr) return Value::Pair(kFork, EINVAL);
  const ChildPlan& plan = *understood;
  if (plan.terminal_is_stowed && !StowTerminal(plan.terminal)) return Value::Pair(kPipe, LastError());

  ChildReport report{kFork, 0, false};
  pid_t pid;
  {
    const SignalsBlocked blocked;
    pid = StartThroughHelper(plan, encoded.data, encoded.size, &report);
    last_start_was_helped = pid != 0;
    if (pid == 0) pid = StartByForking(plan, &report);
  }
  if (report.error != 0) {
#if !defined(__linux__) && !defined(__sun)
    // The child leads the terminal's session, so its exit waits for unread output, which only this thread would read.
    if (report.step > kAcquire) tcflush(plan.terminal, TCOFLUSH);
#endif
    if (pid > 0) Uninterrupted([&] { return waitpid(pid, nullptr, 0); });
    return Value::Pair(report.step, report.error);
  }
  return Value(pid).With(Value::kStarted);
}

Value LastStart() {
#ifdef PTYKIT_FORKS
  const char* const unaided = "fork";
#else
  const char* const unaided = "vfork";
#endif
  Value start = Value::Record();
  start.Set("method", Value::Text(last_start_was_helped ? "helper" : unaided));
  if (const char* const helper = HelperPath()) start.Set("helper", Value::Text(helper));
  return start;
}

// Returns undefined while the child runs, then its exit status, or 256 plus the signal that ended it.
Value Reap(int pid, bool block) {
  const int options = block ? 0 : WNOHANG;
  int status = 0;
  const pid_t reaped = Uninterrupted([&] { return waitpid(pid, &status, options); });
  if (reaped == 0) return Value();
  const int result = reaped < 0 ? -LastError() : WIFSIGNALED(status) ? 256 + WTERMSIG(status) : WEXITSTATUS(status);
  return Value(result).With(Value::kReaped);
}

// The same answer as Reap's, but the child stays a zombie, so that nobody else can be given its id.
Value PeekExit([[maybe_unused]] int pid) {
#ifdef WEXITED
  siginfo_t info{};
  if (Uninterrupted([&] { return waitid(P_PID, pid, &info, WEXITED | WNOHANG | WNOWAIT); }) != 0) {
    return Failure();
  }
  // macOS reports a stopped child too.
  const bool signalled = info.si_code == CLD_KILLED || info.si_code == CLD_DUMPED;
  if (info.si_pid == 0 || !(signalled || info.si_code == CLD_EXITED)) return Value();
  return (signalled ? 256 : 0) + (info.si_status & 0xff);
#else
  return -ENOSYS;
#endif
}

// The pid of some child that has exited, which may be anybody's, or 0. It stays a zombie.
Value AnyExited() {
#ifdef WEXITED
  siginfo_t info{};
  const int result = Uninterrupted([&] { return waitid(P_ALL, 0, &info, WEXITED | WNOHANG | WNOWAIT); });
  return Checked(result == 0 ? info.si_pid : result);
#else
  return -ENOSYS;
#endif
}

// Each stop is reported once.
Value HasStopped([[maybe_unused]] int pid) {
  siginfo_t info{};
#ifdef WEXITED
  Uninterrupted([&] { return waitid(P_PID, pid, &info, WSTOPPED | WNOHANG); });
#endif
  return Value::Boolean(info.si_pid != 0);
}

// Undefined unless this is the host's controlling terminal.
Value InForeground(int fd) {
  // Linux tells the foreground group through any manager, too.
  if (tcgetsid(fd) != getsid(0)) return Value();
  return Value::Boolean(tcgetpgrp(fd) == getpgrp());
}

Value PidfdOpen([[maybe_unused]] int pid) {
#if defined(__linux__) && !defined(__ANDROID__)  // Android kills a process for a system call that it does not allow.
  return Opened(AboveStandard(syscall(kSysPidfdOpen, pid, 0)));
#else
  return -ENOSYS;
#endif
}

Value Kill(int pid, int signal) { return Checked(kill(pid, signal)); }

Value Pipe() {
  int ends[2];
  return CloseOnExecPipe(ends) == 0 ? Opened(ends[0], ends[1]) : Failure();
}

Value SocketPair() {
  int ends[2];
  return CloseOnExecSocketPair(ends) == 0 ? Opened(ends[0], ends[1]) : Failure();
}

Value EndWriting(int fd) { return Checked(shutdown(fd, SHUT_WR)); }

}  // namespace

void AddChildCalls(CallTable& table) {
  table.Add<Spawn>("spawn");
  table.Add<LastStart>("lastStart");
  table.Add<Reap>("reap");
  table.Add<PidfdOpen>("pidfdOpen");
  table.Add<Kill>("kill");
  table.Add<Pipe>("pipe");
  table.Add<SocketPair>("socketPair");
  table.Add<EndWriting>("endWriting");
  table.Add<PeekExit>("peekExit");
  table.Add<AnyExited>("anyExited");
  table.Add<HasStopped>("hasStopped");
  table.Add<InForeground>("inForeground");
}

}  // namespace ptykit
