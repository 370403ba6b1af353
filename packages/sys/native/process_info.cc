// Look-ups of users, groups and processes.
#include <sys/types.h>

#include <grp.h>
#include <pwd.h>
#include <unistd.h>
#if defined(__APPLE__)
#include <libproc.h>
#include <sys/proc.h>
#include <sys/sysctl.h>
#elif !defined(__linux__) && !defined(__sun)
#include <sys/param.h>
#ifdef __DragonFly__
// Its <sys/proc.h> and <sys/user.h> are the kernel's own.
#include <sys/kinfo.h>
#ifndef P_WEXIT
#define P_WEXIT 0x2000
#endif
#else
#include <sys/proc.h>
#endif
#include <sys/sysctl.h>
#ifdef __FreeBSD__
#include <sys/user.h>
#endif
#endif

#include <cstring>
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

Napi::Value SessionOf(Args args) { return Result(args, getsid(Int(args, 0))); }

#if !defined(__linux__) && !defined(__sun)

struct Process {
  pid_t pid, parent, group, session;
  bool ended;  // It is exiting, or is a zombie.
  const char* name;
};

#if defined(__APPLE__)
using Record = kinfo_proc;
constexpr int kTable = KERN_PROC, kEveryProcess = KERN_PROC_ALL;
Process Describe(const Record& record) {
  const auto& [own, extra] = record;
  const bool ended = own.p_stat == SZOMB || (own.p_flag & P_WEXIT) != 0;
  return {own.p_pid, extra.e_ppid, extra.e_pgid, getsid(own.p_pid), ended, own.p_comm};
}
#elif defined(__FreeBSD__)
using Record = kinfo_proc;
constexpr int kTable = KERN_PROC, kEveryProcess = KERN_PROC_PROC;
Process Describe(const Record& r) {
  return {r.ki_pid, r.ki_ppid, r.ki_pgid, r.ki_sid, r.ki_stat == SZOMB || (r.ki_flag & P_WEXIT) != 0, r.ki_comm};
}
#elif defined(__DragonFly__)
using Record = kinfo_proc;
constexpr int kTable = KERN_PROC, kEveryProcess = KERN_PROC_ALL;
Process Describe(const Record& r) {
  return {r.kp_pid, r.kp_ppid, r.kp_pgid, r.kp_sid, r.kp_stat == SZOMB || (r.kp_flags & P_WEXIT) != 0, r.kp_comm};
}
#elif defined(__NetBSD__)
using Record = kinfo_proc2;
constexpr int kTable = KERN_PROC2, kEveryProcess = KERN_PROC_ALL;
Process Describe(const Record& r) {
  return {r.p_pid, r.p_ppid, r.p__pgid, r.p_sid, r.p_stat == LSZOMB || (r.p_flag & P_WEXIT) != 0, r.p_comm};
}
#else
using Record = kinfo_proc;
constexpr int kTable = KERN_PROC, kEveryProcess = KERN_PROC_ALL;
Process Describe(const Record& r) {
  return {r.p_pid, r.p_ppid, r.p__pgid, r.p_sid, r.p_stat == SDEAD || (r.p_psflags & PS_EXITING) != 0, r.p_comm};
}
#endif

// Returns false with errno set. `records` has room for the answer, and is cut to its size.
bool Query(int selector, int value, std::vector<Record>* records) {
  size_t size = records->size() * sizeof(Record);
  int query[] = {CTL_KERN, kTable, selector, value, sizeof(Record), static_cast<int>(records->size())};
#if defined(__NetBSD__) || defined(__OpenBSD__)
  const unsigned length = 6;
#else
  const unsigned length = selector == kEveryProcess ? 3 : 4;
#endif
  if (sysctl(query, length, records->data(), &size, nullptr, 0) != 0) return false;
  records->resize(size / sizeof(Record));
  return true;
}

Napi::Value ProcessName(Args args) {
  std::vector<Record> records(1);
  if (!Query(KERN_PROC_PID, Int(args, 0), &records) || records.empty()) return args.Env().Undefined();
  const Process process = Describe(records[0]);
  return process.ended ? args.Env().Undefined() : Napi::String::New(args.Env(), process.name);
}

// Of a child that is not yet reaped. Undefined where a sandbox, or a rule about other users, hides it.
Napi::Value IsExiting(Args args) {
  std::vector<Record> records(1);
  if (!Query(KERN_PROC_PID, Int(args, 0), &records)) return args.Env().Undefined();
#if defined(__APPLE__) || defined(__OpenBSD__)
  // These hide nobody, but stop listing a process part of the way through its exit.
  if (records.empty()) return Napi::Boolean::New(args.Env(), true);
#endif
  return records.empty() ? args.Env().Undefined() : Napi::Boolean::New(args.Env(), Describe(records[0]).ended);
}

