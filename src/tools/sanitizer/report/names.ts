// C++ names, cut down to what tells one function from another at a glance.

const OPERATOR = /operator(\(\)|<=>|<<=?|>>=?|->\*?|[<>]=?)/y;

/** Without its template arguments, its parameters and libc++'s inner namespace. */
export function bareName(name: string): string {
  const text = name.replaceAll("(anonymous namespace)::", "").replace(/\[abi:\w+\]|(?<=std::)__\d::/g, "");
  let [bare, depth] = ["", 0];
  for (let at = 0; at < text.length; at++) {
    OPERATOR.lastIndex = at;
    const [piece = text[at] as string] = OPERATOR.exec(text) ?? [];
    at += piece.length - 1;
    if (piece === "<" || piece === "(") depth++;
    else if (piece === ">" || piece === ")") depth = Math.max(0, depth - 1);
    else if (depth === 0) bare += piece;
  }
  return bare.replace(/ const(?=::|$)/g, "").trim() || name;
}
