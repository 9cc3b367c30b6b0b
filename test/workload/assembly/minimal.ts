export function join(count: i32): string {
  return "n" + count.toString();
}
