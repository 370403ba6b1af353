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

#include <algorithm>
#include <cstring>
#include <vector>

#include "call.h"

namespace ptykit {
namespace {

// Gives the entry's group id, or undefined. `look_up` is one of the get*_r calls, which want a buffer of unknown size.
template <typename Entry, typename Key, typename LookUp>
Value GroupOf(LookUp look_up, Key key, gid_t Entry::*group_id) {
  for (std::vector<char> buffer(4096);; buffer.resize(buffer.size() * 4)) {
    Entry entry;
    Entry* found = nullptr;
    const int error = look_up(key, &entry, buffer.data(), buffer.size(), &found);
    if (found != nullptr) return entry.*group_id;
    if (error != ERANGE) return Value();
  }
}

Value GroupId(const char* name) { return GroupOf(getgrnam_r, name, &group::gr_gid); }

Value PrimaryGroup(uint32_t uid) { return GroupOf(getpwuid_r, uid, &passwd::pw_gid); }

Value SessionOf(int pid) { return Checked(getsid(pid)); }

#if !defined(__linux__) && !defined(__sun)

struct Process {
  pid_t pid, parent, group, session;
  bool ended;  // It is exiting, or is a zombie.
  const char* name;
  double started = 0;  // In microseconds. Only OpenBSD's backend needs it.
};

#if defined(__APPLE__)
using Record = kinfo_proc;
constexpr int kTable = KERN_PROC, kEveryProcess = KERN_PROC_ALL;
bool IsZombie(const Record& r) { return r.kp_proc.p_stat == SZOMB; }
Process Describe(const Record& record) {
  const auto& [own, extra] = record;
  const bool ended = IsZombie(record) || (own.p_flag & P_WEXIT) != 0;
  return {own.p_pid, extra.e_ppid, extra.e_pgid, getsid(own.p_pid), ended, own.p_comm};
}
#elif defined(__FreeBSD__)
using Record = kinfo_proc;
constexpr int kTable = KERN_PROC, kEveryProcess = KERN_PROC_PROC;
bool IsZombie(const Record& r) { return r.ki_stat == SZOMB; }
Process Describe(const Record& r) {
  return {r.ki_pid, r.ki_ppid, r.ki_pgid, r.ki_sid, IsZombie(r) || (r.ki_flag & P_WEXIT) != 0, r.ki_comm};
}
#elif defined(__DragonFly__)
using Record = kinfo_proc;
constexpr int kTable = KERN_PROC, kEveryProcess = KERN_PROC_ALL;
bool IsZombie(const Record& r) { return r.kp_stat == SZOMB; }
Process Describe(const Record& r) {
  return {r.kp_pid, r.kp_ppid, r.kp_pgid, r.kp_sid, IsZombie(r) || (r.kp_flags & P_WEXIT) != 0, r.kp_comm};
}
#elif defined(__NetBSD__)
using Record = kinfo_proc2;
constexpr int kTable = KERN_PROC2, kEveryProcess = KERN_PROC_ALL;
bool IsZombie(const Record& r) { return r.p_stat == LSZOMB; }
Process Describe(const Record& r) {
  return {r.p_pid, r.p_ppid, r.p__pgid, r.p_sid, IsZombie(r) || (r.p_flag & P_WEXIT) != 0, r.p_comm};
}
#else
using Record = kinfo_proc;
constexpr int kTable = KERN_PROC, kEveryProcess = KERN_PROC_ALL;
bool IsZombie(const Record& r) { return r.p_stat == SDEAD; }
Process Describe(const Record& r) {
  const bool ended = IsZombie(r) || (r.p_psflags & PS_EXITING) != 0;
  return {r.p_pid, r.p_ppid, r.p__pgid, r.p_sid, ended, r.p_comm, 1e6 * r.p_ustart_sec + r.p_ustart_usec};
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

// For an answer of unknown size.
bool QueryAll(int selector, int value, std::vector<Record>* records) {
  for (size_t room = 1024;; room *= 4) {
    records->resize(room);
    const bool answered = Query(selector, value, records);
    if (answered ? records->size() < room : errno != ENOMEM) return answered;
  }
}

Value ProcessName(int pid) {
  std::vector<Record> records(1);
  if (!Query(KERN_PROC_PID, pid, &records) || records.empty()) return Value();
  const Process process = Describe(records[0]);
  return process.ended ? Value() : Value::Text(process.name);
}

// Of a child that is not yet reaped. Undefined where a sandbox, or a rule about other users, hides it.
Value IsExiting(int pid) {
  std::vector<Record> records(1);
  if (!Query(KERN_PROC_PID, pid, &records)) return Value();
#if defined(__APPLE__) || defined(__OpenBSD__)
  // These hide nobody, but stop listing a process part of the way through its exit.
  if (records.empty()) return Value::Boolean(true);
#endif
  return records.empty() ? Value() : Value::Boolean(Describe(records[0]).ended);
}

#if defined(__APPLE__)
// From before it closes its files until it is a zombie, sysctl and getsid cannot find a process (`proc_prepareexit` in
// kern_exit.c). Only proc_listpids still has it.
Value HasExitingMember(int group) {
  std::vector<pid_t> pids;
  size_t count = 0;
  for (size_t room = 256; count == pids.size(); room *= 4) {
    pids.resize(room);
    const int size = proc_listpids(PROC_PGRP_ONLY, group, pids.data(), static_cast<int>(room * sizeof(pid_t)));
    count = size > 0 ? size / sizeof(pid_t) : 0;
  }
  for (size_t i = 0; i < count; i++) {
    std::vector<Record> records(1);
    if (!Query(KERN_PROC_PID, pids[i], &records)) continue;
    if (records.empty() || (Describe(records[0]).ended && !IsZombie(records[0]))) return Value::Boolean(true);
  }
  return Value::Boolean(false);
}
#else
Value HasExitingMember(int group) {
  std::vector<Record> records;
  const auto is_exiting = [](const Record& record) { return Describe(record).ended && !IsZombie(record); };
  return Value::Boolean(QueryAll(KERN_PROC_PGRP, group, &records) && std::any_of(records.begin(), records.end(), is_exiting));
}
#endif

// Whether a process ignores or catches one of the first 32 signals.
Value HandlesSignal(int pid, int signal) {
  std::vector<Record> records(1);
  uint32_t ignored = 0, caught = 0;
  if (Query(KERN_PROC_PID, pid, &records) && !records.empty()) {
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
  return Value::Boolean((((ignored | caught) >> (signal - 1)) & 1) != 0);
}

// The living processes whose session or group has this id, or all of them for 0. A negative id names a group alone,
// whose members the kernel picks out itself.
Value ListProcesses(int id) {
  std::vector<Record> records;
  if (!QueryAll(id < 0 ? KERN_PROC_PGRP : kEveryProcess, id < 0 ? -id : 0, &records)) return Failure();
  Value members = Value::List();
  for (const Record& record : records) {
    const Process process = Describe(record);
    if (process.ended || (id > 0 && process.session != id && process.group != id)) continue;
    Value member = Value::Record();
    member.Set("pid", process.pid);
    member.Set("parent", process.parent);
    member.Set("group", process.group);
    member.Set("session", process.session);
    member.Set("started", process.started);
    member.Set("name", Value::Text(process.name));
    members.Add(std::move(member));
  }
  return members;
}

#else

// These systems have /proc, which their backends read.
Value ProcessName(int) { return Value(); }
Value IsExiting(int) { return Value(); }
Value HasExitingMember(int) { return Value::Boolean(false); }
Value HandlesSignal(int, int) { return Value::Boolean(false); }
Value ListProcesses(int) { return -ENOSYS; }

#endif

// Undefined where the system does not tell, or tells through /proc.
Value ProcessDirectory([[maybe_unused]] int pid) {
#if defined(__APPLE__)
  proc_vnodepathinfo info;
  if (proc_pidinfo(pid, PROC_PIDVNODEPATHINFO, 0, &info, sizeof info) == sizeof info) {
    return Value::Text(info.pvi_cdir.vip_path);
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
  int query[] = {CTL_KERN, KERN_PROC_ARGS, pid, KERN_PROC_CWD};
#elif defined(__OpenBSD__)
  int query[] = {CTL_KERN, KERN_PROC_CWD, pid};
#else
  int query[] = {CTL_KERN, KERN_PROC, KERN_PROC_CWD, pid};
#endif
  size_t size = sizeof answer;
  if (sysctl(query, sizeof query / sizeof *query, &answer, &size, nullptr, 0) == 0 && path[0] != '\0') {
    return Value::Text(path);
  }
#endif
  return Value();
}

}  // namespace

void AddProcessInfoCalls(CallTable& table) {
  table.Add<GroupId>("groupId");
  table.Add<PrimaryGroup>("primaryGroup");
  table.Add<ProcessName>("processName");
  table.Add<ProcessDirectory>("processDirectory");
  table.Add<IsExiting>("isExiting");
  table.Add<HasExitingMember>("hasExitingMember");
  table.Add<HandlesSignal>("handlesSignal");
  table.Add<SessionOf>("sessionOf");
  table.Add<ListProcesses>("listProcesses");
}

}  // namespace ptykit
