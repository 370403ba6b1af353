// `HostCalls`, in src/remote/calls.ts, declares these for TypeScript.
#include <dirent.h>
#include <grp.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#ifdef __linux__
#include <sched.h>
#include <sys/mount.h>
#endif

#include <cstdio>
#include <cstring>

#include "agent.h"
#include "wire.h"

namespace ptykit {
namespace {

// Runs `use` on the open file, and closes it.
template <typename Use>
Value WithFile(const char* path, int flags, Use use) {
  const int fd = open(path, flags | O_CLOEXEC | O_NOCTTY, 0666);
  if (fd < 0) return Failure();
  Value result = use(fd);
  close(fd);
  return result;
}

Value ReadFile(const char* path) {
  return WithFile(path, O_RDONLY, [](int fd) {
    std::string content;
    for (char piece[8192]; content.size() <= kMaxMessage;) {
      const ssize_t got = Uninterrupted([&] { return read(fd, piece, sizeof piece); });
      if (got < 0) return Failure();
      if (got == 0) return Value::Text(std::move(content)).As(Value::kBytes);
      content.append(piece, got);
    }
    return Value(-EFBIG);
  });
}

Value ReadAt(const char* path, int64_t position, Output& into) {
  return WithFile(path, O_RDONLY, [&](int fd) {
    const ssize_t got = pread(fd, into.data, into.size, position);
    if (got > 0) into.filled = got;
    return Checked(got);
  });
}

Value WriteFile(const char* path, Input content) {
  return WithFile(path, O_WRONLY | O_CREAT | O_TRUNC,
                  [&](int fd) { return WriteAll(fd, content.data, content.size) ? 0 : Failure(); });
}

Value ReadLink(const char* path) {
  char target[PATH_MAX];
  const ssize_t size = readlink(path, target, sizeof target);
  return size < 0 ? Failure() : Value::Text(std::string(target, size));
}

Value ReadDirectory(const char* path) {
  DIR* const directory = opendir(path);
  if (directory == nullptr) return Failure();
  Value names = Value::List();
  while (const dirent* entry = readdir(directory)) {
    if (std::strcmp(entry->d_name, ".") != 0 && std::strcmp(entry->d_name, "..") != 0) names.Add(Value::Text(entry->d_name));
  }
  closedir(directory);
  return names;
}

Value RealPath(const char* path) {
  char resolved[PATH_MAX];
  return realpath(path, resolved) == nullptr ? Failure() : Value::Text(resolved);
}

Value MakeTemporaryFolder(const char* prefix) {
  std::string path = std::string(prefix) + "XXXXXX";
  return mkdtemp(path.data()) == nullptr ? Failure() : Value::Text(path);
}

Value MakeFifo(const char* path) { return Checked(mkfifo(path, 0666)); }
Value Unlink(const char* path) { return Checked(unlink(path)); }
Value RemoveFolder(const char* path) { return Checked(rmdir(path)); }
Value Chown(const char* path, uint32_t uid, uint32_t gid) { return Checked(chown(path, uid, gid)); }
Value Chmod(const char* path, uint32_t mode) { return Checked(chmod(path, mode)); }

Value Getpid() { return getpid(); }
Value Getuid() { return getuid(); }
Value Geteuid() { return geteuid(); }
Value Getegid() { return getegid(); }
Value Seteuid(uint32_t uid) { return Checked(seteuid(uid)); }

Value BecomeUser(uint32_t uid, uint32_t gid) {
  const gid_t group = gid;
  return setgroups(1, &group) == 0 && setgid(gid) == 0 && setuid(uid) == 0 ? 0 : Failure();
}

// One call in place of hundreds, before and after every case.
Value FreeDescriptors(uint32_t limit) {
  Value found = Value::List();
  int fd = 0;
  while (found.items.size() < limit && (fd = open("/dev/null", O_RDONLY | O_CLOEXEC)) >= 0) found.Add(fd);
  const int error = fd < 0 ? LastError() : EMFILE;
  for (const Value& item : found.items) close(static_cast<int>(item.number));
  return error == EMFILE ? found : Value(-error);
}

// Starts `sh -c script sh argument` in this session, around ptykit's own start. Returns its pid, and a pipe from it.
Value StartShell(const char* script, const char* argument) {
  int ends[2];
  if (CloseOnExecPipe(ends) != 0) return Failure();
  const pid_t pid = fork();
  if (pid == 0) {
    if (dup2(ends[1], STDOUT_FILENO) >= 0) execlp("sh", "sh", "-c", script, "sh", argument, nullptr);
    _exit(127);
  }
  const Value started = pid < 0 ? Failure() : Value::Pair(pid, ends[0]);
  close(ends[1]);
  if (pid < 0) close(ends[0]);
  return started;
}

Value LeadSession() {
  // A backend that wrongly gives this session a terminal hangs it up on closing, and that must still be reported.
  struct sigaction survive {};
  survive.sa_handler = [](int) {};
  survive.sa_flags = SA_RESTART;
  sigaction(SIGHUP, &survive, nullptr);
  return Checked(setsid());
}

Value LimitDescriptors(uint32_t count) {
  const rlimit limit{count, count};
  return Checked(setrlimit(RLIMIT_NOFILE, &limit));
}

// Gives this process a devpts of its own, so that it can run out of terminals and the machine does not.
Value LimitTerminals([[maybe_unused]] uint32_t count) {
#ifdef __linux__
  char options[64];
  std::snprintf(options, sizeof options, "newinstance,max=%u,ptmxmode=666", count);
  if (unshare(CLONE_NEWNS) != 0 || mount("none", "/", nullptr, MS_REC | MS_PRIVATE, nullptr) != 0) return Failure();
  return Checked(mount("devpts", "/dev/pts", "devpts", 0, options));
#else
  return -ENOSYS;
#endif
}

}  // namespace

void AddHostCalls(CallTable& table) {
  table.Add<ReadFile>("readFile");
  table.Add<ReadAt>("readAt");
  table.Add<WriteFile>("writeFile");
  table.Add<ReadLink>("readLink");
  table.Add<ReadDirectory>("readDirectory");
  table.Add<RealPath>("realPath");
  table.Add<MakeTemporaryFolder>("makeTemporaryFolder");
  table.Add<MakeFifo>("makeFifo");
  table.Add<Unlink>("unlink");
  table.Add<RemoveFolder>("removeFolder");
  table.Add<Chown>("chown");
  table.Add<Chmod>("chmod");
  table.Add<Getpid>("getpid");
  table.Add<Getuid>("getuid");
  table.Add<Geteuid>("geteuid");
  table.Add<Getegid>("getegid");
  table.Add<Seteuid>("seteuid");
  table.Add<BecomeUser>("becomeUser");
  table.Add<FreeDescriptors>("freeDescriptors");
  table.Add<StartShell>("startShell");
  table.Add<LeadSession>("leadSession");
  table.Add<LimitDescriptors>("limitDescriptors");
  table.Add<LimitTerminals>("limitTerminals");
}

}  // namespace ptykit
