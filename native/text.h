// Text for standard error. It uses neither stdio nor malloc, whose locks a hung program may hold.
#pragma once

#include "core.h"

struct text {
  unsigned length;
  char bytes[1024];
};

void mcs_text_add(struct text *text, const char *more);
void mcs_text_add_number(struct text *text, uint32_t number);
/** Adds the lock's name in quotes, or its address. */
void mcs_text_add_lock(struct text *text, address_t lock);
void mcs_text_flush(struct text *text);
