/** Wraps a built program in `cli/launcher.ts`, and writes its code cache beside it. */
import { readFileSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";
import { type ImportSpecifier, init, parse } from "es-module-lexer";
import { type BuildOptions, build } from "esbuild";
import { sha256 } from "../shared/contract/digest.js";
import { codeCacheOf } from "../shared/dist-path.js";

/** Of what CommonJS gives a file, the program may use only `require` and `__dirname`. */
export async function precompile(file: string, options: BuildOptions): Promise<void> {
  const code = await withoutImportCalls(readFileSync(file, "utf8"));
  const program = `(function (require, __dirname, importModule) {${code}\n})`;
  const digest = sha256(program);
  writeFileSync(codeCacheOf(file, digest), cacheOf(program, basename(file)));
  const define = { ...options.define, PROGRAM: JSON.stringify(program), PROGRAM_DIGEST: JSON.stringify(digest) };
  await build({ ...options, define, entryPoints: ["cli/launcher.ts"], outfile: file });
}

/** In code that is run from a string, `import()` is still experimental. So the launcher lends its own as `importModule`. */
async function withoutImportCalls(code: string): Promise<string> {
  await init;
  const [imports] = parse(code);
  const rename = (text: string, { ss: start }: ImportSpecifier): string =>
    `${text.slice(0, start)}importModule${text.slice(start + "import".length)}`;
  return imports.reduceRight(rename, code);
}

/** V8 would leave each function to its first call. The flag is set back, since a cache is good only with the same flags. */
function cacheOf(program: string, filename: string): Buffer {
  setFlagsFromString("--no-lazy");
  const script = new Script(program, { filename });
  setFlagsFromString("--lazy");
  return script.createCachedData();
}
