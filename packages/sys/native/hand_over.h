// Giving a child its terminal, such that the parent's descriptor is gone before the child can run.
//
// A close before the vfork would be the terminal's last, and one after it can come too late. So the terminal waits in
// a socket, which takes its number meanwhile. The parent keeps that socket, and closes it as it would the terminal.
#pragma once

#include <sys/socket.h>

#include <cerrno>
#include <cstring>

#include "support.h"

namespace ptykit {

#ifdef __sun

// It has no need of this, and its default msghdr cannot carry it.
inline bool StowTerminal(int) {
  errno = ENOSYS;
  return false;
}
inline bool TakeStowedTerminal(int) { return false; }

#else

// One byte, and one descriptor.
struct DescriptorMessage {
  DescriptorMessage() {
    header.msg_iov = &data;
    header.msg_iovlen = 1;
    header.msg_control = control;
    header.msg_controllen = sizeof control;
  }
  char byte = 0;
  iovec data{&byte, 1};
  alignas(8) char control[64] = {};
  msghdr header{};
};

inline bool StowTerminal(int terminal) {
  int ends[2];
  if (CloseOnExecSocketPair(ends) != 0) return false;
  DescriptorMessage message;
  message.header.msg_controllen = CMSG_SPACE(sizeof terminal);
  cmsghdr* rights = CMSG_FIRSTHDR(&message.header);
  rights->cmsg_level = SOL_SOCKET;
  rights->cmsg_type = SCM_RIGHTS;
  rights->cmsg_len = CMSG_LEN(sizeof terminal);
  std::memcpy(CMSG_DATA(rights), &terminal, sizeof terminal);
  const bool stowed = sendmsg(ends[1], &message.header, 0) == 1 && Replace(terminal, ends[0]) == 0;
  const int error = errno;
  close(ends[0]);
  close(ends[1]);
  errno = error;
  return stowed;
}

// In the child. Afterwards the number is the terminal's again.
inline bool TakeStowedTerminal(int number) {
  DescriptorMessage message;
  if (recvmsg(number, &message.header, 0) < 0) return false;
  cmsghdr* rights = CMSG_FIRSTHDR(&message.header);
  errno = EMFILE;  // The one reason for a message to come without its descriptor.
  if (rights == nullptr) return false;
  int terminal;
  std::memcpy(&terminal, CMSG_DATA(rights), sizeof terminal);
  return dup2(terminal, number) >= 0 && close(terminal) == 0;
}

#endif

}  // namespace ptykit
