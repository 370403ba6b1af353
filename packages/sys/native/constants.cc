// Constants and struct layouts, from the target's own headers.
#include <fcntl.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>
#ifdef __sun
#include <stropts.h>
#include <sys/filio.h>
#endif

#include <cstddef>

#include "call.h"
#ifdef __linux__
#include "linux_syscalls.h"
#endif

namespace ptykit {
namespace {

struct Constant {
  const char* name;
  uint32_t value;
};

#define NAMED(name) {#name, static_cast<uint32_t>(name)}

// glibc 2.42 redefines B38400 and its kind as the rates themselves. c_cflag still holds the old codes.
#ifdef __B38400
#define SPEED(name) {#name, __##name}
#else
#define SPEED(name) {#name, name}
#endif

const Constant kConstants[] = {
    NAMED(O_RDONLY), NAMED(O_WRONLY), NAMED(O_RDWR), NAMED(O_NOCTTY), NAMED(O_NONBLOCK), NAMED(O_CLOEXEC),
    NAMED(F_GETFD), NAMED(F_SETFD), NAMED(F_GETFL), NAMED(F_SETFL), NAMED(FD_CLOEXEC), NAMED(F_DUPFD_CLOEXEC),
    NAMED(TIOCGWINSZ), NAMED(TIOCSWINSZ), NAMED(TIOCSCTTY), NAMED(TIOCGPGRP), NAMED(FIONREAD),
    NAMED(TCSANOW), NAMED(TCSADRAIN), NAMED(TCSAFLUSH), NAMED(_POSIX_VDISABLE),
    NAMED(TCIFLUSH), NAMED(TCOFLUSH), NAMED(TCIOFLUSH), NAMED(TCOOFF), NAMED(TCOON),
    NAMED(IGNBRK), NAMED(BRKINT), NAMED(IGNPAR), NAMED(PARMRK), NAMED(INPCK), NAMED(ISTRIP), NAMED(INLCR),
    NAMED(IGNCR), NAMED(ICRNL), NAMED(IXON), NAMED(IXOFF), NAMED(IXANY), NAMED(IMAXBEL),
    NAMED(OPOST), NAMED(ONLCR), NAMED(OCRNL), NAMED(ONOCR), NAMED(ONLRET),
    NAMED(CSIZE), NAMED(CS5), NAMED(CS6), NAMED(CS7), NAMED(CS8), NAMED(CSTOPB), NAMED(CREAD), NAMED(PARENB),
    NAMED(PARODD), NAMED(HUPCL), NAMED(CLOCAL), NAMED(CRTSCTS),
    NAMED(ISIG), NAMED(ICANON), NAMED(IEXTEN), NAMED(ECHO), NAMED(ECHOE), NAMED(ECHOK), NAMED(ECHONL), NAMED(ECHOCTL),
    NAMED(ECHOPRT), NAMED(ECHOKE), NAMED(NOFLSH), NAMED(TOSTOP), NAMED(PENDIN), NAMED(FLUSHO),
    NAMED(VINTR), NAMED(VQUIT), NAMED(VERASE), NAMED(VKILL), NAMED(VEOF), NAMED(VEOL), NAMED(VEOL2), NAMED(VSTART),
    NAMED(VSTOP), NAMED(VSUSP), NAMED(VREPRINT), NAMED(VDISCARD), NAMED(VWERASE), NAMED(VLNEXT), NAMED(VMIN),
    NAMED(VTIME),
#ifdef OXTABS
    {"TAB3", OXTABS},
#else
    NAMED(TAB3),
#endif
#ifdef IUCLC
    NAMED(IUCLC),
#endif
#ifdef IUTF8
    NAMED(IUTF8),
#endif
#ifdef OLCUC
    NAMED(OLCUC),
#endif
#ifdef OFILL
    NAMED(OFILL),
#endif
#ifdef OFDEL
    NAMED(OFDEL),
#endif
#ifdef ONOEOT
    NAMED(ONOEOT),
#endif
#ifdef EXTPROC
    NAMED(EXTPROC),
#endif
#ifdef XCASE
    NAMED(XCASE),
#endif
#ifdef ALTWERASE
    NAMED(ALTWERASE),
#endif
#ifdef NOKERNINFO
    NAMED(NOKERNINFO),
#endif
#ifdef VDSUSP
    NAMED(VDSUSP),
#endif
#ifdef VSTATUS
    NAMED(VSTATUS),
#endif
#ifdef VERASE2
    NAMED(VERASE2),
#endif
#if defined(__linux__) || defined(__sun)
    SPEED(B50), SPEED(B75), SPEED(B110), SPEED(B134), SPEED(B150), SPEED(B200), SPEED(B300), SPEED(B600), SPEED(B1200),
    SPEED(B1800), SPEED(B2400), SPEED(B4800), SPEED(B9600), SPEED(B19200), SPEED(B38400), SPEED(B57600),
    SPEED(B115200), SPEED(B230400), SPEED(B460800), SPEED(B921600), NAMED(CBAUD),
#endif
#ifdef __linux__
    SPEED(B500000), SPEED(B576000), SPEED(B1000000), SPEED(B1152000), SPEED(B1500000), SPEED(B2000000),
    SPEED(B2500000), SPEED(B3000000), SPEED(B3500000), SPEED(B4000000), NAMED(CIBAUD),
    NAMED(O_PATH), NAMED(TIOCGPTN), NAMED(TIOCSPTLCK), {"TIOCGPTPEER", kTiocgptpeer},
#endif
#if !defined(__linux__) && !defined(__sun)
    NAMED(TIOCOUTQ), NAMED(TIOCSTART),
#endif
#ifdef __sun
    NAMED(TCXONC), NAMED(CBAUDEXT), NAMED(I_FIND), NAMED(I_PUSH), NAMED(__I_PUSH_NOCTTY),
    NAMED(TCGETS), NAMED(TCFLSH), NAMED(I_FLUSH), NAMED(I_SETCLTIME), NAMED(I_SERROPT),
#endif
};

}  // namespace

Value Constants() {
  Value constants = Value::Record();
  for (const Constant& constant : kConstants) constants.Set(constant.name, constant.value);
  return constants;
}

Value TermiosLayout() {
  Value layout = Value::Record();
  layout.Set("size", sizeof(termios));
  layout.Set("wordSize", sizeof(tcflag_t));
  layout.Set("ccOffset", offsetof(termios, c_cc));
#if !defined(__linux__) && !defined(__sun)
  layout.Set("speedOffset", offsetof(termios, c_ispeed));
#endif
  return layout;
}

}  // namespace ptykit
