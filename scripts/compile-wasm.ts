/** Compiles `wasm/csv-rows.ts` into the module that the source imports as "#wasm". */
import { writeFileSync } from "node:fs";
import asc from "assemblyscript/asc";

export async function compileWasm(outfile: string): Promise<void> {
  let binary: Uint8Array | undefined;
  const { error, stderr } = await asc.main(
    ["wasm/csv-rows.ts", "--outFile", "rows.wasm", "-O3", "--enable", "simd", "--runtime", "stub", "--noAssert"],
    {
      writeFile(_name, content) {
        if (typeof content !== "string") binary = content;
      },
    },
  );
  if (error || !binary) throw new Error(`cannot compile wasm/csv-rows.ts:\n${stderr}`);
  writeFileSync(outfile, `export const CSV_ROWS = "${Buffer.from(binary).toString("base64")}";\n`);
}
