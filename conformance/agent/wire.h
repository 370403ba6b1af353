// The messages between the suite and the agent. src/remote/wire.ts is the other side, and describes them.
#pragma once

#include <string>

#include "call.h"

namespace ptykit {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the suite lays out structs in little-endian order");

constexpr uint32_t kMaxMessage = 1 << 20;

// The first byte of a message.
enum MessageType : char { kNewWorker = 'N', kWorkerEnded = 'X', kCall = 'C', kReply = 'R', kEvents = 'E' };

bool WriteAll(int fd, const void* data, size_t size);

// False at the end of the input, or if the message is empty or too long.
bool ReceiveMessage(int fd, std::string* message);
bool SendMessage(int fd, const std::string& message);

void AppendBytes(std::string* message, const char* data, size_t size);
void AppendValue(std::string* message, const Value& value);

// Reads the parts of a message in order. Each function returns false if too little is left.
class MessageReader {
 public:
  explicit MessageReader(const std::string& message) : message_(message) {}

  template <typename Number>
  bool Read(Number* number) {
    return Copy(number, sizeof *number);
  }
  // `storage` keeps the argument's bytes.
  bool ReadArgument(char letter, Argument* argument, std::string* storage);

 private:
  bool Copy(void* into, size_t size);

  const std::string& message_;
  size_t at_ = 1;
};

}  // namespace ptykit
