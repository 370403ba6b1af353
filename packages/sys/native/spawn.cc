// Starting and reaping children.
#include <sys/wait.h>
#include <termios.h>
#ifdef __linux__
#include <sys/prctl.h>

#include "linux_syscalls.h"
#endif

#include <atomic>
#include <cstring>
#include <memory>
#include <mutex>
#include <unordered_set>
#include <vector>

#include "addon.h"
#include "child.h"
#include "hand_over.h"
#include "helper.h"
#include "support.h"

namespace ptykit {
namespace {

// The children of one JavaScript thread that are not yet reaped.
using Children = std::unordered_set<pid_t>;

// The child has memory of its own on macOS, illumos, OpenBSD and under qemu, where only a pipe can bring a failure back.
std::atomic<bool> vfork_shares_memory{false};

// Strings that arrive as one, each followed by a NUL.
class StringList {
 public:
  explicit StringList(std::string joined) : joined_(std::move(joined)) {
    for (size_t at = 0; at < joined_.size(); at += std::strlen(&joined_[at]) + 1) pointers_.push_back(&joined_[at]);
    pointers_.push_back(nullptr);
  }
  char* const* get() const { return pointers_.data(); }

 private:
  std::string joined_;
  std::vector<char*> pointers_;
};

// In a function of its own, so that the child's use of the stack spoils nothing that the parent still needs.
__attribute__((noinline)) pid_t Vfork(const ChildPlan& plan, volatile ChildReport* report) {
#ifdef __linux__
  if (const pid_t started = StartInCrowd(plan, report)) return started;
#endif
#if defined(__APPLE__) || defined(__sun)
  // macOS has retired vfork. On illumos closefrom allocates, which a vfork child may not.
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
    static std::mutex one_at_a_time;
    const std::lock_guard<std::mutex> lock(one_at_a_time);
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
Napi::Value Spawn(Args args) {
  const StringList candidates(Text(args, 0)), argv(Text(args, 1)), env(Text(args, 2));
  const std::string cwd = Text(args, 3);
  static_assert(sizeof(gid_t) == sizeof(uint32_t), "the groups arrive as a Uint32Array");
  const bool set_groups = args[9].IsTypedArray();
  const Bytes groups = set_groups ? BytesOf(args, 9) : Bytes{};
  // An Int32Array, so that its size counts numbers.
  const Bytes placements = BytesOf(args, 5);
  ChildPlan plan{candidates.get(), argv.get(), env.get(), cwd.c_str(), Int(args, 4),
                 reinterpret_cast<Placement*>(placements.data), placements.size / 2, Unsigned(args, 6),
                 Unsigned(args, 7), Unsigned(args, 8), reinterpret_cast<const gid_t*>(groups.data),
                 set_groups ? static_cast<int>(groups.size) : -1, -1, args[10].ToBoolean(),
                 args[11].ToBoolean()};
  // A worker that is being terminated cannot read its arguments, and must start nothing.
  if (*argv.get() == nullptr || args.Env().IsExceptionPending()) return Pair(args, kFork, EINVAL);

  if (plan.terminal_is_stowed && !StowTerminal(plan.terminal)) return Pair(args, kPipe, LastError());

  ChildReport report{kFork, 0, false};
  pid_t pid;
  {
    const SignalsBlocked blocked;
    pid = StartThroughHelper(plan, &report);
    if (pid == 0) pid = StartByForking(plan, &report);
  }
  if (report.error != 0) {
#if !defined(__linux__) && !defined(__sun)
    // The child leads the terminal's session, so its exit waits for unread output, which only this thread would read.
    if (report.step > kAcquire) tcflush(plan.terminal, TCOFLUSH);
#endif
    if (pid > 0) Uninterrupted([&] { return waitpid(pid, nullptr, 0); });
    return Pair(args, report.step, report.error);
  }
  static_cast<Children*>(args.Data())->insert(pid);
  return Number(args, pid);
}

// Returns undefined while the child runs, then its exit status, or 256 plus the signal that ended it.
Napi::Value Reap(Args args) {
  const pid_t pid = Int(args, 0);
  const int options = args[1].As<Napi::Boolean>() ? 0 : WNOHANG;
  int status = 0;
  const pid_t reaped = Uninterrupted([&] { return waitpid(pid, &status, options); });
  if (reaped == 0) return args.Env().Undefined();
  const int result = reaped < 0 ? -LastError() : WIFSIGNALED(status) ? 256 + WTERMSIG(status) : WEXITSTATUS(status);
  static_cast<Children*>(args.Data())->erase(pid);
  return Number(args, result);
}

// The same answer as Reap's, but the child stays a zombie, so that nobody else can be given its id.
Napi::Value PeekExit(Args args) {
#ifdef WEXITED
  siginfo_t info{};
  if (Uninterrupted([&] { return waitid(P_PID, Int(args, 0), &info, WEXITED | WNOHANG | WNOWAIT); }) != 0) {
    return Failure(args);
  }
  // macOS reports a stopped child too.
  const bool signalled = info.si_code == CLD_KILLED || info.si_code == CLD_DUMPED;
  if (info.si_pid == 0 || !(signalled || info.si_code == CLD_EXITED)) return args.Env().Undefined();
  return Number(args, (signalled ? 256 : 0) + (info.si_status & 0xff));
#else
  return Number(args, -ENOSYS);
#endif
}

// The pid of some child that has exited, which may be anybody's, or 0. It stays a zombie.
Napi::Value AnyExited(Args args) {
#ifdef WEXITED
  siginfo_t info{};
  const int result = Uninterrupted([&] { return waitid(P_ALL, 0, &info, WEXITED | WNOHANG | WNOWAIT); });
  return Result(args, result == 0 ? info.si_pid : result);
#else
  return Number(args, -ENOSYS);
#endif
}

// Each stop is reported once.
Napi::Value HasStopped(Args args) {
  siginfo_t info{};
#ifdef WEXITED
  Uninterrupted([&] { return waitid(P_PID, Int(args, 0), &info, WSTOPPED | WNOHANG); });
#endif
  return Napi::Boolean::New(args.Env(), info.si_pid != 0);
}

// Undefined unless this is the host's controlling terminal.
Napi::Value InForeground(Args args) {
  // Linux tells the foreground group through any manager, too.
  if (tcgetsid(Int(args, 0)) != getsid(0)) return args.Env().Undefined();
  return Napi::Boolean::New(args.Env(), tcgetpgrp(Int(args, 0)) == getpgrp());
}

Napi::Value PidfdOpen(Args args) {
#if defined(__linux__) && !defined(__ANDROID__)  // Android kills a process for a system call that it does not allow.
  return Result(args, AboveStandard(syscall(kSysPidfdOpen, Int(args, 0), 0)));
#else
  return Number(args, -ENOSYS);
#endif
}

Napi::Value Kill(Args args) { return Result(args, kill(Int(args, 0), Int(args, 1))); }

Napi::Value Pipe(Args args) {
  int ends[2];
  return CloseOnExecPipe(ends) == 0 ? Pair(args, ends[0], ends[1]) : Failure(args);
}

Napi::Value SocketPair(Args args) {
  int ends[2];
  return CloseOnExecSocketPair(ends) == 0 ? Pair(args, ends[0], ends[1]) : Failure(args);
}

Napi::Value EndWriting(Args args) { return Result(args, shutdown(Int(args, 0), SHUT_WR)); }

void* AwaitOrphan(void* pid) {
  Uninterrupted([&] { return waitpid(static_cast<pid_t>(reinterpret_cast<intptr_t>(pid)), nullptr, 0); });
  return nullptr;
}

// A worker that ends hangs up its terminals. Their children would stay zombies for the life of the process.
void ReapOrphans(void* data) {
  const std::unique_ptr<Children> children(static_cast<Children*>(data));
  for (const pid_t pid : *children) {
    if (waitpid(pid, nullptr, WNOHANG) != 0) continue;
    pthread_t thread;
    if (StartThread(&thread, AwaitOrphan, reinterpret_cast<void*>(intptr_t{pid})) == 0) pthread_detach(thread);
  }
}

}  // namespace

void ExportSpawn(Napi::Env env, Napi::Object exports) {
  auto* children = new Children;
  napi_add_env_cleanup_hook(env, ReapOrphans, children);
  exports.Set("spawn", Napi::Function::New<Spawn>(env, "spawn", children));
  exports.Set("reap", Napi::Function::New<Reap>(env, "reap", children));
  Export<PidfdOpen>(exports, "pidfdOpen");
  Export<Kill>(exports, "kill");
  Export<Pipe>(exports, "pipe");
  Export<SocketPair>(exports, "socketPair");
  Export<EndWriting>(exports, "endWriting");
  Export<PeekExit>(exports, "peekExit");
  Export<AnyExited>(exports, "anyExited");
  Export<HasStopped>(exports, "hasStopped");
  Export<InForeground>(exports, "inForeground");
}

}  // namespace ptykit
