// The kernel's floor: each workload of workloads.cjs in plain C, with blocking calls. Prints one JSON object.
#define _GNU_SOURCE
#include <fcntl.h>
#include <poll.h>
#include <pty.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

typedef struct {
  int manager;
  pid_t pid;
} Terminal;

static char buffer[65536];

static void require(int condition, const char* what) {
  if (condition) return;
  perror(what);
  exit(1);
}

static double clock_ms(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}
static double wall_ms(void) { return clock_ms(CLOCK_MONOTONIC); }
static double cpu_ms(void) { return clock_ms(CLOCK_PROCESS_CPUTIME_ID); }

static int ascending(const void* one, const void* other) {
  const double difference = *(const double*)one - *(const double*)other;
  return (difference > 0) - (difference < 0);
}

static double median(double* samples, int count) {
  qsort(samples, count, sizeof *samples, ascending);
  return samples[count / 2];
}

static Terminal start(char* const* argv) {
  int manager, subsidiary;
  require(openpty(&manager, &subsidiary, NULL, NULL, NULL) == 0, "openpty");
  fcntl(manager, F_SETFD, FD_CLOEXEC);
  const pid_t pid = vfork();
  if (pid == 0) {
    setsid();
    ioctl(subsidiary, TIOCSCTTY, 0);
    for (int fd = 0; fd < 3; fd++) dup2(subsidiary, fd);
    close(subsidiary);
    execv(argv[0], argv);
    _exit(127);
  }
  require(pid > 0, "vfork");
  close(subsidiary);
  return (Terminal){manager, pid};
}

// Returns once the script has printed its first byte, which says that the terminal is in raw mode.
static Terminal start_script(char* script) {
  const Terminal terminal = start((char*[]){"/bin/sh", "-c", script, NULL});
  require(read(terminal.manager, buffer, 1) == 1, "ready");
  return terminal;
}

static long read_to_end(Terminal terminal) {
  long total = 0;
  for (ssize_t got; (got = read(terminal.manager, buffer, sizeof buffer)) > 0;) total += got;
  int status;
  require(waitpid(terminal.pid, &status, 0) == terminal.pid && status == 0, "exit status");
  close(terminal.manager);
  return total;
}

static void hang_up(Terminal terminal) {
  close(terminal.manager);
  waitpid(terminal.pid, NULL, 0);
}

static void measure_start(int count, long ballast) {
  char* held = malloc(ballast + 1);
  memset(held, 1, ballast);
  double samples[count];
  for (int i = 0; i < count; i++) {
    const double began = wall_ms();
    read_to_end(start((char*[]){"/bin/true", NULL}));
    samples[i] = wall_ms() - began;
  }
  printf("{\"wall\":%f,\"held\":%d}\n", median(samples, count), ballast ? held[ballast / 2] : 0);
}

// Output when `input` is 1, the byte that says go. A paste when it is more.
static void measure_transfer(char* script, long input, long output) {
  char* bytes = memset(malloc(input), '\n', input);
  const Terminal terminal = start_script(script);
  const double began = wall_ms(), cpu = cpu_ms();
  require(write(terminal.manager, bytes, input) == input, "write");
  for (ssize_t got; output > 0; output -= got) require((got = read(terminal.manager, buffer, sizeof buffer)) > 0, "read");
  const double wall = wall_ms() - began, used = cpu_ms() - cpu;
  require(output == 0 && write(terminal.manager, "\n", 1) == 1 && read_to_end(terminal) == 0, "byte count");
  printf("{\"wall\":%f,\"cpu\":%f}\n", wall, used);
}

