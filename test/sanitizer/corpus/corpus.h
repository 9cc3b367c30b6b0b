// Small programs that build for ThreadSanitizer and for Emscripten. Each faulty one has one fault.
// Their threads take turns in a way that neither tool can see, so every run has the same order.
#pragma once

#include <malloc.h>
#include <pthread.h>
#include <semaphore.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>

struct Case {
  Case(const char *name, void (*run)());
  const char *name;
  void (*run)();
  Case *next;
};

/** The first word of its name says what it has: race, freed, order or correct. */
#define CASE(name)                      \
  static void name();                   \
  static Case name##_case(#name, name); \
  static void name()

/** It is kept out of its callers. */
#define APART __attribute__((noinline))

void await_step(int step);
void end_step();

/** Keeps a value, and whatever it points to, from being optimised away. */
void keep(long value);
template <class Type>
Type *kept(Type *pointer) {
  keep((long)pointer);
  return pointer;
}

template <class Body>
pthread_t start(Body &body) {
  pthread_t thread;
  pthread_create(&thread, nullptr, [](void *own) -> void * { return (*(Body *)own)(), nullptr; }, &body);
  return thread;
}

template <class First, class Second>
void together(First first, Second second) {
  pthread_t one = start(first), other = start(second);
  pthread_join(one, nullptr);
  pthread_join(other, nullptr);
}

/** Both have started before the first takes its turn, and neither ends before the second has. */
template <class First, class Second>
void in_turn(First first, Second second) {
  together([&] { await_step(1), first(), end_step(), await_step(3); },
           [&] { end_step(), await_step(2), second(), end_step(); });
}

template <class Part>
void in_turn(Part part) {
  in_turn(part, part);
}

/** Two writes, with a call after the first and before the second that must not order them. */
#define ACROSS(name, ...)                                                        \
  CASE(race_across_##name) {                                                     \
    static volatile int shared;                                                  \
    in_turn([] { shared = 1; __VA_ARGS__; }, [] { __VA_ARGS__; shared = 2; });   \
  }
