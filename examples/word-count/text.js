// Where the words come from: a file, or a made-up text.

import { readFile } from "node:fs/promises";

/**
 * Reads UTF-8, or UTF-16 with a byte-order mark. Another encoding cannot be told from its bytes, so it is refused.
 * @param {string} path
 * @returns {Promise<string>}
 */
export async function readText(path) {
  const bytes = await readFile(path);
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)] ?? "utf-8";
  const refusal = new Error(`${path} is not UTF-8, or UTF-16 with a byte-order mark. Save it as UTF-8.`);
  let text;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (error) {
    throw error instanceof TypeError ? refusal : error;
  }
  if (text.includes("\0")) throw refusal;
  return text;
}

/**
 * A word is a run of letters and digits, in lower case, and may have apostrophes inside it.
 * @param {string} text
 * @returns {string[]}
 */
export function wordsOf(text) {
  const plain = text.normalize("NFKC").toLowerCase().replaceAll("’", "'");
  return plain.match(/[\p{L}\p{M}\p{N}]+(?:'[\p{L}\p{M}\p{N}]+)*/gu) ?? [];
}

/**
 * Made-up words, of which a few are common and most are rare, as in prose.
 * @param {number} count
 * @returns {string[]}
 */
export function sampleWords(count) {
  const syllables = ["ka", "lo", "mi", "ne", "pu", "ra", "si", "to", "ve", "zu"];
  const vocabulary = Array.from({ length: 10_000 }, (_, rank) =>
    Array.from(String(rank), (digit) => syllables[Number(digit)]).join(""),
  );
  let seed = 1;
  return Array.from({ length: count }, () => {
    seed = (seed * 48271) % 2147483647;
    return vocabulary[Math.floor(vocabulary.length ** (seed / 2147483647))];
  });
}
