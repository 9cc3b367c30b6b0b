// A bounded queue on std::mutex and std::condition_variable. Even threads put and odd ones take, so their count is even.

#include <condition_variable>
#include <deque>
#include <mutex>

#include "driver.h"

struct Queue {
  std::mutex mutex;
  std::condition_variable has_room, has_item;
  std::deque<uint32_t> items;

  uint32_t finish() { return items.size(); }

  struct Player {
    Queue &queue;
    bool puts;
    Player(Queue &queue, int index) : queue(queue), puts(index % 2 == 0) {}

    uint32_t turn(uint32_t item) {
      for (int step = 0; step < 20; step++) item = scramble(item + step);
      std::unique_lock<std::mutex> held(queue.mutex);
      (puts ? queue.has_room : queue.has_item).wait(held, [&] { return queue.items.size() != (puts ? 64 : 0); });
      uint32_t taken = puts ? 0 : queue.items.front();
      puts ? queue.items.push_back(item) : queue.items.pop_front();
      held.unlock();
      (puts ? queue.has_item : queue.has_room).notify_one();
      return taken;
    }
  };
};

int main(int argc, char **argv) {
  return drive<Queue>(argc, argv);
}
