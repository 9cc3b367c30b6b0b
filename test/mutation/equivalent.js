// The mutants that are no fault, each with the argument for that.

const REASONS = [];

export function reasonFor(name) {
  return REASONS.find(([, ...names]) => names.includes(name))?.[0];
}

export function unusedReasons(names) {
  return REASONS.flatMap(([, ...listed]) => listed).filter((name) => !names.includes(name));
}
