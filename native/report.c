// mcs_report: the report of src/diagnostics/inspect.ts, from the same held lists and claims. A pthread
// mutex is in no held list unless it is robust, so it appears while some thread waits for it.

#define MCS_IMPORT(name) name
#include <mcs.h>

#include "join.h"
#include "text.h"

enum part { HOLDS, READS, WAITS };

/** One thread's part in one primitive. */
struct involvement {
  address_t lock, record;
  uint32_t kind;
  enum part part;
};

/** The threads move while they are read, so this works on a copy. Its size is fixed, as malloc may be what hangs. */
enum { MOST_INVOLVEMENTS = 1024, MOST_LISTED = 20, LOOKS = 3 };
struct survey {
  unsigned count;
  bool is_cut_short;
  struct involvement items[MOST_INVOLVEMENTS];
};

#define EACH(item, survey) (struct involvement *item = (survey)->items; item < (survey)->items + (survey)->count; item++)

static bool has(struct survey *survey, struct involvement wanted) {
  for EACH(item, survey) {
    if (item->lock == wanted.lock && item->record == wanted.record && item->part == wanted.part) return true;
  }
  return false;
}

static void note(struct survey *survey, struct involvement item) {
  if (has(survey, item)) return;
  if (survey->count < MOST_INVOLVEMENTS) survey->items[survey->count++] = item;
  else survey->is_cut_short = true;
}

static bool is_primitive(address_t lock) {
  return lock % Size_Alignment == 0 && is_in_memory(lock, Size_McsLock);
}

static void note_held_list(struct survey *survey, address_t record) {
  for (address_t entry = load(record + Thread_HeldTop); entry > ROOT; entry -= Held_Bytes) {
    address_t lock = load(entry + Held_Lock);
    uint32_t role = load(entry + Held_Role);
    if (!is_primitive(lock) || !is_primitive(lock + Lock_Gate)) return;
    if (role & Role_Held && owner_of(lock) == record)
      note(survey, (struct involvement){lock, record, role & Kind_Mask, HOLDS});
  }
}

/** A claim says "queued" until its thread has run again, so the words must show that something still keeps it there. */
static bool is_kept_waiting(address_t record, address_t node, address_t lock, uint32_t role) {
  uint32_t kind = role & Kind_Mask, wait = load(node + Node_Wait);
  // A writer that only tries looks at the readers too, but never parks.
  if ((role & Stage_Mask) != Stage_Queued)
    return kind == Kind_Barrier || (load(node + Node_WordWait) == WordWait_Draining && wait);
  if (kind != Kind_Mutex || wait & Pointer_Mask) return wait != WaitBit_Served;
  // A thread that has the word and sleeps at the gate all the same has locked a pthread mutex twice.
  return owner_of(lock) != record || load(lock + Lock_Gate + 4) == node;
}

static void note_claim(struct survey *survey, address_t record, address_t node) {
  address_t lock = load(node + Node_Lock);
  uint32_t role = load(node + Node_Role), kind = role & Kind_Mask;
  if (!lock || !kind || kind > Kind_Barrier || load(node + Node_Lock) != lock) return;
  if (kind == Kind_Mcs && (role & Role_Held || load(node + Node_Serving))) {
    note(survey, (struct involvement){lock, record, kind, HOLDS});
  } else if (kind == Kind_Read && role & Role_Held) {
    if (load(node + Node_Reading)) note(survey, (struct involvement){lock, record, kind, READS});
  } else if (is_kept_waiting(record, node, lock, role)) {
    note(survey, (struct involvement){lock, record, kind, WAITS});
    address_t holder = kind == Kind_Mutex ? owner_of(lock) : 0;
    if (holder - ROOT < REGION_BYTES) note(survey, (struct involvement){lock, holder, kind, HOLDS});
  }
}

static void note_outside(struct survey *survey, address_t condvar) {
  if (is_primitive(condvar)) note(survey, (struct involvement){condvar, mcs_host_main_record, Kind_Condvar, WAITS});
}

static void take_survey(struct survey *survey) {
  survey->count = 0;
  survey->is_cut_short = false;
  note_outside(survey, load(ROOT + Root_MainCondvar));
  note_outside(survey, load(ROOT + Root_InnerCondvar));
  // The waits go first, since they matter most if there is no room for everything.
  for (int pass = 0; pass < 2; pass++) {
    for (address_t record = load(ROOT + Root_Threads); record; record = load(record + Thread_Older)) {
      if ((load(record + Thread_Life) & Life_Mask) != Life_Live) continue;
      if (pass == 1) note_held_list(survey, record);
      else for (address_t node = record; node; node = load(node + Node_Sibling)) note_claim(survey, record, node);
    }
  }
}

