// The spawn helper: a program that takes the steps between fork and exec, for a host that started it with posix_spawn.
//
// Its one argument is a socket's number. The plan comes through that, after its size in 32 bits, so the child's
// environment never applies to the helper and never shows among its arguments. One byte says that the plan was
// understood, and a `ChildReport` follows if the start fails.
#pragma once

#include <cstddef>

#include "child.h"

namespace ptykit {

constexpr char kHelperName[] = "ptykit-helper";

// Null if there is none. Each front defines it.
const char* HelperPath();

// Does what fork and RunChild do, without the fork. Returns 0 if there is no helper that works. Signals must be blocked.
pid_t StartThroughHelper(const ChildPlan& plan, const char* encoded, size_t size, volatile ChildReport* report);

// The helper's side. Returns only if the plan cannot be read, and the host then forks instead.
void ServeAsHelper(int socket);

}  // namespace ptykit
