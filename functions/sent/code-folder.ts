/**
 * The one folder in `/tmp` that holds sent code. An edit replaces only the module, and other packages replace all.
 *
 *     gridfan-code/code/    the module, and its packages as a deployed function has them
 *     gridfan-code/tmp/     the temporary folder of the current child
 */

import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { shortageOf } from "../../shared/disk/disk-full.js";
import { codeNotLoaded, type SentFile, type SentModule } from "../../shared/jobs/sent-code.js";
import { packageListOf } from "../../shared/modules/read.js";

export class CodeFolder {
  /** Lambda keeps `/tmp` when it restarts a function's process. With a fixed name, the next process clears up. */
  readonly #root = join(tmpdir(), "gridfan-code");
  readonly #code = join(this.#root, "code");
  readonly moduleFile = join(this.#code, "module.cjs");
  readonly tmp = join(this.#root, "tmp");
  /** The digest of the packages that the folder has whole. */
  #packages: string | undefined;

  async fill({ code, packages }: SentModule, fetchFiles: (digest: string) => Promise<SentFile[]>): Promise<void> {
    try {
      empty(this.tmp);
      if (!packages || packages.digest !== this.#packages) {
        this.#packages = undefined;
        empty(this.#code);
        for (const file of packages ? await fetchFiles(packages.digest) : []) this.#write(file);
        this.#packages = packages?.digest;
      }
      if (packages) writeFileSync(packageListOf(this.moduleFile), packages.list);
      writeFileSync(this.moduleFile, code);
    } catch (error) {
      throw shortageOf(error) ? codeNotLoaded("the function's /tmp has no room for it") : error;
    }
  }

  /** The file is read-only, as a deployed one is, since the next child takes it for what its digest says. */
  #write({ path, bytes, isExecutable }: SentFile): void {
    const target = join(this.#code, path);
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(target, bytes, { mode: isExecutable ? 0o555 : 0o444 });
  }
}

function empty(folder: string): void {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true, mode: 0o700 });
}