// Sleeps whenever it has caught up, for as long as the fastest program needs to print 3,800 bytes: 0.3 to 1 ms.
static void measure_print(char* script, int count, long each) {
  Terminal terminals[count];
  struct pollfd set[count];
  long missing[count];
  for (int i = 0; i < count; i++) {
    terminals[i] = start_script(script);
    set[i] = (struct pollfd){terminals[i].manager, POLLIN, 0};
    missing[i] = each;
  }
  prctl(PR_SET_TIMERSLACK, 1UL);
  const double began = wall_ms(), cpu = cpu_ms();
  for (int i = 0; i < count; i++) require(write(terminals[i].manager, "\n", 1) == 1, "write");
  double last = began;
  for (int unfinished = count; unfinished > 0;) {
    require(poll(set, count, -1) > 0, "poll");
    long most = 1;
    for (int i = 0; i < count; i++) {
      if (set[i].revents == 0) continue;
      long turn = 0;
      ssize_t got;
      do {
        require((got = read(set[i].fd, buffer, sizeof buffer)) > 0, "read");
        turn += got;
      } while (got >= 4095 && turn < missing[i] && turn < 65536);
      if (turn > most) most = turn;
      if ((missing[i] -= turn) <= 0) unfinished--;
    }
    const double now = wall_ms(), rest = (now - last) * 3800 / most;
    last = now;
    if (most < 65536 && rest >= 0.3 && unfinished > 0) usleep(rest > 1 ? 1000 : rest * 1000);
  }
  const double wall = wall_ms() - began, used = cpu_ms() - cpu;
  for (int i = 0; i < count; i++) {
    require(missing[i] == 0 && write(terminals[i].manager, "\n", 1) == 1 && read_to_end(terminals[i]) == 0, "byte count");
  }
  printf("{\"wall\":%f,\"cpu\":%f}\n", wall, used);
}

static void measure_echo(char* script, int count) {
  const Terminal terminal = start_script(script);
  double samples[count];
  for (int i = 0; i < count; i++) {
    const double began = wall_ms();
    require(write(terminal.manager, "k", 1) == 1 && read(terminal.manager, buffer, sizeof buffer) == 1, "echo");
    samples[i] = wall_ms() - began;
  }
  hang_up(terminal);
  printf("{\"wall\":%f}\n", median(samples, count));
}

static void measure_open(int count) {
  const double began = wall_ms();
  for (int i = 0; i < count; i++) {
    int manager, subsidiary;
    require(openpty(&manager, &subsidiary, NULL, NULL, NULL) == 0, "openpty");
    close(manager);
    close(subsidiary);
  }
  printf("{\"wall\":%f}\n", (wall_ms() - began) / count);
}

static void measure_many(int count) {
  struct rlimit limit;
  getrlimit(RLIMIT_NOFILE, &limit);
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
  Terminal terminals[count];
  const double began = wall_ms();
  for (int i = 0; i < count; i++) terminals[i] = start((char*[]){"/bin/cat", NULL});
  for (int i = 0; i < count; i++) require(write(terminals[i].manager, "k\n", 2) == 2, "write");
  for (int i = 0; i < count; i++) {
    for (ssize_t total = 0, got; total < 6; total += got) require((got = read(terminals[i].manager, buffer, 6)) > 0, "read");
  }
  printf("{\"wall\":%f}\n", wall_ms() - began);
  for (int i = 0; i < count; i++) hang_up(terminals[i]);
}

int main(int argc, char** argv) {
  if (argc == 4 && !strcmp(argv[1], "start")) measure_start(atoi(argv[2]), atol(argv[3]));
  else if (argc == 5 && !strcmp(argv[1], "transfer")) measure_transfer(argv[2], atol(argv[3]), atol(argv[4]));
  else if (argc == 5 && !strcmp(argv[1], "print")) measure_print(argv[2], atoi(argv[3]), atol(argv[4]));
  else if (argc == 4 && !strcmp(argv[1], "echo")) measure_echo(argv[2], atoi(argv[3]));
  else if (argc == 3 && !strcmp(argv[1], "open")) measure_open(atoi(argv[2]));
  else if (argc == 3 && !strcmp(argv[1], "many")) measure_many(atoi(argv[2]));
  else return 2;
  return 0;
}
