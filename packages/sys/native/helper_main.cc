// The spawn helper, as one unit. See helper.h.
#include "child.cc"
#include "helper_serve.cc"
#include "monitor.cc"
#include "plan.cc"

int main(int count, char** arguments) {
  if (count == 2) ptykit::ServeAsHelper(atoi(arguments[1]));
  return 1;
}
