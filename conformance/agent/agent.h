// What the parts of the agent share.
#pragma once

#include "call.h"

namespace ptykit {

// Prints `greeting`, and then passes messages between the suite and a worker until standard input ends.
int Supervise(const char* greeting);

// Prints what failed and the error, and returns a status to exit with.
int Fail(const char* what, int error);

// Makes the calls that come through `socket`, until it ends.
void Work(int socket);

// The calls that Node would make itself, and those with which a case prepares and observes.
void AddHostCalls(CallTable& table);

}  // namespace ptykit
