// Runs the case that its argument names, or all those that begin with it if it ends in _.

#include "corpus.h"

static Case *cases;
static int steps;

Case::Case(const char *name, void (*run)()) : name(name), run(run), next(cases) { cases = this; }

#ifdef __EMSCRIPTEN__
#include <emscripten/emscripten.h>

EM_JS(void, await_at, (int *counter, int step), {
  const own = new Int32Array(new SharedArrayBuffer(4));
  while (HEAP32[counter >> 2] < step) Atomics.wait(own, 0, 0, 0.2);
});
EM_JS(void, add_at, (int *counter, int amount), { HEAP32[counter >> 2] += amount; });
EM_JS(void, ignore, (long value), {});

void await_step(int step) { await_at(&steps, step); }
void end_step() { add_at(&steps, 1); }
void keep(long value) { ignore(value); }
#else
#include <sched.h>

void await_step(int step) {
  while (__atomic_load_n(&steps, __ATOMIC_RELAXED) < step) sched_yield();
}
void end_step() { __atomic_fetch_add(&steps, 1, __ATOMIC_RELAXED); }
void keep(long) {}
#endif

int main(int count, char **words) {
  int ran = 0;
  for (Case *one = cases; one && count == 2; one = one->next) {
    size_t length = strlen(words[1]);
    if (strncmp(one->name, words[1], length + (words[1][length - 1] != '_')) != 0) continue;
    __atomic_store_n(&steps, 0, __ATOMIC_RELAXED);
    one->run();
    ran++;
  }
  return ran > 0 ? 0 : 3;
}
