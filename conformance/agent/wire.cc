#include "wire.h"

#include <cstring>

namespace ptykit {
namespace {

template <typename Number>
void AppendNumber(std::string* message, Number number) {
  message->append(reinterpret_cast<const char*>(&number), sizeof number);
}

}  // namespace

bool WriteAll(int fd, const void* data, size_t size) {
  for (const char* at = static_cast<const char*>(data); size > 0;) {
    const ssize_t put = Uninterrupted([&] { return write(fd, at, size); });
    if (put <= 0) return false;
    at += put;
    size -= put;
  }
  return true;
}

bool ReceiveMessage(int fd, std::string* message) {
  uint32_t size;
  if (!ReadAll(fd, &size, sizeof size) || size == 0 || size > kMaxMessage) return false;
  message->resize(size);
  return ReadAll(fd, message->data(), size);
}

bool SendMessage(int fd, const std::string& message) {
  std::string framed;
  AppendBytes(&framed, message.data(), message.size());
  return WriteAll(fd, framed.data(), framed.size());
}

void AppendBytes(std::string* message, const char* data, size_t size) {
  AppendNumber<uint32_t>(message, size);
  message->append(data, size);
}

void AppendValue(std::string* message, const Value& value) {
  message->push_back(value.kind);
  switch (value.kind) {
    case Value::kUndefined: return;
    case Value::kNumber:
    case Value::kBoolean: return AppendNumber(message, value.number);
    case Value::kText:
    case Value::kBytes: return AppendBytes(message, value.text.data(), value.text.size());
    case Value::kList:
    case Value::kRecord: AppendNumber<uint32_t>(message, value.items.size());
  }
  for (const Value& item : value.items) {
    if (value.kind == Value::kRecord) AppendBytes(message, item.name, std::strlen(item.name));
    AppendValue(message, item);
  }
}

bool MessageReader::Copy(void* into, size_t size) {
  if (size > message_.size() - at_) return false;
  std::memcpy(into, &message_[at_], size);
  at_ += size;
  return true;
}

bool MessageReader::ReadArgument(char letter, Argument* argument, std::string* storage) {
  uint8_t is_number = letter == 'n' || letter == 'b';
  if (letter == 'a' && !Read(&is_number)) return false;
  argument->is_number = is_number != 0;
  if (argument->is_number) return Read(&argument->number);
  uint32_t size;
  if (!Read(&size) || size > kMaxMessage) return false;
  storage->resize(size);
  argument->bytes = {storage->data(), size, letter == 'a' ? size : 0};
  return letter == 'o' || Copy(storage->data(), size);
}

}  // namespace ptykit
