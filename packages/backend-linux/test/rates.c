// `rates [INPUT OUTPUT]` sets the rates of its standard input if they are given, and prints them, as the kernel has them.
#include <asm/termbits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>

int main(int argc, char** argv) {
  struct termios2 modes;
  if (ioctl(0, TCGETS2, &modes) != 0) return 1;
  if (argc == 3) {
    modes.c_cflag = (modes.c_cflag & ~(CBAUD | CIBAUD)) | BOTHER | BOTHER << IBSHIFT;
    modes.c_ispeed = atoi(argv[1]);
    modes.c_ospeed = atoi(argv[2]);
    if (ioctl(0, TCSETS2, &modes) != 0) return 1;
  }
  printf("%u %u", modes.c_ispeed, modes.c_ospeed);
}
