// Three C++ programs that know nothing of these locks. Each checks its own result.
// Usage: programs THREADS MILLISECONDS. Prints each one's name and its turns a second.

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <map>
#include <mutex>
#include <string>
#include <thread>
#include <unordered_map>
#include <vector>

static uint32_t next(uint32_t &state) {
  state ^= state << 13;
  state ^= state >> 17;
  return state ^= state << 5;
}

// Strings in a map of each thread's own, so that only malloc is shared.
struct Strings {
  struct Own {
    std::map<std::string, std::string> map;
  };
  void turn(Own &own, int, uint32_t &state) {
    std::string key = "a key too long to lie inline " + std::to_string(next(state) % 256);
    if (own.map.erase(key) == 0) own.map[key] = key + " and its value";
  }
  void stop() {}
  bool isRight(uint64_t) { return true; }
};

struct SharedMap {
  struct Own {};
  std::mutex mutex;
  std::unordered_map<uint32_t, uint64_t> counts;
  void turn(Own &, int, uint32_t &state) {
    uint32_t key = next(state) % 1024;
    std::lock_guard<std::mutex> held(mutex);
    counts[key]++;
  }
  void stop() {}
  bool isRight(uint64_t turns) {
    for (auto &entry : counts) turns -= entry.second;
    return turns == 0;
  }
};

// Even threads put and odd ones take. A thread that is alone does each in turn.
struct Queue {
  struct Own {
    int turns = 0;
  };
  std::mutex mutex;
  std::condition_variable hasRoom, hasItem;
  std::deque<uint32_t> items;
  uint32_t balance = 0;
  bool isOpen = true;
  void turn(Own &own, int role, uint32_t &state) {
    for (int step = 0; step < 20; step++) next(state);
    bool puts = (role < 0 ? own.turns++ : role) % 2 == 0;
    std::unique_lock<std::mutex> held(mutex);
    (puts ? hasRoom : hasItem).wait(held, [&] { return !isOpen || items.size() != (puts ? 64 : 0); });
    if (!isOpen) return;
    balance += puts ? state : -items.front();
    puts ? items.push_back(state) : items.pop_front();
    held.unlock();
    (puts ? hasItem : hasRoom).notify_one();
  }
  void stop() {
    std::lock_guard<std::mutex> held(mutex);
    isOpen = false;
    hasRoom.notify_all();
    hasItem.notify_all();
  }
  bool isRight(uint64_t) {
    for (uint32_t item : items) balance -= item;
    return balance == 0;
  }
};

enum Phase { WARMING, MEASURING, STOPPED };
alignas(128) static std::atomic<Phase> phase;

// A function of its own, so that a Wasm engine can swap in optimised code between batches.
template <class Program>
__attribute__((noinline)) static int batch(Program &program, typename Program::Own &own, int role, uint32_t &state) {
  int turns = 0;
  for (Phase begun = phase; turns < 1024 && phase == begun && begun != STOPPED; turns++) program.turn(own, role, state);
  return turns;
}

template <class Program>
static void measure(const char *name, int threads, int milliseconds) {
  using clock = std::chrono::steady_clock;
  alignas(128) Program program;
  std::atomic<uint64_t> total{0}, measured{0};
  std::atomic<int> started{0};
  std::vector<std::thread> players;
  phase = WARMING;
  for (int index = 0; index < threads; index++) {
    players.emplace_back([&, index] {
      typename Program::Own own;
      uint32_t state = (index + 1) * 0x9e3779b1;
      started++;
      for (Phase begun; (begun = phase) != STOPPED;) {
        int turns = batch(program, own, threads == 1 ? -1 : index, state);
        total += turns;
        if (begun == MEASURING) measured += turns;
      }
    });
  }
  do std::this_thread::sleep_for(std::chrono::milliseconds(150));
  while (started < threads);
  phase = MEASURING;
  auto start = clock::now();
  std::this_thread::sleep_for(std::chrono::milliseconds(milliseconds));
  phase = STOPPED;
  std::chrono::duration<double> seconds = clock::now() - start;
  program.stop();
  for (auto &player : players) player.join();
  if (!program.isRight(total)) std::abort();
  std::printf("%s %.0f\n", name, measured / seconds.count());
}

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  int threads = std::atoi(argv[1]), milliseconds = std::atoi(argv[2]);
  measure<Strings>("strings", threads, milliseconds);
  measure<SharedMap>("map", threads, milliseconds);
  measure<Queue>("queue", threads, milliseconds);
}
