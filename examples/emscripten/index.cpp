// Four threads build one index of made-up words. It is plain C++: the flags alone put it on mcs-wasm.

#include <chrono>
#include <cstdio>
#include <map>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

using Index = std::map<std::string, int>;
constexpr int WORDS = 400'000;

static Index build(int threads) {
  Index index;
  std::mutex mutex;
  std::vector<std::thread> workers;
  for (int first = 0; first < threads; first++) {
    workers.emplace_back([&, first] {
      for (int at = first; at < WORDS; at += threads) {
        std::string word = "a rather long word, number " + std::to_string(at * 7919LL % 1000);
        std::lock_guard held(mutex);
        index[word]++;
      }
    });
  }
  for (auto &worker : workers) worker.join();
  return index;
}

int main() {
  Index expected = build(1);
  auto start = std::chrono::steady_clock::now();
  Index index = build(4);
  std::chrono::duration<double, std::milli> time = std::chrono::steady_clock::now() - start;
  if (index != expected) return std::puts("The counts are wrong."), 1;
  std::printf("4 threads indexed %d words in %.0f ms. The counts match a single thread's.\n", WORDS, time.count());
}
