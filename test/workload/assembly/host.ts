// Calls an import of the user's own. The compiler names the import module after this file.

declare function sharedLength(text: string): i32;

export function measure(text: string): i32 {
  return sharedLength(text + "!");
}
