// The process that stands for a JavaScript host: the second front of the core's table of calls.
#include <sys/resource.h>
#include <sys/utsname.h>

#include <cstdlib>

#include "agent.h"
#include "waiter.h"
#include "wire.h"

namespace ptykit {
namespace {

struct Worker {
  int socket;
  pthread_mutex_t sending = PTHREAD_MUTEX_INITIALIZER;
  CallTable table;
  LoopSet loop_set;
  PollSet poll_set;
};

// Never freed, since the poll thread runs until the exit.
Worker* worker;

#define NUMBERED(name) {#name, name}

// The names that every system has, and that the suite's machine therefore has a number for.
const Constant kErrnos[] = {
    NUMBERED(E2BIG), NUMBERED(EACCES), NUMBERED(EAFNOSUPPORT), NUMBERED(EAGAIN), NUMBERED(EALREADY), NUMBERED(EBADF),
    NUMBERED(EBADMSG), NUMBERED(EBUSY), NUMBERED(ECANCELED), NUMBERED(ECHILD), NUMBERED(ECONNREFUSED),
    NUMBERED(ECONNRESET), NUMBERED(EDEADLK), NUMBERED(EDOM), NUMBERED(EDQUOT), NUMBERED(EEXIST), NUMBERED(EFAULT),
    NUMBERED(EFBIG), NUMBERED(EILSEQ), NUMBERED(EINPROGRESS), NUMBERED(EINTR), NUMBERED(EINVAL), NUMBERED(EIO),
    NUMBERED(EISDIR), NUMBERED(ELOOP), NUMBERED(EMFILE), NUMBERED(EMLINK), NUMBERED(EMSGSIZE), NUMBERED(ENAMETOOLONG),
    NUMBERED(ENFILE), NUMBERED(ENOBUFS), NUMBERED(ENODEV), NUMBERED(ENOENT), NUMBERED(ENOEXEC), NUMBERED(ENOLCK),
    NUMBERED(ENOMEM), NUMBERED(ENOSPC), NUMBERED(ENOSYS), NUMBERED(ENOTCONN), NUMBERED(ENOTDIR), NUMBERED(ENOTEMPTY),
    NUMBERED(ENOTSOCK), NUMBERED(ENOTSUP), NUMBERED(ENOTTY), NUMBERED(ENXIO), NUMBERED(EOPNOTSUPP), NUMBERED(EOVERFLOW),
    NUMBERED(EPERM), NUMBERED(EPIPE), NUMBERED(EPROTO), NUMBERED(ERANGE), NUMBERED(EROFS), NUMBERED(ESPIPE),
    NUMBERED(ESRCH), NUMBERED(ESTALE), NUMBERED(ETIMEDOUT), NUMBERED(ETXTBSY), NUMBERED(EXDEV),
#ifdef ETIME
    NUMBERED(ETIME), NUMBERED(ENODATA), NUMBERED(ENOSR), NUMBERED(ENOSTR),
#endif
};

const Constant kSignals[] = {
    NUMBERED(SIGABRT), NUMBERED(SIGALRM), NUMBERED(SIGBUS), NUMBERED(SIGCHLD), NUMBERED(SIGCONT), NUMBERED(SIGFPE),
    NUMBERED(SIGHUP), NUMBERED(SIGILL), NUMBERED(SIGINT), NUMBERED(SIGIO), NUMBERED(SIGKILL), NUMBERED(SIGPIPE),
    NUMBERED(SIGPROF), NUMBERED(SIGQUIT), NUMBERED(SIGSEGV), NUMBERED(SIGSTOP), NUMBERED(SIGSYS), NUMBERED(SIGTERM),
    NUMBERED(SIGTRAP), NUMBERED(SIGTSTP), NUMBERED(SIGTTIN), NUMBERED(SIGTTOU), NUMBERED(SIGURG), NUMBERED(SIGUSR1),
    NUMBERED(SIGUSR2), NUMBERED(SIGVTALRM), NUMBERED(SIGWINCH), NUMBERED(SIGXCPU), NUMBERED(SIGXFSZ),
};

const Constant kOpenFlags[] = {NUMBERED(O_NOCTTY), NUMBERED(O_NONBLOCK), NUMBERED(O_APPEND), NUMBERED(O_TRUNC)};

#undef NUMBERED

// As `SystemName` has it. uname cannot tell, since illumos calls itself SunOS.
#if defined(__linux__)
constexpr char kSystemName[] = "linux";
#elif defined(__APPLE__)
constexpr char kSystemName[] = "darwin";
#elif defined(__sun)
constexpr char kSystemName[] = "illumos";
#elif defined(__DragonFly__)
constexpr char kSystemName[] = "dragonfly";
#elif defined(__FreeBSD__)
constexpr char kSystemName[] = "freebsd";
#elif defined(__NetBSD__)
constexpr char kSystemName[] = "netbsd";
#elif defined(__OpenBSD__)
constexpr char kSystemName[] = "openbsd";
#endif

template <size_t Count>
Value RecordOf(const Constant (&constants)[Count]) {
  Value record = Value::Record();
  for (const Constant& constant : constants) record.Set(constant.name, constant.value);
  return record;
}

// `Description`, in src/remote/description.ts. The node's name is left out, since people publish their reports.
Value DescribeTarget() {
  Value calls = Value::Record(), names = Value::Record(), environment = Value::Record(), target = Value::Record();
  for (const Call& call : worker->table.calls) calls.Set(call.name, Value::Text(call.letters));
  struct utsname system {};
  uname(&system);
  names.Set("sysname", Value::Text(system.sysname));
  names.Set("release", Value::Text(system.release));
  names.Set("version", Value::Text(system.version));
  names.Set("machine", Value::Text(system.machine));
  for (const char* name : {"PATH", "TMPDIR"}) {
    if (const char* value = std::getenv(name)) environment.Set(name, Value::Text(value));
  }
  target.Set("system", Value::Text(kSystemName));
  target.Set("calls", std::move(calls));
  target.Set("uname", std::move(names));
  target.Set("environment", std::move(environment));
  target.Set("constants", Constants());
  target.Set("termios", TermiosLayout());
  target.Set("errnos", RecordOf(kErrnos));
  target.Set("signals", RecordOf(kSignals));
  target.Set("openFlags", RecordOf(kOpenFlags));
  return target;
}

Value CheckWatchable(int fd) { return worker->loop_set.Check(fd); }

Value SetInterest(int fd, int events, uint32_t id, bool use_poll) {
  return use_poll ? worker->poll_set.Set(fd, events, id) : worker->loop_set.Set(fd, events, id);
}

Value ResumeWatching(bool use_poll) {
  if (use_poll) worker->poll_set.Resume();
  else worker->loop_set.Resume();
  return 0;
}

// Returns false if the request is malformed.
bool Answer(const std::string& request) {
  MessageReader reader(request);
  uint8_t index;
  if (request[0] != kCall || !reader.Read(&index) || index >= worker->table.calls.size()) return false;
  const Call& call = worker->table.calls[index];
  Argument arguments[kMaxArguments];
  std::string storage[kMaxArguments];
  for (size_t i = 0; call.letters[i] != '\0'; i++) {
    if (!reader.ReadArgument(call.letters[i], &arguments[i], &storage[i])) return false;
  }
  Value result = call.run(arguments);
  std::string written;
  for (size_t i = 0; call.letters[i] != '\0'; i++) {
    const Output& bytes = arguments[i].bytes;
    const bool writable = call.letters[i] == 'o' || (call.letters[i] == 'a' && !arguments[i].is_number);
    if (writable) AppendBytes(&written, bytes.data, bytes.filled);
  }
  std::string reply(1, kReply);
  AppendValue(&reply, result);
  if (reply.size() + written.size() > kMaxMessage) AppendValue(&reply.assign(1, kReply), -EMSGSIZE);
  Tell(reply + written);
  return true;
}

// As Node does when it starts. macOS refuses more than OPEN_MAX.
void RaiseDescriptorLimit() {
  constexpr rlim_t kEnough = 10240;
  rlimit limit;
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0 || limit.rlim_cur >= kEnough) return;
  limit.rlim_cur = limit.rlim_max < kEnough ? limit.rlim_max : kEnough;
  setrlimit(RLIMIT_NOFILE, &limit);
}

}  // namespace

void Tell(const std::string& message) {
  const Locked locked(&worker->sending);
  if (!SendMessage(worker->socket, message)) _exit(0);
}

void Work(int socket) {
  worker = new Worker;
  worker->socket = socket;
  // First, since the suite learns the other calls' numbers from it.
  worker->table.Add<DescribeTarget>("describe");
  worker->table.Add<CheckWatchable>("checkWatchable");
  worker->table.Add<SetInterest>("setInterest");
  worker->table.Add<ResumeWatching>("resumeWatching");
  AddHostCalls(worker->table);
  for (const Call& call : CoreCalls().calls) worker->table.calls.push_back(call);
  RaiseDescriptorLimit();
  if (!worker->loop_set.Open(socket) || !worker->poll_set.Open()) _exit(Fail("opening a set of descriptors", errno));
  for (std::string request;;) {
    worker->loop_set.AwaitCall();
    if (!ReceiveMessage(socket, &request)) return;
    if (!Answer(request)) _exit(Fail("reading a call", EPROTO));
  }
}

}  // namespace ptykit
