import module from "node:module";
import { distPath } from "../dist-path.js";

/** From version 22 on, Node.js can keep what it compiles. Where it cannot write the folder, it compiles as usual. */
export function useCompileCache(): void {
  const { enableCompileCache } = module as { enableCompileCache?(dir: string): unknown };
  enableCompileCache?.(distPath("..", "node_modules", ".cache", "gridfan"));
}