static void add_thread(struct text *text, address_t record) {
  uint32_t slot = load(record + Thread_Slot);
  mcs_text_add(text, record == mcs_host_main_record ? "main (thread " : "thread ");
  mcs_text_add_number(text, slot);
  if (record == mcs_host_main_record) mcs_text_add(text, ")");
}

static void add_primitive(struct text *text, struct involvement *item) {
  static const char *const KINDS[] = {
      [Kind_Mcs] = "McsLock ", [Kind_Mutex] = "Mutex ",         [Kind_Write] = "RwLock ",    [Kind_Read] = "RwLock ",
      [Kind_Once] = "Once ",   [Kind_Semaphore] = "Semaphore ", [Kind_Condvar] = "Condvar ", [Kind_Barrier] = "Barrier ",
  };
  mcs_text_add(text, item->kind - 1 < Kind_Barrier ? KINDS[item->kind] : "Lock ");
  mcs_text_add_lock(text, item->lock);
}

/** A wait that leads, through holders and their own waits, back to the thread `start`. */
struct step {
  struct involvement *wait, *hold;
  struct step *earlier;
};

/** A real cycle stays, and one that was pieced together from moving threads does not. */
static bool is_lasting(struct step *last) {
  static struct survey again;
  for (int look = 0; look < LOOKS; look++) {
    take_survey(&again);
    for (struct step *step = last; step; step = step->earlier) {
      if (!has(&again, *step->wait) || !has(&again, *step->hold)) return false;
    }
  }
  return true;
}

static void add_steps(struct text *text, struct step *step) {
  if (step->earlier) add_steps(text, step->earlier);
  mcs_text_add(text, step->earlier ? "  " : "Deadlock:\n  ");
  add_thread(text, step->wait->record);
  mcs_text_add(text, " waits for ");
  add_primitive(text, step->wait);
  mcs_text_add(text, ", held by ");
  add_thread(text, step->hold->record);
  mcs_text_add(text, "\n");
}

/** Adds the cycles in which `start` is the lowest record, so that each is told once. */
static void add_cycles(struct text *text, struct survey *survey, bool *visited, address_t start, struct step *earlier) {
  address_t record = earlier ? earlier->hold->record : start;
  for EACH(wait, survey) {
    if (wait->record != record || wait->part != WAITS || visited[wait - survey->items]) continue;
    visited[wait - survey->items] = true;
    for EACH(hold, survey) {
      if (hold->lock != wait->lock || hold->part == WAITS || hold->record < start) continue;
      struct step step = {wait, hold, earlier};
      if (hold->record != start) add_cycles(text, survey, visited, start, &step);
      else if (is_lasting(&step)) add_steps(text, &step);
    }
  }
}

static void add_list(struct text *text, struct survey *survey, address_t lock, enum part part, const char *label) {
  unsigned count = 0;
  for EACH(item, survey) {
    if (item->lock != lock || item->part != part || ++count > MOST_LISTED) continue;
    mcs_text_add(text, count == 1 ? label : ", ");
    add_thread(text, item->record);
  }
  if (count > MOST_LISTED) {
    mcs_text_add(text, " and ");
    mcs_text_add_number(text, count - MOST_LISTED);
    mcs_text_add(text, " more");
  }
  if (count) mcs_text_add(text, "\n");
}

/** Some part in the primitive with the lowest address above `lock`, or null. */
static struct involvement *next_above(struct survey *survey, address_t lock) {
  struct involvement *next = NULL;
  for EACH(item, survey) {
    if (item->lock > lock && (!next || item->lock < next->lock)) next = item;
  }
  return next;
}

void mcs_report(void) {
  // The surveys are too large for a thread's stack, so one thread reports at a time.
  static struct survey survey;
  static bool is_busy;
  if (__atomic_exchange_n(&is_busy, true, __ATOMIC_SEQ_CST)) return;
  join();
  take_survey(&survey);
  struct text text = {0};
  for (address_t record = load(ROOT + Root_Threads); record; record = load(record + Thread_Older))
    add_cycles(&text, &survey, (bool[MOST_INVOLVEMENTS]){0}, record, NULL);
  for (struct involvement *item = next_above(&survey, 0); item; item = next_above(&survey, item->lock)) {
    add_primitive(&text, item);
    mcs_text_add(&text, "\n");
    add_list(&text, &survey, item->lock, HOLDS, "  held by ");
    add_list(&text, &survey, item->lock, READS, "  read by ");
    add_list(&text, &survey, item->lock, WAITS, "  waiting: ");
  }
  if (survey.is_cut_short) mcs_text_add(&text, "More locks are held than this report has room for.\n");
  if (!survey.count) mcs_text_add(&text, "No lock is held or awaited.\n");
  mcs_text_flush(&text);
  __atomic_store_n(&is_busy, false, __ATOMIC_SEQ_CST);
}
