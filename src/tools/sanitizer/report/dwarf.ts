// Lines, inlined calls and the names of variables from a module's DWARF, by the LLVM tools that Emscripten comes with.

import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import process from "node:process";
import { Writer } from "../instrument/bytes.js";
import { customText, type Outline, readOutline, SECTION } from "../instrument/outline.js";
import { attempt } from "../instrument/source-map.js";

/** `line` is 0 for code that the compiler has moved or merged. */
export interface SourceFrame {
  function: string;
  file: string;
  line: number;
}

/** emsdk keeps its tools beside Emscripten's folder, and a distribution adds its version to their names. */
function findTool(name: string): string | undefined {
  const path = (process.env.PATH ?? "").split(delimiter);
  const besideEmcc = path.flatMap((folder) => {
    const home = attempt(() => dirname(realpathSync(join(folder, "emcc"))));
    return home ? [join(home, "../bin"), join(home, "llvm/bin")] : [];
  });
  const pattern = new RegExp(`^${name}(-\\d+)?(\\.exe)?$`);
  for (const folder of [process.env.EM_LLVM_ROOT ?? "", ...besideEmcc, ...path]) {
    const found = attempt(() => readdirSync(folder))?.filter((file) => pattern.test(file));
    const newest = found?.sort((one, other) => one.localeCompare(other, "en", { numeric: true })).at(-1);
    if (newest) return join(folder, newest);
  }
  return undefined;
}

const VARIABLE = /DW_AT_location\s+\(DW_OP_addr (0x[\da-f]+)/;
const NAME = /DW_AT_name\s+\("(.*)"\)|DW_AT_specification\s+\(\S+ "(.*)"\)/;

export class Dwarf {
  /** The tools that were needed, and are missing or failed. */
  readonly missing = new Set<string>();
  readonly #file: string;
  readonly #codeStart: number;
  readonly #frames = new Map<number, SourceFrame[]>();
  #variables: [address: number, name: string | undefined][] | undefined;

  private constructor(file: string, codeStart: number) {
    this.#file = file;
    this.#codeStart = codeStart;
  }

  /** Writes its DWARF alone to `file`, since versions of LLVM differ on how they count addresses beside code. */
  static of(outline: Outline, folder: string, file: string): Dwarf | undefined {
    const apart = customText(outline, "external_debug_info");
    const { bytes, sections } =
      attempt(() => readOutline(readFileSync(resolve(folder, apart as string)))) ?? outline;
    const debugging = sections.filter(({ name }) => name.startsWith(".debug_"));
    if (debugging.length === 0) return undefined;
    const out = new Writer().raw(bytes.subarray(0, 8));
    for (const { start, end } of debugging) out.byte(SECTION.custom).vector(bytes.subarray(start, end));
    writeFileSync(file, out.bytes);
    return new Dwarf(file, outline.sections.find(({ id }) => id === SECTION.code)?.start ?? 0);
  }

  #run(name: string, args: string[], input = ""): Buffer {
    const tool = findTool(name);
    const output =
      tool && attempt(() => execFileSync(tool, args, { input, maxBuffer: 2 ** 31, stdio: "pipe" }));
    if (!output) this.missing.add(name);
    return output || Buffer.alloc(0);
  }

  /** Looks up many offsets in one run of the tool. */
  prepare(offsets: number[]): void {
    const wanted = [...new Set(offsets)].filter((offset) => !this.#frames.has(offset));
    if (wanted.length === 0) return;
    const input = wanted.map((offset) => `${offset - this.#codeStart}\n`).join("");
    const answers =
      `${this.#run("llvm-symbolizer", ["--output-style=JSON", `--obj=${this.#file}`], input)}`.split("\n");
    for (const [index, offset] of wanted.entries()) {
      const symbols: { FunctionName: string; FileName: string; Line: number }[] =
        attempt(() => JSON.parse(answers[index] ?? "").Symbol) ?? [];
      const frames = symbols.map((one) => ({
        function: one.FunctionName,
        file: one.FileName,
        line: one.Line,
      }));
      this.#frames.set(offset, frames.some(({ file }) => file) ? frames : []);
    }
  }

  /** The innermost inlined call comes first. */
  framesAt(offset: number): SourceFrame[] {
    this.prepare([offset]);
    return this.#frames.get(offset) ?? [];
  }

  /** The last variable that begins at or before an address of static data. */
  variableAt(address: number): { name: string; address: number } | undefined {
    this.#variables ??= this.#readVariables();
    const [start = 0, name] = this.#variables.findLast(([at]) => at <= address) ?? [];
    return name ? { name, address: start } : undefined;
  }

  #readVariables(): [number, string | undefined][] {
    // A large program's dump is longer than a string may be.
    const dump = this.#run("llvm-dwarfdump", ["--debug-info", this.#file]);
    const variables: [number, string | undefined][] = [];
    for (let at = dump.indexOf("(DW_OP_addr 0x"); at >= 0; at = dump.indexOf("(DW_OP_addr 0x", at + 1)) {
      const entry = dump.toString("utf8", dump.lastIndexOf("DW_TAG_", at), dump.indexOf("\n\n", at));
      const address = Number(VARIABLE.exec(entry)?.[1]);
      const [, name, declared] = NAME.exec(entry) ?? [];
      if (entry.startsWith("DW_TAG_variable") && address > 0) variables.push([address, name ?? declared]);
    }
    const mangled = variables.filter(([, name]) => name?.startsWith("_Z"));
    if (mangled.length > 0) {
      const names = `${this.#run("llvm-cxxfilt", [], mangled.map(([, name]) => `${name}\n`).join(""))}`.split(
        "\n",
      );
      for (const [index, variable] of mangled.entries()) variable[1] = names[index] || variable[1];
    }
    return variables.sort(([one], [other]) => one - other);
  }
}
