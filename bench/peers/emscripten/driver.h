// Times a program that knows nothing of these locks. Usage: program TURNS THREADS...
// For each count of threads it prints that count, a result that no schedule can change, and the milliseconds taken.
#pragma once

#include <pthread.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string_view>
#include <thread>
#include <vector>

inline uint32_t scramble(uint32_t value) {
  value = (value ^ value >> 16) * 0x9e3779b1;
  return (value ^ value >> 15) * 0x9e3779b1 >> 4;
}

inline uint32_t digest(std::string_view text) {
  return std::hash<std::string_view>()(text);
}

inline void require(bool holds, const char *what) {
  if (holds) return;
  std::fprintf(stderr, "Failed: %s\n", what);
  std::abort();
}

/**
 * Each thread makes a `Program::Player(program, index)`, and calls its `turn(number)` for an equal share of the
 * turns. The result is the sum of what they return, and of `program.finish()`.
 */
template <class Program>
void measure(int turns, int threads) {
  using clock = std::chrono::steady_clock;
  Program program;
  std::atomic<uint32_t> result{0};
  pthread_barrier_t line;
  pthread_barrier_init(&line, nullptr, threads);
  std::vector<std::thread> players;
  std::vector<clock::time_point> starts(threads), ends(threads);
  for (int index = 0; index < threads; index++) {
    players.emplace_back([&, index] {
      typename Program::Player player(program, index);
      uint32_t sum = 0;
      pthread_barrier_wait(&line);
      starts[index] = clock::now();
      for (int turn = 0; turn < turns / threads; turn++) sum += player.turn(turn * threads + index);
      ends[index] = clock::now();
      result += sum;
    });
  }
  for (auto &player : players) player.join();
  pthread_barrier_destroy(&line);
  std::chrono::duration<double, std::milli> time =
      *std::max_element(ends.begin(), ends.end()) - *std::min_element(starts.begin(), starts.end());
  std::printf("%d %u %.3f\n", threads, result + program.finish(), time.count());
}

template <class Program>
int drive(int argc, char **argv) {
  require(argc > 2, "the arguments are TURNS THREADS...");
  for (int at = 2; at < argc; at++) measure<Program>(std::atoi(argv[1]), std::atoi(argv[at]));
  return 0;
}
