// `idle-tracer PID` attaches to a process and never waits for it, as a stopped strace or debugger does.
#include <stdio.h>
#include <stdlib.h>
#include <sys/ptrace.h>
#include <unistd.h>

int main(int count, char** arguments) {
  if (count != 2 || ptrace(PTRACE_SEIZE, atoi(arguments[1]), 0, 0) != 0) {
    perror("ptrace");
    return 1;
  }
  puts("attached");
  return pause();
}
