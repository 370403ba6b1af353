#include <unistd.h>

#include <vector>

#include "helper.h"
#include "plan.h"
#include "support.h"

void ptykit::ServeAsHelper(int socket) {
  uint32_t size;
  if (!ReadAll(socket, &size, sizeof size)) return;
  std::vector<char> encoded(size);
  if (!ReadAll(socket, encoded.data(), size)) return;
  DecodedPlan decoded;
  ChildPlan* const plan = decoded.Decode(encoded.data(), size);
  if (plan == nullptr) return;
  plan->report_pipe = socket;
  ChildReport report;
  if (write(socket, "", 1) == 1) RunChild(*plan, &report);
}
