#include "text.h"

#include <unistd.h>

#include "join.h"

void mcs_text_flush(struct text *text) {
  for (unsigned at = 0; at < text->length;) {
    ssize_t written = write(STDERR_FILENO, text->bytes + at, text->length - at);
    if (written <= 0) break;
    at += written;
  }
  text->length = 0;
}

static void add_byte(struct text *text, char byte) {
  if (text->length == sizeof text->bytes) mcs_text_flush(text);
  text->bytes[text->length++] = byte;
}

void mcs_text_add(struct text *text, const char *more) {
  while (*more) add_byte(text, *more++);
}

void mcs_text_add_number(struct text *text, uint32_t number) {
  if (number >= 10) mcs_text_add_number(text, number / 10);
  add_byte(text, '0' + number % 10);
}

static void add_escape(struct text *text, unsigned code) {
  mcs_text_add(text, "\\u");
  for (int shift = 12; shift >= 0; shift -= 4) add_byte(text, "0123456789abcdef"[code >> shift & 15]);
}

/** Keeps control characters, and those that turn the direction of writing, from acting on a terminal. */
static void add_quoted(struct text *text, const uint8_t *at, const uint8_t *end) {
  add_byte(text, '"');
  for (; at < end; at++) {
    unsigned wide = end - at > 2 && *at == 0xe2 ? 0x2000 | (at[1] & 63) << 6 | (at[2] & 63) : 0;
    if (*at < ' ' || *at == 0x7f) {
      add_escape(text, *at);
    } else if (end - at > 1 && *at == 0xc2 && at[1] < 0xa0) {
      add_escape(text, *++at);
    } else if ((wide >= 0x202a && wide <= 0x202e) || (wide >= 0x2066 && wide <= 0x2069)) {
      add_escape(text, wide);
      at += 2;
    } else {
      if (*at == '"' || *at == '\\') add_byte(text, '\\');
      add_byte(text, *at);
    }
  }
  add_byte(text, '"');
}

void mcs_text_add_lock(struct text *text, address_t lock) {
  address_t entry = mcs_core_entryOf(lock, false);
  address_t name = entry ? load(entry + Entry_Name) : 0;
  // A name can be replaced while it is read, so its length is not trusted.
  uint32_t bytes = is_in_memory(name, 4) ? load(name) : 0;
  if (bytes > 0 && bytes <= Limit_NameBytes && is_in_memory(name + 4, bytes)) {
    add_quoted(text, (uint8_t *)name + 4, (uint8_t *)name + 4 + bytes);
  } else {
    mcs_text_add(text, "at ");
    mcs_text_add_number(text, lock);
  }
}
