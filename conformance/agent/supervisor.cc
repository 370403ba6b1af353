// The agent's first process. It owns the line to the suite, and makes no call for it.
//
// So it can replace a worker that is blocked in the kernel or has changed its user, and no worker can leave half a
// message on the line.
#include <poll.h>
#include <sys/wait.h>
#include <termios.h>

#include <cstring>

#include "agent.h"
#include "wire.h"

namespace ptykit {
namespace {

// Makes standard input and output blocking and 8-bit clean, and puts a serial line's modes back afterwards.
class CleanLine {
 public:
  CleanLine() : is_terminal_(tcgetattr(STDIN_FILENO, &before_) == 0) {
    for (const int fd : {STDIN_FILENO, STDOUT_FILENO}) fcntl(fd, F_SETFL, fcntl(fd, F_GETFL) & ~O_NONBLOCK);
    if (!is_terminal_) return;
    termios raw = before_;
    raw.c_iflag = raw.c_oflag = raw.c_lflag = 0;
    raw.c_cflag = (raw.c_cflag & ~(CSIZE | PARENB)) | CS8;
    raw.c_cc[VMIN] = 1;
    raw.c_cc[VTIME] = 0;
    tcsetattr(STDIN_FILENO, TCSANOW, &raw);
  }
  ~CleanLine() {
    if (is_terminal_) tcsetattr(STDIN_FILENO, TCSADRAIN, &before_);
  }

 private:
  termios before_{};
  const bool is_terminal_;
};

class WorkerProcess {
 public:
  ~WorkerProcess() { Kill(); }

  int socket() const { return socket_; }

  bool Replace() {
    Kill();
    int ends[2];
    if (CloseOnExecSocketPair(ends) != 0) return false;
    pid_ = fork();
    if (pid_ == 0) {
      close(ends[0]);
      const int null = open("/dev/null", O_RDWR);
      if (null < 0 || dup2(null, STDIN_FILENO) < 0 || dup2(null, STDOUT_FILENO) < 0) {
        _exit(Fail("/dev/null", errno));
      }
      if (null > STDERR_FILENO) close(null);
      Work(ends[1]);
      _exit(0);
    }
    close(ends[1]);
    socket_ = ends[0];
    return pid_ > 0;
  }

  // After its socket has ended. Gives what `Addon.reap` would.
  Value Reap() {
    int status = 0;
    Uninterrupted([&] { return waitpid(pid_, &status, 0); });
    pid_ = -1;
    Kill();
    return WIFSIGNALED(status) ? 256 + WTERMSIG(status) : WEXITSTATUS(status);
  }

 private:
  // Does not wait, since the worker may be blocked where no signal reaches it.
  void Kill() {
    if (pid_ > 0) kill(pid_, SIGKILL);
    if (socket_ >= 0) close(socket_);
    pid_ = socket_ = -1;
    while (waitpid(-1, nullptr, WNOHANG) > 0) {
    }
  }

  pid_t pid_ = -1;
  int socket_ = -1;
};

}  // namespace

int Fail(const char* what, int error) {
  const std::string line = std::string("ptykit agent: ") + what + ": " + std::strerror(error) + "\n";
  WriteAll(STDERR_FILENO, line.data(), line.size());
  return 1;
}

int Supervise(const char* greeting) {
  // As Node does. The workers inherit it.
  signal(SIGPIPE, SIG_IGN);
  const CleanLine line;
  if (!WriteAll(STDOUT_FILENO, greeting, std::strlen(greeting))) return Fail("write", errno);
  WorkerProcess worker;
  for (std::string message;;) {
    pollfd set[] = {{STDIN_FILENO, POLLIN, 0}, {worker.socket(), POLLIN, 0}};
    if (Uninterrupted([&] { return poll(set, worker.socket() < 0 ? 1 : 2, -1); }) < 0) return Fail("poll", errno);
    if (set[1].revents != 0) {
      if (!ReceiveMessage(worker.socket(), &message)) AppendValue(&message.assign(1, kWorkerEnded), worker.Reap());
      if (!SendMessage(STDOUT_FILENO, message)) return 0;
    }
    if (set[0].revents == 0) continue;
    if (!ReceiveMessage(STDIN_FILENO, &message)) return 0;
    if (message[0] != kNewWorker) SendMessage(worker.socket(), message);
    else if (!worker.Replace()) return Fail("starting a worker", errno);
    else if (!SendMessage(STDOUT_FILENO, message)) return 0;
  }
}

}  // namespace ptykit