// Whether a process ignores or catches one of the first 32 signals.
Napi::Value HandlesSignal(Args args) {
  std::vector<Record> records(1);
  uint32_t ignored = 0, caught = 0;
  if (Query(KERN_PROC_PID, Int(args, 0), &records) && !records.empty()) {
#if defined(__APPLE__)
    const void *ignores = &records[0].kp_proc.p_sigignore, *catches = &records[0].kp_proc.p_sigcatch;
#elif defined(__FreeBSD__)
    const void *ignores = &records[0].ki_sigignore, *catches = &records[0].ki_sigcatch;
#elif defined(__DragonFly__)
    const void *ignores = &records[0].kp_sigignore, *catches = &records[0].kp_sigcatch;
#else
    const void *ignores = &records[0].p_sigignore, *catches = &records[0].p_sigcatch;
#endif
    std::memcpy(&ignored, ignores, sizeof ignored);
    std::memcpy(&caught, catches, sizeof caught);
  }
  return Napi::Boolean::New(args.Env(), (((ignored | caught) >> (Int(args, 1) - 1)) & 1) != 0);
}

// Those of a session that still run, each as { pid, parent, group, name }.
Napi::Value SessionMembers(Args args) {
  const pid_t session = Int(args, 0);
  std::vector<Record> records;
  for (size_t room = 1024;; room *= 4) {
    records.resize(room);
    const bool answered = Query(kEveryProcess, 0, &records);
    if (!answered && errno != ENOMEM) return Failure(args);
    if (answered && records.size() < room) break;
  }
  Napi::Array members = Napi::Array::New(args.Env());
  for (const Record& record : records) {
    const Process process = Describe(record);
    // OpenBSD forgets a session's id when its leader exits. The leader's group still has it.
    if (process.ended || (process.session != session && process.group != session)) continue;
    Napi::Object member = Napi::Object::New(args.Env());
    member.Set("pid", process.pid);
    member.Set("parent", process.parent);
    member.Set("group", process.group);
    member.Set("name", process.name);
    members.Set(members.Length(), member);
  }
  return members;
}

#else

// These systems have /proc, which their backends read.
Napi::Value ProcessName(Args args) { return args.Env().Undefined(); }
Napi::Value IsExiting(Args args) { return args.Env().Undefined(); }
Napi::Value HandlesSignal(Args args) { return Napi::Boolean::New(args.Env(), false); }
Napi::Value SessionMembers(Args args) { return Number(args, -ENOSYS); }

#endif

// Undefined where the system does not tell, or tells through /proc.
Napi::Value ProcessDirectory(Args args) {
#if defined(__APPLE__)
  proc_vnodepathinfo info;
  if (proc_pidinfo(Int(args, 0), PROC_PIDVNODEPATHINFO, 0, &info, sizeof info) == sizeof info) {
    return Napi::String::New(args.Env(), info.pvi_cdir.vip_path);
  }
#elif defined(KERN_PROC_CWD)
#if defined(__FreeBSD__)
  kinfo_file answer{};
  const char* path = answer.kf_path;
#else
  char answer[MAXPATHLEN] = {};
  const char* path = answer;
#endif
#if defined(__NetBSD__)
  int query[] = {CTL_KERN, KERN_PROC_ARGS, Int(args, 0), KERN_PROC_CWD};
#elif defined(__OpenBSD__)
  int query[] = {CTL_KERN, KERN_PROC_CWD, Int(args, 0)};
#else
  int query[] = {CTL_KERN, KERN_PROC, KERN_PROC_CWD, Int(args, 0)};
#endif
  size_t size = sizeof answer;
  if (sysctl(query, sizeof query / sizeof *query, &answer, &size, nullptr, 0) == 0 && path[0] != '\0') {
    return Napi::String::New(args.Env(), path);
  }
#endif
  return args.Env().Undefined();
}

}  // namespace

void ExportProcessInfo(Napi::Env, Napi::Object exports) {
  Export<GroupId>(exports, "groupId");
  Export<PrimaryGroup>(exports, "primaryGroup");
  Export<ProcessName>(exports, "processName");
  Export<ProcessDirectory>(exports, "processDirectory");
  Export<IsExiting>(exports, "isExiting");
  Export<HandlesSignal>(exports, "handlesSignal");
  Export<SessionOf>(exports, "sessionOf");
  Export<SessionMembers>(exports, "sessionMembers");
}

}  // namespace ptykit
