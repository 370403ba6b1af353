// Linked into the prebuilt addons. The C++ library's demangler would be half of each file, and it only serves to
// spell a type's name in the message of an abort.
#include <cstddef>

extern "C" char* __cxa_demangle(const char*, char*, size_t*, int* status) {
  if (status != nullptr) *status = -1;
  return nullptr;
}
