// What Debian's libstdc++ wants from glibc, so that it can serve Bun's musl build. The addon uses none of it.
#include <stdint.h>
#include <sys/random.h>
#include <time.h>

char __libc_single_threaded = 0;

// Destructors of thread-local objects do not run, and no exception can be caught. Bun throws none.
int __cxa_thread_atexit_impl() { return 0; }
int _dl_find_object() { return -1; }

size_t __strftime_l(char* into, size_t size, const char* format, const struct tm* time, locale_t locale) {
  return strftime_l(into, size, format, time, locale);
}

uint32_t arc4random(void) {
  uint32_t value = 0;
  getrandom(&value, sizeof value, 0);
  return value;
}
