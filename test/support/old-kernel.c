// `old-kernel CMD...` runs CMD with pidfd_open, close_range and TIOCGPTPEER refused, as old kernels and sandboxes do.
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define UNLESS(value, skip) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, 0, skip)
#define REFUSE(error) BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | (error))

int main(int argc, char** argv) {
  struct sock_filter rules[] = {
      LOAD(nr),
      UNLESS(SYS_pidfd_open, 1),  REFUSE(ENOSYS),
      UNLESS(SYS_close_range, 1), REFUSE(EPERM),
      UNLESS(SYS_ioctl, 3),       LOAD(args[1]), UNLESS(TIOCGPTPEER, 1), REFUSE(ENOTTY),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  struct sock_fprog program = {sizeof rules / sizeof *rules, rules};
  if (argc < 2 || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program)) {
    perror("old-kernel");
    return 125;
  }
  if (syscall(SYS_pidfd_open, getpid(), 0) != -1 || syscall(SYS_close_range, ~0U, ~0U, 0) != -1 ||
      ioctl(-1, TIOCGPTPEER, 0) != -1 || errno != ENOTTY) {
    fputs("old-kernel: the filter does not refuse what it should\n", stderr);
    return 125;
  }
  execvp(argv[1], argv + 1);
  perror(argv[1]);
  return 127;
}
