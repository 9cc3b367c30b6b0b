#pragma once

#include "core.h"

/** Ends the program with a message. */
_Noreturn void mcs_host_stop(const char *message);

/** The same, for a negative `Status` of the primitive at `address`. */
_Noreturn void mcs_host_fail(int status, address_t address, address_t detail);
