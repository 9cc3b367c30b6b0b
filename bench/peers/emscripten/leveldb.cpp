// LevelDB: all threads use one database in memory. One turn in five writes, and the others read.

#include <helpers/memenv/memenv.h>
#include <leveldb/db.h>
#include <leveldb/env.h>

#include <memory>

#include "driver.h"

constexpr uint32_t ROWS = 20000;

static std::string key_of(const char *table, uint32_t row) {
  return table + std::to_string(scramble(row)) + "/" + std::to_string(row);
}

struct Store {
  std::unique_ptr<leveldb::Env> files{leveldb::NewMemEnv(leveldb::Env::Default())};
  std::unique_ptr<leveldb::DB> database;

  Store() {
    leveldb::Options options;
    options.env = files.get();
    options.create_if_missing = true;
    leveldb::DB *opened;
    require(leveldb::DB::Open(options, "/store", &opened).ok(), "open");
    database.reset(opened);
    for (uint32_t row = 0; row < ROWS; row++) put("old/", row);
    database->CompactRange(nullptr, nullptr);
  }

  void put(const char *table, uint32_t row) {
    require(database->Put({}, key_of(table, row), std::string(100, 'a' + row % 26)).ok(), "put");
  }

  uint32_t finish() {
    uint32_t sum = 0;
    std::unique_ptr<leveldb::Iterator> row(database->NewIterator({}));
    for (row->SeekToFirst(); row->Valid(); row->Next()) sum += digest(row->key().ToString() + row->value().ToString());
    return sum;
  }

  struct Player {
    Store &store;
    Player(Store &store, int) : store(store) {}

    uint32_t turn(int number) {
      if (number % 5 == 0) return store.put("new/", number), 0;
      std::string value;
      leveldb::StringValueSink sink(&value);
      require(store.database->Get({}, key_of("old/", scramble(number) % ROWS), &sink).ok(), "get");
      return digest(value);
    }
  };
};

int main(int argc, char **argv) {
  return drive<Store>(argc, argv);
}
