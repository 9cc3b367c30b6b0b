// The branches of protocol code that the default search does not take, and why.

import type { Reasons } from "./sources.js";

export const UNREACHED: Reasons = [];
