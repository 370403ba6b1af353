#include "plan.h"

#include <cstring>

namespace ptykit {
namespace {

// Changes with the encoding, and with `ChildReport`.
constexpr uint32_t kPlanVersion = 0x504c0001;

struct PlanHeader {
  uint32_t version;
  int32_t terminal;
  uint32_t acquire_request, uid, gid, hand_over, monitored, placement_count;
  int32_t group_count;
  uint32_t candidate_count, argument_count, variable_count;
};

class PlanReader {
 public:
  PlanReader(const char* data, size_t size) : at_(data), left_(size) {}

  template <typename Item>
  bool Items(size_t count, std::vector<Item>* items) {
    if (count > left_ / sizeof(Item)) return false;
    items->resize(count);
    if (count > 0) std::memcpy(items->data(), Take(count * sizeof(Item)), count * sizeof(Item));
    return true;
  }

  // Appends that many, and then a null.
  bool Strings(size_t count, std::vector<char*>* strings) {
    for (; count > 0; count--) {
      const size_t length = strnlen(at_, left_);
      if (length == left_) return false;
      strings->push_back(const_cast<char*>(Take(length + 1)));
    }
    strings->push_back(nullptr);
    return true;
  }

  bool AtEnd() const { return left_ == 0; }

 private:
  const char* Take(size_t size) {
    at_ += size;
    left_ -= size;
    return at_ - size;
  }

  const char* at_;
  size_t left_;
};

}  // namespace

ChildPlan* DecodedPlan::Decode(const char* data, size_t size) {
  static_assert(sizeof(gid_t) == sizeof(uint32_t));
  PlanHeader header;
  if (size < sizeof header) return nullptr;
  std::memcpy(&header, data, sizeof header);
  if (header.version != kPlanVersion || header.placement_count < 3 || header.argument_count == 0) return nullptr;

  PlanReader reader(data + sizeof header, size - sizeof header);
  if (!reader.Items(header.placement_count, &placements_)) return nullptr;
  if (!reader.Items(header.group_count < 0 ? 0 : header.group_count, &groups_)) return nullptr;
  const uint32_t counts[] = {1, header.candidate_count, header.argument_count, header.variable_count};
  size_t starts[4];
  for (size_t i = 0; i < 4; i++) {
    starts[i] = strings_.size();
    if (!reader.Strings(counts[i], &strings_)) return nullptr;
  }
  if (!reader.AtEnd()) return nullptr;

  plan_.cwd = strings_[starts[0]];
  plan_.candidates = &strings_[starts[1]];
  plan_.argv = &strings_[starts[2]];
  plan_.env = &strings_[starts[3]];
  plan_.terminal = header.terminal;
  plan_.placements = placements_.data();
  plan_.placement_count = placements_.size();
  plan_.acquire_request = header.acquire_request;
  plan_.uid = header.uid;
  plan_.gid = header.gid;
  plan_.groups = groups_.data();
  plan_.group_count = header.group_count;
  plan_.report_pipe = -1;
  plan_.terminal_is_stowed = header.hand_over != 0;
  plan_.monitored = header.monitored != 0;
  return &plan_;
}

}  // namespace ptykit
