// SQLite as it is configured by default: each thread writes to and queries a database of its own, in memory.
// They share SQLite's global mutexes, and malloc.

#include <sqlite3.h>

#include <string>

#include "driver.h"

struct Ledgers {
  Ledgers() { require(sqlite3_initialize() == SQLITE_OK, "initialize"); }

  uint32_t finish() { return 0; }

  struct Player {
    sqlite3 *database;

    Player(Ledgers &, int) {
      require(sqlite3_open(":memory:", &database) == SQLITE_OK, "open");
      run("CREATE TABLE entries(id INTEGER PRIMARY KEY, account INTEGER, cents INTEGER, note TEXT);"
          "CREATE INDEX by_account ON entries(account)");
    }

    ~Player() { sqlite3_close(database); }

    uint32_t run(const std::string &sql) {
      uint32_t sum = 0;
      auto add = [](void *sum, int, char **row, char **) { return *(uint32_t *)sum += digest(row[0]), 0; };
      require(sqlite3_exec(database, sql.c_str(), add, &sum, nullptr) == SQLITE_OK, sql.c_str());
      return sum;
    }

    uint32_t turn(int number) {
      std::string account = std::to_string(scramble(number) % 1000);
      return run("INSERT INTO entries(account, cents, note) VALUES(" + account + ", " + std::to_string(number) +
                 ", 'a payment'); SELECT sum(cents) FROM entries WHERE account = " + account);
    }
  };
};

int main(int argc, char **argv) {
  return drive<Ledgers>(argc, argv);
}
