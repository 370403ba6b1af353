// How a native call is declared, so that it is written once for the addon and for the conformance suite's agent.
//
// A call is a function that returns a `Value`, and whose parameters have the types of `Parameter` below. A call that
// fails returns the negative errno: errors are worded in TypeScript.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "support.h"

namespace ptykit {

// What a call returns to JavaScript.
struct Value {
  enum Kind { kUndefined, kNumber, kBoolean, kText, kBytes, kList, kRecord };

  // What the call did that must be undone if its JavaScript thread ends.
  enum Effect {
    kOpened = 1,   // The number, or each of the items, is a new descriptor.
    kClosed = 2,   // The first argument is no longer a descriptor.
    kStarted = 4,  // The number is a new child.
    kReaped = 8,   // The first argument is no longer a child.
  };

  Value() = default;
  Value(double value) : kind(kNumber), number(value) {}

  static Value Boolean(bool value) { return Value(value).As(kBoolean); }
  static Value Text(std::string value) {
    Value result;
    result.text = std::move(value);
    return std::move(result).As(kText);
  }
  static Value List() { return Value().As(kList); }
  static Value Record() { return Value().As(kRecord); }
  static Value Pair(int first, int second) {
    Value pair = List();
    pair.Add(first);
    pair.Add(second);
    return pair;
  }

  void Add(Value item) { items.push_back(std::move(item)); }
  void Set(const char* field, Value item) {
    item.name = field;
    Add(std::move(item));
  }
  Value As(Kind other) && {
    kind = other;
    return std::move(*this);
  }
  Value With(int effect) && {
    effects |= effect;
    return std::move(*this);
  }

  Kind kind = kUndefined;
  int effects = 0;
  double number = 0;
  std::string text;  // Of kText and kBytes.
  std::vector<Value> items;
  const char* name = nullptr;  // Of an item in a record.
};

inline Value Failure() { return -LastError(); }

inline Value Checked(int result) { return result < 0 ? Failure() : Value(result); }

inline Value Opened(int fd) { return fd < 0 ? Failure() : Value(fd).With(Value::kOpened); }

inline Value Opened(int first, int second) { return Value::Pair(first, second).With(Value::kOpened); }

// Bytes that a call only reads.
struct Input {
  const char* data;
  size_t size;
};

// Bytes that a call only writes. It says how many, so that no more need be copied.
struct Output {
  char* data = nullptr;
  size_t size = 0;
  size_t filled = 0;
};

// An argument as a front has read it. As a parameter, it is a number, or bytes that are both read and written.
struct Argument {
  bool is_number = false;
  int64_t number = 0;
  Output bytes;  // Text is followed by a NUL.
};

// Each type of parameter has a letter, from which a front knows how to read the argument.
template <typename Type>
struct Parameter;

#define PARAMETER(Type, letter, value)                     \
  template <>                                              \
  struct Parameter<Type> {                                 \
    static constexpr char kLetter = letter;                \
    static Type From(Argument& argument) { return value; } \
  }
PARAMETER(int, 'n', static_cast<int>(argument.number));
PARAMETER(uint32_t, 'n', static_cast<uint32_t>(argument.number));
PARAMETER(int64_t, 'n', argument.number);
PARAMETER(bool, 'b', argument.number != 0);
PARAMETER(const char*, 't', argument.bytes.data);
PARAMETER(Input, 'i', (Input{argument.bytes.data, argument.bytes.size}));
PARAMETER(Output&, 'o', argument.bytes);
PARAMETER(Argument&, 'a', argument);
#undef PARAMETER

constexpr size_t kMaxArguments = 4;

struct Call {
  const char* name;
  const char* letters;  // One for each parameter.
  Value (*run)(Argument* arguments);
};

template <auto Function>
struct Adapter;

template <typename... Types, Value (*Function)(Types...)>
struct Adapter<Function> {
  static_assert(sizeof...(Types) <= kMaxArguments);
  static constexpr char kLetters[] = {Parameter<Types>::kLetter..., '\0'};

  template <size_t... Index>
  static Value Apply([[maybe_unused]] Argument* arguments, std::index_sequence<Index...>) {
    return Function(Parameter<Types>::From(arguments[Index])...);
  }
  static Value Run(Argument* arguments) { return Apply(arguments, std::index_sequence_for<Types...>()); }
};

struct CallTable {
  template <auto Function>
  void Add(const char* name) {
    calls.push_back({name, Adapter<Function>::kLetters, Adapter<Function>::Run});
  }
  std::vector<Call> calls;
};

// Every call of the core. `Addon`, in src/addon/addon.ts, declares them for TypeScript.
CallTable CoreCalls();

// `Abi.constants` and `Abi.termios`, of src/system.ts.
Value Constants();
Value TermiosLayout();

}  // namespace ptykit
