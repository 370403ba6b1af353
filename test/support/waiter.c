// `waiter CALL FD` prints "ready", and then waits for input on FD in the system call that CALL names.
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <unistd.h>

static int fd;

static void* read_one(void* byte) { return read(fd, byte, 1) < 0 ? NULL : byte; }

static int epoll_of(int member) {
  struct epoll_event event = {.events = EPOLLIN};
  const int set = epoll_create1(0);
  epoll_ctl(set, EPOLL_CTL_ADD, member, &event);
  return set;
}

int main(int count, char** arguments) {
  if (count != 3) return 2;
  const char* call = arguments[1];
  fd = atoi(arguments[2]);
  puts("ready");
  char byte;
  struct epoll_event event;
  if (strcmp(call, "read") == 0) {
    read_one(&byte);
  } else if (strcmp(call, "thread") == 0) {
    pthread_t thread;
    pthread_create(&thread, NULL, read_one, &byte);
    pthread_join(thread, NULL);
  } else if (strcmp(call, "select") == 0) {
    fd_set reading, exceptional;
    FD_ZERO(&reading);
    FD_ZERO(&exceptional);
    FD_SET(fd, &reading);
    FD_SET(1, &exceptional);
    select(4, &reading, NULL, &exceptional, NULL);
  } else if (strcmp(call, "poll") == 0) {
    // The terminal is in every set, though not always for input.
    struct pollfd set[] = {{1, POLLPRI, 0}, {-1, POLLIN, 0}, {fd, POLLIN, 0}};
    poll(set, 3, 600000);
  } else {
    epoll_wait(strcmp(call, "epoll") == 0 ? epoll_of(fd) : epoll_of(epoll_of(fd)), &event, 1, -1);
  }
  return 0;
}
