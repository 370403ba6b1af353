// The spawn helper: a program that takes the steps between fork and exec, for a host that started it with posix_spawn.
//
// Its one argument is a socket's number. The plan comes through that, so the child's environment never applies to the
// helper and never shows among its arguments. One byte says that the plan was understood.
#include "child.cc"
#include "helper.h"
#include "monitor.cc"

namespace ptykit {
namespace {

bool ReadAll(int fd, void* into, size_t size) {
  for (char* at = static_cast<char*>(into); size > 0;) {
    const ssize_t got = read(fd, at, size);
    if (got <= 0) return false;
    at += got;
    size -= got;
  }
  return true;
}

template <typename Item>
Item* Take(char** cursor, size_t count) {
  Item* const items = reinterpret_cast<Item*>(*cursor);
  *cursor += count * sizeof(Item);
  return items;
}

char* TakeString(char** cursor) { return Take<char>(cursor, std::strlen(*cursor) + 1); }

char** TakeStrings(char** cursor, size_t count) {
  char** const strings = static_cast<char**>(calloc(count + 1, sizeof(char*)));
  if (strings == nullptr) _exit(1);
  for (size_t i = 0; i < count; i++) strings[i] = TakeString(cursor);
  return strings;
}

// Returns only if the plan cannot be read. The host then forks instead.
void Serve(int host) {
  HelperRequest request;
  if (!ReadAll(host, &request.protocol, sizeof request.protocol) || request.protocol != kHelperProtocol) return;
  if (!ReadAll(host, &request.protocol + 1, sizeof request - sizeof request.protocol)) return;
  char* cursor = static_cast<char*>(malloc(request.size));
  if (cursor == nullptr || !ReadAll(host, cursor, request.size)) return;

  ChildPlan& plan = request.plan;
  plan.placements = Take<Placement>(&cursor, plan.placement_count);
  plan.groups = Take<gid_t>(&cursor, plan.group_count < 0 ? 0 : plan.group_count);
  plan.cwd = TakeString(&cursor);
  plan.candidates = TakeStrings(&cursor, request.string_counts[0]);
  plan.argv = TakeStrings(&cursor, request.string_counts[1]);
  plan.env = TakeStrings(&cursor, request.string_counts[2]);
  plan.report_pipe = host;
  ChildReport report;
  if (write(host, "", 1) == 1) RunChild(plan, &report);
}

}  // namespace
}  // namespace ptykit

int main(int count, char** arguments) {
  if (count == 2) ptykit::Serve(atoi(arguments[1]));
  return 1;
}
