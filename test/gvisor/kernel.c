// Asks the kernel, with nothing of ptykit in between, for what the conformance cases that need `spawn` rest on.
// It prints one line for each question: its name, and "yes" or "no".
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pty.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PATIENCE_MS = 1000 };

static int manager, subsidiary;

static bool is_ready(int fd) { return poll(&(struct pollfd){fd, POLLIN, 0}, 1, PATIENCE_MS) == 1; }

static bool type(const char* byte) { return write(manager, byte, 1) == 1; }

// Makes this process the leader of a session on the terminal.
static void lead(void) {
  if (setsid() < 0 || ioctl(subsidiary, TIOCSCTTY, 0) != 0) _exit(2);
}

static void block(int signal, sigset_t* set) {
  sigemptyset(set);
  sigaddset(set, signal);
  sigprocmask(SIG_BLOCK, set, NULL);
}

static bool arrives(const sigset_t* set) { return sigtimedwait(set, NULL, &(struct timespec){PATIENCE_MS / 1000, 0}) > 0; }

static bool key_sends(const char* key, int signal) {
  sigset_t set;
  block(signal, &set);
  lead();
  return type(key) && arrives(&set);
}

static bool intr(void) { return key_sends("\x03", SIGINT); }
static bool quit(void) { return key_sends("\x1c", SIGQUIT); }
static bool susp(void) { return key_sends("\x1a", SIGTSTP); }

static bool winch(void) {
  sigset_t set;
  block(SIGWINCH, &set);
  lead();
  return ioctl(manager, TIOCSWINSZ, &(struct winsize){30, 100, 0, 0}) == 0 && arrives(&set);
}

static bool dev_tty(void) {
  lead();
  return open("/dev/tty", O_RDWR) >= 0;
}

// From outside the session, as a terminal emulator asks.
static bool foreground(void) {
  int led[2];
  if (pipe(led) != 0) _exit(2);
  const pid_t leader = fork();
  if (leader == 0) {
    lead();
    close(led[1]);
    for (;;) pause();
  }
  close(led[1]);
  const bool answered = read(led[0], &(char){0}, 1) == 0 && tcgetpgrp(manager) == leader;
  kill(leader, SIGKILL);
  return answered;
}

static bool leader_exit(void) {
  int heard[2];
  sigset_t set;
  block(SIGHUP, &set);
  if (pipe(heard) != 0) _exit(2);
  if (fork() == 0) {
    lead();
    _exit(fork() == 0 && arrives(&set) && write(heard[1], "y", 1) == 1);
  }
  close(heard[1]);
  return read(heard[0], &(char){0}, 1) == 1;
}

static bool close_ends(int closed, int other) {
  close(closed);
  return is_ready(other) && read(other, &(char){0}, 1) <= 0;
}

static bool manager_close(void) { return close_ends(manager, subsidiary); }
static bool subsidiary_close(void) { return close_ends(subsidiary, manager); }

static bool eof(void) { return type("\x04") && is_ready(subsidiary) && read(subsidiary, &(char){0}, 1) == 0; }

// Whether a terminal is free for a new session once its leader has gone.
static bool release(void) {
  if (fork() == 0) {
    lead();
    _exit(0);
  }
  return wait(NULL) > 0 && setsid() > 0 && ioctl(subsidiary, TIOCSCTTY, 0) == 0;
}

static bool flush(void) {
  struct termios modes;
  return tcgetattr(subsidiary, &modes) == 0 && tcsetattr(subsidiary, TCSAFLUSH, &modes) == 0;
}

#define QUESTION(name) {#name, name}

static const struct {
  const char* name;
  bool (*ask)(void);
} QUESTIONS[] = {
    QUESTION(intr),        QUESTION(quit),          QUESTION(susp),
    QUESTION(winch),       QUESTION(dev_tty),       QUESTION(foreground),
    QUESTION(leader_exit), QUESTION(manager_close), QUESTION(subsidiary_close),
    QUESTION(eof),         QUESTION(release),       QUESTION(flush),
};

int main(void) {
  for (size_t at = 0; at < sizeof QUESTIONS / sizeof *QUESTIONS; at++) {
    // Each has a process and a terminal of its own. A status above 1 means that the question could not be put.
    const pid_t asker = fork();
    if (asker == 0) {
      signal(SIGHUP, SIG_IGN);
      if (openpty(&manager, &subsidiary, NULL, NULL, NULL) != 0) _exit(2);
      _exit(QUESTIONS[at].ask() ? 0 : 1);
    }
    int status;
    if (waitpid(asker, &status, 0) < 0 || !WIFEXITED(status) || WEXITSTATUS(status) > 1) {
      fprintf(stderr, "%s could not be asked\n", QUESTIONS[at].name);
      return 1;
    }
    printf("%s %s\n", QUESTIONS[at].name, WEXITSTATUS(status) == 0 ? "yes" : "no");
  }
}
