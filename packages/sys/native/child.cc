#include "child.h"

#include <fcntl.h>
#include <grp.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <termios.h>
#include <unistd.h>
#if defined(__linux__)
#include "linux_syscalls.h"
#elif defined(__APPLE__)
#include <libproc.h>
#elif defined(__FreeBSD__)
#include <sys/syscall.h>
#endif

#include <cerrno>
#include <cstring>

#include "hand_over.h"

namespace ptykit {
namespace {

// NSIG leaves out the real-time signals on FreeBSD.
#ifdef __FreeBSD__
constexpr int kSignalLimit = _SIG_MAXSIG + 1;
#else
constexpr int kSignalLimit = NSIG;
#endif

#ifdef __linux__

// The C library's versions signal every thread of the process to follow, and these threads are the host's.
int SetGroups(int count, const gid_t* groups) { return syscall(kSysSetgroups, count, groups); }
int SetGid(gid_t gid) { return syscall(kSysSetgid, gid); }
int SetUid(uid_t uid) { return syscall(kSysSetuid, uid); }

// The C library refuses to reset the signals that it reserves, yet its posix_spawn leaves them ignored.
void ResetSignal(int signal) {
  const unsigned long default_action[8] = {};
  syscall(SYS_rt_sigaction, signal, default_action, nullptr, (NSIG - 1) / 8);
}

bool CloseListed(int first) {
  close(first);  // Makes room, in a host with no descriptor to spare.
  const int directory = open("/proc/self/fd", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (directory < 0) return false;
  constexpr int kLengthOffset = 16, kNameOffset = 19;  // In struct linux_dirent64.
  alignas(8) char entries[4096];
  long size;
  while ((size = syscall(SYS_getdents64, directory, entries, sizeof entries)) > 0) {
    uint16_t length;
    for (long at = 0; at < size; at += length) {
      std::memcpy(&length, entries + at + kLengthOffset, sizeof length);
      int fd = 0;
      for (const char* digit = entries + at + kNameOffset; *digit >= '0'; digit++) fd = fd * 10 + (*digit - '0');
      if (fd >= first && fd != directory) close(fd);
    }
  }
  return size == 0;
}

bool CloseFrom(int first) { return syscall(kSysCloseRange, first, ~0U, 0) == 0 || CloseListed(first); }

#else

int SetGroups(int count, const gid_t* groups) { return setgroups(count, groups); }
int SetGid(gid_t gid) { return setgid(gid); }
int SetUid(uid_t uid) { return setuid(uid); }

void ResetSignal(int signal) {
  struct sigaction default_action {};
  default_action.sa_handler = SIG_DFL;
#ifdef __FreeBSD__
  // The thread library's sigaction keeps the handlers in a table, and this memory is the host's.
  syscall(SYS_sigaction, signal, &default_action, nullptr);
#else
  sigaction(signal, &default_action, nullptr);
#endif
}

bool CloseFrom(int first) {
#ifdef __APPLE__
  proc_fdinfo listed[512];
  int size;
  do {
    size = proc_pidinfo(getpid(), PROC_PIDLISTFDS, 0, listed, sizeof listed);
    for (int i = 0; i < size / static_cast<int>(sizeof *listed); i++) {
      if (listed[i].proc_fd >= first) close(listed[i].proc_fd);
    }
  } while (size == sizeof listed);
  return size > 0;
#else
  closefrom(first);
  return true;
#endif
}

#endif

// The last resort, and the only way whose cost grows with the descriptor limit.
void CloseOneByOne(int first) {
  rlimit limit;
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  for (int fd = first; fd < INT32_MAX && static_cast<rlim_t>(fd) < limit.rlim_cur; fd++) close(fd);
}

// Tries each candidate as execvp does, but never hands a file to the shell. Returns with errno set.
void Exec(const ChildPlan& plan) {
  int verdict = ENOENT;
  for (char* const* path = plan.candidates; *path != nullptr; path++) {
    execve(*path, plan.argv, plan.env);
    const bool searching = plan.candidates[1] != nullptr;
    if (errno == EACCES) verdict = EACCES;
    else if (!searching || (errno != ENOENT && errno != ENOTDIR && errno != ELOOP && errno != ENAMETOOLONG)) return;
  }
  errno = verdict;
}

bool IsTarget(const ChildPlan& plan, int fd) {
  for (size_t i = 0; i < plan.placement_count; i++) {
    if (plan.placements[i].target == fd) return true;
  }
  return false;
}

// A descriptor on a target's number could be overwritten by dup2, or be left close-on-exec by it.
int OutOfTheWay(const ChildPlan& plan, int fd) {
  for (int lowest = 3; IsTarget(plan, fd); lowest = fd + 1) fd = fcntl(fd, F_DUPFD, lowest);
  return fd;
}

// Node makes its own standard streams non-blocking, and few programs expect EAGAIN on theirs. libuv does the same, in
// uv__process_child_init. The flag belongs to the open file, so the host's descriptor becomes blocking too.
void MakeStandardBlocking(const ChildPlan& plan) {
  for (int fd = 0; fd <= STDERR_FILENO; fd++) {
    const int source = plan.placements[fd].source;
    const int flags = source == plan.terminal ? -1 : fcntl(source, F_GETFL);
    if (flags >= 0 && (flags & O_NONBLOCK) != 0) fcntl(source, F_SETFL, flags & ~O_NONBLOCK);
  }
}

// Leaves the child with its placements and, until the exec, the report pipe.
bool PlaceDescriptors(const ChildPlan& plan, int* report_pipe) {
  Placement* const end = plan.placements + plan.placement_count;
  *report_pipe = OutOfTheWay(plan, *report_pipe);
  for (Placement* one = plan.placements; one != end; one++) {
    if ((one->source = OutOfTheWay(plan, one->source)) < 0) return false;
  }
  for (Placement* one = plan.placements; one != end; one++) {
    if (dup2(one->source, one->target) < 0) return false;
  }
  int highest = end[-1].target;
  if (*report_pipe >= 0) {
    int spare = 3;
    while (IsTarget(plan, spare)) spare++;
    if (dup2(*report_pipe, spare) < 0 || fcntl(spare, F_SETFD, FD_CLOEXEC) < 0) return false;
    *report_pipe = spare;
    if (spare > highest) highest = spare;
  }
  for (int fd = 3; fd < highest; fd++) {
    if (fd != *report_pipe && !IsTarget(plan, fd)) close(fd);
  }
  if (!CloseFrom(highest + 1)) CloseOneByOne(highest + 1);
  return true;
}

// A devpts that is read-only, or mounted for another user, keeps its owner. The child's descriptors work all the same.
bool GiveTerminal(const ChildPlan& plan) {
  return fchown(plan.terminal, plan.uid, static_cast<gid_t>(kKeepId)) == 0 || errno == EPERM || errno == EROFS;
}

// Returns in a new process, which is the terminal's foreground job. The caller stays behind as its monitor.
bool BecomeJob(const ChildPlan& plan, int report_pipe) {
  const pid_t job = fork();
  if (job < 0) return false;
  if (job == 0) {
    // A kernel with no foreground groups leaves the job in the session all the same.
    if (setpgid(0, 0) == 0) tcsetpgrp(plan.terminal, getpid());
    return true;
  }
  // The host is waiting on this one, and the terminal's close can wait for the host.
  close(report_pipe);
  int first_closed = 0;
#ifdef __FreeBSD__
  // For AwaitOutput in monitor.cc.
  if (dup2(plan.terminal, 0) == 0) first_closed = 1;
#endif
  if (!CloseFrom(first_closed)) CloseOneByOne(first_closed);
  Monitor(job);
}

// Returns only on failure, with errno set.
Step Become(const ChildPlan& plan, int* report_pipe) {
  // The parent blocked every signal, so none of the host's handlers runs here before this.
  for (int signal = 1; signal < kSignalLimit; signal++) ResetSignal(signal);

  // The spawn helper leads a session already.
  if (setsid() < 0 && getsid(0) != getpid()) return kSetsid;
  if (plan.terminal_is_stowed && !TakeStowedTerminal(plan.terminal)) return kPipe;
  if (plan.acquire_request != 0 && ioctl(plan.terminal, plan.acquire_request, 0) < 0) return kAcquire;
  if (plan.monitored && !BecomeJob(plan, *report_pipe)) return kFork;

  const bool changes_user = plan.uid != static_cast<uid_t>(kKeepId);
  if (plan.group_count >= 0 && SetGroups(plan.group_count, plan.groups) < 0) return kSetgroups;
  if (plan.gid != static_cast<gid_t>(kKeepId) && SetGid(plan.gid) < 0) return kSetgid;
  // Before the placing, which may leave the child no descriptor on its terminal.
  if (changes_user && !GiveTerminal(plan)) return kChown;
  MakeStandardBlocking(plan);
  if (!PlaceDescriptors(plan, report_pipe)) return kDup;
  if (changes_user && SetUid(plan.uid) < 0) return kSetuid;
  // After the ids, so that the new user's own permissions decide.
  if (plan.cwd[0] != '\0' && chdir(plan.cwd) < 0) return kChdir;

  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, nullptr);
  Exec(plan);
  return kExec;
}

}  // namespace

void RunChild(const ChildPlan& plan, volatile ChildReport* report) {
  report->ran = true;
  int report_pipe = plan.report_pipe;
  const Step step = Become(plan, &report_pipe);
  const ChildReport failure{step, errno > 0 ? errno : EIO, true};
  report->step = failure.step;
  report->error = failure.error;
#if !defined(__linux__) && !defined(__sun)
  // The exit would wait for unread output, which the host cannot always flush. On FreeBSD it has handed the terminal over,
  // and DragonFly releases a vfork parent only after that wait (exit1 in kern_exit.c).
  if (step > kAcquire) tcflush(open("/dev/tty", O_WRONLY | O_NONBLOCK), TCOFLUSH);
#endif
  if (report_pipe >= 0 && write(report_pipe, &failure, sizeof failure) < 0) _exit(126);
  _exit(127);
}

}  // namespace ptykit
