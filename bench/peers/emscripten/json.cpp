// JSON for Modern C++: each thread parses, changes and prints documents of its own. They share only malloc.

#include <nlohmann/json.hpp>

#include "driver.h"

using nlohmann::json;

struct Orders {
  std::string text;

  Orders() {
    json order = {{"customer", {{"name", "A name too long to lie inline"}, {"country", "NZ"}}}};
    for (uint32_t line = 0; line < 12; line++) {
      order["lines"].push_back({{"product", "product number " + std::to_string(scramble(line))},
                                {"count", line % 5 + 1},
                                {"cents", scramble(line) % 10000},
                                {"tags", {"fragile", "in stock"}}});
    }
    text = order.dump();
  }

  uint32_t finish() { return 0; }

  struct Player {
    const Orders &orders;
    Player(Orders &orders, int) : orders(orders) {}

    uint32_t turn(int number) {
      json order = json::parse(orders.text);
      int total = 0;
      for (const json &line : order["lines"]) total += line["count"].get<int>() * line["cents"].get<int>();
      order["total"] = total;
      order["number"] = number;
      return digest(order.dump());
    }
  };
};

int main(int argc, char **argv) {
  return drive<Orders>(argc, argv);
}
