/** What a user's own code gets for the parts of `import.meta`, which esbuild would leave undefined. */
import { pathToFileURL } from "node:url";

/** The variable under which a bundle finds these parts. */
export const IMPORT_META = "__gridfanImportMeta";

export function importMetaFor(resolveFile: (specifier: string) => string): object {
  return {
    resolve: (specifier: string): string => pathToFileURL(resolveFile(specifier)).href,
    dirname: noPath("dirname"),
    filename: noPath("filename"),
  };
}

/** It can be kept and compared, as a check for the main script does. In a path, undefined would go unnoticed. */
function noPath(part: string): object {
  return {
    [Symbol.toPrimitive](): never {
      throw new Error(
        `your code is bundled, so import.meta.${part} leads to no file; import the file as .txt, .json or .bin`,
      );
    },
  };
}
