// Look-ups of users, groups and processes.
#include <sys/types.h>

#include <grp.h>
#include <pwd.h>
#if defined(__APPLE__)
#include <libproc.h>
#elif !defined(__linux__) && !defined(__sun)
#include <sys/param.h>
#include <sys/sysctl.h>
#if defined(__FreeBSD__) || defined(__DragonFly__)
#include <sys/user.h>
#endif
#endif

#include <vector>

#include "addon.h"

namespace ptykit {
namespace {

// Gives the entry's group id, or undefined. `look_up` is one of the get*_r calls, which want a buffer of unknown size.
template <typename Entry, typename Key, typename LookUp>
Napi::Value GroupOf(Args args, LookUp look_up, Key key, gid_t Entry::*group_id) {
  for (std::vector<char> buffer(4096);; buffer.resize(buffer.size() * 4)) {
    Entry entry;
    Entry* found = nullptr;
    const int error = look_up(key, &entry, buffer.data(), buffer.size(), &found);
    if (found != nullptr) return Number(args, entry.*group_id);
    if (error != ERANGE) return args.Env().Undefined();
  }
}

Napi::Value GroupId(Args args) { return GroupOf(args, getgrnam_r, Text(args, 0).c_str(), &group::gr_gid); }

Napi::Value PrimaryGroup(Args args) { return GroupOf(args, getpwuid_r, Unsigned(args, 0), &passwd::pw_gid); }

Napi::Value ProcessName(Args args) {
#if defined(__APPLE__)
  proc_bsdshortinfo info;
  if (proc_pidinfo(Int(args, 0), PROC_PIDT_SHORTBSDINFO, 0, &info, sizeof info) == sizeof info) {
    return Napi::String::New(args.Env(), info.pbsi_comm, strnlen(info.pbsi_comm, sizeof info.pbsi_comm));
  }
#elif !defined(__linux__) && !defined(__sun)
#if defined(__NetBSD__)
  kinfo_proc2 info;
  const char* name = info.p_comm;
  int query[] = {CTL_KERN, KERN_PROC2, KERN_PROC_PID, Int(args, 0), sizeof info, 1};
#elif defined(__OpenBSD__)
  kinfo_proc info;
  const char* name = info.p_comm;
  int query[] = {CTL_KERN, KERN_PROC, KERN_PROC_PID, Int(args, 0), sizeof info, 1};
#else
  kinfo_proc info;
#if defined(__DragonFly__)
  const char* name = info.kp_comm;
#else
  const char* name = info.ki_comm;
#endif
  int query[] = {CTL_KERN, KERN_PROC, KERN_PROC_PID, Int(args, 0)};
#endif
  size_t size = sizeof info;
  if (sysctl(query, sizeof query / sizeof *query, &info, &size, nullptr, 0) == 0 && size != 0) {
    return Napi::String::New(args.Env(), name);
  }
#endif
  return args.Env().Undefined();
}

}  // namespace

void ExportProcessInfo(Napi::Env, Napi::Object exports) {
  Export<GroupId>(exports, "groupId");
  Export<PrimaryGroup>(exports, "primaryGroup");
  Export<ProcessName>(exports, "processName");
}

}  // namespace ptykit
