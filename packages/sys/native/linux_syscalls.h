// Numbers of system calls and ioctls that old headers lack, or that 32-bit CPUs name differently.
#pragma once

#include <sys/ioctl.h>
#include <sys/syscall.h>

namespace ptykit {

#ifdef SYS_pidfd_open
constexpr long kSysPidfdOpen = SYS_pidfd_open;
#else
constexpr long kSysPidfdOpen = 434;
#endif

#ifdef TIOCGPTPEER
constexpr unsigned kTiocgptpeer = TIOCGPTPEER;
#else
constexpr unsigned kTiocgptpeer = _IO('T', 0x41);
#endif

#ifdef SYS_close_range
constexpr long kSysCloseRange = SYS_close_range;
#else
constexpr long kSysCloseRange = 436;
#endif

#ifdef SYS_setuid32
constexpr long kSysSetgroups = SYS_setgroups32, kSysSetgid = SYS_setgid32, kSysSetuid = SYS_setuid32;
#else
constexpr long kSysSetgroups = SYS_setgroups, kSysSetgid = SYS_setgid, kSysSetuid = SYS_setuid;
#endif

}  // namespace ptykit
